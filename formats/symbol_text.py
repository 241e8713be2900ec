"""The one reader of data as people type and save it."""

import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

import numpy as np

from fecgen.model.algebra.field import Field
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.codes.streams import join
from fecgen.model.errors import FecgenWarning, InputError, note, quoted, unknown
from fecgen.model.formats.files import text_encoding
from fecgen.model.formats.layouts import lines as text_lines
from fecgen.model.formats.layouts.layout import Layout, Row
from fecgen.model.formats.layouts.lines import Line, fault, read_lines, split_lines
from fecgen.model.formats.layouts.numbers import is_number
from fecgen.model.formats.packed_bits import regroup
from fecgen.model.formats.symbols import BYTES, Expected

from .guessing import Guess
from .layouts.plain import Plain, Polynomials
from .memories.coe import Coe
from .memories.intel_hex import IntelHex
from .memories.readmem import Readmem
from .readings import NOTATIONS, Reading
from .recognition import recognise

#: The layouts that can be asked for by name, each with the notation that the name implies.
MEMORY_FORMATS: dict[str, tuple[type[Layout], str | None]] = {
    "readmemh": (Readmem, "hex"),
    "readmemb": (Readmem, "bits"),
    "coe": (Coe, None),
    "intel-hex": (IntelHex, None),
}
#: The most symbols that a text may make if they are all held at once.
MAX_HELD = 1 << 24
_SYMBOLS_AT_ONCE = 1 << 16


class SymbolReader:
    """Reads one text, in a notation or a memory format. If `format` is None, the start of the text decides.

    The attributes say how it was read, once the first symbols have come.
    """

    def __init__(self, expected: Expected | Field, format: str | None = None) -> None:
        if format is not None and format not in (*NOTATIONS, *MEMORY_FORMATS):
            raise unknown("notation", format, NOTATIONS)
        self._expected = expected if isinstance(expected, Expected) else Expected(expected)
        self._demanded: type[Layout] | None = None
        self._notation = format
        if format in MEMORY_FORMATS:
            self._demanded, self._notation = MEMORY_FORMATS[format]
        self.notation = self._notation
        #: The alphabet of the symbols. It is GF(2) for loose bits, and bytes if they are those of a binary file.
        self.field = self._expected.field
        self.is_file = False
        #: What kind of text it was, unless it was plain.
        self.layout: str | None = None
        self._samples_are_lines = True

    def read(self, text: str) -> list[int]:
        """All the symbols, those of a binary file regrouped for the code."""
        return [symbol for sample in self.read_samples(text) for symbol in sample]

    def read_samples(self, text: str) -> list[list[int]]:
        """The symbols of each line, or of whatever holds one word or packet in this layout."""
        samples: list[list[int]] = [[]]
        count = 0
        for row, symbols in self._read(split_lines(text), numbered="\n" in text.strip()):
            samples[-1] += symbols
            count += len(symbols)
            if count > MAX_HELD:
                raise InputError(f"the text makes more than the limit of {MAX_HELD:,} symbols")
            if samples[-1] and not row.more and self._samples_are_lines:
                samples.append([])
        if self.is_file and self._expected.field.q != BYTES.q:
            self.field = self._expected.field
            self.is_file = False
            order = self._expected.bit_order
            regrouped = (regroup([np.array(it, np.uint8)], BYTES, self.field, order, order) for it in samples)
            samples = [join(sample).tolist() for sample in regrouped]
        return [sample for sample in samples if sample]

    def read_file(self, file: BinaryIO) -> Iterator[list[int]]:
        """The symbols of a text file of any size, a part at a time."""
        bits = self._expected.field.bits
        part: list[int] = []
        for _, symbols in self._read(read_lines(file, step=2 * bits * ceil_div(bits, 4)), numbered=True):
            part += symbols
            if len(part) >= _SYMBOLS_AT_ONCE:
                yield part
                part = []
        if part:
            yield part

    def _read(self, lines: Iterable[Line], *, numbered: bool) -> Iterator[tuple[Row, list[int]]]:
        layout, lines = recognise(lines, self._notation)
        layout = self._as_demanded(layout)
        rows = layout.rows(lines)
        start = _first_rows(rows)
        if not any(row.numbers for row in start):
            return
        reading = self._settle(layout, [row for row in start if row.numbers])
        numbered = numbered and (len(start) > 1 or start[0].line > 1)
        for row in chain(_drained(start), rows):
            try:
                symbols = [symbol for number in row.numbers for symbol in reading.symbols(number)]
            except InputError as error:
                raise (fault(row.line, error) if numbered else error) from None
            yield row, symbols

    def _as_demanded(self, layout: Layout) -> Layout:
        if self._demanded is Readmem and isinstance(layout, Plain):
            layout = Readmem()
        if self._demanded and not isinstance(layout, self._demanded):
            raise InputError(f"the input is {layout.name or 'plain text'}, and not {self._demanded.name}")
        if layout.holds == "bytes" and self._notation == "decimal":
            raise InputError(f"the input is {layout.name}, which is not decimal; use --format text")
        return layout

    def _settle(self, layout: Layout, rows: list[Row]) -> Reading:
        choice = Guess(self._expected, layout, rows, self._notation).choose()
        self.field = choice.reading.field
        self.notation = choice.reading.notation
        self.is_file = choice.is_file
        self.layout = layout.name or choice.name
        # A memory of single symbols holds one sample, and a wider one has a sample in each word.
        if layout.holds == "words":
            self._samples_are_lines = choice.reading.has_words
        return choice.reading


