"""What generalized Reed-Solomon codes share with the Goppa codes over larger alphabets that lie inside them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..algebra.arrays import Array
from ..algebra.matrices import reduced_rows
from ..codes.block import BlockCode
from ..codes.information_set import Message, message_positions, no_information_set
from ..codes.notation import spell_positions
from ..decoders.alternant import Checks


class Alternant(BlockCode):
    """The words over `field` that pass some `checks` in that field or in an extension of it."""

    conventions = ("invert", "bit_order")
    takes_erasures = True
    checks: Checks
    #: The position of each symbol of the message, and whether the user has chosen those.
    message_positions: list[int]
    is_placed = False

    def place_message(self, message: Message | None, usual: Sequence[int]) -> None:
        self.message_positions = list(usual) if message is None else message_positions(message, self.n, self.k)
        self.is_placed = self.message_positions != list(usual)

    def placement(self) -> dict[str, object]:
        """The key `message`, if it is not at its default."""
        return {"message": spell_positions(self.message_positions)} if self.is_placed else {}

    @cached_property
    def embedding(self) -> Array:
        """For each symbol, the element of the checks' field that it is."""
        return np.array(self.checks.field.embedding(self.field), self.checks.field.arrays.dtype)

    @property
    def check_positions(self) -> list[int]:
        return sorted(set(range(self.n)) - set(self.message_positions))

    @cached_property
    def parity_matrix(self) -> Array:
        """The check symbols for each message with a single 1."""
        order = [*self.check_positions, *self.message_positions]
        reduced, pivots = reduced_rows(self.check_matrix[:, order], self.field)
        if pivots != list(range(self.n - self.k)):
            raise no_information_set(self.message_positions)
        return self.field.arrays.neg(reduced[:, self.n - self.k :].T)

    def _encode(self, messages: Array) -> Array:
        words = np.zeros((len(messages), self.n), self.field.arrays.dtype)
        words[:, self.message_positions] = messages
        words[:, self.check_positions] = self.field.arrays.matmul(messages, self.parity_matrix)
        return words

    def _message(self, words: Array) -> Array:
        return words[:, self.message_positions]

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        symbols = {element: symbol for symbol, element in enumerate(self.embedding.tolist())}
        errors = np.zeros_like(words)
        failed = np.ones(len(words), bool)
        for row, word in enumerate(self.embedding[words]):
            found = self.checks.errata(word, np.flatnonzero(erased[row]).tolist())
            # An error value outside the alphabet leads to no codeword.
            if found is not None and all(value in symbols for value in found.values()):
                errors[row, list(found)] = [symbols[value] for value in found.values()]
                failed[row] = False
        return self.field.arrays.sub(words, errors), failed
