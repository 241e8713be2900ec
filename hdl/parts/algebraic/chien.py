"""The Chien search, with Forney's formula for the value of each error."""

from collections.abc import Sequence
from functools import cache
from operator import add
from typing import NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model import Field

from ..arithmetic import Arithmetic, Binary, arithmetic
from ..counting import count_ones
from ..logic import gated, named, register, registers, tree
from ..pipeline import Carried, Pipeline, Stage
from .inverse import inverse
from .spec import DecoderSpec
from .unit import Unit


class Walk(NamedTuple):
    """Where a search stands."""

    #: The next block is about to be loaded.
    loading: Value
    #: This is the first position to be tried, which is the block's last beat.
    first: Carried
    position: Value


class Findings(NamedTuple):
    """For each lane: whether it is a root of the locator, whether its symbol changes, and its error."""

    roots: Sequence[Carried]
    changes: Sequence[Carried]
    errors: Sequence[Carried]


class Search(Unit):
    """Tries every position of a block, from the last to the first, and reports the error there.

    Starting at the last symbol, where the locator is 1, needs no constant that depends on the length of the
    block. A subclass says how errors are found. This class walks the positions and counts the roots.
    """

    role = "chien"
    summary = (
        "Takes one beat for each block, and sends the error in each of its beats, from the last to the first. "
        "`position` counts those beats from 0. Subtract the errors only if tuser, at tlast, shows no failure."
    )

    def __init__(self, spec: DecoderSpec, *, follows_ready: bool = False) -> None:
        """If it `follows_ready`, it stands still whenever `o.ready` is low, even with nothing to send."""
        super().__init__(spec, spec.polynomials, spec.errors)
        self._follows_ready = follows_ready
        #: Its input stands a clock before it is valid.
        self.has_early_input = False

    def find(self, pipe: Pipeline, walk: Walk) -> Findings:
        """The logic that tries a position. It has `pipe` to itself."""
        raise NotImplementedError

    def build(self, m: Module) -> int:
        spec, i, o, given = self.spec, self.i, self.o, self.i.payload.data
        pipe = Pipeline(m, named(m, "advance", o.ready if self._follows_ready else o.ready | ~o.valid))
        stage = pipe.stage()

        # `more` is low at a block's last position, so the next block loads without a gap.
        valid, more = Signal(name="valid"), Signal(name="more")
        loading = named(m, "loading", ~more)
        following = register(spec.position_bits, "following")
        top = register(spec.position_bits, "top")
        verdict = Cat(given.degree, given.failed, given.odd if spec.extended else Cat())
        expected = register(len(verdict), "expected")
        # Two blocks never end in consecutive clocks, unless all blocks are one beat long.
        longer = named(m, "longer", given.top.any())
        if self.target.is_fast and self.has_early_input:
            longer = Pipeline(m).hold("is_longer", longer)
        taking = longer | ~valid | (spec.beats == 1)
        m.d.comb += i.ready.eq(pipe.advance & loading & taking)
        with m.If(stage.advance):
            m.d.sync += [following.eq(following + 1), more.eq(following != top)]
            with m.If(loading):
                m.d.sync += [following.eq(1), more.eq(i.valid & longer)]
                m.d.sync += [top.eq(given.top), expected.eq(verdict)]
        m.d.sync += valid.eq(gated(stage.advance & loading, i.valid & taking, valid))
        first = pipe.carry("first", stage.hold("first", loading))
        position = stage.hold("position", following, clear=loading)

        sending = pipe.carry("valid", valid, reset=True)
        unfinished = pipe.carry("more", more)
        place = pipe.carry("position", position)
        if spec.variable:
            pairs = pipe.carry("pairs", Stage(m, stage.advance & loading).hold("pairs", given.pairs))
        found = self.find(pipe.fork(), Walk(loading, first, position))
        status, parity_error = self._judge(pipe.fork(), found, first, pipe.carry("expected", expected))

        pipe.wait_for(status, *found.errors)
        errors = list(map(pipe.take, found.errors))
        if parity_error:
            errors[-spec.padding] |= pipe.take(parity_error)
        m.d.comb += [
            o.valid.eq(pipe.take(sending)),
            o.payload.last.eq(~pipe.take(unfinished)),
            o.payload.data.errors.eq(spec.lanes.join(errors)),
            o.payload.data.position.eq(pipe.take(place)),
            o.payload.user.eq(pipe.take(status)),
        ]
        if spec.variable:
            m.d.comb += o.payload.data.pairs.eq(pipe.take(pairs))
        return pipe.depth

    def _judge(
        self, pipe: Pipeline, found: Findings, first: Carried, expected: Carried
    ) -> tuple[Carried, Carried | None]:
        """The status of the block so far, and for an extended code the error in its overall parity bit."""
        spec, bits = self.spec, len(self.i.payload.data.degree)
        pipe.wait_for(*found.roots, *found.changes)
        flags = {"found": found.roots, "changed": found.changes} if spec.erasures else {"found": found.roots}
        sums = {name: self._count(pipe.fork(), f"{name}_now", lanes, bits) for name, lanes in flags.items()}
        pipe.wait_for(*sums.values())
        in_beat = {name: pipe.take(count) for name, count in sums.items()}

        # The counts wrap only for a locator that has already failed.
        restart = pipe.take(first)
        counts = {name: register(bits, name) for name in flags}
        with pipe.m.If(pipe.stage().advance):
            pipe.m.d.sync += [count.eq(Mux(restart, 0, count) + in_beat[name]) for name, count in counts.items()]

        verdict = pipe.take(expected)
        degree, changed = verdict[:bits], counts.get("changed", counts["found"])
        failed = verdict[bits] | (counts["found"] != degree)
        if self.target.is_fast:
            stage = pipe.stage()
            failed, changed = stage.hold("miscounted", failed), stage.hold("count", changed)
            verdict = pipe.take(expected)
            degree = verdict[:bits]
        parity_error = None
        if spec.extended:
            # The overall parity bit is wrong if the other errors do not account for the parity of the word.
            wrong = verdict[-1] ^ degree[0]
            failed |= wrong & (degree == spec.most)
            changed += wrong
            parity_error = pipe.carry("flip", wrong & pipe.take(first))
        failed = named(pipe.m, "fails", failed)
        stage = pipe.stage()
        status = Cat(stage.hold("failed", failed), stage.hold("corrected", changed, clear=failed))
        return pipe.carry("status", status), parity_error

    def _count(self, pipe: Pipeline, name: str, lanes: Sequence[Carried], bits: int) -> Carried:
        """How many lanes of a beat have their flag set."""
        flags = list(map(pipe.take, lanes))
        if self.target.is_fast:
            return pipe.carry(name, count_ones(pipe, name, Cat(flags))[:bits])
        return pipe.carry(name, pipe.stage(wanted=len(flags) > 1).hold(name, tree(add, flags)[:bits]))


