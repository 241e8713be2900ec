"""Hamming and simplex codes over any field. The columns of one matrix are all the directions that there are."""

from collections.abc import Mapping
from functools import cached_property
from itertools import count, islice, product
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..codes.block import BlockCode
from ..codes.settings import Settings
from ..errors import InputError, check_range
from ..formats.matrices.text import MAX_COLUMNS
from .linear import MAX_CODEWORDS, Linear


def count_directions(q: int, length: int) -> int:
    """The nonzero vectors of this length, with all multiples of one counted once."""
    return int((q**length - 1) // (q - 1))


def mixed_directions(field: Field, length: int, wanted: int) -> Array:
    """As columns in rising order, the first vectors that start with a 1 and have another symbol too.

    Stored data depends on this order.
    """
    vectors = (
        (0,) * (length - 1 - rest) + (1, *others)
        for rest in range(1, length)
        for others in product(range(field.q), repeat=rest)
        if any(others)
    )
    return np.array(list(islice(vectors, wanted)), field.arrays.dtype).T


class FieldHamming(BlockCode):
    """The Hamming code over GF(q) with the fewest check symbols for `k`. They follow the message.

    No column of H is a multiple of another, so a syndrome tells both the place of one error and its value.

    >>> code = FieldHamming(q=3, k=2)
    >>> code.encode([1, 2]), code.decode([1, 0, 0, 1]).message
    ([1, 2, 0, 1], [1, 2])
    """

    family = "hamming"
    distance = 3

    def __init__(self, *, q: int, k: int) -> None:
        check_range("k", k, 1, MAX_COLUMNS)
        self.field = Field(q)
        self.k = k
        self.r = next(r for r in count(2) if count_directions(q, r) - r >= k)
        self.n = k + self.r

    @classmethod
    def from_settings(cls, settings: Settings) -> "FieldHamming":
        q = Field(settings.integer("q")).q
        if "layout" in settings or settings.flag("extended", False):
            raise InputError(f"layout and extended are for binary Hamming codes, and this one has q={q}")
        if "k" in settings or "n" not in settings:
            code = cls(q=q, k=settings.integer("k"))
        else:
            n = settings.integer("n")
            check_range("n", n, 3, MAX_COLUMNS)
            code = cls(q=q, k=n - next(r for r in count(2) if count_directions(q, r) >= n))
        settings.confirm(n=code.n)
        return code

    def settings(self) -> Mapping[str, object]:
        return {"q": self.field.q, "n": self.n, "k": self.k}

    @property
    def title(self) -> str:
        return f"Hamming({self.n},{self.k}) over GF({self.field.q})"

    def describe(self) -> dict[str, Any]:
        shortened_by = count_directions(self.field.q, self.r) - self.n
        return super().describe() | {"field": str(self.field), "shortened_by": shortened_by}

    @cached_property
    def check_matrix(self) -> Array:
        return np.hstack([mixed_directions(self.field, self.r, self.k), np.eye(self.r, dtype=self.field.arrays.dtype)])

    def _encode(self, messages: Array) -> Array:
        ops = self.field.arrays
        return np.hstack([messages, ops.neg(ops.matmul(messages, self.check_matrix[:, : self.k].T))])

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        ops = self.field.arrays
        syndromes = ops.matmul(words, self.check_matrix.T)
        values = np.take_along_axis(syndromes, (syndromes != 0).argmax(axis=1)[:, None], axis=1)
        directions = ops.mul(syndromes, ops.inv(values))
        weights = self.field.q ** np.arange(self.r, dtype=np.int64)
        is_wrong = (directions @ weights)[:, None] == weights @ self.check_matrix
        return ops.sub(words, values * is_wrong), (values[:, 0] != 0) & ~is_wrong.any(axis=1)


class FieldSimplex(Linear):
    """The dual of a whole Hamming code over GF(q), with the message first. Every nonzero word has weight q^(m-1).

    >>> FieldSimplex(q=3, m=2).encode([1, 2])
    [1, 2, 0, 2]
    """

    family = "simplex"

    def __init__(self, *, q: int, m: int) -> None:
        field = Field(q)
        most = max(size for size in range(13) if q**size <= MAX_CODEWORDS)
        if not 2 <= m <= most:
            raise InputError(f"a simplex code over GF({q}) needs m of 2 or more, and at most {MAX_CODEWORDS:,} words")
        super().__init__(g=np.hstack([np.eye(m, dtype=int), mixed_directions(field, m, MAX_COLUMNS)]), q=q)

    def settings(self) -> Mapping[str, object]:
        return {"q": self.field.q, "m": self.k}

    @property
    def title(self) -> str:
        return f"Simplex({self.n},{self.k}) over GF({self.field.q})"
