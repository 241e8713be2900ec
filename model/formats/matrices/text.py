"""The entries of a matrix, from a code string or a file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2, Field
from ...codes.notation import ALPHA, is_expression, parse_element, plain_math
from ...errors import InputError, note, quoted
from ..files import read_text
from ..layouts.lines import fault
from ..titles import is_title
from .containers import read_binary, read_headed
from .entries import Entries
from .files import Alist, formatted_rows, oriented, read_alist, without_size_line
from .quasi_cyclic import QuasiCyclic, read_quasi_cyclic

MAX_COLUMNS = 2048
#: Rows and columns of the H that a .qc file stands for.
MAX_EXPANDED = 1 << 17
#: Characters in a matrix file: room for the largest matrix with separators.
MAX_TEXT = 16 << 20

# A spreadsheet's #DIV/0! or #N/A is no comment.
_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A)|%|//|```).*")
# As numpy.savetxt writes it.
_SCIENTIFIC = re.compile(r"\b\d(\.\d{1,30})?[eE][+-]0\d\b")
_DATA = r"[\d\s,;|&.\"'()\[\]{}]"
# What MATLAB, NumPy and textbooks put in front of the first row: `G =`, `H: `, `np.array(`.
_LABEL = re.compile(r"^\s*([A-Za-z]\w*\s*[=:]\s*)?([A-Za-z][\w.]*(?=\())?")
# Where the file itself names the matrix: `H =`, `G:`, `int H[3][7] =` or `\mathbf{H} =`.
_NAME = re.compile(r"^[ \t$]*(?:(?:\w+ +){1,4}(?=\w\[)|\\\w+\{)?([GHgh])\}?(?:\[\w*\])*\s*[=:]", re.MULTILINE)
# MATLAB's dots, after which a statement goes on in the next line.
_CONTINUED = re.compile(r"^(?:(?=[^\n.%]*[\d\[])[^\n.%]*\.\.\.[ \t]*(?:%.*)?\n)+.*", re.MULTILINE)
_WRITTEN_POWER = rf"(?:\d+\*?)?(?:{ALPHA}|\\?alpha|a)(?:\^\{{?-?\d+\}}?|[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?"
_WRITTEN_TERM = rf"(?:{_WRITTEN_POWER}|\d+)"
_WRITTEN_ELEMENT = re.compile(
    rf"(?<![\w.\\])[-\N{{MINUS SIGN}}]?{_WRITTEN_TERM}(?:(?: ?\+ ?|-){_WRITTEN_TERM})*(?![\w.])"
)
_ROW_END = re.compile(r"[\])}]")


def read_matrix(value: str, field: Field, key: str, *, transpose: bool | None = None) -> Array:
    """The matrix that a code string gives for `key`: inline, or as the name of a file, with or without `@`.

    Unless `transpose` is given, an alist is turned if it makes no code as it stands.
    """
    found = _read(value, field, key, MAX_COLUMNS, transpose)
    if not isinstance(found, Alist):
        return found
    if found.punctured:
        raise InputError(f"{value} marks columns as punctured, and only the family ldpc can puncture")
    matrix = np.zeros((len(found.rows), found.columns), int)
    for row, places in zip(matrix, found.rows):
        row[places] = 1
    return matrix


def read_sparse(value: str, key: str, limit: int, *, transpose: bool | None = None) -> Alist:
    """The same for a binary matrix. Unless it is rows of text, it may have up to `limit` rows and columns."""
    found = _read(value, GF2, key, limit, transpose)
    return found if isinstance(found, Alist) else Alist([np.flatnonzero(row).tolist() for row in found], found.shape[1])


def open_matrix(value: str, key: str, limit: int) -> tuple[str, Entries | QuasiCyclic | str]:
    """The name of a file, and its matrix if the extension or a header names the format; otherwise its text."""
    path = value.removeprefix("@")
    with naming_file(path):
        stored = read_binary(_located(path), key, limit)
    if stored:
        return path, stored
    _, text = matrix_file(value)
    with naming_file(path):
        return path, read_headed(text, key, limit) or read_quasi_cyclic(path, text, MAX_EXPANDED) or text


def _located(path: str) -> Path:
    return Path(path).expanduser() if path.startswith("~/") else Path(path)


def matrix_file(value: str) -> tuple[str, str]:
    """The name of the file that a value stands for, and its text."""
    path = value.removeprefix("@")
    text = read_text(_located(path) if path.startswith("~/") else path)
    if len(text) > MAX_TEXT:
        raise InputError(f"{path} is larger than the limit of {MAX_TEXT >> 20} MiB for a matrix")
    return path, _CONTINUED.sub(_joined, text) if "[" in text and "..." in text else text


def _joined(lines: re.Match[str]) -> str:
    """One line, and so many empty ones that the others keep their numbers."""
    return re.sub(r"\.\.\.[^\n]*\n", " ", lines[0]) + "\n" * lines[0].count("\n")


@contextmanager
def naming_file(path: str) -> Iterator[None]:
    """Put the name of the file in front of an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}{',' if str(error).startswith('line') else ':'} {error}") from None


