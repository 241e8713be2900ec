"""The serial CRC: a divider whose input enters at the high end."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model import Crc, InputError
from fecgen.model.algebra import gf2
from fecgen.model.algebra.field import GF2
from fecgen.model.algebra.gf2_poly import remainder

from ...options import Options
from ...parts.logic import named
from ...registry import offer
from ..crc.encoder import CrcEncoder
from ..crc.engine import PacketEngine
from ..crc.packet_checker import PacketChecker
from .circuits import feedback_shift
from .control import AS_DRAWN, one_symbol, output_register, switch_control
from .gates import Gates, load, next_values, restart


def _serial(options: Options) -> Options:
    return replace(options, width=one_symbol(GF2, options).width)


def _cells(m: Module, code: Crc) -> list[Signal]:
    return Gates(m, GF2).cells("x", code.width, start=gf2.to_bits(code.init, code.width)[::-1])


def _shifted(m: Module, code: Crc, cells: Sequence[Value], feedback: Value) -> list[Value]:
    taps = gf2.to_bits(code.poly, code.width)[::-1]
    return feedback_shift(Gates(m, GF2), cells, taps, named(m, "feedback", feedback))


@offer(Crc, "engine", takes=("width",), textbook=True)
class TextbookCrcEngine(PacketEngine):
    """Latency: 1 clock. Rate: a bit in every clock."""

    purpose = "A shift register with feedback that divides the message by g(x), a bit at a time."
    code: Crc

    def __init__(self, code: Crc, options: Options) -> None:
        super().__init__(code, _serial(options))

    def notes(self) -> list[str]:
        return ["This is the textbook's circuit."]

    def build(self, m: Module) -> int:
        code = self.code
        cells = _cells(m, code)
        before = named(m, "before", Mux(self.first_i, code.init, Cat(cells)))
        shifted = _shifted(m, code, list(before), self.data_i ^ before[-1])
        with m.If(self.valid_i):
            load(m, cells, shifted)
        m.d.sync += self.valid_o.eq(self.valid_i)
        m.d.comb += self.crc_o.eq(Cat(cells[::-1] if code.refout else cells) ^ code.xorout)
        return 1


@offer(Crc, "encoder", takes=("width",), textbook=True)
class TextbookCrcEncoder(CrcEncoder):
    """Latency: 1 clock. Rate: a bit out in every clock."""

    purpose = "Passes the message on while a shift register divides it by g(x), and then shifts out the remainder."
    code: Crc

    def __init__(self, code: Crc, options: Options) -> None:
        super().__init__(code, _serial(options))

    def notes(self) -> list[str]:
        return [AS_DRAWN]

    def build(self, m: Module) -> int:
        o = output_register(m, self.o)
        code = self.code
        bit = self.i.payload.data
        switches = switch_control(m, self.i, o, length=None, flush=code.width)
        cells = _cells(m, code)
        shifted = _shifted(m, code, cells, (bit ^ cells[-1]) & ~switches.flushing)
        with m.If(switches.shift):
            load(m, cells, shifted)
            with m.If(switches.last):
                restart(m, cells)
        mask = gf2.to_bits(code.oriented(code.xorout), code.width)
        inverts = Const(mask[0]) if len(set(mask)) == 1 else Const.cast(Cat(mask)).bit_select(switches.count, 1)
        m.d.comb += o.payload.data.eq(Mux(switches.flushing, cells[-1] ^ inverts, bit))
        return 1


@offer(Crc, "checker", takes=("width",), textbook=True)
class TextbookCrcChecker(PacketChecker):
    """Latency: the bits of the CRC, which a buffer holds back, and 1 clock. Rate: a bit in every clock."""

    purpose = "Divides the message and its CRC by g(x). A good packet always leaves the same remainder."
    code: Crc

    def __init__(self, code: Crc, options: Options) -> None:
        if code.poly % 2 == 0:
            raise InputError("the textbook's checker needs a g(x) with the term 1; leave out --textbook")
        super().__init__(code, _serial(options))

    def notes(self) -> list[str]:
        return [AS_DRAWN]

    def build(self, m: Module) -> int:
        o = output_register(m, self.o)
        code = self.code
        bit = self.i.payload.data
        last = self.i.payload.last
        cells = _cells(m, code)
        buffer = Signal(code.width)
        filled = Signal(range(code.width + 1))
        is_full = named(m, "is_full", filled == code.width)
        shifted = next_values(m, cells, _shifted(m, code, cells, bit ^ cells[-1]))
        with m.If(self.i.valid & o.ready):
            load(m, cells, shifted)
            m.d.sync += [buffer.eq(Cat(bit, buffer)), filled.eq(filled + ~is_full)]
            with m.If(last):
                restart(m, cells)
                m.d.sync += filled.eq(0)
        residue = remainder(code.oriented(code.xorout) << code.width, code.generator)
        m.d.comb += [
            self.i.ready.eq(o.ready),
            o.valid.eq(self.i.valid & (is_full | last)),
            o.payload.data.eq(buffer[-1] & is_full),
            o.payload.last.eq(last),
            o.payload.user.failed.eq(~is_full | (Cat(shifted) != residue)),
        ]
        return code.width + 1
