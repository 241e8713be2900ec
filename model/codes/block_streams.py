"""Block codes on streams of any length, whose last block may be a shortened one."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..algebra.arrays import Array
from ..errors import InputError
from .decoded import Decoded
from .fixed_length import FixedLengthCode
from .streams import Stream, Tally, rows

#: Above every symbol, so that the mark of an erasure can travel with it.
ERASED = 1 << 16


def encode_rows(code: FixedLengthCode, messages: Array) -> Array:
    """`code.encode`, for short messages too, whether or not the code takes them itself."""
    missing = code.k - messages.shape[1]
    if not missing or code.takes_short_words:
        return np.asarray(code.encode(messages))
    dropped, _ = _shortening(code, missing)
    return np.delete(code.encode(np.pad(messages, [(0, 0), (missing, 0)])), dropped, axis=1)


def decode_rows(
    code: FixedLengthCode, words: Array, erased: Array | None = None, algorithm: str | None = None
) -> Decoded:
    """`code.decode`, for short words too. One that has no room for a message fails."""
    missing = code.n - words.shape[1]
    if missing >= code.k:
        return Decoded(words[:, :0], code.hard_decisions(words), np.zeros(len(words), int), np.ones(len(words), bool))
    if not missing or code.takes_short_words:
        return code.decode(words, erasures=erased, algorithm=algorithm)
    dropped, values = _shortening(code, missing)
    places = dropped - np.arange(missing)
    whole = np.insert(words, places, code.sure_symbols(values), axis=1)
    flags = None if erased is None else np.insert(erased, places, False, axis=1)
    result = code.decode(whole, erasures=flags, algorithm=algorithm)
    refuted = (result.codeword[:, dropped] != values).any(axis=1)  # it found an error in what was never sent
    failed = result.failed | refuted
    codewords = np.where(refuted[:, None], code.hard_decisions(whole), result.codeword)
    corrected = np.where(failed, 0, result.corrected)
    return Decoded(code.messages_in(codewords)[:, missing:], np.delete(codewords, dropped, axis=1), corrected, failed)


def _shortening(code: FixedLengthCode, missing: int) -> tuple[Array, Array]:
    """The positions that need not be sent if a message starts with `missing` zeros, and what they hold."""
    zero, *others = code.encode(np.pad(np.eye(code.k - missing, dtype=np.uint8), [(1, 0), (missing, 0)]))
    dropped = np.flatnonzero((np.array(others) == zero).all(axis=0))[:missing]
    if len(dropped) < missing or code.has_only_whole_blocks:
        raise InputError(
            f"the data ends {missing} symbols short of a whole block, and {code.title} cannot be shortened; "
            f"make it a multiple of k={code.k} symbols to encode, or of n={code.n} to decode"
        )
    return dropped, zero[dropped]


def check_erasures(positions: Sequence[int], length: int) -> None:
    if outside := [position for position in positions if not 0 <= position < length]:
        raise InputError(f"erasure position {outside[0]} is outside the data, 0 to {length - 1}")


def erasure_flags(positions: Sequence[int], start: int, length: int) -> Array:
    """For `length` symbols from number `start` on, whether each is among `positions`."""
    return np.isin(np.arange(start, start + length), positions)


def mark_erasures(stream: Stream, positions: Sequence[int]) -> Iterator[Array]:
    start = 0
    for part in stream:
        yield part + ERASED * erasure_flags(positions, start, len(part)) if positions else part
        start += len(part)
    check_erasures(positions, start)


def encode_blocks(code: FixedLengthCode, stream: Stream) -> Iterator[Array]:
    return (encode_rows(code, messages).ravel() for messages in rows(stream, code.k))


def decode_blocks(
    code: FixedLengthCode, stream: Stream, tally: Tally, *, output: str = "message", algorithm: str | None = None
) -> Iterator[Array]:
    """A symbol of the stream is erased if `ERASED` was added to it."""
    for words in rows(stream, code.n):
        erased = words >= np.int32(ERASED)
        result = decode_rows(code, words % np.int32(ERASED), erased if erased.any() else None, algorithm)
        data = result.output(output)
        tally.record(result.corrected, result.failed, data.shape[1])
        yield data.ravel()
