"""One code block of 5G's control channels, by 3GPP TS 38.212, clauses 5.3.1 and 5.4.1."""

from dataclasses import dataclass
from functools import cached_property
from math import isqrt

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div
from ...decoders.polar.transform import MotherCode
from .construction import nr_sequence, nr_table

LEAST_LEVELS = 5
SUBBLOCKS = 32
MAX_INTERLEAVED = 164
#: With more spare bits than this, one parity-check bit lies in the lightest row.
SPARE_FOR_LIGHT_ROW = 189


@dataclass(frozen=True)
class CodeBlock:
    """`k` bits with their CRC are sent as `e`."""

    k: int
    e: int
    most_levels: int
    parity_checks: int = 0
    has_channel_interleaver: bool = False

    @cached_property
    def size(self) -> int:
        """N, the length of the mother code."""
        above = (self.e - 1).bit_length()
        is_just_above = 16 * self.e <= 9 << above and 16 * self.k < 9 * self.e
        return 1 << max(LEAST_LEVELS, min(above - is_just_above, (8 * self.k - 1).bit_length(), self.most_levels))

    @property
    def mode(self) -> str:
        if self.e >= self.size:
            return "repetition" if self.e > self.size else "none"
        return "puncturing" if 16 * self.k <= 7 * self.e else "shortening"

    @cached_property
    def subblock_order(self) -> Array:
        """For each place in the circular buffer, its bit of the mother codeword."""
        return np.arange(self.size).reshape(SUBBLOCKS, -1)[list(nr_table("subblock_interleaver"))].ravel()

    @property
    def start(self) -> int:
        """The place in the circular buffer of the first bit that is selected."""
        return self.size - self.e if self.mode == "puncturing" else 0

    @property
    def unsent(self) -> Array:
        return np.asarray(np.roll(self.subblock_order, -self.start)[self.e :])

    @property
    def least_position(self) -> int:
        """Puncturing also freezes all below this."""
        if self.mode != "puncturing":
            return 0
        if 4 * self.e >= 3 * self.size:
            return ceil_div(3 * self.size - 2 * self.e, 4)
        return ceil_div(9 * self.size - 4 * self.e, 16)

    @cached_property
    def usable(self) -> list[int]:
        """The positions of u that rate matching does not freeze, from the least reliable to the most."""
        unusable = {*self.unsent.tolist(), *range(self.least_position)}
        return [position for position in nr_sequence(self.size) if position not in unusable]

    @property
    def has_light_row(self) -> bool:
        return self.parity_checks > 0 and self.e - self.k > SPARE_FOR_LIGHT_ROW

    @cached_property
    def mother(self) -> MotherCode:
        chosen = self.usable[-self.k - self.parity_checks :]
        checks = chosen[: self.parity_checks]
        if self.has_light_row:
            checks[-1] = min(reversed(chosen[self.parity_checks :]), key=int.bit_count)
        return MotherCode(self.size, tuple(sorted(set(chosen).difference(checks))), tuple(sorted(checks)))

    @cached_property
    def sources(self) -> Array:
        """For each bit that is sent, its bit of the mother codeword."""
        selected = self.subblock_order[(self.start + np.arange(self.e)) % self.size]
        return np.asarray(selected[triangular_order(self.e)] if self.has_channel_interleaver else selected)

    def recovered(self, values: Array, known: float) -> Array:
        """The LLRs of a bit that is repeated add up. A punctured bit has none, and a shortened one is a `known` 0."""
        llrs = np.zeros((self.size, len(values)), np.result_type(values, np.int32))
        np.add.at(llrs, self.sources, values.T)
        if self.mode == "shortening":
            llrs[self.unsent] = known
        return llrs.T


def triangle_side(bits: int) -> int:
    return (isqrt(8 * bits - 7) + 1) // 2


def triangular_order(bits: int) -> Array:
    """The channel interleaver writes the rows of a triangle, and reads its columns.

    >>> triangular_order(8).tolist()
    [0, 4, 7, 1, 5, 2, 6, 3]
    """
    side = triangle_side(bits)
    column, row = np.indices((side, side)).reshape(2, -1)
    places = row * side - row * (row - 1) // 2 + column
    return np.asarray(places[(row + column < side) & (places < bits)])


def input_order(bits: int) -> Array:
    """For each information bit of u, its bit of the block. That spreads the CRC among the message."""
    table = np.array(nr_table("input_interleaver")) - (MAX_INTERLEAVED - bits)
    return np.asarray(table[table >= 0])
