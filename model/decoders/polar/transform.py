"""The polar transform, and the frozen set that makes a code of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...algebra.arrays import Array

#: A parity-check bit of 5G is the sum of the earlier information bits that lie a multiple of this before it.
PARITY_PERIOD = 5


def polar_transform(bits: Array) -> Array:
    """x = u G along the last axis. G is a Kronecker power of [[1, 0], [1, 1]], and its own inverse.

    >>> polar_transform(np.array([0, 0, 0, 1, 0, 1, 1, 0])).tolist()
    [1, 0, 0, 1, 0, 1, 1, 0]
    """
    bits = bits.copy(order="C")
    size = bits.shape[-1]
    for level in range(size.bit_length() - 1):
        pairs = bits.reshape(*bits.shape[:-1], size >> level + 1, 2, 1 << level)
        pairs[..., 0, :] ^= pairs[..., 1, :]
    return bits


@dataclass(frozen=True)
class MotherCode:
    """A polar code of a power of two. The bits of u are frozen to 0, but for those listed, which rise."""

    size: int
    information: tuple[int, ...]
    parity_checks: tuple[int, ...] = ()

    @property
    def levels(self) -> int:
        return self.size.bit_length() - 1

    @cached_property
    def frozen(self) -> tuple[int, ...]:
        return tuple(sorted(set(range(self.size)).difference(self.information, self.parity_checks)))

    def inputs(self, bits: Array) -> Array:
        """u, for rows of information bits."""
        u = np.zeros((len(bits), self.size), np.uint8)
        u[:, list(self.information)] = bits
        for position in self.parity_checks:
            u[:, position] = u[:, self.summed_by(position)].sum(axis=1) % 2
        return u

    def summed_by(self, parity_check: int) -> list[int]:
        return [it for it in self.information if it < parity_check and (parity_check - it) % PARITY_PERIOD == 0]

    def encode(self, bits: Array) -> Array:
        return polar_transform(self.inputs(bits))
