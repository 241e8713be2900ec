"""Symbols as text that the reader takes back."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from fecgen.model.algebra import gf2
from fecgen.model.algebra.bit_order import reorder_number
from fecgen.model.algebra.field import Field
from fecgen.model.codes.streams import Stream, rechunk, rows
from fecgen.model.errors import InputError
from fecgen.model.formats.symbols import format_symbols, hex_digits, sized_literal

from .memories.coe import write_coe
from .memories.intel_hex import write_intel_hex
from .memories.readmem import write_readmem
from .readings import reorder_digits

#: Symbols on a line, for a code that has no words.
_LINE_LENGTH = 1 << 16
#: Words within which one must show that they are not bits. The reader looks further.
_LOOK_AHEAD = 256


def write_lines(symbols: Stream, field: Field, length: int, format: str, bit_order: str = "msb") -> Iterator[str]:
    """The lines of a text in this format, for a code with words of `length` symbols, or 0 if it has none."""
    if format == "intel-hex":
        return write_intel_hex(symbols)
    if format in ("readmemh", "readmemb", "coe"):
        is_word_wide = field.q == 2 and length > 0
        width = length if is_word_wide else field.bits
        words = (
            _words(symbols, length, bit_order) if is_word_wide else (word for part in symbols for word in part.tolist())
        )
        return write_coe(words, width) if format == "coe" else write_readmem(words, width, binary=format == "readmemb")
    lines = (line.tolist() for line in rechunk(symbols, length or _LINE_LENGTH))
    if format == "hex" and field.q == 2:
        lines = (reorder_digits(line, length, bit_order) for line in lines)
    if format == "hex" and field.q == 2 and length % 4:
        return _marked_as_hex(_hex_word(line, length) for line in lines)
    return (format_symbols(line, field, format) for line in lines)


def _hex_word(bits: Sequence[int], length: int) -> str:
    """Bare digits, as `$readmemh` takes them, unless the word is short or has a single digit."""
    if len(bits) < length:
        return sized_literal(bits)
    return hex_digits(bits) if length > 4 else f"0x{hex_digits(bits)}"


def _marked_as_hex(words: Iterator[str]) -> Iterator[str]:
    """If the digits could all be bits, an underscore in the first word tells the reader, and `$readmemh` skips it."""
    start = list(islice(words, _LOOK_AHEAD))
    if start and all(re.fullmatch("(0b)?[01]+", word) for word in start):
        start[0] = f"{start[0][0]}_{start[0][1:]}"
    yield from chain(start, words)


def _words(bits: Stream, length: int, bit_order: str) -> Iterator[int]:
    for block in rows(bits, length):
        if missing := length - block.shape[1]:
            raise InputError(f"a memory holds whole words, and the data ends {missing} bits short of one; fill it up")
        yield from gf2.from_array(block[:, reorder_number(range(length), bit_order)])
