"""From the decisions of a Viterbi decoder to the bits of the best path.

decisions --> reverse each block --> trace --> queue --> decode --> reverse again --> bits

The tracer runs back through a block from state 0, and so finds the state at the end of the block before. That block
has waited in the queue, and is now decoded. The last block of a frame ends in state 0, and need not wait.
"""

from typing import Any

from amaranth.hdl import Cat, Const, Mux, Signal, Value
from amaranth.lib.data import StructLayout

from fecgen.model import Convolutional
from fecgen.model.algebra.numbers import ceil_div

from ...parts.buffers import reverser
from ...parts.buffers.fifos import FIFO_LATENCY, queued
from ...parts.buffers.queues import Notes, Ring
from ...parts.logic import named, register
from ...parts.pipeline import Pipeline
from ...parts.streams import beat_layout, new_stream
from ...targets.devices import Target

#: The steps by which a fast traceback looks ahead.
_AHEAD = 3
#: More than the clocks that a step spends in pipelines on the way from one memory to the next.
_UNDER_WAY = 12


class Traceback:
    """Only the last memory ever waits for its reader. It has room for every step that has been let in."""

    def __init__(self, pipe: Pipeline, code: Convolutional, target: Target, *, step: Value, last: Value) -> None:
        m = self.m = pipe.m
        self.size, self.memory = code.traceback, code.trellis.memory
        self.looks_ahead = target.is_fast and self.memory > _AHEAD + 1
        self.capacity = 8 * self.size
        shortest_frames = ceil_div(self.size + _UNDER_WAY, code.trellis.constraint)
        self._blocks = reverser.Reverser(pipe, self.size, step=step, last=last, waiting=shortest_frames + 2)
        self._bits = Ring(m, "bits", self.capacity - 3)
        with m.If(step):
            m.d.sync += self._bits.head.eq(self._bits.head + 1)
        self.has_room = self._blocks.has_room & ~self._bits.crowded

    def bits(self, writer: Pipeline, decisions: Value) -> tuple[Any, int]:
        """A stream with a bit for each step; and the latency for a long frame at full rate."""
        m, blocks, tracer = self.m, self._blocks, self._blocks.pipe
        row = blocks.stored("row", writer, decisions, tracer)
        layout = StructLayout({"row": len(row), "place": range(self.size), "in_last": 1})
        steps = new_stream(layout, "reversed")
        m.d.comb += [
            steps.valid.eq(tracer.take(blocks.valid)),
            steps.payload.data.eq(Cat(row, tracer.take(blocks.place), tracer.take(blocks.in_last))),
            steps.payload.last.eq(tracer.take(blocks.ends)),
        ]
        steps = queued(m, "reversed", steps, 2 * self.size + _UNDER_WAY, may_fill=False)

        _, traced = self._follow(tracer, "tracer", row, starts=tracer.take(blocks.starts), start=Const(0, self.memory))
        ends = Notes(m, "end_states", self.memory, 2)
        is_traced = tracer.take(blocks.valid) & tracer.take(blocks.ends) & ~tracer.take(blocks.in_first)
        m.d.comb += [ends.put.eq(is_traced), ends.given.eq(traced)]

        bits, decoding = self._decode(steps, ends)
        # A step waits for its own block and the next to come in, to be traced, and to be decoded.
        return bits, 4 * self.size - 3 + reverser.LATENCY + tracer.depth + 1 + decoding

    def _decode(self, steps: Any, ends: Notes) -> tuple[Any, int]:
        """Within a block, the steps follow each other with no gap."""
        m, pipe, word = self.m, Pipeline(self.m), steps.payload.data
        starts = Signal(init=1, name="block_starts")
        m.d.comb += steps.ready.eq(~starts | ends.has_any | (steps.valid & word.in_last))
        step = named(m, "decodes", steps.valid & steps.ready)
        with m.If(step):
            m.d.sync += starts.eq(steps.payload.last)
        m.d.comb += ends.take.eq(step & starts & ~word.in_last)

        valid, place = pipe.carry("decoding", step, reset=True), pipe.carry("place", word.place)
        is_last = pipe.carry("is_last", starts & word.in_last)
        block_ends = pipe.carry("block_ends", steps.payload.last)
        state, _ = self._follow(pipe, "decoder", word.row, starts=starts, start=Mux(word.in_last, 0, ends.first))

        count, base = Signal(self._bits.bits, name="decoded"), Signal(self._bits.bits, name="block_base")
        with m.If(pipe.take(valid)):
            m.d.sync += count.eq(count + 1)
        with m.If(pipe.take(valid) & pipe.take(block_ends)):
            m.d.sync += base.eq(count + 1)
        address, beat = base + pipe.take(place), Cat(state[-1], pipe.take(is_last))
        stage = pipe.stage()
        write = stage.hold("bit_address", address[: len(base)]), stage.hold("bit", beat), pipe.take(valid)
        bits = self._bits.read(beat_layout(1), write, stage.hold("written", base, reset=True))
        return bits, pipe.depth + FIFO_LATENCY

    def _follow(self, pipe: Pipeline, name: str, row: Value, *, starts: Value, start: Value) -> tuple[Value, Value]:
        """Follows rows of decisions from the state `start`. Returns the states after a step and before it.

        The high bits of a state are the low ones of some steps before. So part of a row can be picked that early.
        """
        m, state = self.m, register(self.memory, name)
        first = pipe.carry(f"{name}_starts", starts)
        start_state = pipe.carry(f"{name}_start", start)
        choice = pipe.carry(f"{name}_row", row)
        before = Signal(self.memory, name=f"{name}_before")
        if self.looks_ahead:
            ahead = self._ahead(pipe, name, before, starts=starts, start=start)
            choice = pipe.carry(f"{name}_part", pipe.take(choice).word_select(ahead, 1 << _AHEAD))
            pipe.extend(_AHEAD - 1)
        m.d.sync += state.eq(Mux(pipe.take(first), pipe.take(start_state), before))
        pipe.extend(1)
        decisions = pipe.take(choice)
        m.d.comb += before.eq(Cat(decisions.bit_select(state[: (len(decisions) - 1).bit_length()], 1), state))
        return state, before

    def _ahead(self, pipe: Pipeline, name: str, coming: Value, *, starts: Value, start: Value) -> Value:
        """The high bits of the state at the next stage. In the first steps of a block they are those of its start."""
        seed, recent = register(self.memory, f"{name}_seed"), register(_AHEAD, f"{name}_recent")
        known = named(self.m, f"{name}_known", Mux(starts, start, seed))
        self.m.d.sync += [seed.eq(known << 1), recent.eq(Cat(starts, recent))]
        is_young = starts | recent.any()
        return pipe.hold(f"{name}_ahead", Mux(is_young, known[_AHEAD:], coming[:-_AHEAD]))
