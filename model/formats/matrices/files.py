"""What surrounds a matrix in a file: LaTeX, source code, labels, a size line, or the lists of the alist format."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...algebra import gf2
from ...errors import InputError, note
from ..layouts.arrays import CArray, PrintedArray
from ..layouts.layout import Head, Layout, first_layout
from ..layouts.lines import Line, fault, split_lines, uncommented
from ..layouts.matlab import MatlabDisplay
from ..layouts.table import Table
from ..titles import is_title

#: The rows of a matrix as text, each with the number of its line.
Rows = list[tuple[int, str]]

#: The most rows of an H that has more rows than columns.
_MAX_TALL = 8192

_LATEX = re.compile(r"\\begin\{([bpvBV]?matrix|smallmatrix|array)\}(\{[lcr|: ]*\})?(.*?)\\end\{\1\}", re.DOTALL)


class Alist(NamedTuple):
    """A binary matrix, by the places of the ones in each row."""

    rows: list[list[int]]
    columns: int
    #: The size of its circulants, and the columns that are not sent, where a file states those.
    z: int | None = None
    punctured: Sequence[int] = ()

    def transposed(self) -> "Alist":
        rows: list[list[int]] = [[] for _ in range(self.columns)]
        for number, places in enumerate(self.rows):
            for place in places:
                rows[place].append(number)
        return Alist(rows, len(self.rows), self.z)


def formatted_rows(text: str, path: str) -> Rows | None:
    """The rows, if the text is LaTeX or has a layout of its own."""
    if "\\begin{" in text:
        note(f"read {path} as LaTeX")
        return _latex_rows(text)
    lines = list(split_lines(text))
    layout = _layout(lines)
    if layout is None and lines and is_title(lines[0].text, lambda cell: int(cell.isdigit())):
        lines = lines[1:]
        layout = _layout(lines)
    if layout is None:
        return None
    note(f"read {path} as {layout.name}")
    rows: list[tuple[int, list[str]]] = []
    more = False
    for row in layout.rows(lines):
        if not more:
            rows.append((row.line, []))
        rows[-1][1].extend(str(int(cell, 16)) if _is_hex_entry(cell) else cell for cell in row.numbers)
        more = row.more and not isinstance(layout, Table)
    return [(line, " ".join(cells)) for line, cells in rows if cells]


def _is_hex_entry(cell: str) -> bool:
    return bool(re.fullmatch("0x[0-9a-f]{1,4}", cell))


def _layout(lines: list[Line]) -> Layout | None:
    return first_layout((CArray, PrintedArray, MatlabDisplay, Table), Head(lines[:4096], "decimal"))


def _latex_rows(text: str) -> Rows:
    text = re.sub("%.*", "", text)
    if text.count("\\begin{") > 64 or len(matrices := list(_LATEX.finditer(text))) != 1:
        raise InputError("LaTeX must hold exactly one matrix or array, from its \\begin to its \\end")
    rows = []
    line = text.count("\n", 0, matrices[0].start(3)) + 1
    for row in matrices[0][3].split("\\\\"):
        cells = re.sub(r"\\hline|^\[\w+\]", "", row).strip()
        if cells:
            rows.append(
                (line + row.count("\n", 0, len(row) - len(row.lstrip())), " ".join(cells.split()).replace("&", ","))
            )
        line += row.count("\n")
    return rows


def without_size_line(rows: Rows, q: int, path: str) -> Rows:
    """A first line of two numbers states the rows and columns, in either order, if the others have more entries."""
    size = re.findall(r"\d+", rows[0][1]) if len(rows) > 1 else []
    if len(size) != 2 or max(map(len, size)) > 4:
        return rows
    stated = sorted(map(int, size))
    columns = len(re.findall(r"\d+" if q > 10 else r"\d", re.sub(r"\.0*", "", rows[1][1])))
    if columns > 2 and stated == sorted([len(rows) - 1, columns]):
        note(f"took line {rows[0][0]} of {path} for the size of the matrix")
        return rows[1:]
    if columns > 2 and columns in stated and max(map(int, "".join(size))) >= min(q, 2):
        raise fault(
            rows[0][0], f"the size is given as {' by '.join(size)}, and {len(rows) - 1} rows of {columns} follow"
        )
    return rows


def read_alist(text: str, path: str, limit: int) -> Alist | None:
    """MacKay's format, if the text has it: the sizes, the weights, each column's rows, and each row's columns."""
    if not re.match(r"\s*((#|%|//).*\s+)*\d{1,9}[ \t]+\d{1,9}[ \t]*\n\s*\d{1,9}[ \t]+\d{1,9}[ \t]*\n", text):
        return None
    lines = list(uncommented(split_lines(text)))
    sizes = [int(word) for word in lines[0].text.split()]
    if min(sizes) < 1 or max(sizes) < 3 or [len(line.text.split()) for line in lines[2:4]] != sizes:
        return None
    columns, rows = sizes
    if max(sizes) > limit:
        raise InputError(f"the alist is {rows:,} by {columns:,}; the limit is {limit:,} either way")
    if len(lines) != 4 + columns + rows:
        raise InputError(f"an alist of {rows} by {columns} has {4 + columns + rows} lines, and this has {len(lines)}")
    by_columns: list[list[int]] = [[] for _ in range(rows)]
    for column, places in enumerate(_from_lists(lines[2], lines[4 : 4 + columns], rows)):
        for row in places:
            by_columns[row].append(column)
    by_rows = _from_lists(lines[3], lines[4 + columns :], columns)
    for line, one, other in zip(lines[4 + columns :], by_rows, by_columns):
        if one != other:
            raise fault(line.number, "this row disagrees with the lists of the columns")
    note(f"read {path} as an alist")
    return Alist(by_rows, columns)


def oriented(alist: Alist, path: str, key: str) -> Alist:
    """Many tools write the rows first, against MacKay. The file is read so if it makes no code in his order."""
    if len(alist.rows) <= alist.columns:
        return alist
    size = f"{len(alist.rows):,} by {alist.columns:,}"
    if key == "h" and len(alist.rows) <= _MAX_TALL:
        rank = gf2.Span(sum(1 << place for place in row) for row in alist.rows).rank
        if rank < alist.columns:
            note(f"H is {size}, with more rows than columns; if {path} lists its rows first, add transpose=true")
            return alist
    note(f"took {path} to list its rows first, since a matrix of {size} would make no code")
    return alist.transposed()


def _from_lists(weights: Line, lists: list[Line], length: int) -> list[list[int]]:
    found = []
    for line, weight in zip(lists, _integers(weights)):
        places = {place for place in _integers(line) if place}
        if len(places) != weight or max(places, default=0) > length:
            raise fault(line.number, f"the alist should have {weight} different places from 1 to {length} here")
        found.append(sorted(place - 1 for place in places))
    return found


def _integers(line: Line) -> list[int]:
    if not all(re.fullmatch("[0-9]{1,9}", word) for word in line.text.split()):
        raise fault(line.number, "an alist has only whole numbers")
    return [int(word) for word in line.text.split()]
