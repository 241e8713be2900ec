"""Field arithmetic on NumPy arrays, for work on many blocks at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

# Elements in a temporary array: few enough to stay in the cache, enough to hide NumPy's cost per call.
_CHUNK = 1 << 16


class ArrayField:
    """Elementwise arithmetic in GF(p^m), with NumPy's broadcasting. Get one from `Field.arrays`.

    The logarithm of zero is stored as a number so large that any sum with it indexes a zero in `exp`,
    which makes a product two look-ups and an addition, with no test.
    """

    def __init__(self, p: int, m: int, powers: Sequence[int]) -> None:
        self.p = p
        self.q = p**m
        self.dtype = np.dtype(np.uint8 if self.q <= 256 else np.uint16)
        self._places = [p**i for i in range(m)]
        period = self.q - 1
        self.exp = np.zeros(4 * period + 1, self.dtype)
        self.exp[: 2 * period] = np.tile(powers, 2)
        self.log = np.full(self.q, 2 * period, np.intp)
        self.log[np.asarray(powers)] = np.arange(period)

    def add(self, a: Array, b: Array) -> Array:
        return a ^ b if self.p == 2 else self.sum(np.stack(np.broadcast_arrays(a, b)), axis=0)

    def neg(self, a: Array) -> Array:
        return a if self.p == 2 else self.mul(a, self.p - 1)

    def sub(self, a: Array, b: Array) -> Array:
        return self.add(a, self.neg(b))

    def sum(self, a: Array, *, axis: int) -> Array:
        if self.p == 2:
            return np.asarray(np.bitwise_xor.reduce(a, axis=axis))
        digits = ((a // place).sum(axis=axis, dtype=np.int64) % self.p * place for place in self._places)
        return np.asarray(sum(digits), self.dtype)

    def mul(self, a: ArrayLike, b: ArrayLike) -> Array:
        return self.exp.take(self.log.take(np.asarray(a)) + self.log.take(np.asarray(b)))

    def inv(self, a: Array) -> Array:
        """The inverse of each element; zero for zero."""
        return np.where(a == 0, a, self.power(-self.log.take(a)))

    def power(self, exponents: ArrayLike) -> Array:
        """alpha to each of these powers."""
        return self.exp.take(np.asarray(exponents, np.int64) % (self.q - 1))

    def matmul(self, rows: Array, matrix: Array) -> Array:
        """The matrix product `rows @ matrix`."""
        count = len(rows)
        columns = matrix.shape[1]
        total = np.zeros((count, columns), self.dtype)
        if count > self.q:
            # With more rows than elements, list every multiple of a matrix row once and pick from the list.
            elements = np.arange(self.q)[:, None]
            for symbols, weights in zip(rows.T, matrix):
                total = self.add(total, self.mul(elements, weights).take(symbols, axis=0))
            return total
        step = max(1, _CHUNK // max(1, count * columns))
        for start in range(0, len(matrix), step):
            products = self.mul(rows[:, start : start + step, None], matrix[start : start + step])
            total = self.add(total, self.sum(products, axis=1))
        return total

    def transform(self, rows: Array, exponents: Array, points: Array) -> Array:
        """For each row and each point P, the sum over i of row[i] * alpha^(exponents[i] * P)."""
        total = np.zeros((len(rows), len(points)), self.dtype)
        step = max(1, 16 * _CHUNK // max(1, len(points)))
        for start in range(0, len(exponents), step):
            matrix = self.power(np.outer(exponents[start : start + step], points))
            total = self.add(total, self.matmul(rows[:, start : start + step], matrix))
        return total

    def remainder(self, rows: Array, divisor: Sequence[int]) -> Array:
        """Each row times x^deg(divisor), modulo the monic `divisor`; all have the highest power first."""
        taps = np.asarray(divisor[1:])
        multiples = self.mul(np.arange(self.q)[:, None], taps) if self.q <= rows.size else None
        work = np.zeros((len(rows), rows.shape[1] + len(taps)), self.dtype)
        work[:, : rows.shape[1]] = rows
        for i in range(rows.shape[1]):
            lead = work[:, i]
            window = work[:, i + 1 : i + 1 + len(taps)]
            product = self.mul(lead[:, None], taps) if multiples is None else multiples.take(lead, axis=0)
            window[:] = self.sub(window, product)
        return work[:, rows.shape[1] :]
