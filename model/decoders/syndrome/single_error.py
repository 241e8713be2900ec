"""Binary codes that correct one error, because every position has a syndrome of its own."""

from functools import cached_property
from typing import Any

import numpy as np

from ...algebra import gf2
from ...algebra.arrays import Array
from ...algebra.field import Field
from ...codes.block import BlockCode


class SingleErrorCode(BlockCode):
    """A Hamming or SECDED code. The syndrome of a word is the sum of the columns of H at its ones.

    A syndrome that equals a column points at the wrong bit. Any other but zero is a failure.
    """

    field = Field(2)
    #: The columns of H, first position first. The top row is the highest bit.
    columns: list[int]
    conventions = ("invert", "bit_order")

    @cached_property
    def check_matrix(self) -> Array:
        return gf2.to_array(self.columns, self.n - self.k).T

    def _column_sums(self, words: Array) -> Array:
        """For each row, which may be shorter than a word, the sum of the columns at its ones."""
        columns = np.array(self.columns[: words.shape[1]], np.uint32)
        return np.asarray(np.bitwise_xor.reduce(words * columns, axis=1))

    @cached_property
    def _positions(self) -> Array:
        """For each syndrome, the position that it points at, or -1."""
        positions = np.full(1 << self.n - self.k, -1)
        positions[self.columns] = np.arange(self.n)
        return positions

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        syndromes = self._column_sums(words)
        positions = self._positions[syndromes]
        return words ^ (positions[:, None] == np.arange(self.n)), (syndromes != 0) & (positions < 0)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"check_bits": self.n - self.k, "h": spell_rows(self.check_matrix)}


def spell_rows(matrix: Array) -> list[str]:
    """The rows of a binary matrix for `describe`: in bits if they fit a line, otherwise in hexadecimal."""
    width = matrix.shape[1]
    return [f"{row:0{width}b}" if width <= 32 else f"0x{row:0{-(-width // 4)}x}" for row in gf2.from_array(matrix)]
