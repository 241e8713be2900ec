"""Symbols of any number, in constant memory. A stream is an iterable of 1-D arrays."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from ..algebra.arrays import Array

Stream = Iterable[Array]

#: Failed blocks that a `Tally` lists by number. It counts them all.
MAX_LISTED = 10_000
_SYMBOLS_AT_ONCE = 1 << 19


@dataclass
class Tally:
    """What a decoder has met so far."""

    blocks: int = 0
    #: Symbols that changed.
    corrected: int = 0
    failed: int = 0
    #: Counted from 0.
    failed_blocks: list[int] = field(default_factory=list)
    #: Where only some symbols of a failed block may be wrong: those, counted from the start of the message.
    flagged: list[int] = field(default_factory=list)
    flagged_count: int = 0

    def flag(self, positions: Array) -> None:
        self.flagged += positions[: MAX_LISTED - len(self.flagged)].tolist()
        self.flagged_count += len(positions)

    def record(self, corrected: Array, failed: Array, length: int) -> None:
        """Some more blocks, each of which gave `length` symbols."""
        if count := int(np.count_nonzero(failed)):
            numbers = np.flatnonzero(failed) + self.blocks
            self.failed_blocks += numbers[: MAX_LISTED - len(self.failed_blocks)].tolist()
        self.blocks += len(failed)
        self.corrected += int(corrected.sum())
        self.failed += count

    def record_one(self, *, corrected: int = 0, failed: bool = False, length: int = 0) -> None:
        self.record(np.array([corrected]), np.array([failed]), length)


def join(stream: Stream) -> Array:
    return np.concatenate([np.zeros(0, np.uint8), *stream])


def peek(stream: Stream, count: int) -> tuple[Array, Stream]:
    """The first `count` symbols, or all if there are fewer, and the whole stream again."""
    parts = iter(stream)
    seen = []
    length = 0
    while length < count and (part := next(parts, None)) is not None:
        seen.append(part)
        length += len(part)
    return join(seen)[:count], chain(seen, parts)


def duplicated(stream: Stream) -> tuple[Iterator[Array], Iterator[Array]]:
    """The stream for two readers. `itertools.tee` would keep dozens of parts that both have read."""
    parts = iter(stream)
    queues: tuple[deque[Array], deque[Array]] = deque(), deque()

    def reader(own: deque[Array], other: deque[Array]) -> Iterator[Array]:
        while True:
            if own:
                yield own.popleft()
            elif (part := next(parts, None)) is not None:
                other.append(part)
                yield part
            else:
                return

    return reader(*queues), reader(*queues[::-1])


def rechunk(stream: Stream, size: int) -> Iterator[Array]:
    """The stream in parts of `size` symbols, and then what is left, if anything."""
    parts: list[Array] = []
    count = 0
    for part in stream:
        parts.append(part)
        count += len(part)
        if count >= size:
            whole = np.concatenate(parts)
            count %= size
            yield from whole[: len(whole) - count].reshape(-1, size)
            parts = [whole[len(whole) - count :]]
    if count:
        yield np.concatenate(parts)


def rows(stream: Stream, length: int) -> Iterator[Array]:
    """The stream as 2-D arrays of many blocks. A short last block is an array of its own."""
    for part in rechunk(stream, length * max(1, _SYMBOLS_AT_ONCE // length)):
        whole = len(part) - len(part) % length
        if whole:
            yield part[:whole].reshape(-1, length)
        if whole < len(part):
            yield part[None, whole:]


def with_ending(stream: Stream) -> Iterator[tuple[Array, bool]]:
    """Each part with False, and then an empty one with True."""
    for part in stream:
        yield part, False
    yield np.zeros(0, np.uint8), True
