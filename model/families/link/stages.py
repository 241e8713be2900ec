"""How a code serves as a stage of a link. Each kind of code registers its own way with `stage_of`.

In a receiver, a symbol that may be wrong has an erasure flag: it has `ERASED` added to it.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce, singledispatch
from math import lcm
from operator import or_

import numpy as np

from ...algebra.arrays import Array
from ...algebra.bit_order import reorder_number
from ...algebra.numbers import ceil_div
from ...codes.block_streams import ERASED
from ...codes.code import Code
from ...codes.soft import Soft
from ...codes.streams import Stream, rechunk
from ...errors import InputError

#: What a decoder sends if it was given too little for any message.
NOTHING = np.array([ERASED], np.int32)


@dataclass
class Run:
    """What the decoders share while they work on one transmission, or on what lies behind one marker."""

    #: The place of its first packet in a group.
    phase: int = 0
    #: The stage whose corrections are reported, and its counts for the blocks that are still on their way.
    counted: "Stage | None" = None
    counts: deque[int] = field(default_factory=deque)
    #: By all the stages.
    corrected: int = 0
    #: A stage was given too little for any message.
    too_short: bool = False


@dataclass(frozen=True)
class Arriving:
    """What the transmitter's stages so far give to the next."""

    bits: int
    #: The bits in each block, if a block code comes directly before.
    block: int = 0


class Stage(ABC):
    code: Code
    #: In a symbol on the side of the data, and in one on the side of the wire.
    bits: int
    sent_bits: int
    #: What its decoder takes for each bit of the wire.
    form = Soft()
    #: The symbols of a message that get a status of their own; 0 for all of it.
    block = 0
    #: The same after encoding.
    sent_block = 0

    #: It works on symbols of any size, and keeps each in its place.
    transparent = False
    #: It only moves symbols, so they may be soft.
    moves = False
    #: Its decoder gives each block a status, and flags the symbols of one that has failed.
    flags_failures = False
    #: Its decoder needs no known start.
    starts_anywhere = False
    #: It flags failures in the data itself.
    keeps_failed = False
    #: Its decoder must know where in a group of packets it starts.
    follows_phase = False

    @property
    def bit_order(self) -> str:
        return self.code.bit_order

    @property
    def can_pass_soft(self) -> bool:
        """Whether its decoder could take soft symbols, and hand them on."""
        return self.moves and self.bits == 1

    def length(self, symbols: int) -> int:
        """The symbols that are sent for so many."""
        return symbols

    def length_refusal(self, symbols: int) -> str | None:
        """Why the decoder could not give back exactly so many symbols, if it could not."""
        return None

    def starts_afresh(self, symbols: int) -> bool:
        """Whether it does so by itself after so many symbols, so that such frames can be coded in one go."""
        return False

    def refusal(self, before: list["Stage"], after: list["Stage"]) -> str | None:
        """Why it cannot stand between these stages, if it cannot."""
        return None

    def admitted(self, message: Array) -> Array:
        """Any symbols, changed into a message that it takes."""
        return message

    @abstractmethod
    def encode(self, stream: Stream) -> Stream: ...

    @abstractmethod
    def decode(self, stream: Stream, run: Run) -> Stream: ...


@singledispatch
def stage_of(code: Code, arriving: Arriving) -> Stage:
    raise InputError(
        f"{code.title} cannot be a stage of a link; those are block and convolutional codes, CRCs, "
        "interleavers, scramblers and sync"
    )


class Regroup(Stage):
    """Between symbols of two sizes. Where one of them is a single bit, the other is read in `bit_order`."""

    transparent = True

    def __init__(self, bits: int, sent_bits: int, bit_order: str = "msb") -> None:
        self.bits = bits
        self.sent_bits = sent_bits
        self._bit_order = bit_order

    @property
    def bit_order(self) -> str:
        return self._bit_order

    def places(self, bits: int) -> list[int]:
        """Where the bits of such a symbol lie, first bit first."""
        return reorder_number(range(bits)[::-1], self.bit_order)

    def length(self, symbols: int) -> int:
        return ceil_div(symbols * self.bits, self.sent_bits)

    def length_refusal(self, symbols: int) -> str | None:
        if symbols * self.bits % self.sent_bits:
            return f"{symbols * self.bits:,} bits make no whole symbols of {self.sent_bits} bits for the next stage"
        return None

    def starts_afresh(self, symbols: int) -> bool:
        return True

    def encode(self, stream: Stream) -> Stream:
        return self._regrouped(stream, self.bits, self.sent_bits)

    def decode(self, stream: Stream, run: Run) -> Stream:
        return self._regrouped(stream, self.sent_bits, self.bits)

    def _regrouped(self, stream: Stream, given: int, wanted: int) -> Iterator[Array]:
        """A last symbol is filled up with zeros. One that holds a flagged bit is flagged."""
        for part in rechunk(stream, lcm(given, wanted) << 13):
            # Each bit has a long array of its own, since NumPy is slow on short rows.
            symbols = part.astype(np.int32)
            bits = np.stack([symbols >> place & 1 | symbols & ERASED for place in self.places(given)], axis=1).ravel()
            columns = np.pad(bits, (0, -len(bits) % wanted)).reshape(-1, wanted).T.copy()
            yield reduce(or_, ((bit & 1) << place | bit & ERASED for bit, place in zip(columns, self.places(wanted))))


def without_flags(symbols: Array) -> Array:
    return symbols.astype(np.int32) & ERASED - 1


def erasure_flags(symbols: Array) -> Array:
    return symbols.astype(np.int32) >= ERASED


def flagged(symbols: Array, flags: Array) -> Array:
    return np.asarray(symbols.astype(np.int32) | flags * np.int32(ERASED))


def never_empty(stream: Stream, run: Run) -> Iterator[Array]:
    empty = True
    for part in stream:
        empty &= not len(part)
        yield part
    if empty:
        run.too_short = True
        yield NOTHING