def _first_rows(rows: Iterator[Row]) -> list[Row]:
    """Those that decide how all are read: about a chunk of text."""
    taken: list[Row] = []
    size = 0
    for row in rows:
        if row.numbers or (taken[-1:] and taken[-1].more != row.more):
            taken.append(row)
        size += sum(map(len, row.numbers)) + len(row.numbers)
        if size >= text_lines.CHUNK:
            break
    return taken


def _drained(rows: list[Row]) -> Iterator[Row]:
    """Each row once, so that its memory is freed."""
    rows.reverse()
    while rows:
        yield rows.pop()


def looks_like_symbols(head: bytes) -> bool:
    """Whether a file that starts so is probably data written as text."""
    text = head[:4096].decode(text_encoding(head), "replace")
    if re.search("[\0-\x08]", text):
        return False
    with warnings.catch_warnings(action="ignore", category=FecgenWarning):
        try:
            layout, lines = recognise(split_lines(text), None)
        except InputError:  # it has a layout, with a fault in it
            return True
        if not isinstance(layout, Plain):
            return True
        try:
            numbers = [number for row in layout.rows(lines) for number in row.numbers]
        except InputError:
            return bool(re.fullmatch(r"[0-9a-fA-Fx\s,;]+", text))
    whole = numbers[:-1] if len(head) > 4096 and numbers[1:] else numbers
    return bool(numbers) and all(is_number(number.replace("_", "")) for number in whole)


def is_polynomial(text: str) -> bool:
    """Whether typed text is a sum of powers."""
    return isinstance(recognise(split_lines(text), None)[0], Polynomials)


def parse_symbols(text: str, expected: Expected | Field, notation: str | None = None) -> list[int]:
    """The symbols in typed text. Where the notation was a matter of choice, a warning says which was taken.

    >>> parse_symbols("0xde, 0xad", Field(256)), parse_symbols("1011", Field(2))
    ([222, 173], [1, 0, 1, 1])
    """
    reader = SymbolReader(expected, notation)
    symbols = reader.read(text)
    is_open = notation is None and reader.field.q > 2 and reader.field.p == 2
    if reader.layout:
        note(f"read the input as {reader.notation}, from {reader.layout}")
    elif is_open and re.fullmatch(r"[\d\W_]*", text) and re.search(r"\d\d", text):
        note(f"read {quoted(text)} as {reader.notation}")
    return symbols
