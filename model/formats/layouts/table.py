"""Tables with headings or with an index column, as spreadsheets and pandas save and print them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Self

from ...errors import InputError, note, quoted
from ..titles import are_numbered_names, is_title
from .layout import Head, Layout, Row
from .lines import Line, fault, uncommented
from .numbers import numbers_in, split_numbers, values_in

_INDEX = re.compile(r"|i|idx|index|id|no\.?|nr\.?|row|pos|position|unnamed: 0")
_ADDRESS = re.compile("addr|address|offset")
_TIME = re.compile(r"(t|time|timestamp|sample|clock|cycle|tick)s?([ _(\[].*)?")
# What pandas prints under a series or a frame.
_FOOTER = re.compile(r"\s*(?:(?:Name: .*, )?(?:Length: \d+, )?dtype: \w+|\[\d+ rows x \d+ columns\])\s*")
_FIRST_CELL = re.compile(r"\s*\"?([^\s,;\"]*)\"?(?:\s*[,;]|:?\s|:?$)(.*)")
_FEWEST_COUNTING_ROWS = 3
_LONGEST_CELL = 64


class Table(Layout):
    name = "a table with an index column"
    listed = True

    def __init__(self, *, headed: bool, index: str) -> None:
        """The first column is an `index` that counts, an `address` with any step, or a `label`."""
        self._headed = headed
        self._index = index

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        lines = [line.text for line in head.bare if not _FOOTER.fullmatch(line.text) and line.text.strip(' \t,;"')]
        if not lines or any(line.more for line in head.bare):
            return None
        if _are_labels(lines, head.notation):
            return cls(headed=False, index="label")
        if lines[1:] and (index := _index_under(lines[0], lines[1:], head.notation)):
            return cls(headed=True, index=index)
        if len(lines) < len(head.bare) and _FOOTER.fullmatch(head.bare[-1].text) and _counts(lines):
            return cls(headed=False, index="index")
        _refuse_counting_column(lines)
        _point_out_counting(lines)
        return None

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        body = (line for line in uncommented(lines) if not _FOOTER.fullmatch(line.text) and line.text.strip(' \t,;"'))
        if self._headed:
            next(body, None)
        counter = _Counter(any_step=self._index == "address")
        columns = 0
        for line in body:
            first, rest = _split(line.text)
            numbers = numbers_in(line._replace(text=rest))
            columns = columns or len(numbers)
            if not numbers:
                raise fault(line.number, "this row has an index and no value")
            if len(numbers) != columns and self._index != "address":
                raise fault(line.number, f"this row has {len(numbers)} values, and the first has {columns}")
            if self._index != "label":
                counter.count(first, line.number, len(numbers))
            yield Row(line.number, numbers, more=columns == 1)


class _Counter:
    """An index must go up evenly, in decimal or in hexadecimal, or else a row is missing."""

    def __init__(self, *, any_step: bool) -> None:
        self._any_step = any_step
        #: For each base that fits so far, the last index and the step.
        self._fits: dict[int, tuple[int | None, int | None]] = {10: (None, None), 16: (None, None)}

    def count(self, cell: str, line: int, columns: int) -> None:
        fits: dict[int, tuple[int | None, int | None]] = {}
        cell = re.sub(r"\.0*$", "", cell)
        for base, (last, step) in self._fits.items():
            if not re.fullmatch("[0-9]{1,18}" if base == 10 else "(0x)?[0-9a-f]{1,18}", cell.lower()):
                continue
            value = int(cell, base)
            if last is None:
                fits[base] = value, None
            elif value - last == step or (step is None and value > last and self._may_step(value - last, columns)):
                fits[base] = value, value - last
        if not fits:
            raise fault(line, f"the index {quoted(cell)} does not follow the one before it; is a row missing?")
        self._fits = fits

    def _may_step(self, step: int, columns: int) -> bool:
        return self._any_step or step in (1, columns)


def _split(text: str) -> tuple[str, str]:
    match = _FIRST_CELL.fullmatch(text)
    return (match[1], match[2]) if match else (text, "")


def _cells(text: str, *, lower: bool = True) -> list[str]:
    text = text.lower() if lower else text
    cells = re.split("[,;\t]", text.rstrip(" \t,;")) if re.search("[,;\t]", text) else text.split()
    return [cell.strip(' "') for cell in cells]


def _counts(lines: Sequence[str]) -> bool:
    """Whether the first of several columns counts from 0 or 1."""
    firsts = [_split(line)[0] for line in lines if _split(line)[1].strip(" \t,;")]
    return any(firsts == [str(start + row) for row in range(len(lines))] for start in (0, 1))


def _are_labels(lines: Sequence[str], notation: str | None) -> bool:
    """Whether the rows start with names such as g0, g1, g2, which cannot be data."""
    firsts = [_split(line)[0].removesuffix(":") for line in lines]
    could_be_hex = notation in (None, "hex") and re.fullmatch("[a-fA-F]+[0-9]*", firsts[0])
    return are_numbered_names(firsts) and not could_be_hex and all(_split(line)[1].strip() for line in lines)


def _index_under(heading: str, rows: Sequence[str], notation: str | None) -> str | None:
    """The kind of the first column, if these headings show that it is no data."""
    names = _cells(heading)
    columns = len(_cells(rows[0]))
    are_numbers = names[1:] == [str(column) for column in range(len(names) - 1)]
    if misplaced := next((name for name in names[1:] if name in ("index", "idx", "address", "addr")), None):
        if len(names) == columns and not _INDEX.fullmatch(names[0]) and re.search("[,;\t]", heading):
            raise InputError(f"the column {quoted(misplaced)} is no data; make it the first, or remove it")
    has_empty_cells = len(names) > columns and re.search("[,;\t]", rows[0])
    if len(names) > 1 and (len(names) == columns or has_empty_cells) and _split(rows[0])[0]:
        if _ADDRESS.fullmatch(names[0]):
            return "address"
        are_names = is_title(" ".join(names[1:]), values_in) or are_numbered_names(names[1:])
        if _INDEX.fullmatch(names[0]) and (names[0] or are_numbers or are_names):
            return "label" if _are_labels(rows, "decimal") else "index"
        if not values_in(names[0]) and _are_labels(rows, notation):
            return "label"
    # pandas prints no heading over the index, and leaves that place blank.
    if len(names) == columns - 1 and heading.startswith("  ") and _counts(rows):
        if names == [str(column) for column in range(len(names))] or is_title(heading, values_in):
            return "index"
    return None


def _refuse_counting_column(lines: Sequence[str]) -> None:
    """Under a heading of its own, a column that counts the rows may be their numbers or data, and nothing tells which.

    Headings in a series, such as D0, D1, D2, say that all columns are alike.
    """
    names = _cells(lines[0])
    rows = [_cells(line) for line in lines[1:]]
    if len(names) < 2 or len(rows) < _FEWEST_COUNTING_ROWS or any(len(row) != len(names) for row in rows):
        return
    if are_numbered_names(names) or not is_title(lines[0], values_in):
        return
    for place, column in enumerate(zip(*rows)):
        start = _start_of_count(column)
        counts = start is not None and not (place and start > 1)
        if not (counts or (_TIME.fullmatch(names[place]) and _rises(column))):
            continue
        heading = _cells(lines[0], lower=False)[place]
        skip = "make it the first and head it `index`" if place else "head it `index`"
        symptom, skip = ("counts the rows", skip) if counts else ("only rises", "delete it")
        raise InputError(
            f"the column {quoted(heading)} {symptom}, so it may be no data; to leave it out, {skip}, "
            "and to keep it, put # before the headings"
        )


def _rises(cells: Sequence[str]) -> bool:
    numbers = [int(cell) for cell in cells if re.fullmatch("[0-9]{1,20}", cell)]
    return len(numbers) == len(cells) and numbers == sorted(set(numbers))


def _start_of_count(cells: Sequence[str]) -> int | None:
    """The first of these numbers, if each is 1 more than the one before."""
    spelled = [" ".join(split_numbers(cell)) if len(cell) < _LONGEST_CELL else "" for cell in cells]
    if not all(re.fullmatch(r"[0-9]+\.?", number) for number in spelled):
        return None
    numbers = [int(number.removesuffix(".")) for number in spelled]
    return numbers[0] if numbers == list(range(numbers[0], numbers[0] + len(numbers))) else None


def _point_out_counting(lines: Sequence[str]) -> None:
    """Without a heading to say so, what counts may be data all the same."""
    has_headings = len(lines) == 3 and is_title(lines[0], values_in) and not are_numbered_names(_cells(lines[0]))
    if ((len(lines) > 3 or has_headings) and _counts(lines[1:])) or (len(lines) == 3 and _counts(lines)):
        note("took the first column for data, though it counts the rows; if it is an index, head it `index`")
    cells = _cells(lines[0])
    if lines[1:] and len(cells) > 2 and lines[0].strip() == ",".join(map(str, range(len(cells)))):
        note("took the first line for data, though it counts the columns; if it is headings, put # before it")