class Chien(Search):
    """One cell for each coefficient, which every clock multiplies by its own power of 1/beta.

    The error at a root x is x^(first + count) evaluator(x) / (x Lambda'(x)). The evaluator's cells take on
    that power of x, so only an inverse and one product remain. In a binary code the error is 1.
    """

    purpose = "Tries each position as a root of the error locator, last position first, and finds the error there."

    def find(self, pipe: Pipeline, walk: Walk) -> Findings:
        m, spec, given = pipe.m, self.spec, self.i.payload.data
        field, count = spec.field, spec.lanes.count
        ops = arithmetic(m, field, self.target)
        locator = registers(field.bits, "locator", len(given.locator))
        evaluator = registers(field.bits, "evaluator", len(given.evaluator))
        cells = locator + evaluator
        powers = [*range(len(locator)), *(spec.run.first + spec.run.count + i for i in range(len(evaluator)))]
        ratios = _cheapest_ratios(field, field.inv(spec.run.beta), powers, count)
        for cell, ratio, coefficient in zip(cells, ratios, [*given.locator, *given.evaluator]):
            stepped = ops.scale(f"{cell.name}_next", field.pow(ratio, count), cell)
            with m.If(pipe.advance):
                m.d.sync += cell.eq(Mux(walk.loading, coefficient, stepped))

        sum_stages = 2 if spec.deep or (self.target.is_fast and count > 4) else 1

        def at_lanes(name: str, weights: Sequence[int], start: int = 0) -> list[Value]:
            """A weighted sum of the cells from `start` on, at each lane's point."""
            used = [(w, ratio, cell) for w, ratio, cell in zip(weights, ratios[start:], cells[start:]) if w]
            rows = [[field.mul(w, field.pow(ratio, back)) for w, ratio, _ in used] for back in reversed(range(count))]
            return ops.staged_matrix(pipe.fork(), sum_stages, name, rows, [cell for _, _, cell in used])

        if spec.odd_only:
            misses = [value.any() for value in at_lanes("value", [1] * len(locator))]
        else:
            # Lambda(x) = x Lambda'(x) + the rest. In characteristic 2 those are its odd and its even terms.
            slopes = at_lanes("slope", [i % field.p for i in range(len(locator))])
            rests = at_lanes("rest", [(1 - i) % field.p for i in range(len(locator))])
            numerators = at_lanes("numerator", [1] * len(evaluator), len(locator))
            misses = [ops.add(slope, rest).any() for slope, rest in zip(slopes, rests)]
            if spec.binary:  # with other roots than the usual ones, the value could be another than 1
                misses = [miss | (slope != value) for miss, slope, value in zip(misses, slopes, numerators)]
        pipe.extend(sum_stages)
        for lane in range(count - spec.padding, count):
            misses[lane] |= pipe.take(walk.first)

        testing = pipe.fork()
        stage = testing.stage()
        is_root = [stage.hold(f"root_{lane}", ~miss) for lane, miss in enumerate(misses)]
        roots = [testing.carry(f"root_{lane}", root) for lane, root in enumerate(is_root)]
        if spec.binary:
            return Findings(roots, roots, roots)
        if not spec.most:
            return Findings(roots, roots, [testing.carry("error", ops.zero)] * count)
        nonzero = [stage.hold(f"nonzero_{lane}", value.any()) for lane, value in enumerate(numerators)]
        changes = [testing.carry("change", root & flag) for root, flag in zip(is_root, nonzero)]
        errors = [
            self._forney(pipe.fork(), ops, lane, roots[lane], numerators[lane], slopes[lane]) for lane in range(count)
        ]
        return Findings(roots, changes, errors)

    def _forney(
        self, pipe: Pipeline, ops: Arithmetic, lane: int, root: Carried, numerator: Value, slope: Value
    ) -> Carried:
        dividend = pipe.carry(f"dividend_{lane}", numerator)
        reciprocal = inverse(pipe, ops, f"reciprocal_{lane}", slope)
        # The other factor is prepared beside the last stage of the inverse.
        beside = pipe.fork(back=1)
        no_root = ~beside.take(root)
        multiples = ops.prepare(f"multiple_{lane}", beside.take(dividend))
        stage = beside.stage()
        factor = [stage.hold(f"factor_{lane}_{i}", multiple, clear=no_root) for i, multiple in enumerate(multiples)]
        if isinstance(ops, Binary) and self.target.lut_inputs > 4:
            error = ops.sum_of_products(f"quotient_{lane}", [(factor, reciprocal)])
        else:
            error = ops.product(factor, reciprocal)
        error = pipe.hold(f"error_{lane}", error)
        if isinstance(ops, Binary) and self.spec.to_wire:
            error = pipe.hold(f"wire_error_{lane}", ops.linear(f"converted_{lane}", [self.spec.to_wire], error)[0])
        return pipe.carry(f"error_{lane}", error)


def _cheapest_ratios(field: Field, base: int, powers: Sequence[int], lanes: int) -> list[int]:
    """base^(power - shift) for each power. A factor common to all cells cancels, so the shift is free to choose."""

    @cache
    def cost(constant: int) -> int:
        return sum(field.mul(constant, field.pow(2, bit)).bit_count() for bit in range(field.bits))

    def total(shift: int) -> int:
        return sum(
            cost(field.pow(base, (power - shift) * lane)) for power in powers for lane in {1, lanes // 2 + 1, lanes}
        )

    shift = min(range(-8, min(max(powers), 300) + 8), key=total)
    return [field.pow(base, power - shift) for power in powers]
