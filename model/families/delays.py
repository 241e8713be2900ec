"""An interleaver from a table: each symbol of a frame has its own place and its own delay."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..codes.frame import FrameCode
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..codes.streams import Stream, Tally, rows
from ..errors import InputError, check_range
from .sync import check_whole_frames

MAX_FRAME = 256
MAX_SPAN = 1 << 16


@register_family
class Delays(FrameCode):
    """Symbol j of a frame that is sent is symbol `order[j]` of the message, `lines[j]` frames earlier.

    Those at the positions `inverted` have all their bits flipped. The lines start as zeros, and zeros flush them.

    >>> Delays(lines=[0, 1], order=[1, 0]).encode([1, 2, 3, 4])
    [2, 0, 4, 1, 0, 3]
    """

    family = "delays"
    keys = ("lines", "order", "inverted", "m")

    def __init__(
        self, *, lines: Sequence[int], order: Sequence[int] = (), inverted: Sequence[int] = (), m: int = 8
    ) -> None:
        self.size = size = len(lines)
        check_range("the number of lines", size, 2, MAX_FRAME)
        check_range("m", m, 1, 16)
        for line in lines:
            check_range("a line", line, 0, MAX_SPAN // size)
        self.lines = tuple(lines)
        self.order = tuple(order or range(size))
        self.inverted = tuple(sorted(set(inverted)))
        if sorted(self.order) != list(range(size)):
            raise InputError(f"order must hold each position from 0 to {size - 1} once, one for each line")
        for position in self.inverted:
            check_range("an inverted position", position, 0, size - 1)
        self.span = max(lines) * size
        self.field = self.sent = self.received = Field(1 << m)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        lists = {key: settings.integers(key) for key in ("order", "inverted") if key in settings}
        return cls(lines=settings.integers("lines"), m=settings.integer("m", 8), **lists)

    def settings(self) -> Mapping[str, object]:
        inverted = {"inverted": self.inverted} if self.inverted else {}
        return {"lines": self.lines, "order": self.order, **inverted, "m": self.field.m}

    @property
    def title(self) -> str:
        return f"Delays({self.size})"

    def describe(self) -> dict[str, Any]:
        return {"frame": self.size, "m": self.field.m, "span": self.span}

    def coded_length(self, length: int) -> int:
        return length + self.span

    def check_length(self, length: int) -> None:
        check_whole_frames(length, self.size, "bytes" if self.field.bits == 8 else "symbols")

    def table(self, *, decoding: bool) -> tuple[Array, Array]:
        """For each symbol of a frame that comes out: how many symbols back it went in, and whether it is flipped."""
        places = np.arange(self.size)
        order = np.array(self.order)
        lines = np.array(self.lines)
        flipped = np.isin(places, self.inverted)
        if not decoding:
            return lines * self.size + places - order, flipped
        undone = np.argsort(order)
        return (self.span - lines * self.size + order - places)[undone], flipped[undone]

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        return self._moved(chain(stream, [np.zeros(self.span, np.uint8)]), decoding=False)

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        length = 0
        for symbols in self._moved(stream, decoding=True):
            length += len(symbols)
            yield symbols
        tally.record_one(failed=not length, length=length)

    def _moved(self, stream: Stream, *, decoding: bool) -> Iterator[Array]:
        back, flipped = self.table(decoding=decoding)
        history = np.zeros(self.span, np.uint8)
        to_drop = self.span * decoding
        for frames in rows(stream, self.size):
            if frames.shape[1] < self.size and to_drop:
                return
            if frames.shape[1] < self.size:
                raise InputError(f"the data ends within a frame of {self.size} symbols; is it cut off?")
            history = np.concatenate([history, frames.ravel()])
            places = self.span + np.arange(frames.size).reshape(frames.shape) - back
            moved = history[places] ^ flipped.astype(self.field.arrays.dtype) * (self.field.q - 1)
            yield moved.ravel()[to_drop:]
            history = history[frames.size :]
            to_drop = max(0, to_drop - frames.size)
