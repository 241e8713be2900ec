"""The branch metrics and the path metrics of a Viterbi decoder. A metric is a cost, so the least is the best."""

from collections.abc import Sequence
from itertools import cycle
from operator import add

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, ShapeLike, Signal, signed
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Convolutional
from fecgen.model.decoders.viterbi import Trellis

from ... import soft
from ...parts.component import TimedComponent
from ...parts.lanes import Lanes
from ...parts.logic import instance, named, tree
from ...parts.pipeline import Pipeline
from ...targets import Target


def label_name(outputs: Sequence[int]) -> str:
    return "of_" + "".join(map(str, outputs))


def labels_of(trellis: Trellis, steps: int) -> list[list[int]]:
    """The outputs along each path of so many steps. As with a branch, its number is its bits, the newest highest."""
    paths = np.arange(trellis.states << steps)
    return list(np.hstack([trellis.outputs[(paths >> step) % (2 * trellis.states)] for step in range(steps)]).tolist())


def metric_bits(code: Convolutional, steps: int = 1) -> int:
    """Paths that are compared differ by less than half the range of so many bits."""
    trellis = code.trellis
    return ((trellis.memory + steps) * len(trellis.generators) * (code.received.q - 1)).bit_length() + 1


class BranchMetricUnit(TimedComponent):
    """Rate: a step in every clock. Latency: 2 clocks.

    Branches with the same label share a metric, of which `metrics` has one or more copies. Each is relative to that
    of the all-zero label, whose branches then need no adder. A symbol that is not `present` adds nothing.
    """

    purpose = "Computes from the received symbols what each branch label costs more than the all-zero one."

    def __init__(self, code: Convolutional, lanes: Lanes, target: Target, *, is_shared: bool = False) -> None:
        """The `lanes` may be those of two steps. On a fast target each butterfly has copies, unless it `is_shared`."""
        self.code = code
        self.lanes = lanes
        branches = labels_of(code.trellis, lanes.count // len(code.trellis.generators))
        self.labels = sorted(set(map(tuple, branches)))
        has_copies = target.is_fast and not is_shared
        self.copies = len(branches) // len(self.labels) if has_copies else 1
        metric = ArrayLayout(signed(lanes.bits + 1 + (lanes.count - 1).bit_length()), self.copies)
        metrics = StructLayout(dict.fromkeys(map(label_name, self.labels), metric))
        super().__init__({"symbols": In(lanes.width), "present": In(lanes.count), "metrics": Out(metrics)}, target)

    def build(self, m: Module) -> int:
        form = self.code.soft_form
        pipe = Pipeline(m)
        stage = pipe.stage()
        costs = []
        for lane, (symbol, inverted) in enumerate(
            zip(self.lanes.split(self.symbols), cycle(self.code.inverted.tolist()))
        ):
            cost = soft.cost_of_one(form, soft.flipped(form, symbol, where=Const(inverted, 1)))
            costs.append(stage.hold(f"cost_of_one_{lane}", cost, clear=~self.present[lane]))

        stage = pipe.stage()
        for label in filter(any, self.labels):
            total = tree(add, [cost for cost, bit in zip(costs, label) if bit])
            copies = stage.copies(f"metric_{label_name(label)}", total, self.copies)
            m.d.comb += [port.eq(copy) for port, copy in zip(self.metrics[label_name(label)], copies)]
        return pipe.depth


class AddCompareSelect(TimedComponent):
    """Rate: a step in every clock. Latency: 1 clock.

    Path metrics wrap around. Any two differ by less than half their range, so the sign of the difference compares
    them, and they need no normalisation. A tie, or a `forced` step, selects predecessor 0.
    """

    purpose = "Extends the paths from the two predecessors of a state, and keeps the better one as its survivor."

    def __init__(self, metric_bits: int, branch_metric: ShapeLike, *, has_reset: bool = False) -> None:
        self.has_reset = has_reset
        paths = {"metric_0": In(metric_bits), "branch_0": In(branch_metric)}
        paths |= {"metric_1": In(metric_bits), "branch_1": In(branch_metric)}
        super().__init__({"valid": In(1), "forced": In(1), **paths, "metric": Out(metric_bits), "decision": Out(1)})

    def build(self, m: Module) -> int:
        bits = len(self.metric)
        path_0 = named(m, "path_0", (self.metric_0 + self.branch_0)[:bits])
        path_1 = named(m, "path_1", (self.metric_1 + self.branch_1)[:bits])
        is_1_better = named(m, "difference", (path_1 - path_0)[:bits])[-1]
        survivor = Signal(bits, reset_less=not self.has_reset)
        with m.If(self.valid):
            m.d.sync += survivor.eq(Mux(is_1_better & ~self.forced, path_1, path_0))
        pipe = Pipeline(m)
        m.d.comb += [self.metric.eq(survivor), self.decision.eq(pipe.hold("choice", is_1_better, clear=self.forced))]
        return pipe.depth


class AddCompareSelectArray(TimedComponent):
    """Rate: a step in every clock. Latency: 1 clock.

    The `forced` steps at the start of a frame derive all metrics from that of state 0, so only that one has a reset.
    """

    purpose = "Has an add-compare-select unit for each state, connected as the trellis is."

    def __init__(self, code: Convolutional, branch_metrics: StructLayout) -> None:
        self.code = code
        inputs = {"valid": In(1), "forced": In(1), "branch_metrics": In(branch_metrics)}
        super().__init__({**inputs, "decisions": Out(code.trellis.states)})

    def build(self, m: Module) -> int:
        trellis = self.code.trellis
        branches = [self.branch_metrics[label_name(label)] for label in trellis.outputs.tolist()]
        units = [
            AddCompareSelect(metric_bits(self.code), branches[0][0].shape(), has_reset=state == 0)
            for state in range(trellis.states)
        ]
        for state, unit in enumerate(units):
            instance(m, f"state_{state}", unit, valid=self.valid, forced=self.forced)
            for choice in (0, 1):
                copies = branches[2 * state + choice]
                predecessor = (2 * state + choice) % trellis.states
                m.d.comb += getattr(unit, f"metric_{choice}").eq(units[predecessor].metric)
                m.d.comb += getattr(unit, f"branch_{choice}").eq(copies[predecessor * len(copies) // trellis.states])
        m.d.comb += self.decisions.eq(Cat(unit.decision for unit in units))
        return 1
