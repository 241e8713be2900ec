"""From a number in a text to symbols, once it is settled how the text is to be read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fecgen.model.algebra.bit_order import reorder, reorder_number
from fecgen.model.algebra.field import Field
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.codes.notation import is_expression, parse_element, parse_polynomial, power_of_alpha
from fecgen.model.errors import InputError, quoted
from fecgen.model.formats.layouts.numbers import SIZED, is_power

NOTATIONS = ("hex", "bits", "decimal")
_BASES = {"hex": 16, "bits": 2, "decimal": 10}
_DIGITS = {"hex": re.compile("[0-9a-f]+"), "bits": re.compile("[01]+"), "decimal": re.compile("[0-9]+")}
_MAX_DECIMAL_DIGITS = 4000
#: In bits. From here on nobody writes a word as one number.
_SHORTEST_SECTOR = 2048


def reorder_digits(bits: Sequence[int], word: int, bit_order: str) -> list[int]:
    """Between the order of sending and a run of hex digits, which is bytes unless it is one word of a memory."""
    if len(bits) % 8 or (len(bits) == word and word < _SHORTEST_SECTOR):
        return reorder_number(bits, bit_order)
    return list(bits) if bit_order == "msb" else reorder(np.array(bits, np.uint8), bit_order).tolist()


def digits_of(number: str, notation: str) -> str:
    """Without a prefix, underscores or the point of a float."""
    if notation == "decimal":
        return number.removesuffix(".").replace("_", "")
    return number.removeprefix("0x" if notation == "hex" else "0b").replace("_", "")


def value_of(number: str, notation: str) -> int:
    digits = digits_of(number, notation)
    if not _DIGITS[notation].fullmatch(digits) or (notation == "decimal" and len(digits) > _MAX_DECIMAL_DIGITS):
        raise _unreadable(number, notation)
    return int(digits, _BASES[notation])


@dataclass(frozen=True)
class Reading:
    """Each number is a run of symbols, each with as many digits as the largest has."""

    field: Field
    notation: str
    #: The text has powers of alpha, so that `a` is one too.
    has_powers: bool = False
    #: For single bits: how they lie in a number, and how many a word of the code has.
    bit_order: str = "msb"
    word: int = 0

    @property
    def has_words(self) -> bool:
        """Whether a number is a word of several symbols."""
        return False

    def symbols(self, number: str) -> list[int]:
        if "'" in number and (sized := SIZED.fullmatch(number)):
            return self._sized(int(sized[2], 16), int(sized[1]), number)
        if self.has_powers and (is_power(number) or number == "a"):
            if (element := power_of_alpha(number, self.field)) is not None:
                return [element]
        if self.notation == "decimal" and is_expression(number, self.field):
            return [parse_element(number, self.field, "the data")]
        return self._unsized(number)

    def _unsized(self, number: str) -> list[int]:
        field = self.field
        notation = self.notation
        digits = digits_of(number, notation)
        if not _DIGITS[notation].fullmatch(digits):
            raise _unreadable(number, notation)
        if notation == "hex" and field.q == 2:
            return reorder_digits(self._split(int(digits, 16), 4 * len(digits)), self.word, self.bit_order)
        if notation == "decimal":
            width = 1 if field.p != 2 and field.q <= 10 else len(digits)
        elif notation == "hex":
            width = min(len(digits), ceil_div(field.bits, 4))
        else:
            width = min(len(digits), field.bits) if number.startswith("0b") else field.bits
        if len(digits) % width:
            raise InputError(f"{quoted(number)} has {len(digits)} digits of {notation}, and a symbol takes {width}")
        base = _BASES[notation]
        symbols = [int(digits[start : start + width][:20], base) for start in range(0, len(digits), width)]
        if width > 20 or max(symbols) >= field.q:
            raise self._outside(number)
        return symbols

    def _sized(self, value: int, width: int, number: str) -> list[int]:
        """A number of `width` bits is several symbols if they fill it exactly, and otherwise one."""
        if self.field.p == 2 and width % self.field.bits == 0 and width > self.field.bits:
            if value >> width:
                raise InputError(f"{quoted(number)}, read as {self.notation}, does not fit a word of {width} bits")
            return reorder_number(self._split(value, width), self.bit_order)
        if value >= self.field.q:
            raise self._outside(number)
        return [value]

    def _split(self, value: int, width: int) -> list[int]:
        bits = f"{value:0{width}b}"
        size = self.field.bits
        return [int(bits[start : start + size], 2) for start in range(0, width, size)]

    def _outside(self, number: str) -> InputError:
        return InputError(f"{quoted(number)}, read as {self.notation}, is outside the symbols 0 to {self.field.q - 1}")


@dataclass(frozen=True)
class WordReading(Reading):
    """Each number is a word of `width` bits, whose leading zeros may be left out."""

    width: int = 1

    @property
    def has_words(self) -> bool:
        return self.width >= 2 * self.field.bits

    def _unsized(self, number: str) -> list[int]:
        return self._sized(value_of(number, self.notation), self.width, number)


@dataclass(frozen=True)
class ByteReading(Reading):
    """Each number is some bytes of a binary file, which its layout has checked."""

    def symbols(self, number: str) -> list[int]:
        return list(bytes.fromhex(number))


@dataclass(frozen=True)
class PolynomialReading(Reading):
    """Each polynomial is a word of `length` symbols, or of as many as it needs."""

    length: int = 0

    def symbols(self, number: str) -> list[int]:
        polynomial = parse_polynomial(number, self.field, "the data")
        if 0 < self.length <= polynomial.degree:
            raise InputError(f"{quoted(number)} has degree {polynomial.degree}, and a word has {self.length} symbols")
        return polynomial.word(self.length or max(1, polynomial.degree + 1))


def _unreadable(number: str, notation: str) -> InputError:
    is_sample = re.fullmatch(r"-[\d.]+|[-+]?\d*\.\d+(e[-+]?\d+)?", number)
    advice = "; a decoder reads LLRs with --format llr-text, and a demodulator's samples with --format samples-text"
    return InputError(f"cannot read {quoted(number)} as {notation}{advice if is_sample else ''}")
