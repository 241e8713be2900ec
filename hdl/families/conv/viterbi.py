"""The Viterbi algorithm at one step of the trellis per clock. The model defines its result, ties included.

symbols --> branch costs --> add, compare, select --> trace back --> decode --> turn around --> bits
"""

from collections.abc import Sequence
from operator import add
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from fecgen.model import Convolutional

from ... import soft
from ...parts.buffers.fifos import queued
from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named, registers, tree
from ...parts.pipeline import Pipeline
from ...parts.streams import beat_layout, join_streams, new_stream
from ...targets import Target
from .traceback import Traceback

#: In a fast decoder, so many adders share a register for the cost of a branch.
_ADDERS_TO_A_COST = 4


class Viterbi(TimedComponent):
    """Takes a beat for each step, with `keep` for the symbols that were sent, and frame after frame.

    For each step it sends the bit that entered the encoder's register, and the `user` that came with it. A frame
    without a tail gets K-1 free steps, whose `user` is zero.
    """

    purpose = "Keeps the best path into each state of the trellis, and traces the decisions back a block at a time."
    i: Any
    o: Any

    def __init__(self, code: Convolutional, lanes: Lanes, target: Target, *, user: Any = 0) -> None:
        self.code, self.lanes = code, lanes
        steps, bits = beat_layout(lanes.width, keep=lanes.count, user=user), beat_layout(1, user=user)
        super().__init__({"i": In(stream.Signature(steps)), "o": Out(stream.Signature(bits))}, target)

    def build(self, m: Module) -> int:
        i, pipe, has_room = self.i, Pipeline(m), Signal(name="has_room")
        is_free = Signal(name="is_free")
        step = named(m, "step", has_room & (i.valid | is_free))
        last = self._ending(m, is_free, step=step)
        traceback = Traceback(pipe, self.code, self.target, step=step, last=last)
        m.d.comb += [has_room.eq(traceback.has_room), i.ready.eq(has_room & ~is_free)]

        # Bit i: more than i steps have been taken. The first K-1 have no choice, which starts all paths in state 0.
        started = Signal(self.code.trellis.memory, name="started")
        with m.If(step):
            m.d.sync += started.eq(Mux(last, 0, Cat(1, started)))
        forced, valid = pipe.carry("forced", ~started[-1]), pipe.carry("valid", step, reset=True)

        heard = [flag & ~is_free for flag in i.payload.keep]
        costs = self._branch_costs(pipe, self.lanes.split(i.payload.data), heard)
        decisions = self._add_compare_select(pipe, costs, forced=pipe.take(forced), valid=pipe.take(valid))
        bits, latency = traceback.bits(pipe, decisions)
        if "user" not in dict(i.payload.shape()):
            join_streams(m, bits, self.o)
            return latency

        users = new_stream(len(Value.cast(i.payload.user)), "users")
        m.d.comb += [users.valid.eq(step), users.payload.data.eq(Mux(is_free, 0, i.payload.user))]
        users = queued(m, "users", users, traceback.capacity - 3, may_fill=False)
        join_streams(m, bits, self.o, user=users.payload.data)
        m.d.comb += self.o.valid.eq(bits.valid & users.valid)
        m.d.comb += [bits.ready.eq(self.o.ready & users.valid), users.ready.eq(self.o.ready & bits.valid)]
        return latency

    def _ending(self, m: Module, is_free: Signal, *, step: Value) -> Value:
        """Whether this step is the last of its frame. Free steps lead from the best state to state 0."""
        if self.code.terminated:
            return Value.cast(self.i.payload.last)
        free = beat_counter(m, self.code.trellis.memory, step=step & is_free, name="free")
        with m.If(step):
            m.d.sync += is_free.eq(Mux(is_free, ~free.full, self.i.payload.last))
        return named(m, "last", is_free & free.full)

    def _branch_costs(self, pipe: Pipeline, symbols: Sequence[Value], heard: Sequence[Value]) -> list[Any]:
        """What each branch costs more than one that sends only zeros, which then needs no adder.

        Branches with the same outputs share theirs.
        """
        stage = pipe.stage()
        of_ones = []
        for i, (symbol, inverted) in enumerate(zip(symbols, self.code.inverted.tolist())):
            cost = soft.against_one(
                self.code.soft_form, soft.flipped(self.code.soft_form, symbol, where=Const(inverted, 1))
            )
            of_ones.append(stage.hold(f"cost_{i}", cost, clear=~heard[i]))

        stage = pipe.stage()
        labels = [tuple(outputs) for outputs in self.code.trellis.outputs.tolist()]
        copies = max(1, len(labels) // len(set(labels)) // _ADDERS_TO_A_COST) if self.target.is_fast else 1
        sums: dict[tuple[int, ...], list[Any]] = {labels[0]: [0] * copies}
        for label in sorted(set(labels))[1:]:
            total = tree(add, [cost for cost, bit in zip(of_ones, label) if bit])
            sums[label] = stage.copies(f"branch_{''.join(map(str, label))}", total, copies)
        states = len(labels) // 2
        return [sums[label][branch % states * copies // states] for branch, label in enumerate(labels)]

    def _add_compare_select(self, pipe: Pipeline, costs: Sequence[Any], *, forced: Value, valid: Value) -> Value:
        """The decision of each state.

        Metrics wrap around. Any two differ by less than half their range, so the sign of the difference compares
        them. The forced decisions at the start of a frame derive them all from that of state 0, whatever that is.
        """
        m, trellis = pipe.m, self.code.trellis
        widest_spread = trellis.constraint * len(trellis.generators) * (self.code.received.q - 1)
        width = widest_spread.bit_length() + 1
        metrics = [Signal(width, name="metric_0"), *registers(width, "metric", trellis.states)[1:]]

        def path(branch: int) -> Value:
            return named(m, f"path_{branch}", (metrics[branch % trellis.states] + costs[branch])[:width])

        decisions = []
        for state, metric in enumerate(metrics):
            zero, one = path(2 * state), path(2 * state + 1)
            one_is_better = named(m, f"better_{state}", (one - zero)[width - 1])
            with m.If(valid):
                m.d.sync += metric.eq(Mux(one_is_better & ~forced, one, zero))
            decisions.append(one_is_better)
        return pipe.hold("decisions", Cat(decisions), clear=forced)
