"""The correlation of the received symbols with a convolutionally coded marker, under each hypothesis."""

from itertools import pairwise
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Value, signed
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.families.link.search.marker_search import STEPS, MarkerSearch

from ....parts.component import TimedComponent
from ....parts.counting import summed
from ....parts.logic import named, register
from ....parts.pipeline import Carried, Pipeline, Stage

#: A pair starts at an odd symbol; the second generator's output comes first; and which outputs are inverted.
HYPOTHESIS = StructLayout({"odd": 1, "swapped": 1, "inverted": 2})


def _lane_result(search: MarkerSearch) -> StructLayout:
    """Half the correlation with the output of each generator, and how far the symbols lie from the middle."""
    arm = StructLayout({"magnitude": (STEPS * search.top).bit_length() - 1, "negative": 1})
    return StructLayout({"arms": ArrayLayout(arm, 2), "energy": range(STEPS << search.code.soft - 1)})


class LaneCorrelator(TimedComponent):
    """Rate: a window at each `advance`. Latency: a step for each level of its adders, and 3 more.

    The `window` starts with the symbol that has just left it, which counts once it `is_filled`.
    """

    purpose = "Correlates every other symbol with both outputs of the coded marker, and sums their magnitudes."

    def __init__(self, search: MarkerSearch) -> None:
        self.search = search
        window = ArrayLayout(search.code.soft, STEPS + 1)
        inputs = {"advance": In(1), "window": In(window), "has_begun": In(1), "is_filled": In(1)}
        super().__init__({**inputs, "o": Out(_lane_result(search))})

    def build(self, m: Module) -> int:
        top = self.search.top
        pattern = self.search.pattern.tolist()
        pipe = Pipeline(m, self.advance)
        energy = self._energy(pipe.fork())

        # The arms share the sum over the steps in which their bits agree, and that over the others.
        terms = [symbol if first else ~symbol for symbol, (first, _) in zip(list(self.window)[1:], pattern)]
        sums = []
        for name, agrees in (("common", True), ("opposite", False)):
            branch = pipe.fork()
            chosen = [(term, top) for term, (first, second) in zip(terms, pattern) if (first == second) == agrees]
            sums.append(branch.carry(name, summed(branch, name, chosen or [(Const(0, 1), 0)])))
        pipe.wait_for(*sums)
        common, opposite = map(pipe.take, sums)
        adding = pipe.stage()
        centring = pipe.stage()
        rectifying = pipe.stage()
        added = (adding.hold("first_arm", common + opposite), adding.hold("second_arm", common - opposite))
        middle = STEPS * top // 2
        offsets = (middle, middle - top * sum(first != second for first, second in pattern))
        for total, offset, arm in zip(added, offsets, self.o.arms):
            centred = centring.hold("centred", (total - offset)[: len(arm.magnitude) + 1])
            magnitude = (centred[:-1] ^ centred[-1].replicate(len(arm.magnitude))) + centred[-1]
            m.d.comb += arm.magnitude.eq(rectifying.hold("magnitude", magnitude[:-1]))
            m.d.comb += arm.negative.eq(rectifying.hold("negative", centred[-1]))
        if energy:
            m.d.comb += self.o.energy.eq(pipe.take(energy))
        return pipe.depth

    def _energy(self, pipe: Pipeline) -> Carried | None:
        """A running sum of the magnitudes, beyond the least that they can be. Hard symbols have none."""
        bits = self.search.code.soft - 1
        if not bits:
            return None
        leaving, coming = (it[:-1] ^ (~it[-1]).replicate(bits) for it in (self.window[0], self.window[-1]))
        change = pipe.hold("change", coming - Mux(self.is_filled, leaving, 0))
        energy = register(self.o.energy.shape(), "energy")
        with pipe.m.If(pipe.stage().advance):
            pipe.m.d.sync += energy.eq(Mux(self.has_begun, energy + change, 0))
        return pipe.carry("energy", energy)


class _Candidate(NamedTuple):
    """`score` decides between two of them. `choices` gathers the bits of the hypothesis, from the highest."""

    score: Value
    energy: Value
    choices: Value

    def held(self, stage: Stage, name: str) -> "_Candidate":
        return _Candidate(*(stage.hold(f"{name}_{field}", value) for field, value in self._asdict().items()))


def _better(m: Module, first: _Candidate, second: _Candidate) -> _Candidate:
    is_second = named(m, "second_is_better", second.score > first.score)
    energy = first.energy if first.energy is second.energy else Mux(is_second, second.energy, first.energy)
    choices = Cat(is_second, Mux(is_second, second.choices, first.choices))
    return _Candidate(Mux(is_second, second.score, first.score), energy, choices)


class HypothesisSelector(TimedComponent):
    """Rate: a beat at each `advance`. Latency: 6 steps. `strength` is half that of the model, plus 3 * STEPS."""

    purpose = "Takes the pairing, order and signs that match the marker best, and tests that match."

    def __init__(self, search: MarkerSearch) -> None:
        self.search = search
        lane = _lane_result(search)
        strength = signed(max(lane["arms"].shape.elem_shape["magnitude"].width + 3, lane["energy"].width + 4) + 1)
        match = {"hypothesis": Out(HYPOTHESIS), "strength": Out(strength), "is_strong": Out(1), "is_plausible": Out(1)}
        super().__init__({"advance": In(1), "even": In(lane), "odd": In(lane), **match})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        # The newest results are for the next beat, whose first lane is the third that a beat looks at.
        earlier = pipe.fork().stage()
        lanes = [earlier.hold_fields("first", self.even), earlier.hold_fields("second", self.odd), self.even]
        adding = pipe.stage()
        ordering = pipe.stage()
        weighing = pipe.stage()
        pairings = []
        for one, other in pairwise(lanes):
            energy = adding.hold("energy", one.energy + other.energy)
            orders = []
            for first, second in ((one.arms[0], other.arms[1]), (other.arms[0], one.arms[1])):
                score = adding.hold("score", first.magnitude + second.magnitude)
                orders.append(_Candidate(score, energy, adding.hold("signs", Cat(first.negative, second.negative))))
            ordered = _better(m, *orders).held(ordering, "ordered")
            strength = (ordered.score << 2) - ordering.hold("thrice_energy", energy + (energy << 1))
            pairings.append(ordered._replace(score=strength).held(weighing, "pairing"))
        best = _better(m, *pairings).held(pipe.stage(), "best")

        # A match is plausible if 8 score >= 5 (energy + STEPS), where 4 score = strength + 3 energy.
        stage = pipe.stage()
        plausibility = stage.hold("plausibility", (best.score << 1) + best.energy)
        strength = stage.hold("best_strength", best.score)
        choices = stage.hold("choices", best.choices)
        if self.search.differential:
            choices = Cat(choices[:2], Const(0, 1), choices[2] ^ choices[3])
        stage = pipe.stage()
        m.d.comb += [
            self.hypothesis.eq(stage.hold("out_hypothesis", choices)),
            self.strength.eq(stage.hold("out_strength", strength)),
            self.is_strong.eq(stage.hold("out_strong", strength >= self.search.threshold // 2 + 3 * STEPS)),
            self.is_plausible.eq(stage.hold("out_plausible", plausibility >= 5 * STEPS)),
        ]
        return pipe.depth
