"""Sugiyama's decoder: the locator from Euclid's algorithm."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra.field import Field
from ..algebra.poly import Poly
from .algebraic import Locator
from .erasures import errata_locator, forney_syndromes


@dataclass(frozen=True)
class Division:
    """One row of Euclid's algorithm, in which `remainder` = `multiplier` * S(x) modulo x^count."""

    quotient: Poly
    remainder: Poly
    multiplier: Poly


def euclid(field: Field, syndromes: Sequence[int], erasures: Poly) -> Locator:
    """Sugiyama: run Euclid's algorithm on x^count and S(x), and stop half way."""
    terms = forney_syndromes(syndromes, erasures)
    rows = half_euclid(Poly.monomial(field, len(terms)), Poly.rising(field, terms), below=len(terms) // 2)
    locator = rows[-1].multiplier
    if locator[0] == 0:
        return Locator(locator * erasures, len(syndromes) + 1, tuple(rows))
    return errata_locator(locator.scale(field.inv(locator[0])), locator.degree, terms, erasures, rows)


def half_euclid(modulus: Poly, polynomial: Poly, *, below: int) -> list[Division]:
    """The rows of Euclid's algorithm, from `polynomial` itself to the first remainder of degree under `below`."""
    zero = Poly(modulus.field)
    one = Poly(modulus.field, [1])
    rows = [Division(zero, modulus, zero), Division(zero, polynomial, one)]
    while rows[-1].remainder.degree >= below:
        quotient, remainder = divmod(rows[-2].remainder, rows[-1].remainder)
        rows.append(Division(quotient, remainder, rows[-2].multiplier - quotient * rows[-1].multiplier))
    return rows[1:]
