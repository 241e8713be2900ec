"""The base matrix of a quasi-cyclic code, as people type and save it: a shift for each block, or -1 for none."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from ...algebra.arrays import Array
from ...errors import InputError, note, quoted
from ..layouts.lines import Line, fault, split_lines, uncommented
from ..layouts.matlab import COLUMNS
from ..titles import is_title
from .quasi_cyclic import QuasiCyclic
from .text import MAX_COLUMNS, naming_file, open_matrix

_INLINE = re.compile(r"[-+\d\s,;/()\[\]{}]+")
_DASHES = re.compile("[\u2010-\u2015\u2212]")
#: What stands before the first row: `Hb =`, `int base[12][24] =` or `np.array(`.
_LABEL = re.compile(r"^\s*([A-Za-z][\w \[\]]*[=:]\s*)?([A-Za-z][\w.]*(?=\())?")
_MARKUP = re.compile(r"\\(begin|end)\{\w+\}(\{[lcr|]*\})?|\\hline|\$")
_NUMBER = r"-?\d{1,9}(\.0*)?|-?\d(\.\d{1,30})?e[-+]0\d"

_Row = tuple[int, list[list[int]]]


class BaseMatrix(NamedTuple):
    #: For each block, its shifts. There is none for a block of zeros.
    blocks: Sequence[Sequence[Sequence[int]]]
    #: For each row, where it stands.
    places: Sequence[str]
    #: The size of its circulants, and the columns of H that are not sent, where a file states those.
    z: int | None = None
    punctured: Sequence[int] = ()


def read_shifts(value: str) -> BaseMatrix:
    """From a code string's `base`.

    >>> read_shifts("0 -1 2/- 1+3 0")[0]
    [[[0], [], [2]], [[], [1, 3], [0]]]
    """
    if _INLINE.fullmatch(text := _DASHES.sub("-", value)):
        source = "base"
        unit = "row"
        texts = (row for row in re.split(r"[/;\n\])}]", text) if re.search(r"[-\d]", row))
        rows = [(number, _entries(row, f"base, row {number}")) for number, row in enumerate(texts, 1)]
    else:
        source, content = open_matrix(value, "base", MAX_COLUMNS)
        if isinstance(content, QuasiCyclic):
            return _of_array(content.shifts, source)._replace(z=content.z, punctured=content.punctured)
        if not isinstance(content, str):
            return _of_array(content.dense(), source)
        unit = "line"
        with naming_file(source):
            rows = _without_size_line(_file_rows(content), source)
        if len(rows) > 2 and rows[0][1] == [[column] for column in range(len(rows[0][1]))]:
            note(f"took line {rows[0][0]} of {source} for shifts; if it only numbers the columns, put # before it")
    if not rows:
        raise InputError(f"{source} holds no base matrix: write a row of shifts to a line, as in 0 -1 22 0")
    return BaseMatrix([row for _, row in rows], [f"{source}, {unit} {number}" for number, _ in rows])


def _of_array(shifts: Array, source: str) -> BaseMatrix:
    blocks = [[[] if shift == -1 else [shift] for shift in row] for row in shifts.tolist()]
    return BaseMatrix(blocks, [f"{source}, row {number}" for number in range(1, len(blocks) + 1)])


def _file_rows(text: str) -> list[_Row]:
    """MATLAB shows a wide matrix in blocks of columns, which are put side by side again."""
    blocks: list[list[_Row]] = [[]]
    for line in uncommented(split_lines(_MARKUP.sub("", _DASHES.sub("-", text)))):
        rows = blocks[-1]
        if COLUMNS.fullmatch(line.text.strip()):
            blocks += [[]] if rows else []
            continue
        if not blocks[0]:
            line = line._replace(text=_LABEL.sub("", line.text))
            if re.search(r"[^\W\d]", line.text) and is_title(
                line.text, lambda cell: int(bool(_shifts(cell) is not None))
            ):
                continue
        rows += [(line.number, _entries(row, f"line {line.number}")) for row in _split(line)]
    for block in blocks[1:]:
        if len(block) != len(blocks[0]):
            raise InputError(f"one block of columns has {len(block)} rows, and the first has {len(blocks[0])}")
    return [(parts[0][0], [entry for _, entries in parts for entry in entries]) for parts in zip(*blocks)]


def _split(line: Line) -> list[str]:
    """A semicolon is between rows, as in MATLAB, if they have separators of their own; else between entries."""
    rows = re.split(r"\\\\|[/\])}]", line.text)
    parts = (part for row in rows for part in (row.split(";") if re.search(r"[-\d][\s,]+[-\d]", row) else [row]))
    return [part for part in parts if re.search(r"[^\s,;\"'(\[{]", part)]


def _entries(row: str, place: str) -> list[list[int]]:
    if re.search(r"[-\d\"]\s*([,;&] *[,;&]|\t *\t)[\s,;]*[-\d\"]", row):
        raise InputError(f"{place}: an entry is empty; write -1 for a block of zeros")
    entries = []
    for number, cell in enumerate(re.findall(r"[^\s,;&|\"'(\[{]+", re.sub(r"\s*\+\s*", "+", row)), 1):
        if (shifts := _shifts(cell)) is None:
            raise InputError(
                f"{place}, entry {number}: {quoted(cell)} is no shift, such as 5, or 0+7 for two, or -1 for none"
            )
        entries.append(shifts)
    return entries


def _shifts(cell: str) -> list[int] | None:
    terms = [cell] if re.fullmatch(_NUMBER, cell.lower()) else cell.split("+")
    if not all(re.fullmatch(_NUMBER, term.lower(), re.ASCII) and Decimal(term) % 1 == 0 for term in terms):
        return [] if cell == "-" else None
    shifts = [int(Decimal(term)) for term in terms]
    return [] if shifts == [-1] else shifts


def _without_size_line(rows: list[_Row], source: str) -> list[_Row]:
    """A short first line may state the rows and columns, in either order."""
    if len(rows) < 2 or not 2 == len(rows[0][1]) < len(rows[1][1]):
        return rows
    number, stated = rows[0]
    size = [len(rows) - 1, len(rows[1][1])]
    if sorted(stated) != sorted([count] for count in size):
        raise fault(number, f"two numbers are no row here, and not the size of {size[0]} by {size[1]} that follows")
    note(f"took line {number} of {source} for the size of the matrix")
    return rows[1:]
