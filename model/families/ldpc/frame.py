"""Which bits of a codeword hold the message, and which of them are transmitted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...algebra.arrays import Array
from ...errors import InputError, check_range

MAX_TAIL = 64


@dataclass(frozen=True, eq=False)
class Framed:
    """Positions count the `length` columns of H. Shortened bits are zeros of the message that are not sent.

    >>> frame = Framed(7, parity=[4, 5, 6], shortened=[0], punctured=[6])
    >>> frame.message.tolist(), frame.sent.tolist()
    ([1, 2, 3], [1, 2, 3, 4, 5])
    """

    length: int
    parity: Sequence[int]
    shortened: Sequence[int] = ()
    punctured: Sequence[int] = ()
    #: Zeros that are sent after the codeword.
    tail: int = 0
    #: The columns of the message in the order of its bits, if the user chose them.
    order: Sequence[int] = ()

    def __post_init__(self) -> None:
        check_range("tail", self.tail, 0, MAX_TAIL)
        if both := set(self.shortened).intersection(self.parity):
            raise InputError(f"only the message can be shortened, and position {min(both)} is parity")
        if both := set(self.shortened).intersection(self.punctured):
            raise InputError(f"position {min(both)} is both shortened and punctured")
        if not len(self.message):
            used = self.length - len(self.shortened)
            raise InputError(f"H has rank {len(self.parity)} and {used} columns in use, which leaves no message")
        if len(self.sent) <= len(self.message):
            sizes = f"{len(self.sent):,} bits for a message of {len(self.message):,}"
            raise InputError(f"puncturing leaves {sizes}, and a code needs more than its message")

    @cached_property
    def message(self) -> Array:
        if len(self.order):
            return np.array(self.order)[~np.isin(self.order, self.shortened)]
        return self._all_but(self.parity, self.shortened)

    @cached_property
    def sent(self) -> Array:
        return self._all_but(self.punctured, self.shortened)

    def shortened_by(self, missing: int) -> "Framed | None":
        """For a message that lacks its last bits; None unless each of them is one bit less to send."""
        dropped = self.message[len(self.message) - missing :]
        if np.isin(dropped, self.punctured).any():
            return None
        return replace(self, shortened=[*self.shortened, *dropped.tolist()])

    def _all_but(self, *others: Sequence[int]) -> Array:
        is_left = np.ones(self.length, bool)
        for positions in others:
            is_left[list(positions)] = False
        return np.flatnonzero(is_left)
