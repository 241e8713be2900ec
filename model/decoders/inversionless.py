"""Berlekamp-Massey as the hardware runs it: with no division, and with the evaluator for free.

The locator comes out multiplied by a nonzero constant, which moves no root and cancels in Forney's formula.
The evaluator is the high part of S(x) Lambda(x), that is the product divided by x^count. With it the error
at locator X is X^-(first_root + count) * evaluator(1/X) / (Lambda'(1/X) / X).
"""

from collections.abc import Sequence

from ..algebra.field import Field
from ..algebra.poly import Poly
from .algebraic import Locator, erasure_locator


def inversionless(field: Field, syndromes: Sequence[int], erasures: Sequence[int] | None = None) -> Locator:
    """The errata locator, given the locators of the erased symbols; None for a solver that takes no erasures.

    Until the first nonzero discrepancy, any register that is long enough fits the sequence. So the correction
    may start as zero, which spares a solver without erasures the loading of half its registers.
    """
    locator = erasure_locator(field, erasures or ())
    correction = Poly(field) if erasures is None else locator
    return _iterate(field, syndromes, locator, correction.shift(1), stride=1)


def inversionless_binary(field: Field, syndromes: Sequence[int]) -> Locator:
    """For S_1, S_2, ... of a binary word, where every second discrepancy is zero and its step is skipped."""
    return _iterate(field, syndromes, Poly(field, [1]), Poly.monomial(field, 1), stride=2)


def high_evaluator(locator: Poly, syndromes: Sequence[int]) -> Poly:
    return (Poly.rising(locator.field, syndromes) * locator).shift(-len(syndromes))


def _iterate(field: Field, syndromes: Sequence[int], locator: Poly, correction: Poly, stride: int) -> Locator:
    erased = length = locator.degree
    gamma = 1
    for r in range(erased, len(syndromes), stride):
        discrepancy = field.sum(field.mul(locator[i], syndromes[r - i]) for i in range(r + 1))
        improved = locator.scale(gamma) - correction.scale(discrepancy)
        if discrepancy and 2 * length <= r + erased:
            correction = locator
            gamma = discrepancy
            length = r + 1 + erased - length
        locator = improved
        correction = correction.shift(stride)
    return Locator(locator, length)
