"""One decoder that plays both halves by turns, as the model's `Decoder` has them.

rows, interleaver --> memories --> add --> `Siso` --> subtract, scale --> memory of what has been learnt
"""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout

from fecgen.model.algebra.numbers import ceil_div

from ...parts.buffers.deep import DeepMemory
from ...parts.counters import beat_counter
from ...parts.logic import named, reaches, register
from ...parts.pipeline import Pipeline
from .addresses import addresses
from .inlet import Inlet
from .siso import WINDOWS_LATE, Siso
from .sizes import SETTLING, Rows, Size
from .symbols import divided


class Engine:
    """A pass starts with a window. Between passes, the pipeline runs on with steps of rest."""

    def __init__(self, m: Module, size: Size, inlet: Inlet, *, may_decide: Value) -> None:
        """The second half overwrites the decisions of the block before, so it waits until it `may_decide`."""
        self.m, self.size, self.inlet, self.code = m, size, inlet, size.code
        code, pipe = self.code, Pipeline(m)
        self._time = Signal(range(4 * code.window), name="time")
        self._running, self._half = Signal(name="running"), Signal(name="half")
        #: The second halves so far.
        self._iteration = Signal(range(code.iterations + 1), name="iteration")
        self._is_fresh, self._bank = Signal(init=1, name="is_fresh"), Signal(name="read_bank")
        self._rows = Rows(size, code.trellis.memory, step=self._running, name="step")
        self._learnt = DeepMemory(m, "learnt", code.soft + 2, code.size)
        m.d.sync += [self._time.eq(self._time + 1), size.facts.eq(inlet.blocks.first[1:])]

        siso = Siso(code.decoder, pipe.carry("time", self._time))
        rests = pipe.carry("rests", ~self._running)
        given, note = self._read(pipe, rests)
        remainder_holds = self._check_crc(note)
        value, old, late_note = siso.values(pipe, given, note.as_value(), rests=pipe.take(rests))
        is_doubted = self._write(pipe, value, old, note.shape()(late_note))
        self._control(pipe.depth, named(m, "holds", ~is_doubted & remainder_holds), may_decide)

    def _read(self, pipe: Pipeline, rests: Any) -> tuple[list[Value], Any]:
        """The values of a step, and what must be known when its result comes."""
        code, layout, rows, half = self.code, self.code.layout, self._rows, self._half
        in_block, index = (
            pipe.carry("in_block", self._running & rows.in_block, reset=True),
            pipe.carry("row", rows.index),
        )
        self._permuted = addresses(
            code.interleaver, pipe, self.size, valid=pipe.take(in_block) & half, is_idle=~self._running
        )
        later = Mux(half & ~pipe.take(in_block), layout.memory, 0) if layout.takes_turns else 0
        row = named(self.m, "row_to_read", (pipe.take(index) + later)[: (len(layout.sent) - 1).bit_length()])
        is_permuted = half & pipe.take(in_block)
        stage = pipe.stage()
        place, row = stage.hold("place", Mux(is_permuted, self._permuted.place, row)), stage.hold("row", row)
        address = pipe.carry("address", place[: (code.size - 1).bit_length()])

        is_active, is_bit = ~pipe.take(rests), pipe.take(in_block)
        is_heard = is_active & (is_bit | ~half | layout.is_heard(1))
        heard = self.inlet.heard.read(pipe.fork(), Cat(self._bank, place), is_wanted=is_heard)
        stored = self.inlet.parities.read(pipe.fork(), Cat(self._bank, row), is_wanted=is_active)
        learnt = self._learnt.read(pipe, pipe.take(address), is_wanted=is_bit & ~self._is_fresh)
        parities = [pipe.carry("parity", each) for each in self._parities(stored)]
        decided = pipe.carry("decided", learnt[-1])

        total = pipe.hold("total", heard.as_signed() + learnt[:-1].as_signed())
        sure = [code.decoder.most, *[code.soft_form.most] * layout.parities]
        values = [_clipped(total, code.soft + 1), *map(pipe.take, parities)]
        chosen = [Mux(pipe.take(rests), Const(most, len(it)), it.as_unsigned()) for most, it in zip(sure, values)]
        stage = pipe.stage()
        note = Signal(StructLayout({"is_bit": 1, "decided": 1, "address": len(pipe.take(address))}), name="note")
        self.m.d.comb += note.eq(Cat(map(pipe.take, (in_block, decided, address))))
        return [stage.hold("given", each) for each in chosen], note

    def _parities(self, stored: Value) -> list[Value]:
        """Those of this half."""
        bits, count, columns = self.code.soft, self.code.layout.parities, self.inlet.columns[1:]
        by_column = {column: stored.word_select(place, bits) for place, column in enumerate(columns)}
        both = [by_column.get(column, Const(0, bits)) for column in range(1, 1 + 2 * count)]
        return [Mux(self._half, second, first) for first, second in zip(both[:count], both[count:])]

    def _check_crc(self, note: Any) -> Value:
        """The first half reads the decisions of the second in their natural order."""
        if not self.code.crc:
            return Const(1)
        m, crc = self.m, self.code.crc.code
        remainder = register(crc.width, "remainder")
        with m.If(note.is_bit):
            m.d.sync += remainder.eq(divided(crc, remainder, note.decided))
        with m.If(self._half | self._is_fresh):
            m.d.sync += remainder.eq(crc.init)
        residue = crc.start().update(crc.encode([0])).register
        return Value.cast(Pipeline(m).hold("crc_holds", remainder == residue))

    def _write(self, pipe: Pipeline, value: Value, old: Value, note: Any) -> Value:
        """Stores what has been learnt. Returns whether the first half has found a bit in doubt."""
        m, code = self.m, self.code
        # After a reset, the rings hold nothing of use until they have been written once.
        is_warm = Signal(name="is_warm")
        warming = beat_counter(m, (WINDOWS_LATE + 1) * code.window + pipe.depth, step=~is_warm, name="warming")
        m.d.sync += is_warm.eq(is_warm | warming.full)
        self._is_warm, self._warm_up = is_warm, (WINDOWS_LATE + 1) * code.window + pipe.depth
        valid, address = pipe.carry("is_result", note.is_bit & is_warm, reset=True), pipe.carry("to", note.address)
        bit = pipe.carry("bit", value[-1])

        disagrees = Const(0) if code.crc else value[-1] ^ note.decided
        stage = pipe.stage()
        new, doubts = stage.hold("new", value - old), stage.hold("doubts", (value == 0) | disagrees)
        is_doubted = Signal(name="is_doubted")
        m.d.sync += is_doubted.eq(~self._half & (is_doubted | (pipe.take(valid) & doubts)))
        #: The address, the bit and the enable of a decision.
        self.decisions = pipe.take(address), pipe.take(bit), pipe.take(valid) & self._half

        scaled = pipe.hold("scaled", (new - (new >> 2) - new[1])[: len(new)].as_signed())
        self._learnt.write(pipe.take(address), Cat(_clipped(scaled, code.soft + 1), pipe.take(bit)), pipe.take(valid))
        pipe.extend(2)
        return is_doubted

    def _control(self, depth: int, holds: Value, may_decide: Value) -> None:
        """Runs, waits for the end of its window, drains, and decides what is next."""
        m, code, blocks, half = self.m, self.code, self.inlet.blocks, self._half
        window_ends = Pipeline(m).stage().hold("last_in_window", self._time[:-2] == code.window - 2, reset=True)
        is_waiting, is_draining = Signal(name="is_waiting"), Signal(name="is_draining")
        drain = WINDOWS_LATE * code.window + depth
        done = beat_counter(m, drain, step=is_draining, name="drained").full
        ends = named(m, "pass_ends", self._running & self._rows.last)
        m.d.sync += is_waiting.eq((ends | is_waiting) & ~window_ends)
        m.d.sync += is_draining.eq(((ends | is_waiting) & window_ends) | (is_draining & ~done))

        is_over = holds | reaches(self._iteration, code.iterations)
        #: With the end of a block come its failure and its count of iterations.
        self.stops = named(m, "stops", done & ~half & ~self._is_fresh & is_over)
        self.status = Mux(blocks.first[0], 1, Cat(~holds, self._iteration))
        m.d.comb += blocks.take.eq(self.stops)
        with m.If(done):
            m.d.sync += [half.eq(~half), self._is_fresh.eq(0), self._iteration.eq(self._iteration + half)]
        with m.If(self.stops):
            m.d.sync += [half.eq(0), self._is_fresh.eq(1), self._iteration.eq(0), self._bank.eq(~self._bank)]

        waited = Signal(SETTLING + 1, name="waited")
        may_start = blocks.has_any & self._is_warm & (~half | (may_decide & self._permuted.is_ready))
        m.d.sync += waited.eq(Mux(self._running | is_waiting | is_draining, 0, Cat(may_start, waited)))
        m.d.sync += self._running.eq(Mux(self._running, ~ends, waited[-1] & window_ends))

        steps, after = code.size + code.trellis.memory, drain + len(waited) + 1
        #: For a block at all iterations; and the most from a note until its first pass starts.
        self.clocks = (2 * code.iterations + 1) * sum(ceil_div(it, code.window) * code.window for it in (steps, after))
        self.wait = code.window + len(waited) + max(0, self._warm_up - self.inlet.clocks)


def _clipped(value: Value, bits: int) -> Value:
    """To the range of so many bits of two's complement."""
    high, sign = value[bits - 1 :], value[-1]
    return Mux(high.all() | ~high.any(), value[:bits], Cat((~sign).replicate(bits - 1), sign))
