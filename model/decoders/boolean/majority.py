"""Codes of Boolean polynomials, and Reed's majority-logic decoder."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...codes.block import BlockCode


class MajorityCode(BlockCode):
    """The message holds the coefficients of `monomials`, and the codeword is that polynomial's value at `points`.

    Both are sets of variables, as masks. Monomials are in order of degree.
    """

    field = GF2

    def __init__(self, variables: int, monomials: Sequence[int], points: Sequence[int], distance: int) -> None:
        self.variables = variables
        self.monomials = list(monomials)
        self.points = list(points)
        self.n = len(points)
        self.k = len(monomials)
        self.distance = distance

    @cached_property
    def generator_matrix(self) -> Array:
        monomials = np.array(self.monomials)[:, None]
        return np.asarray(np.array(self.points) & monomials == monomials, np.uint8)

    def votes(self, monomial: int) -> Array:
        """Disjoint sets of positions, one to a row, that each sum to the monomial's coefficient.

        That holds once the monomials of higher degree are taken out. In a set, the monomial's own variables take
        every value and the others are fixed. The position n stands for a point that is not sent, where all is zero.
        """
        places = np.full(1 << self.variables, self.n)
        places[self.points] = np.arange(self.n)
        order = np.argsort(np.arange(len(places)) & ~monomial, kind="stable")
        return places[order].reshape(-1, 1 << monomial.bit_count())

    def layers(self) -> list[list[int]]:
        """The places in the message of each degree, highest degree first."""
        degrees = [monomial.bit_count() for monomial in self.monomials]
        return [[i for i, d in enumerate(degrees) if d == degree] for degree in sorted(set(degrees), reverse=True)]

    def _encode(self, messages: Array) -> Array:
        return np.asarray(messages @ self.generator_matrix & 1, np.uint8)

    def _peel(self, words: Array, voters: int | None) -> tuple[Array, Array]:
        """The coefficients that the first `voters` sets elect, degree by degree, and what then remains of the words."""
        messages = np.zeros((len(words), self.k), np.uint8)
        rest = np.pad(words, [(0, 0), (0, 1)])
        for layer in self.layers():
            for i in layer:
                check_sums = rest[:, self.votes(self.monomials[i])[:voters]].sum(axis=2) & 1
                messages[:, i] = 2 * check_sums.sum(axis=1) > check_sums.shape[1]
            rest[:, :-1] ^= messages[:, layer] @ self.generator_matrix[layer] & 1
        return messages, rest[:, :-1]

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        _, errors = self._peel(words, None)
        return words ^ errors, errors.sum(axis=1) > self.t

    def _message(self, words: Array) -> Array:
        return self._peel(words, 1)[0]
