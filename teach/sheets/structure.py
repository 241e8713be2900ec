"""The matrices and the weights of a short linear code, found from its encoder alone."""

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from fecgen.model import BlockCode, Code, Field, FixedLengthCode
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.matrices import dual_basis, reduced_rows
from fecgen.model.algebra.weights import can_count, count_weights, dual_weights
from fecgen.model.codes.block import generator_matrix

#: The longest code that counts as short.
MAX_LENGTH = 72
_TRIALS = 40


@dataclass(frozen=True)
class Structure:
    code: FixedLengthCode
    g: Array
    #: Words and messages list the lowest power first.
    ascending: bool = False

    @property
    def field(self) -> Field:
        return self.code.field

    @cached_property
    def reduced(self) -> tuple[Array, list[int]]:
        return reduced_rows(self.g, self.field)

    @cached_property
    def h(self) -> Array:
        """The family's own, which its syndromes refer to."""
        if not isinstance(self.code, BlockCode):
            return dual_basis(*self.reduced, self.field)
        return self.code.check_matrix[::-1, ::-1] if self.ascending else self.code.check_matrix

    @property
    def column_order(self) -> list[int]:
        """The columns of the reduced G in an order that makes it [I | P]."""
        pivots = self.reduced[1]
        return [*pivots, *(place for place in range(self.code.n) if place not in pivots)]

    @cached_property
    def weights(self) -> tuple[list[int], list[int]] | None:
        """How many words of each weight the code has, and its dual. None if both are too large to count."""
        field = self.field
        n = self.code.n
        k = self.code.k
        if isinstance(self.code, BlockCode) and self.code.distance == n - k + 1:
            return _mds_weights(n, k, field.q), _mds_weights(n, n - k, field.q)
        if not can_count(field, n, min(k, n - k)):
            return None
        counted = count_weights(field, self.g if k <= n - k else self.h)
        other = list(dual_weights(field, counted))
        return (counted, other) if k <= n - k else (other, counted)

    @property
    def is_self_dual(self) -> bool:
        return 2 * self.code.k == self.code.n and not self.field.arrays.matmul(self.g, self.g.T).any()


def structure_of(code: Code, *, ascending: bool = False) -> Structure | None:
    """None unless the code is short, and linear on some random messages."""
    if not isinstance(code, FixedLengthCode) or not code.k < code.n <= MAX_LENGTH:
        return None
    arrays = code.field.arrays
    g = generator_matrix(code)
    messages = np.random.default_rng(0).integers(0, code.field.q, (_TRIALS, code.k)).astype(arrays.dtype)
    words = arrays.sub(code.encode(messages), code.encode(0 * messages))
    found = Structure(code, g[::-1, ::-1] if ascending else g, ascending)
    return found if np.array_equal(words, arrays.matmul(messages, g)) and len(found.reduced[1]) == code.k else None


def least_weight(counts: list[int]) -> int:
    return next(weight for weight, count in enumerate(counts) if weight and count)


def _mds_weights(n: int, k: int, q: int) -> list[int]:
    """They follow from the sizes alone."""

    def count(weight: int) -> int:
        spare = weight - (n - k)
        return comb(n, weight) * sum((-1) ** j * comb(weight, j) * (q ** (spare - j) - 1) for j in range(spare))

    return [1, *map(count, range(1, n + 1))]
