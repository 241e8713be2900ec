"""Berlekamp-Massey, reformulated without inversion (Sarwate and Shanbhag), and folded.

One array `delta` holds Lambda(x) (S(x) + x^top), and `theta` the same for the correction polynomial. Each
iteration drops the lowest coefficient, so the next discrepancy is always delta[0] and needs no adder tree:

    delta[i] <- gamma delta[i+1] - delta[0] theta[i]
    theta[i] <- delta[i+1] if the locator grows, and then also gamma <- delta[0]

At the end the array holds the evaluator, and above it the locator. `model.decoders.inversionless` is the same
algorithm on polynomials.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import or_
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Value, signed

from ..arithmetic import Arithmetic, Binary, arithmetic
from ..logic import at_most, named, register, registers, tree
from ..pipeline import Stage
from .folding import SPLIT_FOLD, Folding
from .solver_schedule import Schedule
from .spec import DecoderSpec


@dataclass(frozen=True)
class CellMap:
    """Where things lie in the arrays."""

    cells: int
    #: The cell of `delta` that starts as 1. It may be the one just above the last.
    one: int
    #: The cells of `delta` in which the locator's coefficients end.
    locator: Sequence[int]

    @classmethod
    def of(cls, spec: DecoderSpec) -> "CellMap":
        t = spec.most
        if not spec.odd_only:
            one = spec.run.count + t
            return cls(one + spec.erasures, one, range(t, 2 * t + 1))
        # With two steps to an iteration, even and odd powers of x never meet, and the odd ones of
        # S(x) Lambda(x) are not needed. That leaves three short arrays, here laid end to end.
        even, odd = 3 * t // 2, 3 * t // 2 + t // 2 + 1
        return cls(odd, even, [(odd if power % 2 else even) - t + power // 2 for power in range(t + 1)])


class _Erasures:
    """The queue of a block's erasures. Each takes the place of one iteration, whose discrepancy is its locator X.

    That multiplies the error locator by (1 - X x).
    """

    def __init__(self, ops: Arithmetic, spec: DecoderSpec, schedule: Schedule, given: Any) -> None:
        m, lanes = ops.m, spec.lanes.count
        queue = registers(spec.erasure_layout, "erasure", spec.run.count)
        flags = queue[0].lanes
        others = named(m, "other_lanes", Cat(flags[lane] & flags[:lane].any() for lane in range(lanes)))
        #: An erasure is left.
        self.pending = flags.any()
        #: The locator of the next.
        self.locator = queue[0].locator
        if lanes > 1:
            offsets = [[spec.field.pow(spec.run.beta, lanes - 1 - lane)] for lane in range(lanes)]
            choices = ops.matrix("lane_locator", offsets, [self.locator])
            chosen = flags & ~others
            self.locator = tree(or_, [Mux(chosen[lane], choices[lane], 0) for lane in range(lanes)])
        #: Those used up so far.
        self.count = register(range(spec.run.count + 2), "erased")
        with m.If(schedule.idle):
            m.d.sync += Cat(queue).eq(given)
            m.d.sync += self.count.eq(0)
        with m.Elif(schedule.boundary & self.pending):
            m.d.sync += self.count.eq(self.count + 1)
            with m.If(others.any()):
                m.d.sync += flags.eq(others)
            with m.Else():
                m.d.sync += Cat(queue).eq(Cat(queue[1:]))


class Engine:
    """Builds one solver into `m`, between the streams `i` and `o`."""

    def __init__(self, m: Module, spec: DecoderSpec, folding: Folding, i: Any, o: Any) -> None:
        self.m, self.spec, self.folding = m, spec, folding
        self.ops = arithmetic(m, spec.field, spec.target)
        size = folding.elements * folding.fold
        self.delta = registers(spec.field.bits, "delta", size + 1)
        self.theta = registers(spec.field.bits, "theta", size)
        #: What `delta` holds. The newest cell of each element may lie in two registers, of which this is the sum.
        self.values: list[Value] = list(self.delta)
        #: Steps taken, less twice the length of the locator; for a binary code, half of that.
        self.slack = register(signed(folding.iterations.bit_length() + 1), "slack")
        #: The block's pairs of roots, less one. A block with none is worked on as if it had one.
        self.more_pairs: Any = register(spec.pairs["pairs"], "more_pairs") if spec.variable else None
        self.schedule = Schedule(
            m, folding, i, o, spec.target, sooner=None if self.more_pairs is None else self.more_pairs << 1
        )
        self.erasures = _Erasures(self.ops, spec, self.schedule, i.payload.data.erasures) if spec.erasures else None

        self._start_iteration()
        self._keep_gamma()
        self._keep_slack()
        for element in range(folding.elements):
            self._element(element)
        self._load(i.payload.data)
        self._report(i.payload.data, o.payload)

    def _start_iteration(self) -> None:
        """What holds for a whole iteration: the discrepancy, and whether the locator grows."""
        upcoming = self.delta[0]
        may_grow = ~self.slack[-1]
        self.erasing: Value = Const(0)
        if self.erasures:
            upcoming = named(self.m, "upcoming", Mux(self.erasures.pending, self.erasures.locator, upcoming))
            may_grow &= ~self.erasures.pending
            self.erasing = self._latch("erasing", self.erasures.pending)
        self.grows = self._latch("grows", may_grow & self.delta[0].any())
        if isinstance(self.ops, Binary):
            multiples = self.ops.prepare("multiple", upcoming, self.folding.digit_bits)
        else:
            multiples = self.ops.prepare("multiple", upcoming)
        self.discrepancy = [self._latch(f"discrepancy_{i}", multiple) for i, multiple in enumerate(multiples)]

    def _latch(self, name: str, value: Value) -> Value:
        """`value` as it was when the iteration began. Unfolded, that is now."""
        if self.folding.fold == 1:
            return named(self.m, name, value)
        return Stage(self.m, self.schedule.boundary).hold(name, value)

    def _keep_gamma(self) -> None:
        """The discrepancy at which the locator last grew, at first 1. Like that, it is held as its multiples."""
        m = self.m
        self.gamma = registers(self.spec.field.bits, "gamma", len(self.discrepancy))
        with m.If(self.schedule.iterated & self.grows):
            m.d.sync += Cat(self.gamma).eq(Cat(self.discrepancy))
        with m.If(self.schedule.idle):
            m.d.sync += [multiple.eq(1 << i) for i, multiple in enumerate(self.gamma)]

    def _keep_slack(self) -> None:
        """Growing turns s into -s - 1, which is ~s. An iteration that does not grow adds one."""
        m, schedule, slack = self.m, self.schedule, self.slack
        counts = schedule.tick & schedule.steps[0]
        if self.erasures:
            counts &= ~self.erasing
        # For a binary code, the step that is skipped adds one even after growing.
        increment = 1 if self.spec.odd_only else ~self.grows
        with m.If(counts):
            m.d.sync += slack.eq(Mux(self.grows, ~slack, slack) + increment)
        with m.If(schedule.idle):
            m.d.sync += slack.eq(0)

    def _element(self, element: int) -> None:
        """One processing element, and the two shift registers that carry its cells past it.

        The lowest cell of its share stays put, because the element below reads it last.
        """
        m, fold, schedule = self.m, self.folding.fold, self.schedule
        delta = self.delta[element * fold : (element + 1) * fold + 1]
        theta = self.theta[element * fold : (element + 1) * fold]
        shifted: list[Value] = list(delta)
        if self._splits:
            new_delta, shifted[fold - 1] = self._in_halves(element, delta[1], theta[0])
        else:
            new_delta = self._update(f"result_{element}", delta[1], theta[0])
        new_theta = Mux(self.grows, delta[1], theta[0])
        if self.erasures:
            new_theta = Mux(self.erasing, new_delta, new_theta)

        with m.If(schedule.moving):
            m.d.sync += Cat(theta).eq(Cat(theta[1:], new_theta))
            if fold > 1:
                m.d.sync += Cat(delta[1:fold]).eq(Cat(shifted[2:fold], new_delta))
                with m.If(schedule.steps[fold - 2]):
                    m.d.sync += delta[1].eq(delta[fold])
        # Before the last tick, the lowest result settles and the lowest cell of the element above comes in.
        with m.If(schedule.settling):
            m.d.sync += delta[0].eq(delta[2] if fold > 2 else new_delta)
            if element == self.folding.elements - 1:
                m.d.sync += delta[fold].eq(0)

    @property
    def _splits(self) -> bool:
        """Whether a result has a clock to spare before anything but the next cell reads it."""
        is_plain = isinstance(self.ops, Binary) and not (self.erasures or self.folding.digits)
        return self.spec.target.is_fast and is_plain and self.folding.fold >= SPLIT_FOLD

    def _in_halves(self, element: int, delta: Value, theta: Value) -> tuple[Value, Value]:
        """Each product gets a register, which takes a level off the loop. Returns the first, and the cell's value."""
        m, place = self.m, (element + 1) * self.folding.fold - 1
        correction = self.ops.product(self.discrepancy, theta)
        other = Stage(m, self.schedule.moving).hold(f"correction_{element}", correction, clear=self.schedule.idle)
        self.values[place] = named(m, f"result_{element}", self.delta[place] ^ other)
        return self.ops.product(self.gamma, delta), self.values[place]

    def _update(self, name: str, delta: Value, theta: Value) -> Value:
        """gamma * delta - discrepancy * theta, ready by the next tick."""
        m, ops, field = self.m, self.ops, self.spec.field
        if not self.folding.digits and isinstance(ops, Binary) and self.spec.target.lut_inputs > 4:
            return ops.sum_of_products(name, [(self.gamma, delta), (self.discrepancy, theta)])
        if not self.folding.digits:
            return named(m, name, ops.sub(ops.product(self.gamma, delta), ops.product(self.discrepancy, theta)))
        # Horner's rule over the digits, highest first.
        total = register(field.bits, name)
        carried = ops.scale("carried", field.pow(2, self.folding.digit_bits), total)
        kept = ops.product(self.gamma, self._digit("delta_digit", delta))
        correction = ops.product(self.discrepancy, self._digit("theta_digit", theta))
        m.d.sync += total.eq(ops.sum([carried, kept, correction]))
        with m.If(self.schedule.phases[0]):
            m.d.sync += total.eq(0)
        return total

    def _digit(self, name: str, cell: Value) -> Value:
        """A register that shows the digits of a cell one after the other, highest first."""
        bits = self.folding.digit_bits
        digits = [cell[low : low + bits] for low in reversed(range(0, len(cell), bits))]
        digit = register(bits, name)
        self.m.d.sync += digit.eq(tree(or_, [Mux(phase, it, 0) for phase, it in zip(self.schedule.phases, digits)]))
        return digit

    def _load(self, given: Any) -> None:
        """The starting values of the arrays. Cells that are not listed start as zero."""
        m, spec, cells = self.m, self.spec, CellMap.of(self.spec)
        delta: dict[int, Any] = dict(enumerate(given.syndromes)) | {cells.one: 1}
        theta: dict[int, Any] = {}
        if self.more_pairs is not None:
            delta = self._fewer_roots(given)
        elif self.erasures:
            theta = delta
        elif spec.odd_only and isinstance(self.ops, Binary):
            # S_j for an even j is an odd syndrome, squared as often as 2 divides j.
            for j in range(2, spec.run.count, 2):
                squarings = (j & -j).bit_length() - 1
                odd = given.syndromes[j >> squarings + 1]
                theta[j // 2 - 1] = self.ops.frobenius(f"syndrome_{j}", odd, squarings)
            theta[cells.cells - 1] = 1
        schedule = self.schedule
        for j, cell in enumerate(self.delta):
            with m.If(schedule.moving if j % self.folding.fold else schedule.settling), m.If(schedule.idle):
                m.d.sync += cell.eq(delta.get(j, 0))
        with m.If(schedule.moving), m.If(schedule.idle):
            m.d.sync += [cell.eq(theta.get(j, 0)) for j, cell in enumerate(self.theta)]

    def _fewer_roots(self, given: Any) -> dict[int, Any]:
        """The syndromes that the block has, and the 1 so much lower that the locator ends in the same cells."""
        t, pairs = self.spec.most, given.pairs
        more_pairs = named(self.m, "given_more", Mux(pairs.any(), pairs - 1, 0)[: len(pairs)])
        with self.m.If(self.schedule.idle):
            self.m.d.sync += self.more_pairs.eq(more_pairs)
        delta = {j: Mux(at_most(pairs, j // 2), 0, syndrome) for j, syndrome in enumerate(given.syndromes)}
        return delta | {t + 2 * more + 2: delta.get(t + 2 * more + 2, 0) | (more_pairs == more) for more in range(t)}

    def _report(self, given: Any, payload: Any) -> None:
        m, result = self.m, payload.data
        passed_on = Stage(m, self.schedule.idle)
        failed_before = passed_on.hold("failed", given.failed)
        too_long = self.slack[-1]
        m.d.comb += [
            payload.last.eq(1),
            result.top.eq(passed_on.hold("top", given.top)),
            result.failed.eq(failed_before | too_long | self.erasing),
            result.degree.eq(self._degree()),
            result.locator.eq(Cat(self.values[cell] for cell in CellMap.of(self.spec).locator)),
            result.evaluator.eq(Cat(self.values[: len(result.evaluator)])),
        ]
        if self.spec.variable:
            m.d.comb += result.pairs.eq(passed_on.hold("pairs", given.pairs))
        if self.spec.extended:
            m.d.comb += result.odd.eq(passed_on.hold("odd", given.odd))

    def _degree(self) -> Value:
        """The length of the locator, from the slack that is left at the end."""
        if self.spec.odd_only:
            return self.spec.most - self.slack
        if self.more_pairs is not None:
            return self.more_pairs + 1 - self.slack.shift_right(1)
        twice = self.spec.run.count - self.slack
        if self.erasures:
            twice += self.erasures.count
        return twice.shift_right(1)
