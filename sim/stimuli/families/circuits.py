"""The multiplier, the divider and the LFSR, against arithmetic on polynomials."""

import random
from collections.abc import Iterator, Sequence

from fecgen.hdl.families.poly.circuits import LFSR, Circuit, DividerCore, MultiplierCore
from fecgen.model.algebra.numbers import from_digits

from ...bench.plan import Case
from ..blocks import expect, send
from ..registry import stimulus


def multiplier_case(core: MultiplierCore, label: str, symbols: Sequence[int]) -> Case:
    outputs = expect(core.lanes, core.code.multiply(list(symbols)))
    return Case(label, send(core.lanes, symbols), outputs, len(outputs))


def divider_case(core: DividerCore, label: str, symbols: Sequence[int]) -> Case:
    quotient, remainder = core.code.divide(list(symbols))
    padded = [0] * (len(symbols) - len(quotient)) + quotient
    outputs = expect(core.lanes, padded, from_digits(reversed(remainder), 1 << core.lanes.bits))
    return Case(label, send(core.lanes, symbols), outputs, len(outputs))


def lfsr_case(core: LFSR, label: str, symbols: Sequence[int]) -> Case:
    outputs = expect(core.lanes, list(map(core.code.field.add, symbols, core.code.sequence(len(symbols)))))
    return Case(label, send(core.lanes, symbols), outputs, len(outputs))


def _polynomials(core: Circuit, rng: random.Random) -> Iterator[tuple[str, list[int]]]:
    """Whole beats of symbols: fewer than the register holds, as many, and more."""
    g = core.code.generator
    lanes = core.lanes
    q = core.code.field.q
    full = lanes.beats(g.degree)
    longest = (3 * full + 8) * lanes.count
    yield "all zeros", [0] * longest
    yield "only the first symbol set", [1] + [0] * (longest - 1)
    yield "the highest symbol throughout", [q - 1] * longest
    yield "g(x) itself", g.word((full + 1) * lanes.count)
    for beats in (1, 1, 2, full, full + 1, *(rng.randint(1, 3 * full + 8) for _ in range(4))):
        yield f"{beats * lanes.count} random symbols", rng.choices(range(q), k=beats * lanes.count)


@stimulus.register
def _multiplier(core: MultiplierCore, rng: random.Random) -> list[Case]:
    return [multiplier_case(core, *polynomial) for polynomial in _polynomials(core, rng)]


@stimulus.register
def _divider(core: DividerCore, rng: random.Random) -> list[Case]:
    return [divider_case(core, *polynomial) for polynomial in _polynomials(core, rng)]


@stimulus.register
def _lfsr(core: LFSR, rng: random.Random) -> list[Case]:
    return [lfsr_case(core, *polynomial) for polynomial in _polynomials(core, rng)]
