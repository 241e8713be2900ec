"""Block codes on files whose symbols are not bytes.

The file is a run of bits, in the code's `bit_order`, which holds within a symbol too. If a message is whole bytes,
each codeword is filled up to whole bytes; otherwise codewords follow each other directly. The last block is shortened
to the bit: its first symbol may lack the zeros that are sent first. So the size of the file tells the exact length of
the message.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..algebra.arrays import Array
from ..algebra.bit_order import bytes_of_bits, reorder
from ..algebra.field import Field
from ..algebra.numbers import ceil_div
from ..codes.block_streams import check_erasures, decode_rows, encode_rows, erasure_flags
from ..codes.fixed_length import FixedLengthCode
from ..codes.streams import Stream, Tally, rechunk, rows
from ..errors import InputError


def _places(field: Field, order: str) -> Array:
    """Where the bits of a symbol lie, in the order of sending."""
    rising = np.arange(field.bits, dtype=np.uint8)
    return rising if order == "lsb" else rising[::-1]


class WrongSize(InputError):
    """No message gives a file of this size."""


def pack_symbols(bits: Array, field: Field, order: str = "msb") -> Array:
    """Rows of bits as rows of symbols, with zeros in front if need be."""
    bits = np.pad(bits, [(0, 0), (-bits.shape[1] % field.bits, 0)])
    weights = (1 << _places(field, order).astype(int)).astype(field.arrays.dtype)
    return np.asarray(bits.reshape(len(bits), -1, field.bits) @ weights)


def unpack_symbols(symbols: Array, field: Field, order: str = "msb") -> Array:
    bits = symbols[:, :, None] >> _places(field, order) & 1
    return bits.astype(np.uint8).reshape(len(symbols), symbols.shape[1] * field.bits)


def pack_bytes(bits: Stream, bit_order: str, *, pad: bool) -> Iterator[Array]:
    """Bits that make no whole byte at the end are filled up with zeros, or without `pad` dropped."""
    return (bytes_of_bits(part if pad else part[: len(part) // 8 * 8], bit_order) for part in rechunk(bits, 1 << 16))


def regroup(
    stream: Stream, given: Field, wanted: Field, bit_order: str = "msb", symbol_order: str = "msb"
) -> Iterator[Array]:
    """The same bits as symbols of another size, of which they must make a whole number.

    `bit_order` is for those of the two that are bytes, and `symbol_order` for the others.
    """
    if given.q == wanted.q:
        yield from stream
        return
    if odd := next((field for field in (given, wanted) if field.p != 2), None):
        raise InputError(f"raw bytes cannot hold the symbols of {odd}; write them as text, with --format text")
    given_order, wanted_order = (bit_order if field.bits == 8 else "msb" for field in (given, wanted))
    given_symbols, wanted_symbols = ("msb" if field.bits == 8 else symbol_order for field in (given, wanted))
    bits = (reorder(unpack_symbols(part[:, None], given, given_symbols).ravel(), given_order) for part in stream)
    total = 0
    for part in rechunk(bits, wanted.bits << 13):
        total += len(part)
        if len(part) % wanted.bits:
            unit = "bytes" if wanted.bits == 8 else f"symbols of {wanted.bits} bits"
            advice = "--to bits" if wanted.bits == 8 else "raw data on both sides"
            raise InputError(f"a message of {total:,} bits makes no whole {unit}; fill it up, or use {advice}")
        yield pack_symbols(reorder(part, wanted_order).reshape(-1, wanted.bits), wanted, wanted_symbols).ravel()


def _filling(code: FixedLengthCode) -> int:
    return -code.n * code.field.bits % 8 if code.k * code.field.bits % 8 == 0 else 0


def coded_bits(code: FixedLengthCode, length: int) -> int:
    """The bits for a message of `length` bytes, without the zeros that fill the last byte."""
    blocks = ceil_div(8 * length, code.k * code.field.bits)
    return 8 * length + blocks * (code.n - code.k) * code.field.bits + max(0, blocks - 1) * _filling(code)


def _wire(code: FixedLengthCode, bits: Array) -> Array:
    return np.pad(bits, [(0, 0), (0, _filling(code))], constant_values=code.filler).ravel()


def encode_bits(code: FixedLengthCode, stream: Stream) -> Iterator[Array]:
    order = code.symbol_order
    for messages in rows(stream, code.k * code.field.bits):
        bits = unpack_symbols(encode_rows(code, pack_symbols(messages, code.field, order)), code.field, order)
        unsent = -messages.shape[1] % code.field.bits
        if bits[:, :unsent].any():
            raise InputError(f"the data ends within a symbol, and {code.title} cannot be shortened by part of one")
        yield _wire(code, bits[:, unsent:])


def decode_bits(
    code: FixedLengthCode, stream: Stream, tally: Tally, erasures: Sequence[int], output: str, algorithm: str | None
) -> Iterator[Array]:
    field = code.field
    start = 0
    order = code.symbol_order
    for wire in rows(stream, code.n * field.bits + _filling(code)):
        wire = wire[:, : code.n * field.bits]
        words = pack_symbols(wire, field, order)
        unsent = -wire.shape[1] % field.bits
        erased = erasure_flags(erasures, start, words.size).reshape(words.shape) if erasures else None
        result = decode_rows(code, code.sure_symbols(words), erased, algorithm)
        start = start + words.size
        bits = unpack_symbols(result.output(output), field, order)
        if bits[:, :unsent].any():  # it found an error in bits that were never sent
            bits = unpack_symbols(words if output == "codeword" else code.messages_in(words), field, order)
            tally.record_one(failed=True)
        else:
            tally.record(result.corrected, result.failed, bits.shape[1])
        yield _wire(code, bits[:, unsent:]) if output == "codeword" else bits[:, unsent:].ravel()
    check_erasures(erasures, start)


def without_padding(bits: Stream, coded_bits: Callable[[int], int], title: str) -> Iterator[Array]:
    """Only one length of message gives a file of this size, and that tells how much of the last byte is padding."""
    held = np.zeros(0, np.uint8)
    total = 0
    for part in bits:
        yield held
        held = part
        total = total + len(part)
    if not total:
        return
    length = bisect_right(range(total // 8 + 1), total, key=coded_bits) - 1
    padding = total - coded_bits(max(length, 0))
    if not 0 <= padding < 8:
        raise WrongSize(f"no encoding with {title} is {total // 8:,} bytes long; is the file cut off?")
    yield held[: len(held) - padding]
