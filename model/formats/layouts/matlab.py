"""An array as MATLAB and Octave display it."""

import re
from collections.abc import Iterable, Iterator
from typing import Self

from .layout import Head, Layout, Row
from .lines import Line, fault, uncommented
from .numbers import numbers_in

#: Blocks of columns must be held until the last one completes the first row.
MAX_NUMBERS = 1 << 22
_NAME = re.compile(r"[A-Za-z]\w* =( GF\(2(\^\d+)?\) array\..*)?")
_KIND = re.compile(r"\d+[x\N{MULTIPLICATION SIGN}]\d+ [a-z0-9 ]+|Array elements =")
COLUMNS = re.compile(r"Columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:?")


class MatlabDisplay(Layout):
    name = "MATLAB's display"
    listed = True

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        if COLUMNS.fullmatch(head.first):
            return cls()
        if len(head.bare) < 2 or not _NAME.fullmatch(head.first):
            return None
        name, second = head.bare[:2]
        is_set_off = second.number > name.number + 1 or second.text.startswith("  ")
        return cls() if is_set_off and not re.search(r"[\[{']", second.text) else None

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        blocks = _Blocks()
        for count, line in enumerate(uncommented(lines)):
            text = line.text.strip()
            if count < 3 and (_KIND.fullmatch(text) or (count == 0 and _NAME.fullmatch(text))):
                continue
            if columns := COLUMNS.fullmatch(text):
                blocks.begin(line.number, int(columns[1]), int(columns[2] or columns[1]))
            elif blocks.last_column:
                blocks.add(Row(line.number, numbers_in(line)))
            else:
                yield Row(line.number, numbers_in(line), line.more)
        blocks.end()
        yield from blocks.rows


class _Blocks:
    """Puts the blocks of a wide array side by side again."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.last_column = 0
        self._line = self._width = self._filled = 0

    def begin(self, line: int, first: int, last: int) -> None:
        self.end()
        if first != self.last_column + 1 or last < first:
            raise fault(line, f"the columns from {self.last_column + 1} on should come here")
        self.last_column = last
        self._line = line
        self._width = last - first + 1
        self._filled = 0

    def add(self, row: Row) -> None:
        if len(row.numbers) != self._width:
            raise fault(row.line, f"this row has {len(row.numbers)} values, under a heading for {self._width}")
        if self._width == self.last_column:
            self.rows.append(row)
        elif self._filled < len(self.rows):
            self.rows[self._filled].numbers.extend(row.numbers)
        self._filled += 1
        if self.last_column * len(self.rows) > MAX_NUMBERS:
            raise fault(row.line, f"a display in blocks of columns has a limit of {MAX_NUMBERS:,} values")

    def end(self) -> None:
        if self._filled != len(self.rows):
            raise fault(self._line, f"these columns have {self._filled} rows, and the first have {len(self.rows)}")
