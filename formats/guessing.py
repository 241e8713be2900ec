"""How to read the numbers of a text: their notation, and whether each is a symbol, a run of them or a word.

Where another reading is likely, a note names it. docs/codes-and-data.md has the rules as tables. They are frozen:
a new format is named by the user, by its extension or by its own header.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fecgen.model.algebra.field import GF2
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.errors import InputError, note, quoted
from fecgen.model.formats.layouts.layout import Layout, Row
from fecgen.model.formats.layouts.numbers import SIZED, is_power
from fecgen.model.formats.symbols import BYTES, Expected

from .readings import ByteReading, PolynomialReading, Reading, WordReading, digits_of, value_of

_LONGEST_MEMORY_WORD = 1024


@dataclass(frozen=True)
class Choice:
    reading: Reading
    #: The symbols are the bytes of a binary file, whatever the code takes.
    is_file: bool = False
    #: What the text turned out to be, where its layout does not say.
    name: str | None = None


class Guess:
    """The evidence that the first rows of a text give."""

    def __init__(self, expected: Expected, layout: Layout, rows: Sequence[Row], notation: str | None) -> None:
        self.expected = expected
        self.layout = layout
        self.field = expected.field
        self.rows = rows
        self.stated = layout.notation or notation
        every = [number for row in rows for number in row.numbers]
        self.sizes = {int(sized[1]) for number in every if "'" in number and (sized := SIZED.fullmatch(number))}
        #: The numbers that do not state their size.
        self.numbers = [number for number in every if "'" not in number] if self.sizes else every
        self.is_column = len(every) > 1 and all(len(row.numbers) == 1 and not row.more for row in rows)

    def choose(self) -> Choice:
        choice = self._choose()
        expected = self.expected
        if choice.reading.field.q > 2 or expected.loose_bits:
            return choice
        return replace(choice, reading=replace(choice.reading, bit_order=expected.bit_order, word=expected.length))

    def _choose(self) -> Choice:
        field = self.field
        length = self.expected.length
        if self.layout.holds == "bytes":
            return Choice(ByteReading(BYTES, "hex"), is_file=True)
        if self.layout.holds == "polynomials":
            field = GF2 if self.expected.loose_bits else field
            return Choice(PolynomialReading(field, "bits" if field.q == 2 else "decimal", length=length))
        if self.layout.holds == "words":
            return self._memory_words()
        if any(map(is_power, set(self.numbers))) and not self.expected.loose_bits:
            return Choice(Reading(field, self.stated or "decimal", has_powers=True))
        if self.expected.loose_bits and (choice := self._loose_bits()):
            return choice
        if self.expected.byte_aligned and field.q == 2 and not self.sizes and (choice := self._whole_bytes()):
            return choice
        if field.q == 2 and length and self.numbers and self._are_whole_words():
            return Choice(WordReading(field, self.notation, width=length), name=f"words of {length} bits")
        self._point_out_other_notation()
        if 2 < field.q <= 16 and self.notation == "hex":
            return Choice(self._small_symbols())
        return Choice(Reading(field, self.notation))

    @cached_property
    def notation(self) -> str:
        return self.stated or self._notation_by_look()

    @cached_property
    def _digits(self) -> list[int]:
        return [len(digits_of(number, self.notation)) for number in self.numbers]

    def _all(self, pattern: str) -> bool:
        return all(map(re.compile(pattern).fullmatch, self.numbers))

    def _any(self, pattern: str) -> bool:
        return any(map(re.compile(pattern).fullmatch, self.numbers))

    def _fit(self, width: int) -> bool:
        """Whether every number has at most so many bits. One that cannot be read is refused later, with its line."""
        try:
            return all(value_of(number, self.notation) >> width == 0 for number in self.numbers)
        except InputError:
            return False

    def _notation_by_look(self) -> str:
        field = self.field
        listed = self.layout.listed
        if self.sizes or self._any("0x.*"):
            return "hex"
        if self._all("0b[01]+"):
            return "bits"
        if field.p != 2 or self._any(r"[0-9]+\."):
            return "decimal"
        if self._all(f"([01]{{{field.bits}}})+"):
            return "bits"
        if (len(self.numbers) == 1 and not listed) or self._any("[0-9_]*[a-f][0-9a-f_]*"):
            return "hex"
        width = 2 if field.q == 2 else ceil_div(field.bits, 4)
        widths = set(map(len, self.numbers))
        if widths == {width} and width > 1 and (self._any("0.+") or not listed):
            return "hex"
        # Groups of several symbols, as in a hex dump, are too long to be decimal symbols.
        return "hex" if max(widths) > max(len(str(field.q - 1)), width) and not listed else "decimal"

    def _point_out_other_notation(self) -> None:
        if self.stated or self.notation != "hex" or self.sizes:
            return
        if self.field.q == 2 and self._all("[01_]+") and all(re.search("_[01]{4}", it) for it in self.numbers):
            note("read digits with underscores as hex; if they are bits, put 0b in front")
        elif self.field.q > 2 and len(self.numbers) > 1 and self._all("[1-9][0-9]{0,4}"):
            if max(map(int, self.numbers)) < self.field.q:
                note("read the numbers as hex, though they could be decimal; for that, use --format decimal")
        elif self.field.q > 2 and self.rows[1:] and all(number[0].isalpha() for number in self.rows[0].numbers):
            rest = self.numbers[len(self.rows[0].numbers) :]
            if all(re.fullmatch("0|[1-9][0-9]{0,2}", number) for number in rest):
                note("read the first line as hex, and so all the others; if it is headings, put # before it")

    def _loose_bits(self) -> Choice | None:
        """For a code that takes bytes or single bits: the reading, unless the text is ordinary bytes."""
        lsb_first = self.expected.bit_order == "lsb"
        if any(size % 8 for size in self.sizes):
            return Choice(Reading(GF2, "hex"))
        is_odd_run = len(self.numbers) == 1 and self._all("(0x)?[0-9a-f]([0-9a-f]{2})+")
        if is_odd_run and (self.stated == "hex" or (self.notation == "hex" and self._any(".*[a-fx].*"))):
            if lsb_first:
                raise InputError("a reflected CRC takes hexadecimal in whole bytes; for any other length type the bits")
            note("the hex digits make no whole bytes, so read each as four bits")
            return Choice(Reading(GF2, "hex"))
        if self.notation != "bits" and not self._could_be_bits():
            if not self.stated and len(self.numbers) == 1 and self._all("[01]{2}"):
                note(f"read {self.numbers[0]} as a byte in hex; for two bits, write 0b{self.numbers[0]}")
            if not self.stated and len(self.numbers) > 1 and self._all("[01]") and "1" in self.numbers:
                note("read each 0 and 1 as a byte; if they are bits, use --format bits")
            return None
        if not self.stated and self._all("[01]+"):
            if lsb_first and self._is_column_of_bytes():
                note("took each line for bytes, highest bit first; for the order of sending, use --format bits")
                return Choice(Reading(self.field, "bits"), name="memory words, as in an AMD .mif file")
            self._point_out_bytes()
        return Choice(Reading(GF2, "bits"))

    def _whole_bytes(self) -> Choice | None:
        """For a binary code whose words fill whole bytes: the reading, unless the text is single bits."""
        if self.notation == "bits" or (self.notation == "decimal" and self._all(r"[01]\.?")):
            return None
        if self.notation == "hex" and any(digits % 2 for digits in self._digits if digits > 1):
            raise InputError(
                "this code takes hex as whole bytes, with zeros after the last bit; "
                f"for a number, write {self.expected.length}'h before its digits"
            )
        return Choice(Reading(BYTES, self.notation), is_file=True)

    def _could_be_bits(self) -> bool:
        """Only 0s and 1s, and not grouped as bytes in hex or a list in decimal would be."""
        if self.stated or self.sizes or not self._all("[01]+"):
            return False
        widths = list(map(len, self.numbers))
        if max(widths) > 3:
            return 2 not in widths[:-1]
        return max(widths) == 3 and 2 not in widths and not self.layout.listed

    def _is_column_of_bytes(self) -> bool:
        width, *others = set(map(len, self.numbers))
        return self.is_column and not others and width % 8 == 0 and width <= _LONGEST_MEMORY_WORD

    def _point_out_bytes(self) -> None:
        widths = set(map(len, self.numbers))
        if self.expected.bit_order == "lsb" and all(width % 8 == 0 for width in widths):
            note("read the bits in the order of sending, in which a byte has its lowest bit first; hex gives bytes")
        elif self.notation == "hex" and all(width % 2 == 0 for width in widths):
            note("read the 0s and 1s as bits; if they are hex, put 0x in front")

    def _are_whole_words(self) -> bool:
        """For a binary code: whether each number is a word, rather than four bits to a digit."""
        length = self.expected.length
        digits = self._digits
        if self.notation != "hex":
            return self.stated == "decimal" and max(digits) > 1
        if length % 4 == 0:
            return self._lack_leading_zeros()
        needed = ceil_div(length, 4)
        machine_word = max(8, 1 << (length - 1).bit_length())
        are_bytes = len(digits) > 1 and set(digits) == {2} and not self.is_column
        if are_bytes and (length > 8 or not self._fit(length)):
            note(f"read the bytes as one run of bits; for words of {length} bits, put each on a line of its own")
            return False
        if max(digits) > needed and not (4 * max(digits) <= machine_word and self._fit(length)):
            note(f"read the hex digits as one run of bits, since a number is longer than a word of {length} bits")
            return False
        if max(digits) < needed and length > 8:
            bits = 4 * digits[0]
            literal = quoted(f"{bits}'h{digits_of(self.numbers[0], 'hex')}").strip("\"'")
            note(f"took each number for a whole word of {length} bits; for {bits} bits only, write {literal}")
        return True

    def _lack_leading_zeros(self) -> bool:
        """A run of digits that was broken into lines has only its last line short."""
        *others, last = digits = self._digits
        length = self.expected.length
        if not others or 4 * max(digits) > length or (len(set(others)) == 1 and last <= others[0]):
            return False
        if not self.is_column:
            note(f"read the numbers as one run of bits; for words of {length} bits, put each on a line of its own")
        return self.is_column

    def _small_symbols(self) -> Reading:
        """Below 5 bits, `0a 0b` is two symbols, and `1a 2b` four."""
        field = self.field
        length = self.expected.length
        if len(self.numbers) > 1 and self._all("(0x)?0?[0-9a-f]"):
            return WordReading(field, "hex", width=field.bits)
        if len(self.numbers) > 1 and set(self._digits) == {2} and self._all("(0x)?[0-9a-f]+"):
            larger = "if each is one symbol, the code needs a larger field, as with m=8"
            if (length and len(self.numbers) % length == 0) or self._any(f".*[{'0123456789abcdef'[field.q :]}z].*"):
                raise InputError(
                    f"the numbers look like bytes, and a symbol has {field.bits} bits; {larger}, "
                    "and if each digit is one, write them without spaces"
                )
            note(f"read each byte as two symbols of {field.bits} bits; {larger}")
        return Reading(field, "hex")

    def _memory_words(self) -> Choice:
        if not self.stated:
            self.notation = self._radix_of_readmem()
        return self._words_of_bits() if self.field.q == 2 else self._words_of_symbols()

    def _radix_of_readmem(self) -> str:
        word = self.expected.length if self.field.q == 2 else self.field.bits
        longest = max(map(len, self.numbers))
        if not self._all("[01]+") or longest == ceil_div(word, 4) or (longest <= 2 and word != 2):
            return "hex"
        if longest != word:
            note("read the 0s and 1s as for $readmemb; if they are hex, use --format readmemh")
        return "bits"

    @cached_property
    def _shown_width(self) -> int | None:
        """The bits that the longest number has digits for."""
        return None if self.notation == "decimal" else max(self._digits) * (4 if self.notation == "hex" else 1)

    @property
    def _is_byte_wide(self) -> bool:
        if self.layout.width:
            return self.layout.width == 8
        return self._shown_width == 8 and len(set(self._digits)) == 1

    def _words_of_bits(self) -> Choice:
        """The words of a memory are those of a binary code if they can be, and otherwise a run of bits."""
        length = self.expected.length
        notation = self.notation
        stated = self.layout.width
        if stated is None and self._all("[01]") and length != 1:
            return Choice(WordReading(GF2, notation, width=1))
        width = stated or self._shown_width
        if self._is_byte_wide and not (4 < length <= 8 and self._fit(length)):
            return Choice(WordReading(BYTES, notation, width=8), is_file=True)
        if length and (width is None or self._hold_words(width)):
            return Choice(WordReading(GF2, notation, width=length))
        if width is None:
            raise InputError("the width of these decimal words is unknown; write them in hex")
        if length and width % length:
            note(f"read the words of {width} bits as one run, since the code has words of {length}")
        return Choice(WordReading(GF2, notation, width=width))

    def _hold_words(self, width: int) -> bool:
        """Whether words of this width are the code's, with leading zeros left out or to spare."""
        length = self.expected.length
        if width < length + 4:
            return width >= length or not self.layout.width
        if width % length == 0 or not self._fit(length):
            return False
        note(f"took the low {length} bits of each word of {width}, since the others are zero")
        return True

    def _words_of_symbols(self) -> Choice:
        field = self.field
        notation = self.notation
        width = self.layout.width or self._shown_width or field.bits
        if field.bits == 8 and not self.layout.width and self.layout.declared > 8:
            if self._fit(8):
                advice = "if they all count, write the values in hex with all their digits"
                note(f"took each value for one byte, though its type has {self.layout.declared} bits; {advice}")
            else:
                width = self.layout.declared
        if field.bits == 8:
            width = 8 * ceil_div(width, 8)
        if field.bits < 8 and self._fit(field.bits):
            width = field.bits
        elif self._is_byte_wide and field.p == 2 and 8 % field.bits:
            return Choice(WordReading(BYTES, notation, width=8), is_file=True)
        if width > field.bits and width % field.bits == 0 and field.p == 2:
            note(f"split each word of {width} bits into {width // field.bits} symbols, the highest first")
        return Choice(WordReading(field, notation, width=width))
