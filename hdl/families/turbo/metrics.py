"""The units of the SISO decoder that work on metrics. A metric is a cost, so the least is the best.

Branch b leaves the state b mod S, and the branches 2s and 2s + 1 reach the state s.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from operator import add

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Value, signed
from amaranth.lib.data import ArrayLayout, StructLayout, View
from amaranth.lib.wiring import In, Member, Out

from fecgen.model.decoders.soft_output.max_log import initial_metrics, labels
from fecgen.model.families.turbo.decoding import Decoder

from ...parts.component import TimedComponent
from ...parts.logic import named, registers, tree
from ...parts.pipeline import Pipeline
from ...parts.xor import fenced


@dataclass(frozen=True)
class Metrics:
    """The layouts of what passes between the units."""

    decoder: Decoder
    #: For a core with modes: by the flags of the parities that a block has, the decoder of such a block.
    variants: Mapping[int, Decoder] = field(default_factory=dict)

    @property
    def states(self) -> int:
        return self.decoder.trellis.states

    @cached_property
    def labels(self) -> list[str]:
        """For each branch, its input bit and then its parities."""
        return ["".join(map(str, label)) for label in labels(self.decoder.trellis).tolist()]

    @cached_property
    def bits(self) -> int:
        """State metrics wrap around, so the sign of a difference compares two that are within half their range.

        The code is linear. So the best paths through two branches differ at most by the lightest path through their
        sum, with every LLR on it as large as can be.
        """
        weights = self.decoder.idle_metrics + self.decoder.trellis.inputs
        branches = np.arange(2 * self.states)
        sources = branches % self.states
        targets = branches >> 1
        leading = trailing = np.array([0, *[np.inf] * (self.states - 1)])
        for _ in range(self.states):
            leading = (leading[sources] + weights).reshape(self.states, 2).min(axis=1)
            trailing = (trailing[targets] + weights).reshape(2, self.states).min(axis=0)
        return int((leading[sources] + weights + trailing[targets]).max()).bit_length() + 1

    @property
    def adder_levels(self) -> int:
        return self.decoder.layout.parities.bit_length()

    @property
    def llrs(self) -> StructLayout:
        """Of one step. That of the input bit is its channel LLR plus its a priori LLR."""
        parities = ArrayLayout(signed(self.decoder.llr), self.decoder.layout.parities)
        return StructLayout({"systematic": signed(self.decoder.llr + 1), "parities": parities})

    @property
    def of_branches(self) -> StructLayout:
        """Branches with the same label share a metric."""
        metric = signed(self.decoder.llr + 1 + self.adder_levels)
        return StructLayout({f"of_{label}": metric for label in sorted(self.labels)})

    @property
    def parity_port(self) -> dict[str, Member]:
        return {"has_parity": In(self.decoder.layout.parities)} if self.variants else {}

    def array(self, count: int) -> ArrayLayout:
        return ArrayLayout(self.bits, count)

    def paths(self, m: Module, state_metrics: list[Value], branch_metrics: View) -> list[Value]:
        """For each branch, the metric of its state plus its own."""
        sums = (metric + branch_metrics[f"of_{label}"] for metric, label in zip(state_metrics, self.labels))
        return [named(m, f"path_{branch}", total[: self.bits]) for branch, total in enumerate(sums)]


class BranchMetricUnit(TimedComponent):
    """Rate: a step in every clock. Latency: a clock for each level of adders."""

    purpose = "Computes the branch metrics (gamma): for each label, the sum of the LLRs at its ones."

    def __init__(self, metrics: Metrics) -> None:
        self.metrics = metrics
        super().__init__({"llrs": In(metrics.llrs), "gamma": Out(metrics.of_branches)})

    def build(self, m: Module) -> int:
        llrs = [self.llrs.systematic, *self.llrs.parities]
        pipe = Pipeline(m)
        stages = [pipe.stage() for _ in range(self.metrics.adder_levels)]

        @cache
        def partial_sum(level: int, start: int, bits: str) -> Value:
            """Of the 2^level LLRs from `start` on. Labels with the same bits there share it."""
            if not level:
                return llrs[start]
            half = 1 << level - 1
            halves = ((start, bits[:half]), (start + half, bits[half:]))
            terms = [partial_sum(level - 1, *each) for each in halves if "1" in each[1]]
            return stages[level - 1].hold(f"sum_{'x' * start}{bits}", tree(add, terms))

        for label in sorted(set(self.metrics.labels))[1:]:
            m.d.comb += self.gamma[f"of_{label}"].eq(partial_sum(len(stages), 0, label))
        return pipe.depth


class ForwardMetricUnit(TimedComponent):
    """Rate: a step in every clock. Latency: none, since `alpha` is of the states before the step that is on `gamma`."""

    purpose = "The forward recursion (alpha): add, compare and select for each state. It starts again when idle."

    def __init__(self, metrics: Metrics) -> None:
        self.metrics = metrics
        super().__init__(
            {
                "gamma": In(metrics.of_branches),
                "idle": In(1),
                **metrics.parity_port,
                "alpha": Out(metrics.array(metrics.states)),
            }
        )

    def build(self, m: Module) -> int:
        alpha = registers(self.metrics.bits, "alpha", self.metrics.states)
        paths = self.metrics.paths(m, alpha + alpha, self.gamma)
        initial = self._initial(m)
        for state, metric in enumerate(alpha):
            m.d.sync += metric.eq(_minimum(m, state, paths[2 * state], paths[2 * state + 1]))
            with m.If(self.idle):
                m.d.sync += metric.eq(initial.word_select(state, len(metric)))
        m.d.comb += self.alpha.eq(Cat(alpha))
        return 0

    def _initial(self, m: Module) -> Value:
        def of(decoder: Decoder) -> Value:
            bits = self.metrics.bits
            return Cat(
                Const(metric % (1 << bits), bits) for metric in initial_metrics(decoder.idle_metrics).ravel().tolist()
            )

        if self.metrics.decoder.parallel > 1:
            return Const(0, len(self.alpha.as_value()))
        if not self.metrics.variants:
            return of(self.metrics.decoder)
        (_, first), *others = self.metrics.variants.items()
        initial = of(first)
        for flags, decoder in others:
            initial = Mux(Pipeline(m).hold(f"has_parities_{flags:b}", self.has_parity == flags), of(decoder), initial)
        return named(m, "initial", initial)


class AcquisitionUnit(TimedComponent):
    """Rate: a step in every clock. Latency: none, since `beta` is of the states after the step that is on `gamma`."""

    purpose = "A backward recursion from equal metrics through the next window, which finds where beta starts."

    def __init__(self, metrics: Metrics) -> None:
        self.metrics = metrics
        super().__init__({"gamma": In(metrics.of_branches), "clear": In(1), "beta": Out(metrics.array(metrics.states))})

    def build(self, m: Module) -> int:
        beta = registers(self.metrics.bits, "beta", self.metrics.states)
        paths = self.metrics.paths(m, [metric for metric in beta for _ in (0, 1)], self.gamma)
        for state, metric in enumerate(beta):
            m.d.sync += metric.eq(Mux(self.clear, 0, _minimum(m, state, paths[state], paths[len(beta) + state])))
        m.d.comb += self.beta.eq(Cat(beta))
        return 0


class BackwardMetricUnit(TimedComponent):
    """Rate: a step in every clock. Latency: 1 clock. `onward` is gamma plus beta, for each branch of a step."""

    purpose = "The backward recursion (beta): add, compare and select for each state. It loads at each new window."

    def __init__(self, metrics: Metrics) -> None:
        self.metrics = metrics
        inputs = {"gamma": In(metrics.of_branches), "load": In(1), "acquired": In(metrics.array(metrics.states))}
        super().__init__({**inputs, "onward": Out(metrics.array(2 * metrics.states))})

    def build(self, m: Module) -> int:
        beta = registers(self.metrics.bits, "beta", self.metrics.states)
        paths = self.metrics.paths(m, [metric for metric in beta for _ in (0, 1)], self.gamma)
        for state, metric in enumerate(beta):
            first = paths[state]
            second = paths[len(beta) + state]
            # The comparison is the last to be known, so it passes through one LUT only.
            otherwise = fenced(m, f"otherwise_{state}", Mux(self.load, self.acquired[state], first))
            m.d.sync += metric.eq(Mux(_is_less(m, state, second, first) & ~self.load, second, otherwise))
        pipe = Pipeline(m)
        m.d.comb += self.onward.eq(pipe.hold("held_paths", Cat(paths)))
        return pipe.depth


class LlrUnit(TimedComponent):
    """Rate: a step in every clock. Latency: 2 clocks, and one for each bit of a state."""

    purpose = "Gives the posterior LLR of a step's input bit: the best path for a 1, less the best path for a 0."

    def __init__(self, metrics: Metrics) -> None:
        self.metrics = metrics
        inputs = {"alpha": In(metrics.array(metrics.states)), "onward": In(metrics.array(2 * metrics.states))}
        super().__init__({**inputs, "posterior": Out(signed(metrics.bits))})

    def build(self, m: Module) -> int:
        bits = self.metrics.bits
        pipe = Pipeline(m)
        stage = pipe.stage()
        by_input = np.argsort(self.metrics.decoder.trellis.inputs, kind="stable").tolist()
        best = [
            stage.hold(f"path_{branch}", (self.alpha[branch % self.metrics.states] + self.onward[branch])[:bits])
            for branch in by_input
        ]
        while len(best) > 2:
            stage = pipe.stage()
            pairs = {f"{pipe.depth - 1}_{i}": best[2 * i : 2 * i + 2] for i in range(len(best) // 2)}
            best = [stage.hold(f"best_{name}", _minimum(m, name, *pair)) for name, pair in pairs.items()]
        m.d.comb += self.posterior.eq(pipe.hold("llr", (best[1] - best[0])[:bits]))
        return pipe.depth


def _is_less(m: Module, name: int | str, one: Value, other: Value) -> Value:
    return named(m, f"difference_{name}", (one - other)[: len(one)])[-1]


def _minimum(m: Module, name: int | str, one: Value, other: Value) -> Value:
    return Mux(_is_less(m, name, other, one), other, one)
