"""Gaussian elimination, and the vectors of low weight, over any finite field."""

from itertools import chain, combinations, product
from math import comb

import numpy as np

from .arrays import Array
from .field import Field


def reduced_rows(matrix: Array, field: Field) -> tuple[Array, list[int]]:
    """The reduced row echelon form without its zero rows, and the columns in which it has an identity."""
    ops = field.arrays
    binary = field.q == 2
    rows = np.packbits(matrix, axis=1) if binary else matrix.astype(ops.dtype)  # bits go eight at a time
    pivots: list[int] = []
    for column in range(matrix.shape[1]):
        rank = len(pivots)
        entries = rows[:, column // 8] >> 7 - column % 8 & 1 if binary else rows[:, column].copy()
        if len(candidates := np.flatnonzero(entries[rank:])):
            chosen = rank + candidates[0]
            others = np.flatnonzero(entries)
            pivot = rows[chosen].copy() if binary else ops.mul(rows[chosen], field.inv(int(entries[chosen])))
            rows[others] = ops.sub(rows[others], pivot if binary else ops.mul(entries[others, None], pivot))
            rows[chosen] = rows[rank]
            rows[rank] = pivot
            pivots.append(column)
    rows = rows[: len(pivots)]
    return np.unpackbits(rows, axis=1, count=matrix.shape[1]) if binary else rows, pivots


def dual_basis(reduced: Array, pivots: list[int], field: Field) -> Array:
    """From [I | P] to [-P^T | I], wherever the columns of the identity are."""
    free = sorted(set(range(reduced.shape[1])) - set(pivots))
    dual = np.zeros((len(free), reduced.shape[1]), reduced.dtype)
    dual[:, pivots] = field.arrays.neg(reduced[:, free].T)
    dual[range(len(free)), free] = 1
    return dual


def count_of_weight(n: int, weight: int, q: int) -> int:
    return int(comb(n, weight) * (q - 1) ** weight)


def patterns(n: int, weight: int, q: int) -> tuple[Array, Array]:
    """Every vector of this weight, as a row of its positions and a row of its values."""
    places = np.fromiter(chain.from_iterable(combinations(range(n), weight)), int).reshape(comb(n, weight), weight)
    values = np.array(list(product(range(1, q), repeat=weight)), int)
    return np.repeat(places, len(values), axis=0), np.tile(values, (len(places), 1))


def digit_rows(matrix: Array, q: int) -> list[str]:
    """Each row as its symbols, with spaces where one may have several digits."""
    return [(" " if q > 10 else "").join(map(str, row)) for row in matrix.tolist()]
