"""Which layout a text has."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from fecgen.model.codes.notation import VERILOG_LITERAL
from fecgen.model.errors import InputError, note, quoted
from fecgen.model.formats.layouts.arrays import CArray, PrintedArray
from fecgen.model.formats.layouts.layout import Head, Layout, first_layout
from fecgen.model.formats.layouts.lines import Line
from fecgen.model.formats.layouts.matlab import MatlabDisplay
from fecgen.model.formats.layouts.numbers import values_in
from fecgen.model.formats.layouts.table import Table
from fecgen.model.formats.titles import are_numbered_names, is_title

from .layouts.captures import Dump1090, Rtl433
from .layouts.dump import HexDump
from .layouts.plain import Plain, Polynomials
from .layouts.python_bytes import PythonBytes
from .memories.coe import Coe
from .memories.intel_hex import IntelHex
from .memories.mif import Mif
from .memories.readmem import Readmem

#: Those with the surest signs come first. The list is frozen: a new format is named, and never guessed.
LAYOUTS: Sequence[type[Layout]] = (
    *(PythonBytes, IntelHex, Mif, Coe, CArray, PrintedArray, MatlabDisplay),
    *(Rtl433, Dump1090, HexDump, Polynomials, Table),
)
_HEAD_LINES = 512
_HEAD_CHARACTERS = 1 << 16


def recognise(lines: Iterable[Line], notation: str | None) -> tuple[Layout, Iterator[Line]]:
    """The layout, and the lines for it to read, which are all but a title and headings."""
    rest = iter(lines)
    start = _take_head(rest)
    head = _head(start, notation)
    layout = first_layout(LAYOUTS, head)
    if layout is None and (title := _title(head)):
        start = _without(title, start, "a title")
        head = _head(start, notation)
        layout = first_layout(LAYOUTS, head)
    if layout is None and (headings := _headings(head)):
        start = _without(headings, start, "headings")
        head = _head(start, notation)
    return layout or Readmem.recognise(head) or Plain.recognise(head), chain(start, rest)


def _take_head(lines: Iterator[Line]) -> list[Line]:
    taken = []
    size = 0
    for line in lines:
        taken.append(line)
        size += len(line.text)
        if len(taken) == _HEAD_LINES or (size > _HEAD_CHARACTERS and len(taken) > 2):
            break
    return taken


def _head(lines: Sequence[Line], notation: str | None) -> Head:
    """The start of a long line is enough to know it by."""
    limit = _HEAD_CHARACTERS
    return Head([Line(it.number, it.text[:limit], True) if len(it.text) > limit else it for it in lines], notation)


def _without(skipped: Line, lines: Sequence[Line], what: str) -> list[Line]:
    note(f"skipped {quoted(skipped.text.strip())} as {what}")
    return [line for line in lines if line.number != skipped.number]


def _filled(head: Head) -> list[Line]:
    return [line for line in head.bare if re.search(r"[^\s,;()\[\]{}\"']", line.text)]


def _title(head: Head) -> Line | None:
    filled = _filled(head)
    if len(filled) < 2 or filled[0].more:
        return None
    try:
        return filled[0] if is_title(VERILOG_LITERAL.sub("0", filled[0].text.lower()), values_in) else None
    except InputError:
        return None


def _headings(head: Head) -> Line | None:
    """Names such as D0, D1, D2 are also hex, but then so would the rows under them be."""
    filled = _filled(head)
    if len(filled) < 2 or head.notation == "hex":
        return None
    first, second = filled[:2]
    names, values = (re.findall(r'[^\s,;"]+', line.text) for line in (first, second))
    are_aligned = len(names) == len(values) or 0 < first.text.count(",") == second.text.count(",")
    if not are_aligned or not are_numbered_names(names):
        return None
    is_spreadsheet = re.search("[,;\t]", first.text)
    are_unlike = len(names[0]) > 1 and any(len(value) == 1 for value in values)
    body = re.sub(r"\.\d*([eE][+-]?\d+)?|[eE][+-]\d+", "", "\n".join(line.text for line in filled[1:]))
    is_decimal = not re.search(r"[a-zA-Z]|\b0\d", body)
    return first if head.notation or (is_decimal and (is_spreadsheet or are_unlike)) else None
