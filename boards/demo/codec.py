"""The encoder and the decoder that a board carries, and the one form in which the rest of it sees any core."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from amaranth.hdl import Cat, ClockSignal, Const, Instance, Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fecgen.hdl import Core, Design, build_core, generate
from fecgen.hdl.export.netlist import Port
from fecgen.hdl.options import OUTER_OPTIONS, PORT_OPTIONS, flag
from fecgen.hdl.registry import family_cores
from fecgen.model import Code, InputError
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.codes.registry import as_code, import_modules

from .protocol import CRC_BYTES, VERSION
from .selftest_plan import SelfTestPlan, test_plan

# One iCE40 block RAM, of which a smaller buffer would leave the rest unused.
_BUFFER_STEP = 512


def beat_ports(core: Core, direction: str) -> data.StructLayout:
    """A beat as the serial link carries it: the ports of that direction in order, the handshake aside."""
    return data.StructLayout(
        {p.name: p.width for p in core.beat_ports() if p.direction == direction and _carries_data(p)}
    )


def _carries_data(port: Port) -> bool:
    return "valid" not in port.name and "ready" not in port.name


@dataclass(frozen=True)
class Codec:
    """For a CRC, the `decoder` is the checker."""

    encoder: Core
    decoder: Core
    test_plan: SelfTestPlan

    @cached_property
    def designs(self) -> Mapping[Core, Design]:
        """The Verilog of each core, as `generate` writes it."""
        return {core: generate(core) for core in (self.encoder, self.decoder)}

    @property
    def bytes_in(self) -> int:
        return self._bytes("input")

    @property
    def bytes_out(self) -> int:
        return self._bytes("output")

    def _bytes(self, direction: str) -> int:
        return max(ceil_div(beat_ports(core, direction).size, 8) for core in (self.encoder, self.decoder))

    @property
    def capacity(self) -> int:
        """The size of the largest body of a request."""
        return (
            ceil_div(
                (self.test_plan.coded_beats + self.test_plan.spare_beats) * self.bytes_in + CRC_BYTES, _BUFFER_STEP
            )
            * _BUFFER_STEP
            - CRC_BYTES
        )

    @property
    def patience(self) -> int:
        """Clocks within which a block comes out of the self-test, if the cores keep their stated timing."""
        period = max(
            self.encoder.period or 0, self.decoder.period or 0, self.test_plan.coded_beats, self.test_plan.clocks
        )
        return self.encoder.latency + self.decoder.latency + 2 * period + 8

    @property
    def fingerprint(self) -> int:
        """Of all that the host must know. Options that change only the timing are left out."""
        ports = (f"{port.name}:{port.width}" for port in self.decoder.beat_ports() if _carries_data(port))
        facts = [VERSION, self.decoder.code, *ports]
        return int.from_bytes(hashlib.sha256(" ".join(map(str, facts)).encode()).digest()[:4])


def build_codec(code: Code | str, **options: Any) -> Codec:
    """`options` are those of `build_core`. The encoder gets the ones that it takes."""
    code = as_code(code)
    offers = family_cores(code)
    role = "checker" if "checker" in offers else "decoder"
    refusal = f"a board needs the encoder and decoder of a block code, a CRC or a link, and {code.title} has"
    if not {"encoder", role} <= offers.keys():
        raise InputError(f"{refusal} only these cores: {', '.join(offers) or 'none'}")
    if options.get("output", "message") != "message":
        raise InputError("the self-test compares messages, so a board does not take --output")
    if given := [flag(name) for name in PORT_OPTIONS if options.get(name)]:
        raise InputError(f"the serial link has its own layout of a beat, so a board does not take {given[0]}")
    if given := [flag(name) for name in OUTER_OPTIONS if options.get(name)]:
        raise InputError(f"a board has plain cores, so it does not take {given[0]}")
    decoder = build_core(code, role, **options).native
    shared = {name: value for name, value in options.items() if name in (*offers["encoder"], "target")}
    encoder = build_core(code, "encoder", **shared).native
    import_modules(f"{__package__}.families")
    patterns = test_plan(decoder, encoder)
    if patterns is None:
        raise InputError(f"{refusal} cores of another kind")
    return Codec(encoder, decoder, patterns)


def field(beat: Any, name: str) -> Value | None:
    """The `data`, `last`, `keep` or `user` of a beat, whichever port has it. None if the core has none."""
    ports = {port: beat[port] for port, _ in beat.shape()}
    if "failed_o" in ports:
        ports["m_axis_tuser"] = Cat(ports["failed_o"], ports["corrected_o"])
    names = (f"s_axis_t{name}", f"m_axis_t{name}", f"{name}_i", f"{name}_o")
    return next((ports[port] for port in names if port in ports), None)


def ends_block(beat: Any) -> Value:
    last = field(beat, "last")
    return Const(1) if last is None else last


class Socket(wiring.Component):
    """A core's Verilog between two streams.

    A word core cannot wait. It gets a register that holds its result until the next one, which is enough for a
    user who either takes every result at once, or sends one word at a time.
    """

    i: Any
    o: Any
    rst: Any

    def __init__(self, core: Core, module: str) -> None:
        self.core = core
        self.module = module
        i, o = (stream.Signature(beat_ports(core, direction)) for direction in ("input", "output"))
        super().__init__({"i": In(i), "o": Out(o), "rst": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        i = self.i
        o = self.o
        ports = {f"i_{name}": i.payload[name] for name, _ in i.payload.shape()}
        if self.core.clocked:
            ports |= {"i_clk": ClockSignal(), "i_rst": self.rst}
        if field(i.payload, "last") is not None:
            result = o.payload
            ports |= {"i_s_axis_tvalid": i.valid, "o_s_axis_tready": i.ready}
            ports |= {"o_m_axis_tvalid": o.valid, "i_m_axis_tready": o.ready}
        else:
            result = Signal(o.payload.shape())
            valid = Signal()
            if self.core.clocked:
                ports |= {"i_valid_i": i.valid, "o_valid_o": valid}
            else:
                m.d.comb += valid.eq(i.valid)
            m.d.comb += i.ready.eq(1)
            m.d.sync += o.valid.eq((valid | (o.valid & ~o.ready)) & ~self.rst)
            with m.If(valid):
                m.d.sync += o.payload.eq(result)
        ports |= {f"o_{name}": result[name] for name, _ in result.shape()}
        m.submodules.core = Instance(self.module, **ports)
        return m
