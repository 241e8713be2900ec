"""The frames that the radio programs rtl_433 and dump1090 print."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import Self

from fecgen.model.errors import note, quoted
from fecgen.model.formats.layouts.layout import Head, Layout, Row
from fecgen.model.formats.layouts.lines import Line, fault, uncommented
from fecgen.model.formats.layouts.numbers import is_number


class _Capture(Layout):
    """Frames among other output, which is skipped."""

    notation = "hex"
    _frame: re.Pattern[str]
    #: How a line starts that ought to be a frame.
    _start: re.Pattern[str]

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        return cls() if cls._frame.search(head.text.lower()) else None

    @abstractmethod
    def _literal(self, frame: re.Match[str], line: int) -> str:
        """The frame as a sized number."""

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        skipped = 0
        for line in uncommented(lines):
            text = line.text.lower()
            frames = list(self._frame.finditer(text))
            if line.more or len(frames) < len(self._start.findall(text)) or all(map(is_number, text.split())):
                raise fault(line.number, f"{quoted(line.text.strip())} is no frame as in {self.name}")
            yield from (Row(line.number, [self._literal(frame, line.number)]) for frame in frames)
            skipped += not frames
        if skipped:
            note(f"skipped the lines that hold no frame, {skipped:,} in all")


class Rtl433(_Capture):
    """`{25}fb2dd58` or `[00] {25} fb 2d d5 80 : 11111011 ...`: a count of bits, and those bits filled up to digits."""

    name = "rtl_433's output"
    _start = re.compile(r"\{\s?[0-9]+\}")
    _frame = re.compile(r"\{\s?([0-9]{1,6})\} ?(?:0x)?([0-9a-f]++(?: [0-9a-f]{2}\b)*+)(?=\s*(?:$|[:,\"'\]{\n]))")

    def _literal(self, frame: re.Match[str], line: int) -> str:
        bits = int(frame[1])
        digits = frame[2].replace(" ", "")
        spare = 4 * len(digits) - bits
        if not 0 <= spare < 8:
            raise fault(line, f"{{{bits}}} announces {bits} bits, and {len(digits)} hex digits follow")
        return f"{bits}'h{int(digits, 16) >> spare:x}"


class Dump1090(_Capture):
    """`*8d40...;`, or with `@` and a time stamp of twelve digits in front."""

    name = "dump1090's output"
    _start = re.compile(r"^\s*[*@]")
    _frame = re.compile(r"(?:(?<!\S)\*|(?<!\S)@[0-9a-f]{12})((?:[0-9a-f]{2})+);")

    def _literal(self, frame: re.Match[str], line: int) -> str:
        return f"{4 * len(frame[1])}'h{frame[1]}"
