"""Interleavers, which spread a burst of errors over many blocks. `encode` interleaves, and `decode` undoes it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..codes.block import BlockCode
from ..codes.code import Preset
from ..codes.frame import FrameCode
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..codes.streams import Stream, Tally
from ..errors import check_range

#: Symbols in a block, and in the delay of a convolutional interleaver and its inverse.
MAX_SYMBOLS = 1 << 20
MAX_SPAN = 1 << 25
_AT_ONCE = 1 << 16


@register_family
class BlockInterleaver(BlockCode):
    """Writes a block into a table row by row, and reads it column by column. A short block leaves cells empty.

    >>> BlockInterleaver(rows=2, columns=3).encode([1, 2, 3, 4, 5, 6])
    [1, 4, 2, 5, 3, 6]
    """

    family = "interleaver"
    keys = ("rows", "columns", "m")
    takes_short_words = True
    distance = 1

    def __init__(self, *, rows: int, columns: int, m: int = 8) -> None:
        check_range("rows", rows, 2, MAX_SYMBOLS // 2)
        check_range("columns", columns, 2, MAX_SYMBOLS // rows)
        check_range("m", m, 1, 16)
        self.rows = rows
        self.columns = columns
        self.field = Field(1 << m)
        self.n = self.k = rows * columns

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(rows=settings.integer("rows"), columns=settings.integer("columns"), m=settings.integer("m", 8))

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        match = re.fullmatch(r"interleaver\((\d+) ?[x,] ?(\d+)\)", name)
        return f"interleaver:rows={match[1]},columns={match[2]}" if match else None

    def settings(self) -> Mapping[str, object]:
        return {"rows": self.rows, "columns": self.columns, "m": self.field.m}

    @property
    def title(self) -> str:
        return f"Interleaver({self.rows}x{self.columns})"

    def describe(self) -> dict[str, Any]:
        return {**self.settings(), "n": self.n}

    def _order(self, length: int) -> Array:
        return np.argsort(np.arange(length) % self.columns, kind="stable")

    def _encode(self, messages: Array) -> Array:
        return messages[:, self._order(messages.shape[1])]

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        return words, np.zeros(len(words), bool)

    def _message(self, words: Array) -> Array:
        return words[:, np.argsort(self._order(words.shape[1]))]


class ConvolutionalInterleaver(FrameCode):
    """Delays each symbol by an amount that repeats with a period. Its memory starts as zeros.

    With its inverse it delays every symbol by `span`. So a frame is followed by that many zeros, which flush the
    memory, and the inverse drops that many at the start.
    """

    conventions = ("bit_order",)

    def __init__(self, delays: Sequence[int], m: int) -> None:
        """`delays` are for the symbols of a period in the order in which they come in."""
        check_range("m", m, 1, 16)
        self.delays = list(delays)
        self.span = max(delays)
        self.field = self.sent = self.received = Field(1 << m)

    def coded_length(self, length: int) -> int:
        return length + self.span

    def ages(self, *, inverse: bool) -> list[int]:
        """For each step of a period, how long ago the symbol that then leaves came in."""
        ages = [0] * len(self.delays)
        for phase, delay in enumerate(self.delays):
            ages[(phase + (self.span if inverse else delay)) % len(ages)] = self.span - delay if inverse else delay
        return ages

    def _delayed(self, stream: Stream, *, inverse: bool) -> Iterator[Array]:
        ages = np.array(self.ages(inverse=inverse))
        ring = np.zeros(self.span + _AT_ONCE, self.field.arrays.dtype)
        sent = 0
        for part in stream:
            # In a link, a symbol has its erasure flag above its own bits.
            ring = ring.astype(np.result_type(ring, part), copy=False)
            for symbols in np.split(part, range(_AT_ONCE, len(part), _AT_ONCE)):
                times = sent + np.arange(len(symbols))
                ring[times % len(ring)] = symbols
                yield ring[(times - ages[times % len(ages)]) % len(ring)][max(0, self.span - sent) * inverse :]
                sent += len(symbols)

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        return self._delayed(chain(stream, [np.zeros(self.span, np.uint8)]), inverse=False)

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        length = 0
        for symbols in self._delayed(stream, inverse=True):
            length += len(symbols)
            yield symbols
        tally.record_one(failed=not length, length=length)


@register_family
class ForneyInterleaver(ConvolutionalInterleaver):
    """Deals symbols to `branches` delay lines in turn, of which line b holds b * `delay`.

    >>> ForneyInterleaver(branches=2, delay=1).encode([1, 2, 3, 4])
    [1, 0, 3, 2, 0, 4]
    """

    family = "forney"
    keys = ("branches", "delay", "m")
    presets = (Preset("dvb-interleaver", "branches=12,delay=17", "The convolutional interleaver of DVB, 12 by 17"),)

    def __init__(self, *, branches: int, delay: int, m: int = 8) -> None:
        check_range("branches", branches, 2, 256)
        check_range("delay", delay, 1, MAX_SPAN // (branches * (branches - 1)))
        self.branches = branches
        self.delay = delay
        super().__init__([branch * delay * branches for branch in range(branches)], m)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(branches=settings.integer("branches"), delay=settings.integer("delay"), m=settings.integer("m", 8))

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        match = re.fullmatch(r"forney\((\d+) ?[x,] ?(\d+)\)", name)
        return f"forney:branches={match[1]},delay={match[2]}" if match else None

    def settings(self) -> Mapping[str, object]:
        return {"branches": self.branches, "delay": self.delay, "m": self.field.m}

    @property
    def title(self) -> str:
        return f"Forney({self.branches}x{self.delay})"

    def describe(self) -> dict[str, Any]:
        return {**self.settings(), "span": self.span}
