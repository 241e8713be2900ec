"""Gaussian elimination, and the vectors of low weight, over any finite field."""

from itertools import chain, combinations, product
from math import comb

import numpy as np

from .arrays import Array
from .field import Field


def reduced_rows(matrix: Array, field: Field) -> tuple[Array, list[int]]:
    """The reduced row echelon form without its zero rows, and the columns in which it has an identity."""
    ops, rows = field.arrays, matrix.astype(field.arrays.dtype)
    pivots: list[int] = []
    for column in range(rows.shape[1]):
        rank = len(pivots)
        if len(candidates := np.flatnonzero(rows[rank:, column])):
            rows[[rank, rank + candidates[0]]] = rows[[rank + candidates[0], rank]]
            pivot = ops.mul(rows[rank], field.inv(int(rows[rank, column])))
            others = np.flatnonzero(rows[:, column])
            rows[others] = ops.sub(rows[others], pivot if field.q == 2 else ops.mul(rows[others, column, None], pivot))
            rows[rank] = pivot
            pivots.append(column)
    return rows[: len(pivots)], pivots


def dual_basis(reduced: Array, pivots: list[int], field: Field) -> Array:
    """From [I | P] to [-P^T | I], wherever the columns of the identity are."""
    free = sorted(set(range(reduced.shape[1])) - set(pivots))
    dual = np.zeros((len(free), reduced.shape[1]), reduced.dtype)
    dual[:, pivots] = field.arrays.neg(reduced[:, free].T)
    dual[range(len(free)), free] = 1
    return dual


def count_patterns(n: int, weight: int, q: int) -> int:
    return int(comb(n, weight) * (q - 1) ** weight)


def patterns(n: int, weight: int, q: int) -> tuple[Array, Array]:
    """Every vector of this weight, as a row of its positions and a row of its values."""
    places = np.fromiter(chain.from_iterable(combinations(range(n), weight)), int).reshape(comb(n, weight), weight)
    values = np.array(list(product(range(1, q), repeat=weight)), int)
    return np.repeat(places, len(values), axis=0), np.tile(values, (len(places), 1))