def _read(value: str, field: Field, key: str, limit: int, transpose: bool | None) -> Array | Alist:
    found = _as_written(value, field, key, limit, may_turn=transpose is None and field.q == 2)
    if not transpose:
        return found
    return found.transposed() if isinstance(found, Alist) else found.T


def _as_numbers(text: str, field: Field, key: str) -> str:
    """Entries that are negative, or are written with alpha, as the numbers of those elements."""

    def number(entry: re.Match[str]) -> str:
        math = plain_math(entry[0]).replace(" ", "")
        return f" {parse_element(math, field, key)} " if is_expression(math, field) else entry[0]

    return _WRITTEN_ELEMENT.sub(number, text) if field.q > 2 else text


def _as_written(value: str, field: Field, key: str, limit: int, *, may_turn: bool) -> Array | Alist:
    q = field.q
    inline = _as_numbers(value, field, key)
    if re.fullmatch(rf"({_DATA}|/)+", inline) and re.search(r"\d", inline):
        return _matrix(_inline_rows(inline, q), q, key, "row")
    if q == 2 and re.search(rf"{ALPHA}|^[\d\W]*-\d[\d\W]*$", value):
        raise InputError(f"{key} has entries that are no bits; name their field, as in q=3 or q=4")
    if not re.search(r"[^\W\d]|@", value):
        raise InputError(f"{key}={quoted(value)} is no matrix such as {key}=1011/0110; for a file write {key}=@FILE")
    path, text = open_matrix(value, key, limit)
    if not isinstance(text, str):
        with naming_file(path):
            return _from_container(text, q, limit)
    _check_label(text, path, key)
    text = _as_numbers(text, field, path)
    with naming_file(path):
        if re.search(r"^ *\(\d+,\d+\) +\d+ *$", text, re.MULTILINE):
            raise InputError(
                "this is MATLAB's display of a sparse matrix, which lacks its size; save full(H), or a .mat file"
            )
        if (sparse := read_alist(text, path, limit)) is not None:
            note(f"an alist usually holds H; if {path} does, give it as h={path}" if key == "g" else None)
            return oriented(sparse, path, key) if may_turn else sparse
        rows = formatted_rows(text, path)
        rows = without_size_line(_file_rows(text), q, path) if rows is None else list(map(_only_entries, rows))
    return _matrix(rows, q, path, "line")


def _from_container(stored: Entries | QuasiCyclic, q: int, limit: int) -> Array | Alist:
    if isinstance(stored, QuasiCyclic):
        entries = stored.expanded(limit)
        return Alist(entries.by_row(), entries.shape[1], stored.z, stored.punctured)
    stored.check_values(q)
    return Alist(stored.by_row(), stored.shape[1]) if q == 2 else stored.dense()


def spell_matrix(matrix: Array, q: int) -> str:
    """The canonical inline form."""
    return "/".join((" " if q > 10 else "").join(map(str, row)) for row in matrix.tolist())


def _inline_rows(text: str, q: int) -> list[tuple[int, str]]:
    """Rows end at `/`, `;` or a bracket. With none of those, `1011,0110` is two rows, and `1,0,1` is one."""
    rows = [row for row in re.split(rf"[/;\n]|{_ROW_END.pattern}", text) if re.search(r"\d", row)]
    if len(rows) == 1 and q < 10 and re.fullmatch(r"\D*[01]{3,}(\D+[01]{3,})+\D*", rows[0]):
        rows = re.findall(r"\d+", rows[0])
    return list(enumerate(rows, 1))


