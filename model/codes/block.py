"""The classical block codes: hard decisions, a known distance, and a decoder that keeps within a radius."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..algebra.matrices import dual_basis, reduced_rows
from ..algebra.poly import Poly
from ..decoders.syndrome.standard_array import COSET_LEADER, Cosets, all_cosets, check_cosets
from ..errors import InputError, note, unknown
from .fixed_length import FixedLengthCode
from .patterns import BurstErrors, ErrorPatterns, ScatteredErrors

#: The longest code whose G and H are worked out from its encoder.
MAX_MATRIX_LENGTH = 4096


class BlockCode(FixedLengthCode):
    """Its decoder finds the codeword that differs from a word by a `correctable` pattern, or else fails.

    By default those are the patterns within the radius 2*errors + erasures <= distance - 1. A word that fails is
    left unchanged, and all `algorithms` give the same results. Besides those, `coset-leader` decodes every word to a
    nearest codeword, and never fails.

    A family implements `_encode` and `_correct` on 2-D arrays that have already been checked.
    """

    #: The minimum distance, or the bound on it that the decoder works to.
    distance: int

    @property
    def t(self) -> int:
        """The number of errors that the decoder always corrects."""
        return (self.distance - 1) // 2

    @property
    def correctable(self) -> ErrorPatterns:
        return ScatteredErrors(self.n, self.t, erasures=self.distance - 1 if self.takes_erasures else 0)

    @property
    def most_corrected(self) -> int:
        return self.correctable.most

    @cached_property
    def check_matrix(self) -> Array:
        """H of a linear code. Unless the family has its own, it has an identity as far to the right as can be."""
        if self.n > MAX_MATRIX_LENGTH:
            raise InputError(f"H is built for up to {MAX_MATRIX_LENGTH:,} symbols, not n={self.n}")
        return dual_basis(*reduced_rows(generator_matrix(self), self.field), self.field)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"distance": self.distance, "t": self.t}

    @cached_property
    def cosets(self) -> Cosets:
        """The rows of the standard array."""
        check_cosets(self.title, self.field.q, self.n - self.k)
        return all_cosets(self.title, self.field, self.check_matrix)

    def check_algorithm(self, algorithm: str | None) -> None:
        if algorithm not in (None, *self.algorithms, COSET_LEADER):
            raise unknown("algorithm", algorithm, (*self.algorithms, COSET_LEADER))

    def _by_coset_leaders(self, words: Array, erased: Array) -> Array:
        """The nearest codewords. Where several are as near, a note says so."""
        if erased.any() or words.shape[1] < self.n or self.k == self.n:
            raise InputError(f"{COSET_LEADER} decodes whole words of a code with check symbols, and takes no erasures")
        cosets = self.cosets.of(words)
        leaders = self.cosets.leaders[cosets]
        if len(ties := np.flatnonzero(self.cosets.lightest[cosets] > 1)):
            which = "the word" if len(words) == 1 else f"{len(ties):,} of {len(words):,} words, and in the first"
            first = cosets[ties[0]]
            distance = np.count_nonzero(self.cosets.leaders[first])
            nearest = f"{self.cosets.lightest[first]} codewords are at distance {distance}"
            note(f"a tie for {which}: {nearest}; took the error that lies furthest to the front")
        return self.field.arrays.sub(words, leaders)

    def _decode(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        if algorithm == COSET_LEADER:
            return self._by_coset_leaders(words, erased), np.zeros(len(words), bool)
        codewords, failed = self._correct(words, erased, algorithm)
        return np.where(failed[:, None], words, codewords), failed

    @abstractmethod
    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        """The corrected rows, and a flag for each that failed. The content of a failed row is ignored."""


class PolynomialCode(BlockCode):
    """A cyclic or shortened cyclic code. Cyclic, BCH and Reed-Solomon codes build on it.

    The codeword of m(x) is m(x) x^r - (m(x) x^r mod g(x)), where r is the degree of g. An `extended` code
    has one more symbol at the end, counted in `n`, that makes the sum of all symbols zero.
    """

    conventions = ("invert", "bit_order")
    has_powers = True

    #: g(x), monic.
    generator: Poly
    extended: bool = False
    #: If not, the codeword of m(x) is m(x) g(x).
    systematic: bool = True
    #: If not 0, the decoder corrects one burst of so many symbols, and no scattered errors.
    burst: int = 0
    #: How a symbol of a word stands for an element of the field.
    basis: str = "conventional"

    @property
    def correctable(self) -> ErrorPatterns:
        return BurstErrors(self.n, self.burst) if self.burst else super().correctable

    @cached_property
    def to_wire(self) -> Array:
        """For each field element, the symbol that stands for it in a word."""
        return np.arange(self.field.q, dtype=self.field.arrays.dtype)

    @cached_property
    def from_wire(self) -> Array:
        return np.argsort(self.to_wire).astype(self.to_wire.dtype)

    def polynomials(self) -> Mapping[str, Poly]:
        return {"g(x)": self.generator}

    def describe(self) -> dict[str, Any]:
        return super().describe() | {
            "g": str(self.generator),
            "g_coefficients": list(self.generator.coefficients),
        }

    def _encode(self, messages: Array) -> Array:
        field = self.field.arrays
        return self._extend(np.hstack([messages, field.neg(field.remainder(messages, self.generator.coefficients))]))

    def _extend(self, words: Array) -> Array:
        """`words`, with the overall check symbol if the code has one."""
        field = self.field.arrays
        return np.column_stack([words, field.neg(field.sum(words, axis=1))]) if self.extended else words


def generator_matrix(code: FixedLengthCode) -> Array:
    """The codewords of the unit messages, less that of zeros, which `invert` may have changed."""
    words = code.encode(np.eye(code.k + 1, code.k, -1, dtype=code.field.arrays.dtype))
    return code.field.arrays.sub(words[1:], words[0])
