"""The Viterbi algorithm at one step of the trellis per clock. The model defines its result, ties included.

symbols --> branch costs --> add, compare, select --> trace back --> decode --> turn around --> bits
"""

from collections.abc import Sequence
from operator import add
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from fecgen.model import Convolutional

from ... import soft
from ...parts.component import TimedComponent
from ...parts.lanes import Lanes
from ...parts.logic import named, register, registers, tree
from ...parts.memory import ram
from ...parts.pipeline import Carried, Pipeline
from ...parts.streams import BeatCounter, beat_layout

#: The steps by which a fast traceback looks ahead. It is one less than a power of two.
_AHEAD = 3
#: In a fast decoder, so many adders share a register for the cost of a branch.
_ADDERS_TO_A_COST = 4


class _Frame:
    """Where a frame stands. At its end, steps without input flush the bits out."""

    def __init__(self, code: Convolutional) -> None:
        memory = code.trellis.memory
        self.code = code
        self.flushing = Signal(name="flushing")
        #: The first bit of the frame has come through.
        self.warm = Signal(name="warm")
        #: Bit i: more than i steps have been taken.
        self.started = Signal(memory, name="started")
        #: The same since the end. The free steps of a frame without a tail come first.
        self.ended = Signal(memory - code.tail + 1, name="ended")
        #: Counts the steps through four blocks of the traceback.
        self.time = Signal(range(4 * code.traceback), name="time")

    @property
    def forced(self) -> Value:
        """Before and after the frame, every path is in state 0."""
        return ~self.started[-1] | self.ended[-1]

    def follow(self, m: Module, delay: int, *, step: Value, last_symbol: Value) -> Value:
        """Drive the registers, for bits that come `delay` steps after their symbols. Returns the last step."""
        flush = BeatCounter(m, delay - self.code.tail, step=step & self.flushing, name="flush")
        last = named(m, "last", self.flushing & flush.full)
        warming = BeatCounter(m, delay, step=step, last=last, name="warming")
        ending = self.flushing | last_symbol
        with m.If(step):
            m.d.sync += self.flushing.eq(ending)
            m.d.sync += self.warm.eq(self.warm | warming.full)
            m.d.sync += self.started.eq(Cat(1, self.started))
            m.d.sync += self.ended.eq(Cat(ending, self.ended))
            m.d.sync += self.time.eq(self.time + 1)
            with m.If(last):
                m.d.sync += [it.eq(0) for it in (self.flushing, self.warm, self.started, self.ended, self.time)]
        return last


