"""The scrambler and the descrambler of a single code."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import ClassVar

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.algebra import gf2
from fecgen.model.algebra.bit_filters import delays_of
from fecgen.model.algebra.shift_registers import Fibonacci
from fecgen.model.families.scrambler import Scrambling

from ...options import Options
from ...parts.arithmetic import arithmetic
from ...parts.counters import BeatCounter, beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, reaches, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.polynomial.bit_filters import feed_back, feed_forward, latest
from ...parts.polynomial.shift_registers import cells_of, check_divides, clock_logic, lanes_of
from ...parts.streams import beat_layout
from ...registry import offer
from ...stream_cores import StreamCore


class ScramblerCore(StreamCore):
    """Either direction. An additive register is built in Fibonacci's form, whose cells are its next bits.

    Latency: 1 clock. Rate: a beat in and out in every clock.
    """

    purpose = "Passes the data through shift registers with feedback, many steps to a clock."
    code: Scrambling
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tlast": "the next beat starts from the seed again; may be tied low",
    }

    def __init__(self, role: str, code: Scrambling, options: Options) -> None:
        self.role = role
        self.lanes = lanes_of(code.field, options)
        width = self.bits_per_clock = self.lanes.width
        check_divides(width, code.block, "a block")
        super().__init__(code, options, i=beat_layout(width), o=beat_layout(width))

    def symbol_ports(self) -> dict[str, Lanes]:
        return dict.fromkeys(("s_axis_tdata", "m_axis_tdata"), self.lanes)

    def build(self, m: Module) -> int:
        pipe = Pipeline.into(m, self.o)
        i = pipe.buffer(self.i, wanted=self.options.pipeline)
        m.d.comb += i.ready.eq(pipe.advance)
        # With a register of its own for ~o.valid, this enable is one LUT, and not one behind that of `advance`.
        empty = Signal(init=1)
        m.d.sync += empty.eq(pipe.advance & ~i.valid)
        step = named(m, "step", i.valid & (self.o.ready | empty))
        bits = (self._add if self.code.sequences else self._filter)(
            m, self.lanes.split(i.payload.data), step, i.payload.last
        )
        pipe.send(self.o, valid=i.valid, last=i.payload.last)
        # Moving in step with the cells, the output register can share their flip-flops.
        sent = Stage(m, step).hold("out_data", Cat(bits))
        m.d.comb += self.o.payload.data.eq(self.lanes.join(list(sent)))
        return pipe.depth

    def _add(self, m: Module, given: Sequence[Value], step: Value, last: Value) -> Sequence[Value]:
        bits = given
        restarts = Signal(name="restarts")
        for sequence in self.code.sequences:
            lfsr = Fibonacci(sequence.generator, sequence.seed)
            cells = cells_of(lfsr, 1)
            following, bits = clock_logic(arithmetic(m, self.code.field, self.target), lfsr, cells, bits)
            with m.If(step):
                m.d.sync += [cell.eq(Mux(restarts, cell.init, value)) for cell, value in zip(cells, following)]
        if self.code.block:
            bits, last = self._in_blocks(m, given, bits, step=step, last=last)
        m.d.comb += restarts.eq(last)
        return bits

    def _filter(self, m: Module, bits: Sequence[Value], step: Value, last: Value) -> Sequence[Value]:
        """The seed stands in for the cells in a frame's first beat, so those need no reset."""
        decoding = self.role == "decoder"
        [line] = self.code.registers(decoding=decoding)
        cells = register(line.length, "cells")
        fresh = Signal(init=1, name="fresh")
        past = named(m, "past", Mux(fresh, Const(gf2.from_bits(line.start), line.length), cells))
        given = named(m, "given", Cat(bits))
        sums = (feed_forward if decoding else feed_back)(m, "sums", given, past, delays_of(line.generator))
        with m.If(step):
            m.d.sync += [cells.eq(latest(past, given if decoding else sums)), fresh.eq(last)]
        return list(sums)

    def _in_blocks(
        self, m: Module, given: Sequence[Value], scrambled: Sequence[Value], *, step: Value, last: Value
    ) -> tuple[list[Value], Value]:
        """The bits with the start of each block left alone, and whether the beat ends a group."""
        code = self.code
        width = self.lanes.count
        beat = beat_counter(m, code.block // width, step=step, last=last)
        block = beat_counter(m, code.group, step=step & beat.ends, last=last, name="block")
        ends_group = named(m, "ends_group", beat.ends & block.ends)
        marks = Signal(init=1, name="marks") if code.group > 1 else Const(0, 1)
        if code.group > 1:
            with m.If(step & beat.ends):
                m.d.sync += marks.eq(ends_group)

        # A lane is skipped in the first beats of a block, and the first few lanes are in one beat more.
        whole, more = divmod(code.skip, width)
        skipping = {beats: self._within(m, beats, beat, step) for beats in {whole, whole + bool(more)}}
        skipped = [skipping[whole + (lane < more)] for lane in range(width)]
        return [Mux(skips, plain ^ marks, bit) for skips, plain, bit in zip(skipped, given, scrambled)], ends_group

    def _within(self, m: Module, beats: int, beat: BeatCounter, step: Value) -> Value:
        """A register that is high in so many first beats of a block."""
        if not beats:
            return Const(0, 1)
        within = Signal(init=1, name=f"skipping_{beats}")
        with m.If(step):
            m.d.sync += within.eq(beat.ends | (within & ~reaches(beat.index, beats - 1)))
        return within


for _role in ("encoder", "decoder"):
    offer(Scrambling, _role, takes=("width", "pipeline"))(partial(ScramblerCore, _role))
