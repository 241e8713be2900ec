"""The symbols that a code expects from a text, and their spelling as text."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..algebra import gf2
from ..algebra.field import Field
from ..algebra.numbers import ceil_div

BYTES = Field(256)


@dataclass(frozen=True)
class Expected:
    """What a code takes."""

    field: Field
    #: Symbols in a word; 0 if it has no words.
    length: int = 0
    #: Besides bytes, it takes any number of bits in the order of sending.
    loose_bits: bool = False
    #: How its bits lie in a byte.
    bit_order: str = "msb"
    #: Its words are bits that fill whole bytes, so hex digits are the bytes of a binary file.
    byte_aligned: bool = False


def format_symbols(symbols: Sequence[int], field: Field, notation: str) -> str:
    """Text that reads back as these symbols. Bits that make no whole hex digits get their number, as in Verilog."""
    if notation == "decimal":
        return ", ".join(map(str, symbols))
    if field.q > 2:
        prefix = "" if field.p == 2 else {"bits": "0b", "hex": "0x"}[notation]
        digits = f"0{field.bits}b" if notation == "bits" else f"0{ceil_div(field.bits, 4)}x"
        return " ".join(prefix + format(symbol, digits) for symbol in symbols)
    if notation == "bits" or not symbols:
        return "".join(map(str, symbols))
    return sized_literal(symbols) if len(symbols) % 4 else f"0x{hex_digits(symbols)}"


def hex_digits(bits: Sequence[int]) -> str:
    return f"{gf2.from_bits(bits):0{ceil_div(len(bits), 4)}x}"


def sized_literal(bits: Sequence[int]) -> str:
    return f"{len(bits)}'h{hex_digits(bits)}"
