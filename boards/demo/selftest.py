"""The test that needs no host.

messages --> encoder --> injector --> decoder --> comparison <-- the same messages
"""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from fecgen.hdl.parts.arithmetic import arithmetic
from fecgen.hdl.parts.counters import beat_counter
from fecgen.hdl.parts.lanes import Lanes
from fecgen.hdl.parts.logic import named
from fecgen.hdl.parts.streams import beat_layout
from fecgen.hdl.soft import saturated
from fecgen.hdl.targets import PORTABLE
from fecgen.model import Field

from .codec import Codec, beat_ports, ends_block, field
from .selftest_plan import Pattern, SelfTestPlan

_PRBS_BITS = 15


class Messages(wiring.Component):
    """Messages without end, from the sequence of x^15 + x^14 + 1. Two of these give the same ones."""

    o: Any

    def __init__(self, test_plan: SelfTestPlan, width: int) -> None:
        self.test_plan = test_plan
        super().__init__({"o": Out(stream.Signature(beat_layout(width), always_valid=True))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        o = self.o
        alphabet = self.test_plan.field
        width = len(self.o.payload.data)
        state = Signal(_PRBS_BITS, init=0x4A80)
        # Each bit of the sequence as a mask on the state, which holds its next fifteen.
        masks = [1 << i for i in range(_PRBS_BITS)]
        for _ in range(width):
            masks.append(masks[-15] ^ masks[-14])
        bits = named(m, "bits", Cat((state & mask).xor() for mask in masks))
        with m.If(o.ready):
            m.d.sync += state.eq(bits[width:])

        symbols = _symbols(bits[:width], alphabet)
        if alphabet.p != 2:  # without its top bit, any number is below p
            symbols = [Cat(symbol[:-1], symbol[-1] & (symbol < alphabet.p)) for symbol in symbols]
        beat = beat_counter(m, len(self.test_plan.message), step=o.ready)
        data = Cat(symbols) & Mux(beat.ends, self.test_plan.message[-1], -1)
        if self.test_plan.first is not None:
            data = Mux(beat.index == 0, self.test_plan.first, data)
        m.d.comb += [o.payload.data.eq(data), o.payload.last.eq(beat.ends)]
        return m


def _symbols(beat: Value, alphabet: Field) -> list[Value]:
    return [beat[i : i + alphabet.bits] for i in range(0, len(beat), alphabet.bits)]


class Injector(wiring.Component):
    """The errors and erasures for each beat that passes. A table has the beats that get any, and the gaps between."""

    step: Any
    errors: Any
    erasures: Any

    def __init__(self, patterns: Sequence[Pattern], width: int) -> None:
        beats = [beat for pattern in patterns for beat in zip(pattern.errors, pattern.erasures)]
        hits = [i for i, beat in enumerate(beats) if any(beat) or i == len(beats) - 1]
        self.rows = [
            {"gap": i - before - 1, "errors": beats[i][0], "erasures": beats[i][1]}
            for before, i in zip([-1, *hits], hits)
        ]
        widths = {name: max(1, max(row[name] for row in self.rows).bit_length()) for name in self.rows[0]}
        self.layout = data.StructLayout(widths)
        super().__init__({"step": In(1), "errors": Out(width), "erasures": Out(widths["erasures"])})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # The memory runs a row ahead of the register `row`, so that no logic follows it.
        m.submodules.table = table = Memory(shape=self.layout, depth=len(self.rows), init=self.rows[1:] + self.rows[:1])
        read = table.read_port()
        row = Signal(self.layout, init=self.rows[0])
        address = Signal.like(read.addr)
        waited = Signal(len(row.gap))
        hit = named(m, "hit", waited == row.gap)
        m.d.comb += read.addr.eq(address)
        m.d.sync += address.eq(read.addr)
        with m.If(hit):
            m.d.comb += [self.errors.eq(row.errors), self.erasures.eq(row.erasures)]
        with m.If(self.step & hit):
            m.d.comb += read.addr.eq(Mux(address == len(self.rows) - 1, 0, address + 1))
            m.d.sync += [row.eq(read.data), waited.eq(0)]
        with m.Elif(self.step):
            m.d.sync += waited.eq(waited + 1)
        return m


class SelfTest(wiring.Component):
    """Offers the encoder a beat in every clock, and never makes the decoder wait. Hold it in reset for two clocks."""

    to_encoder: Any
    from_encoder: Any
    to_decoder: Any
    from_decoder: Any
    #: For one clock: a block has been checked; that block was the last of the plan; a block was wrong or overdue.
    checked: Any
    round_done: Any
    fault: Any

    def __init__(self, codec: Codec) -> None:
        self.codec = codec
        members = {"checked": Out(1), "round_done": Out(1), "fault": Out(1)}
        for name, core in (("encoder", codec.encoder), ("decoder", codec.decoder)):
            members[f"to_{name}"] = Out(stream.Signature(beat_ports(core, "input")))
            members[f"from_{name}"] = In(stream.Signature(beat_ports(core, "output")))
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._generate(m, self.to_encoder)
        self._damage(m, self.from_encoder, self.to_decoder)
        self._compare(m, self.from_decoder)
        return m

    def _generate(self, m: Module, o: Any) -> None:
        m.submodules.messages = messages = Messages(self.codec.test_plan, len(_data(o.payload)))
        m.d.comb += [o.valid.eq(1), messages.o.ready.eq(o.ready)]
        _fill(m, o.payload, data=messages.o.payload.data, last=messages.o.payload.last, keep=Const(-1))

    def _damage(self, m: Module, i: Any, o: Any) -> None:
        test_plan = self.codec.test_plan
        clean = _data(i.payload)
        m.submodules.injector = injector = Injector(test_plan.patterns, len(clean))
        ops = arithmetic(m, test_plan.field, PORTABLE)
        damaged = Cat(map(ops.add, _symbols(clean, test_plan.field), _symbols(injector.errors, test_plan.field)))
        if (soft := len(_data(o.payload)) // len(clean)) > 1:
            decoder: Any = self.codec.decoder
            form = decoder.soft_form
            damaged = Lanes(soft, len(clean)).join(
                [saturated(form, bit) for bit in Lanes(1, len(clean)).split(damaged)]
            )
        m.d.comb += [o.valid.eq(i.valid), i.ready.eq(o.ready), injector.step.eq(i.valid & o.ready)]
        passed_on = {name: field(i.payload, name) for name in ("last", "keep")}
        _fill(m, o.payload, data=damaged, user=injector.erasures, **passed_on)

    def _compare(self, m: Module, i: Any) -> None:
        patterns = self.codec.test_plan.patterns
        beat = i.payload
        m.submodules.expected = messages = Messages(self.codec.test_plan, len(_data(beat)))
        m.d.comb += [i.ready.eq(1), messages.o.ready.eq(i.valid)]
        expected = messages.o.payload
        pattern = beat_counter(m, len(patterns), step=i.valid & expected.last, name="pattern")
        status = named(m, "status", Array(it.status for it in patterns)[pattern.index])
        ends = expected.last
        if block := self.codec.test_plan.block:
            ends = beat_counter(m, block, step=i.valid, last=expected.last, name="block").ends

        wrong = Signal()
        had_mismatch = Signal()
        waited = Signal(range(self.codec.patience + 1))
        patience = self.codec.patience
        m.d.sync += [
            self.checked.eq(i.valid & expected.last),
            self.round_done.eq(i.valid & expected.last & pattern.ends),
            wrong.eq(0),
            had_mismatch.eq((had_mismatch | wrong) & ~self.checked),
            waited.eq(Mux(self.checked | (waited == patience), 0, waited + 1)),
        ]
        # After a failure the data still has its errors, so only the flag is compared.
        with m.If(
            i.valid
            & (
                ((_data(beat) != expected.data) & ~status[0])
                | (ends_block(beat) != ends)
                | (expected.last & (field(beat, "user") != status))
            )
        ):
            m.d.sync += wrong.eq(1)
        m.d.comb += self.fault.eq((self.checked & (wrong | had_mismatch)) | (waited == patience))


def _data(beat: Any) -> Value:
    value = field(beat, "data")
    assert value is not None
    return value


def _fill(m: Module, beat: Any, **values: Any) -> None:
    """Drive those of the named fields that the beat has."""
    for name, value in values.items():
        if (port := field(beat, name)) is not None:
            m.d.comb += port.eq(value)