def _check_label(text: str, path: str, key: str) -> None:
    label = _NAME.search(_COMMENT.sub("", text[:4096]))
    if label and label[1].lower() != key:
        raise InputError(f"{path} calls its matrix {label[1]}, so give it as {label[1].lower()}={path}")


def _only_entries(row: tuple[int, str]) -> tuple[int, str]:
    if strange := re.sub(_DATA, "", row[1]):
        raise fault(row[0], f"{strange[0]!r} in {quoted(row[1])} is no part of a matrix")
    return row


def _file_rows(text: str) -> list[tuple[int, str]]:
    """The rows with their line numbers. Only lines before the first row may be a title or column headings."""
    rows: list[tuple[int, str]] = []
    for number, whole in enumerate(text.split("\n"), 1):
        line = _COMMENT.sub("", whole).strip(" \t\ufeff\u200b\x1a")
        line = _SCIENTIFIC.sub(lambda number: f"{Decimal(number[0]):f}", line)
        if not rows:
            line = _LABEL.sub("", line)
        if re.fullmatch(rf"({_DATA}|/)*", line):
            rows += [(number, row) for row in _split_line(line) if re.search(r"\d", row)]
        elif rows or not is_title(line, _entries_in):
            strange = re.sub(_DATA, "", line)[0]
            raise fault(number, f"{strange!r} in {quoted(line)} is no part of a matrix")
        if len(rows) > MAX_COLUMNS:
            raise InputError(f"it has more than the limit of {MAX_COLUMNS:,} rows")
    return rows


def _entries_in(cell: str) -> int:
    """A run of four bits or more is a row. Any other number is one entry, even with a letter for a 0 or a 1."""
    if bits := re.search("[01]{4,}", cell):
        return len(bits[0])
    return int(bool(re.fullmatch(r"[\Woil]*\d[\d\Woil]*", cell)))


def _split_line(line: str) -> list[str]:
    """A semicolon is between rows, as in MATLAB, if they have separators of their own; else between entries."""
    rows = re.split(rf"/|{_ROW_END.pattern}", line)
    return [part for row in rows for part in (row.split(";") if re.search(r"\d[\s,]+\d|\d{3}", row) else [row])]


def _entries(row: str, q: int, place: str) -> list[int]:
    if re.search(r"\d\s*([,;]\s*[,;]|\t *\t)[\s,;]*\d", row):
        raise InputError(f"{place}: an entry is empty; write 0 for a zero")
    words = [re.sub(r"(?<=\d)\.0*$", "", word) for word in re.findall(r"[\d.]+", row)]
    if fraction := next((word for word in words if "." in word), None):
        raise InputError(f"{place}: {quoted(fraction)} is not a whole number")
    # Up to GF(9), every digit is an entry, so that 1000 011 needs no more spaces.
    symbols = words if q > 10 else "".join(words)
    if len(symbols) > MAX_COLUMNS:
        raise InputError(f"{place}: {len(symbols):,} entries are above the limit of {MAX_COLUMNS:,} columns")
    if outside := next((symbol for symbol in dict.fromkeys(symbols) if len(symbol) > 5 or int(symbol) >= q), None):
        raise InputError(f"{place}: the entry {quoted(outside)} is not from 0 to {q - 1}; for a larger field give q")
    return list(map(int, symbols))


def _empty_cells(row: str) -> int:
    """Those before the first entry. A spreadsheet may have some, but then in every row."""
    lead = re.split(r"\d", row, maxsplit=1)[0]
    return 0 if re.search(r"[\[({]", lead) else len(re.findall(r"[,;]", lead))


def _matrix(rows: list[tuple[int, str]], q: int, source: str, unit: str) -> Array:
    if not rows:
        raise InputError(f"{source} holds no matrix: write a row to a line, as in 1 0 1 1")
    matrix: list[list[int]] = []
    for number, row in rows:
        place = f"{source}, {unit} {number}"
        if _empty_cells(row) != _empty_cells(rows[0][1]):
            raise InputError(f"{place}: an entry is empty here or in {unit} {rows[0][0]}; write 0 for a zero")
        matrix.append(_entries(row, q, place))
        if len(matrix[-1]) != len(matrix[0]):
            raise InputError(f"{place} has {len(matrix[-1])} entries, and {unit} {rows[0][0]} has {len(matrix[0])}")
    return np.array(matrix)
