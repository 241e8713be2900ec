"""Where the outputs of the two encoders lie in a codeword."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...algebra.arrays import Array

TAILS = ("3gpp", "ccsds")


@dataclass(frozen=True, eq=False)
class Layout:
    """A table with a row for each step, which is sent row by row where `sent` says so.

    A row has the input bit, the parities of the first encoder, and those of the second. Each encoder ends with
    `memory` steps that take it to state 0. In 3GPP's tail they take turns, and all their bits are sent. In that of
    CCSDS they share the rows, the puncturing goes on, and the input bit is that of the first.

    >>> Layout(2, 1, np.array([[1, 1, 0], [1, 0, 1]]), "3gpp").sent.astype(int).tolist()
    [[1, 1, 0], [1, 0, 1], [1, 1, 0], [1, 0, 1]]
    """

    size: int
    memory: int
    #: The puncturing, a row for each step of its period.
    kept: Array
    tail: str

    @property
    def parities(self) -> int:
        """Of each encoder."""
        return self.kept.shape[1] // 2

    @property
    def takes_turns(self) -> bool:
        return self.tail == "3gpp"

    def columns(self, half: int) -> slice:
        """Those of the parities of the first encoder, or of the second."""
        return slice(1 + half * self.parities, 1 + (half + 1) * self.parities)

    def rows(self, half: int) -> Array:
        """For each step of an encoder, its row."""
        start = self.size + (half * self.memory if self.takes_turns else 0)
        return np.concatenate([np.arange(self.size), start + np.arange(self.memory)])

    @cached_property
    def sent(self) -> Array:
        flags = np.resize(self.kept, (self.rows(1)[-1] + 1, self.kept.shape[1])).astype(bool)
        if self.takes_turns:
            flags[self.size :] = False
            for half in (0, 1):
                ending = self.rows(half)[self.size :]
                flags[ending, 0] = flags[ending, self.columns(half)] = True
        return flags

    def has_systematic_tail(self, half: int) -> bool:
        """Whether the input bits of an encoder's tail are those in the table."""
        return self.takes_turns or half == 0
