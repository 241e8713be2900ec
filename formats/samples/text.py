"""Samples written as decimal numbers, row by row."""

import re

import numpy as np

from fecgen.model.algebra.arrays import Array
from fecgen.model.errors import InputError, note, quoted
from fecgen.model.formats.files import text_encoding

#: A comment, but no error of a spreadsheet; or what a program's source has before a list.
_NOT_DATA = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|%|//).*|^[\w\s\[\]]*=\s*(?=[\[{])|\b(np\.)?array(?=\()")
_FIELD = re.compile(r"""[^\s,;()\[\]{}"']+""")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?|nan)", re.IGNORECASE)
#: So many values are enough to tell a column that rises, or that has no sign, from one of samples.
_ENOUGH = 12


def parse_samples(data: bytes) -> Array:
    """Integers if every number is whole, and otherwise floats. Headings may stand above the numbers.

    >>> parse_samples(b"I,Q\\n0.5,-1\\n2e-1,inf  # known\\n").tolist()
    [0.5, -1.0, 0.2, inf]
    """
    text = data.decode(text_encoding(data), "replace").replace("\N{MINUS SIGN}", "-")
    lines = [_NOT_DATA.sub("", line) for line in text.splitlines()]
    rows = {number: fields for number, line in enumerate(lines, 1) if (fields := _FIELD.findall(line))}
    _drop_headings(rows)
    _refuse_decimal_commas("\n".join(lines[number - 1] for number in rows))
    values = np.array([_value(field, number) for number, fields in rows.items() for field in fields])
    # The first row may be a heading of column numbers.
    below = list(rows.values())[1:]
    if len(below) >= _ENOUGH and len(set(map(len, below))) == 1:
        _refuse_counting_column(values[-len(below) * len(below[0]) :].reshape(len(below), -1))
    _refuse_gaps({number: lines[number - 1] for number in rows})
    is_whole = (np.abs(values) < 1 << 31) & (values == np.rint(values))
    return values.astype(np.int32) if is_whole.all() else values


def _drop_headings(rows: dict[int, list[str]]) -> None:
    """A heading starts with a word, and is mostly words."""
    for number, fields in list(rows.items()):
        numbers = list(filter(_NUMBER.fullmatch, fields))
        if not fields[0][0].isalpha() or _NUMBER.fullmatch(fields[0]) or 2 * len(numbers) >= len(fields):
            return
        if len(rows) > 1:
            note(f"skipped line {number}, {quoted(' '.join(rows.pop(number)))}, as a heading")


def _value(field: str, line: int) -> float:
    if _NUMBER.fullmatch(field):
        return float(field)
    advice = "; NumPy has left out some values, so write them with numpy.savetxt" if field == "..." else ""
    raise InputError(f"line {line}: {quoted(field)} is not a decimal number{advice}")


def _refuse_decimal_commas(text: str) -> None:
    """Between samples, about every second comma would stand before a minus sign."""
    commas = re.findall(r"-?\d+,\d+", text)
    if len(commas) >= _ENOUGH and "-" in text and not re.search(r"\.|, ?-", text):
        raise InputError(f"{commas[0]} may have a decimal comma; write decimal points, and spaces between integers")


def _refuse_gaps(lines: dict[int, str]) -> None:
    """A missing value would shift all later ones. Outside brackets, a separator may end all lines or none."""
    is_list = any(re.search(r"[\[{]", line) for line in lines.values())
    open_ended = {number for number, line in lines.items() if re.search(r"[,;]\s*$", line)}
    lacking_last = set() if is_list or len(open_ended) >= len(lines) - 1 else open_ended
    for number, line in lines.items():
        if number in lacking_last or re.search(r"(^|[,;])\s*[,;]", line):
            raise InputError(f"line {number} has an empty cell; write 0 for a value that is missing")
        if accounting := re.search(r"\([\d.]+\)", line):
            raise InputError(f"line {number}: write {accounting[0]} with a minus sign, or without its brackets")


def _refuse_counting_column(table: Array) -> None:
    for column in np.flatnonzero((table[1:] > table[:-1]).all(axis=0))[:1]:
        raise InputError(f"column {column + 1} only rises, so it is an index or a time; leave it out of the file")
