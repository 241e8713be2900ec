"""The Viterbi algorithm at two steps of the trellis per clock, with the same result as at one, ties included.

A state chooses among the four paths of two steps that lead to it. Path 2 a + b has the decision a in the second step,
and b in the first. The survivor memory and the traceback take such a pair of steps as one.
"""

from amaranth.hdl import Cat, Const, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Convolutional

from ...parts.component import TimedComponent
from ...parts.lanes import Lanes
from ...parts.logic import instance, named, register
from ...parts.pipeline import Pipeline
from ...parts.streams import StreamStage, beat_layout, status_layout
from ...targets import Target
from .metrics import BranchMetricUnit, label_name, labels_of, metric_bits
from .survivor_memory import SurvivorMemory
from .viterbi import SurvivorPath


def even_tail(code: Convolutional) -> int:
    """K - 1, or one more if that is odd. A forced step at the end of a frame stays in state 0, and changes nothing."""
    return code.trellis.memory + code.trellis.memory % 2


class FourWayAddCompareSelect(TimedComponent):
    """Rate: two steps in every clock. Latency: 1 clock. Bit i of `forced` is for step i.

    All six pairs of paths are compared at once. The two states of a butterfly have the same choices in the first step,
    so each makes one, as `own_choice`, and gets the `other_choice`. Only with `has_odd_start` is that step ever forced
    alone.
    """

    purpose = "Extends the paths from four states by two steps, and keeps the best as the survivor."

    def __init__(self, bits: int, branch_metric: ShapeLike, *, half: int, has_reset: bool, has_odd_start: bool) -> None:
        """`half` is the newest bit of its state, and the pair of paths between which it chooses."""
        self.half = half
        self.has_reset = has_reset
        self.has_odd_start = has_odd_start
        paths = {"metrics": In(ArrayLayout(bits, 4)), "branches": In(ArrayLayout(branch_metric, 4))}
        choices = {"own_choice": Out(1), "other_choice": In(1), "decisions": Out(2)}
        super().__init__({"valid": In(1), "forced": In(2), **paths, "metric": Out(bits), **choices})

    def build(self, m: Module) -> int:
        bits = len(self.metric)
        paths = [named(m, f"path_{it}", (self.metrics[it] + self.branches[it])[:bits]) for it in range(4)]

        def is_better(one: int, other: int) -> Value:
            return named(m, f"difference_{one}_{other}", (paths[one] - paths[other])[:bits])[-1]

        m.d.comb += self.own_choice.eq(is_better(2 * self.half + 1, 2 * self.half))
        first = [self.other_choice, self.own_choice] if self.half else [self.own_choice, self.other_choice]
        better = [
            named(m, f"better_{it}", Mux(first[it] & ~self.forced[0], *paths[2 * it : 2 * it + 2][::-1]))
            for it in (0, 1)
        ]
        two_over_zero = is_better(2, 0)
        second = (two_over_zero & is_better(2, 1)) | (is_better(3, 0) & is_better(3, 1))
        second = named(m, "second", Mux(self.forced[0], two_over_zero, second) if self.has_odd_start else second)
        survivor = Signal(bits, reset_less=not self.has_reset)
        with m.If(self.valid):
            m.d.sync += survivor.eq(Mux(second & ~self.forced[1], better[1], better[0]))

        pipe = Pipeline(m)
        stage = pipe.stage()
        firsts = stage.hold("first_choices", Cat(first), clear=self.forced[0])
        second = stage.hold("second_choice", second, clear=self.forced[1])
        m.d.comb += [self.metric.eq(survivor), self.decisions.eq(Cat(firsts.bit_select(second, 1), second))]
        return pipe.depth


