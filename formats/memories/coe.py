"""AMD's coefficient files."""

import re
from collections.abc import Iterable, Iterator
from typing import Self

from fecgen.model.errors import InputError, quoted
from fecgen.model.formats.layouts.layout import Head, Layout, Row
from fecgen.model.formats.layouts.lines import Line, fault, uncommented
from fecgen.model.formats.layouts.numbers import numbers_in

_RADIX = re.compile(r"^\s*(?:memory_initialization_)?radix\s*=\s*(\w*)\s*(?:;|$)", re.IGNORECASE | re.MULTILINE)
_VECTOR = re.compile(r"(?:^|;)\s*(?:memory_initialization_vector|coefdata)\s*=", re.IGNORECASE | re.MULTILINE)
_HEADING = re.compile(r"; Words of ([1-9][0-9]{0,5}) bits?\s*")
_NOTATIONS = {"2": "bits", "10": "decimal", "16": "hex"}


class Coe(Layout):
    """A semicolon ends a statement, and what follows it on the line is a comment."""

    name = "a .coe file"
    holds = "words"

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        text = "\n".join(line.text for line in head.bare if not line.text.lstrip().startswith(";"))
        if not _VECTOR.search(text):
            return None
        radix = _RADIX.search(text)
        if not radix or radix[1] not in _NOTATIONS:
            raise InputError("a .coe file needs a memory_initialization_radix of 2, 10 or 16 before its data")
        layout = cls()
        heading = _HEADING.fullmatch(head.lines[0].text)
        layout.notation = _NOTATIONS[radix[1]]
        layout.width = int(heading[1]) if heading else None
        return layout

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        begun = False
        ended = False
        number = 0
        for line in uncommented(lines):
            text = line.text.strip()
            number = line.number
            if text.startswith(";") and (ended or not begun or text != ";"):
                continue
            if ended:
                raise fault(number, f"{quoted(text)} follows the semicolon that ends the data")
            if not begun:
                if not (vector := _VECTOR.search(text)):
                    continue
                begun = True
                text = text[vector.end() :]
            text, semicolon, _ = text.partition(";")
            ended = bool(semicolon)
            yield Row(number, numbers_in(Line(number, text), continued=True))
        if not ended:
            raise fault(number, "a semicolon should end the data; is the file cut off?")


def write_coe(words: Iterable[int], width: int) -> Iterator[str]:
    yield f"; Words of {width} bit{'s' * (width > 1)}"
    yield "memory_initialization_radix=16;"
    yield "memory_initialization_vector="
    last = ""
    for word in words:
        if last:
            yield f"{last},"
        last = f"{word:0{(width + 3) // 4}x}"
    yield f"{last};"
