"""The Chien search, which evaluates a polynomial at one position after the other with constant multipliers."""

from collections.abc import Mapping, Sequence
from functools import cache, partial

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib.wiring import In, Out

from fecgen.model import Field

from ..arithmetic import arithmetic, multiplier_ones
from ..component import TimedComponent
from ..logic import registers
from ..pipeline import Pipeline
from .spec import DecoderSpec
from .vandermonde import Matrix, factored, lane_weights, may_factor


class ChienCells(TimedComponent):
    """Rate: a beat's positions in every clock. Latency: 2 to 4 clocks from `load` to the sums at position 0.

    Each output is a weighted sum of the polynomial's terms, at the point of each lane. All the constants share a
    factor that makes their multipliers small. It moves no root, and cancels in Forney's formula.
    """

    def __init__(self, spec: DecoderSpec, ratios: Sequence[int], weights: Mapping[str, Sequence[int]]) -> None:
        self.spec = spec
        self.ratios = ratios
        self.weights = weights
        #: For each term, what each lane multiplies it by.
        self.powers: Matrix = lane_weights(spec, ratios)
        #: What the reader still has to multiply each lane by, if anything.
        self.lane_factors: Sequence[int] = ()
        constants = ", ".join(f"{ratio:#x}" for ratio in ratios)
        self.purpose = f"Sums the terms of a polynomial. Each position multiplies them, lowest first, by {constants}."
        inputs = {"advance": In(1), "load": In(1), "coefficients": In(spec.symbols(len(ratios)))}
        super().__init__(inputs | dict.fromkeys(weights, Out(spec.symbols(spec.lanes.count))), spec.target)

    @classmethod
    def of_locator(cls, spec: DecoderSpec) -> "ChienCells":
        """Lambda(x) = x Lambda'(x) + the rest. In characteristic 2 those are its odd and its even terms."""
        powers = range(spec.max_degree + 1)
        p = spec.field.p
        parts = {"derivative": [power % p for power in powers], "rest": [(1 - power) % p for power in powers]}
        cells = cls(spec, _ratios(spec)[: len(powers)], {"value": [1] * len(powers)} if spec.odd_only else parts)
        cells.variant = "locator"
        return cells

    @classmethod
    def of_evaluator(cls, spec: DecoderSpec) -> "ChienCells":
        """The cells take on the factor x^(first + count) of Forney's formula."""
        cells = cls(spec, _ratios(spec)[spec.max_degree + 1 :], {"value": [1] * spec.max_degree})
        cells.variant = "evaluator"
        if parts := factored(spec, cells.powers):
            cells.lane_factors, cells.powers = parts
            cells.purpose += " Each lane's sum still lacks a constant factor."
        return cells

    def build(self, m: Module) -> int:
        field = self.spec.field
        lanes = self.spec.lanes.count
        ops = arithmetic(m, field, self.target)
        pipe = Pipeline(m, self.advance)
        terms = registers(field.bits, "term", len(self.ratios))
        stage = pipe.stage()
        for term, ratio, coefficient in zip(terms, self.ratios, self.coefficients):
            stepped = ops.scale(f"next_{term.name}", field.pow(ratio, lanes), term)
            with m.If(stage.advance):
                m.d.sync += term.eq(Mux(self.load, coefficient, stepped))

        # Groups of lanes lie far apart, so each has its own copy of the terms.
        groups = self.spec.lane_groups
        spreading = pipe.stage(wanted=len(groups) > 1)
        copies = [spreading.copies(f"copy_of_{term.name}", term, len(groups)) for term in terms]

        stages = 2 if self.spec.is_deeply_pipelined or (self.target.is_fast and lanes > 4) else 1
        for name, weights in self.weights.items():
            used = [place for place, weight in enumerate(weights) if weight]
            rows = [[field.mul(weights[it], self.powers[it][lane]) for it in used] for lane in range(lanes)]
            sums = []
            for number, group in enumerate(groups):
                label = f"{name}_{number}" if len(groups) > 1 else name
                sums += ops.staged_matrix(pipe.fork(), stages, label, rows[group], [copies[it][number] for it in used])
            m.d.comb += getattr(self, name).eq(Cat(sums))
        return pipe.depth + stages


class ChienSearch(TimedComponent):
    """Rate: a beat's positions in every clock. Latency: 3 to 5 clocks from `load` to the `roots` at position 0.

    `derivative` is x Lambda'(x), and comes a clock before `roots`. Only a binary code whose roots do not start at
    beta^1 needs the `evaluator`: there an error could have another value than 1.
    """

    purpose = "Tries each position as a root of the error locator."

    def __init__(self, spec: DecoderSpec) -> None:
        self.spec = spec
        polynomials = spec.polynomials["data"].shape.members
        inputs = {"advance": In(1), "load": In(1), **{name: In(polynomials[name]) for name in ("locator", "evaluator")}}
        outputs = {"derivative": Out(spec.symbols(spec.lanes.count)), "roots": Out(spec.lanes.count)}
        super().__init__(inputs | outputs, spec.target)

    def build(self, m: Module) -> int:
        spec = self.spec
        ops = arithmetic(m, spec.field, self.target)
        pipe = Pipeline(m, self.advance)
        first = pipe.carry("first", self.load)
        beside = pipe.fork()
        locator = pipe.through("cells", ChienCells.of_locator(spec), load=self.load, coefficients=self.locator)
        if spec.odd_only:
            misses = [value.any() for value in locator.value]
        else:
            m.d.comb += self.derivative.eq(locator.derivative)
            misses = [ops.add(derivative, rest).any() for derivative, rest in zip(locator.derivative, locator.rest)]
        if spec.binary and not spec.odd_only:
            cells = ChienCells.of_evaluator(spec)
            beside.through("evaluator_cells", cells, load=self.load, coefficients=self.evaluator)
            misses = [miss | (a != b) for miss, a, b in zip(misses, locator.derivative, cells.value)]
        for lane in range(spec.lanes.count - spec.padding, spec.lanes.count):
            misses[lane] |= pipe.take(first)
        m.d.comb += self.roots.eq(pipe.hold("is_root", ~Cat(misses)))
        return pipe.depth


def _ratios(spec: DecoderSpec) -> list[int]:
    """What each position multiplies the terms of the locator by, and then those of the evaluator."""
    field = spec.field
    base = field.inv(spec.run.beta)
    lowest = spec.run.first + spec.run.count
    locator = range(spec.max_degree + 1)
    evaluator = range(lowest, lowest + (0 if spec.odd_only else spec.max_degree))

    def cheapest_for(powers: Sequence[int]) -> list[int]:
        shift = _cheapest_shift(field, base, powers, spec.lanes.count)
        return [field.pow(base, power - shift) for power in (*locator, *evaluator)]

    # An evaluator that is factored costs the same with any shift.
    if may_factor(spec):
        ratios = cheapest_for(locator)
        if factored(spec, lane_weights(spec, ratios[len(locator) :])):
            return ratios
    return cheapest_for([*locator, *evaluator])


def _cheapest_shift(field: Field, base: int, powers: Sequence[int], lanes: int) -> int:
    """For the ratios base^(power - shift). A factor common to all cells cancels, so the shift is free to choose."""
    cost = cache(partial(multiplier_ones, field))

    def total(shift: int) -> int:
        return sum(
            cost(field.pow(base, (power - shift) * lane)) for power in powers for lane in {1, lanes // 2 + 1, lanes}
        )

    return min(range(-8, min(max(powers), 300) + 8), key=total)
