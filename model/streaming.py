"""Block codes on streams of any length, in constant memory. A stream is an iterable of 1-D arrays."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from .arrays import Array
from .block import BlockCode, Decoded
from .errors import InputError

Stream = Iterable[Array]

#: Failed blocks that a `Tally` lists by number. It counts them all.
MAX_LISTED = 10_000
#: Above every symbol, so that the mark of an erasure can travel with it.
ERASED = 1 << 16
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

    def record(self, corrected: Array, failed: Array, length: int) -> None:
        """Some more blocks, each of which gave `length` symbols."""
        self.failed_blocks += (np.flatnonzero(failed) + self.blocks)[: MAX_LISTED - len(self.failed_blocks)].tolist()
        self.blocks += len(failed)
        self.corrected += int(corrected.sum())
        self.failed += int(failed.sum())

    def record_one(self, *, corrected: int = 0, failed: bool = False, length: int = 0) -> None:
        self.record(np.array([corrected]), np.array([failed]), length)


def join(stream: Stream) -> Array:
    return np.concatenate([np.zeros(0, np.uint8), *stream])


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


def encode_rows(code: BlockCode, messages: Array) -> Array:
    """`code.encode`, for short messages too, whether or not the code takes them itself."""
    missing = code.k - messages.shape[1]
    if not missing or code.takes_short_words:
        return np.asarray(code.encode(messages))
    dropped, _ = _shortening(code, missing)
    return np.delete(code.encode(np.pad(messages, [(0, 0), (missing, 0)])), dropped, axis=1)


def decode_rows(code: BlockCode, words: Array, erased: Array | None = None, algorithm: str | None = None) -> Decoded:
    """`code.decode`, for short words too. One that has no room for a message fails."""
    missing = code.n - words.shape[1]
    if missing >= code.k:
        return Decoded(words[:, :0], words, np.zeros(len(words), int), np.ones(len(words), bool))
    if not missing or code.takes_short_words:
        return code.decode(words, erasures=erased, algorithm=algorithm)
    dropped, values = _shortening(code, missing)
    places = dropped - np.arange(missing)
    whole = np.insert(words, places, values, axis=1)
    flags = None if erased is None else np.insert(erased, places, False, axis=1)
    result = code.decode(whole, erasures=flags, algorithm=algorithm)
    failed = result.failed | (result.codeword[:, dropped] != values).any(axis=1)
    codewords = np.where(failed[:, None], whole, result.codeword)
    corrected = np.where(failed, 0, result.corrected)
    return Decoded(code._message(codewords)[:, missing:], np.delete(codewords, dropped, axis=1), corrected, failed)


def _shortening(code: BlockCode, missing: int) -> tuple[Array, Array]:
    """The positions that need not be sent if a message starts with `missing` zeros, and what they hold."""
    zero, *others = code.encode(np.pad(np.eye(code.k - missing, dtype=np.uint8), [(1, 0), (missing, 0)]))
    dropped = np.flatnonzero((np.array(others) == zero).all(axis=0))[:missing]
    if len(dropped) < missing:
        raise InputError(
            f"the data ends {missing} symbols short of a whole block, and {code.title} cannot be shortened; "
            f"make it a multiple of k={code.k} symbols to encode, or of n={code.n} to decode"
        )
    return dropped, zero[dropped]


def check_erasures(positions: Sequence[int], length: int) -> None:
    if outside := [position for position in positions if not 0 <= position < length]:
        raise InputError(f"erasure position {outside[0]} is outside the data, 0 to {length - 1}")


def mark_erasures(stream: Stream, positions: Sequence[int]) -> Iterator[Array]:
    start = 0
    for part in stream:
        yield part + ERASED * np.isin(np.arange(start, start + len(part)), positions) if positions else part
        start += len(part)
    check_erasures(positions, start)


def encode_blocks(code: BlockCode, stream: Stream) -> Iterator[Array]:
    return (encode_rows(code, messages).ravel() for messages in rows(stream, code.k))


def decode_blocks(
    code: BlockCode, stream: Stream, tally: Tally, *, output: str = "message", algorithm: str | None = None
) -> Iterator[Array]:
    """A symbol of the stream is erased if `ERASED` was added to it."""
    for words in rows(stream, code.n):
        erased = words >= np.int32(ERASED)
        result = decode_rows(code, words % np.int32(ERASED), erased if erased.any() else None, algorithm)
        data = getattr(result, output)
        tally.record(result.corrected, result.failed, data.shape[1])
        yield data.ravel()