class FourWayAddCompareSelectArray(TimedComponent):
    """Rate: two steps in every clock. Latency: 1 clock."""

    purpose = "Has a four-way add-compare-select unit for each state, connected as two steps of the trellis are."

    def __init__(self, code: Convolutional, branch_metrics: StructLayout) -> None:
        self.code = code
        inputs = {"valid": In(1), "forced": In(2), "branch_metrics": In(branch_metrics)}
        super().__init__({**inputs, "decisions": Out(2 * code.trellis.states)})

    def build(self, m: Module) -> int:
        trellis = self.code.trellis
        branches = [self.branch_metrics[label_name(label)] for label in labels_of(trellis, 2)]
        sizes = metric_bits(self.code, 2), branches[0][0].shape()
        half = trellis.states // 2
        has_odd_start = trellis.memory % 2 == 1
        units = [
            FourWayAddCompareSelect(*sizes, half=state // half, has_reset=state == 0, has_odd_start=has_odd_start)
            for state in range(trellis.states)
        ]
        for state, unit in enumerate(units):
            predecessors = {path: path % trellis.states for path in range(4 * state, 4 * state + 4)}
            metrics = Cat(units[it].metric for it in predecessors.values())
            costs = Cat(branches[path][it * len(branches[path]) // trellis.states] for path, it in predecessors.items())
            instance(m, f"state_{state}", unit, valid=self.valid, forced=self.forced, metrics=metrics, branches=costs)
            m.d.comb += unit.other_choice.eq(units[state ^ half].own_choice)
        m.d.comb += self.decisions.eq(Cat(unit.decisions for unit in units))
        return 1


class Radix4Viterbi(SurvivorPath):
    """Rate: two steps in every clock, frame after frame. Latency: two traceback lengths, and about 20 clocks.

    `keep` flags the symbols that were sent, and a second step without any is beyond the frame. The path ends in the
    `even_tail`. With its last beat, `sideband` says whether the second bit is part of it.
    """

    purpose = "Keeps the survivor path into each state, and traces back from state 0, two steps at a time."
    steps = 2

    def __init__(self, code: Convolutional, lanes: Lanes, target: Target) -> None:
        self.code = code
        self.lanes = lanes
        super().__init__(beat_layout(lanes.width, keep=lanes.count), beat_layout(2, sideband=1))
        self.target = target

    def build(self, m: Module) -> int:
        code = self.code
        i = self.i
        memory = code.trellis.memory
        has_room = Signal()
        # Bit j of these: more than j steps of the frame are left, after the last beat and from the present one on.
        appended = even_tail(code) - code.tail
        pending = Signal(appended)
        flushing = named(m, "flushing", pending[:1].any())
        has_second = i.payload.keep[self.lanes.count // 2 :].any()
        from_input = Cat(1, ~i.payload.last | has_second, ~i.payload.last)
        left = Signal(appended + 3)
        m.d.comb += left.eq(Mux(flushing, pending, Cat(Const((1 << appended) - 1, appended), from_input)))
        step = named(m, "step", has_room & (i.valid | flushing))
        last = named(m, "last", ~left[2])
        m.d.comb += i.ready.eq(has_room & ~flushing)

        # Bit j: more than j steps have been taken. The first K-1 have no choice, which starts all paths in state 0.
        started = Signal(memory)
        with m.If(step):
            m.d.sync += started.eq(Mux(last, 0, Cat(1, 1, started)))
            m.d.sync += pending.eq(Mux(flushing | i.payload.last, left[2:], 0))
        is_beyond = Cat(~left[1], last) if memory % 2 else Cat(0, ~left[1])
        pipe = Pipeline(m)
        forced = pipe.carry("forced", Cat(~started[-1], ~started[-2]) | is_beyond)
        valid = pipe.carry("valid", step, reset=True)

        received = {"symbols": i.payload.data, "present": Mux(flushing, 0, i.payload.keep)}
        metrics = pipe.through(
            "branch_metric_unit", BranchMetricUnit(code, self.lanes, self.target), **received
        ).metrics
        inputs = {"branch_metrics": metrics, "forced": pipe.take(forced), "valid": pipe.take(valid)}
        acs = pipe.through("acs_array", FourWayAddCompareSelectArray(code, metrics.shape()), **inputs)
        survivors = SurvivorMemory(code, lag=pipe.depth, steps=2)
        instance(m, "survivor_memory", survivors, step=step, last=last, decisions=acs.decisions)
        tracing = self.send_path(m, survivors, step=step, sideband=left[1], has_room=has_room)
        return 2 * code.traceback - 3 + tracing


class PairExtractor(StreamStage):
    """Rate: two steps in every clock. Latency: 1 clock, and the beats of the `even_tail`."""

    purpose = "Takes the message bits out of the best path, two at a time. A frame with only a tail has failed."

    def __init__(self, code: Convolutional) -> None:
        self.code = code
        super().__init__(beat_layout(2, sideband=1), beat_layout(2, keep=2, status=status_layout(0)))

    def build(self, m: Module) -> int:
        trellis = self.code.trellis
        path = self.i.payload
        tail = even_tail(self.code)
        pipe = Pipeline.into(m, self.o)
        m.d.comb += self.i.ready.eq(pipe.advance)
        state = Signal(trellis.memory)
        bits = named(m, "bits", Cat(state, path.data))
        taps = trellis.feedback or trellis.states
        message = Cat((bits[step:] & taps).xor() for step in range(2))
        delayed = register(tail, "message_bits")
        started = Signal(tail // 2)
        with m.If(self.i.valid & pipe.advance):
            m.d.sync += [state.eq(bits[2:]), delayed.eq(Cat(delayed, message)[2:])]
            m.d.sync += started.eq(Mux(path.last, 0, Cat(1, started)))
        keep = named(m, "keep", Cat(1, path.sideband & started[-1]))
        data = Mux(started[-1], delayed[:2] & keep, 0)
        valid = self.i.valid & (started[-1] | path.last)
        pipe.send(self.o, valid=valid, data=data[::-1], keep=keep, last=path.last, status=~started[-1])
        return pipe.depth + tail // 2