class Viterbi(TimedComponent):
    """Takes a beat for each step, with `keep` for the symbols that were sent. Everything moves by one for each."""

    purpose = "Keeps the best path into each state of the trellis, and traces the decisions back a block at a time."
    i: Any
    o: Any

    def __init__(self, code: Convolutional, lanes: Lanes) -> None:
        self.code, self.lanes = code, lanes
        steps, bits = beat_layout(lanes.width, keep=lanes.count), beat_layout(1, user=1)
        super().__init__({"i": In(stream.Signature(steps)), "o": Out(stream.Signature(bits))})

    def build(self, m: Module) -> int:
        i, o, frame = self.i, self.o, _Frame(self.code)
        has_step = i.valid | frame.flushing
        pipe = Pipeline(m, named(m, "step", o.ready & has_step))
        forced = pipe.carry("forced", frame.forced)
        starting = pipe.carry("starting", ~frame.started[0])
        time = pipe.carry("time", frame.time)

        heard = [flag & ~frame.flushing for flag in i.payload.keep]
        costs = self._branch_costs(pipe, self.lanes.split(i.payload.data), heard)
        decisions = self._add_compare_select(pipe, costs, pipe.take(forced), pipe.fork(back=1).take(starting))
        bit = self._trace_back(pipe, decisions, time)

        # A bit spends a block each on being stored, traced, decoded and turned around.
        delay = pipe.depth + 4 * self.code.traceback
        last = frame.follow(m, delay, step=pipe.advance, last_symbol=i.payload.last)
        m.d.comb += [
            i.ready.eq(o.ready & ~frame.flushing),
            o.valid.eq(last | (frame.warm & has_step)),
            o.payload.data.eq(bit & frame.warm),
            o.payload.last.eq(last),
            o.payload.user.eq(~frame.warm),
        ]
        return delay

    def _branch_costs(self, pipe: Pipeline, symbols: Sequence[Value], heard: Sequence[Value]) -> list[Value]:
        """The cost of each branch. Branches with the same outputs share theirs."""
        stage = pipe.stage()
        bit_costs = []
        for i, (symbol, inverted) in enumerate(zip(symbols, self.code.inverted.tolist())):
            both = soft.costs(self.code.soft_form, symbol)
            bit_costs.append(
                [stage.hold(f"cost_{i}_of_{bit}", both[bit ^ inverted], clear=~heard[i]) for bit in (0, 1)]
            )

        stage = pipe.stage()
        labels = [tuple(outputs) for outputs in self.code.trellis.outputs.tolist()]
        copies = max(1, len(labels) // len(set(labels)) // _ADDERS_TO_A_COST) if self.target.is_fast else 1
        sums = {}
        for label in sorted(set(labels)):
            total = tree(add, [costs[bit] for costs, bit in zip(bit_costs, label)])
            sums[label] = stage.copies(f"branch_{''.join(map(str, label))}", total, copies)
        states = len(labels) // 2
        return [sums[label][branch % states * copies // states] for branch, label in enumerate(labels)]

    def _add_compare_select(self, pipe: Pipeline, costs: Sequence[Value], forced: Value, starting: Value) -> Value:
        """The decision of each state.

        Metrics wrap around. Any two differ by less than half their range, so the sign of the difference compares
        them. The forced decisions at the start of a frame derive them all from that of state 0, so only that one
        is cleared, when the first costs are `starting` to come.
        """
        m, trellis = pipe.m, self.code.trellis
        widest_spread = trellis.constraint * len(trellis.generators) * (self.code.received.q - 1)
        width = widest_spread.bit_length() + 1
        metrics = registers(width, "metric", trellis.states)

        def path(branch: int) -> Value:
            return named(m, f"path_{branch}", (metrics[branch % trellis.states] + costs[branch])[:width])

        stage = pipe.stage()
        decisions = []
        for state, metric in enumerate(metrics):
            zero, one = path(2 * state), path(2 * state + 1)
            one_is_better = named(m, f"better_{state}", (one - zero)[width - 1])
            with m.If(stage.advance):
                m.d.sync += metric.eq(Mux(one_is_better & ~forced, one, zero))
            decisions.append(one_is_better)
        with m.If(stage.advance & starting):
            m.d.sync += metrics[0].eq(0)
        return stage.hold("decisions", Cat(decisions), clear=forced)

    def _trace_back(self, pipe: Pipeline, decisions: Value, time: Carried) -> Value:
        """One pointer runs back through the newest block, and starts another that decodes the one before."""
        m, memory = pipe.m, self.code.trellis.memory
        now = pipe.take(time)
        older: Any = self._backwards(pipe.fork(), "older", decisions, now, blocks=4)
        newest: Any = self._backwards(pipe, "newest", decisions, now, blocks=2)

        # The high bits of a state are the low ones of some steps before. So part of a row can be picked that early.
        early = memory - _AHEAD if self.target.is_fast and memory > _AHEAD + 1 else 0
        tracer_ahead, decoder_ahead = register(early, "tracer_ahead"), register(early, "decoder_ahead")
        if early:
            newest = pipe.carry("newest_part", newest.word_select(tracer_ahead, 1 << _AHEAD))
            older = pipe.carry("older_part", older.word_select(decoder_ahead, 1 << _AHEAD))
            pipe.extend(_AHEAD)
            newest, older = pipe.take(newest), pipe.take(older)

        now = pipe.take(time)
        block_ends = named(m, "turns", now[:-2].all())
        tracer = register(memory, "tracer")
        decoder = register(memory, "decoder")
        traced = named(m, "traced", _state_before(tracer, newest))
        decoded = _state_before(decoder, older)
        with m.If(pipe.advance):
            m.d.sync += tracer.eq(traced)
            m.d.sync += decoder.eq(decoded)
            with m.If(block_ends):
                m.d.sync += tracer.eq(0)
                m.d.sync += decoder.eq(traced)
            if early:
                in_next_block = now[_AHEAD.bit_length() : -2].all()
                m.d.sync += tracer_ahead.eq(Mux(in_next_block, 0, traced))
                m.d.sync += decoder_ahead.eq(Mux(in_next_block, traced, decoded))
        return self._backwards(pipe, "bit", decoder[-1], now, blocks=2)

    def _backwards(self, pipe: Pipeline, name: str, value: Value, time: Value, *, blocks: int) -> Value:
        """From a ring of 2 or 4 `blocks` of `value`, the oldest whole one, last step first."""
        depth = self.code.traceback
        place, block = time[:-2], time[-2:][: blocks.bit_length() - 1]
        oldest = ~block if blocks == 2 else (block + 1)[:2]
        write = Cat(place, block), value, pipe.advance
        read = Cat(~place, oldest), pipe.stage().advance
        return pipe.hold(name, ram(pipe.m, f"{name}_ram", len(value), blocks * depth, write=write, read=read))


def _state_before(state: Value, decisions: Value) -> Value:
    """`decisions` is a whole row, or the part that the high bits of the state pick."""
    return Cat(decisions.bit_select(state[: (len(decisions) - 1).bit_length()], 1), state[:-1])
