"""Codes on arbitrary points: Reed-Solomon codes in their general form, and the Goppa codes inside them.

A word c is a codeword if the sum of c[i] * multipliers[i] * points[i]^j is zero for every j below `count`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..algebra.poly import Poly
from ..errors import InputError, check_range
from .algebraic import Locator, Solver, berlekamp_massey


@dataclass(frozen=True)
class Errors:
    """Every intermediate result of decoding one word."""

    syndromes: list[int]
    found: Locator
    #: The product of (x - point) over the errors. Unlike the usual locator, it can show an error at the point 0.
    locator: Poly
    #: Counted from 0 at the first symbol.
    positions: list[int]
    #: Empty after a failure.
    values: list[int]
    failed: bool


@dataclass(frozen=True)
class Checks:
    field: Field
    points: tuple[int, ...]
    multipliers: tuple[int, ...]
    count: int

    @cached_property
    def matrix(self) -> Array:
        """H, transposed: a row for each position."""
        columns = [np.array(self.multipliers, self.field.arrays.dtype)]
        while len(columns) < self.count:
            columns.append(self.field.arrays.mul(columns[-1], self.points))
        return np.stack(columns, axis=1)

    def roots(self, polynomial: Poly) -> list[int]:
        """The positions whose point is a root."""
        field = self.field.arrays
        values = np.zeros(len(self.points), self.field.arrays.dtype)
        for coefficient in polynomial.coefficients:
            values = field.add(field.mul(values, self.points), np.asarray(coefficient, field.dtype))
        return [int(position) for position in np.flatnonzero(values == 0)]

    def trace(self, word: Sequence[int] | Array, solver: Solver = berlekamp_massey) -> Errors:
        field = self.field
        syndromes = field.arrays.matmul(np.asarray(word)[None], self.matrix)[0].tolist()
        found = solver(field, syndromes, Poly(field, [1]))
        locator = Poly(field, [found.polynomial[i] for i in range(found.length + 1)])
        positions = self.roots(locator)
        failed = 2 * found.length > self.count or len(positions) != found.length
        values = [] if failed else self._values(syndromes, locator, positions)
        return Errors(syndromes, found, locator, positions, values, failed)

    def evaluator(self, syndromes: Sequence[int], locator: Poly) -> Poly:
        """The syndromes are the series of the sum of value * multiplier / (x - point). This is its numerator."""
        return (locator * Poly(self.field, syndromes)).shift(-self.count)

    def errata(self, word: Array, erased: Sequence[int]) -> dict[int, int] | None:
        """The error at each position that is wrong or erased; None if 2 * errors + erasures would exceed `count`."""
        if len(erased) > self.count:
            return None
        field = self.field
        syndromes = field.arrays.matmul(word[None], self.matrix)[0].tolist()
        erasures = Poly.from_roots(field, (self.points[i] for i in erased))
        # Sums of neighbouring syndromes, weighted by that polynomial, in which the erased symbols cancel.
        weights = range(len(erased) + 1)
        rest = [
            field.sum(field.mul(erasures[i], syndromes[j + i]) for i in weights)
            for j in range(self.count - len(erased))
        ]
        found = berlekamp_massey(field, rest)
        locator = Poly(field, [found.polynomial[i] for i in range(found.length + 1)]) * erasures
        positions = self.roots(locator)
        if 2 * found.length > len(rest) or len(positions) != locator.degree:
            return None
        return dict(zip(positions, self._values(syndromes, locator, positions)))

    def _values(self, syndromes: Sequence[int], locator: Poly, positions: Sequence[int]) -> list[int]:
        """The residues of the evaluator over the locator."""
        field = self.field
        evaluator = self.evaluator(syndromes, locator)
        slope = locator.derivative()
        return [
            field.div(evaluator(self.points[i]), field.mul(slope(self.points[i]), self.multipliers[i]))
            for i in positions
        ]


def check_points(field: Field, points: Sequence[int], key: str) -> None:
    seen = set()
    for point in points:
        if not 0 <= point < field.q:
            raise InputError(f"{key} must be elements of {field}, from 0 to {field.q - 1}")
        if point in seen:
            raise InputError(f"{key} must be distinct, and {point} is there twice")
        seen.add(point)


def goppa_support(g: Poly, support: Sequence[int] | None, n: int | None, longest: int) -> tuple[int, ...]:
    """The points of a Goppa code: those given, or the first n of 0, 1, alpha, ... that are no root of g."""
    field = g.field
    if n is not None:
        check_range("n", n, 2, longest)
    elif support is None and field.q > longest:
        raise InputError(f"{field} has more points than the limit of {longest:,}; give n or a support")
    if support is None:
        points = (0, *map(field.exp, range(min(field.q, (n or field.q) + g.degree) - 1)))
        roots = set(Checks(field, points, (), 0).roots(g))
        support = [point for i, point in enumerate(points) if i not in roots][:n]
    check_range("the length of the support, n", len(support), 2, longest)
    check_points(field, support, "the points of the support")
    if n not in (None, len(support)):
        raise InputError(f"n={n}, but the support has {len(support)} points")
    if roots := set(Checks(field, tuple(support), (), 0).roots(g)):
        raise InputError(f"the point {support[min(roots)]} is a root of g, so it cannot be in the support")
    return tuple(support)
