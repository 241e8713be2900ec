"""The files of Verilog's `$readmemh` and `$readmemb`."""

import re
from collections.abc import Iterable, Iterator
from typing import Self

from fecgen.model.errors import note, quoted
from fecgen.model.formats.layouts.layout import Head, Layout, Row
from fecgen.model.formats.layouts.lines import Line, fault, uncommented

from .addresses import Addresses

_HEADING = re.compile(r"// For \$readmem([hb]): words of ([1-9][0-9]{0,5}) bits?\s*")


class Readmem(Layout):
    """Without addresses, or the heading that `write_readmem` gives it, such a file is plain text."""

    name = "a $readmem file"
    holds = "words"

    def __init__(self, notation: str | None = None, width: int | None = None) -> None:
        self.notation = notation
        self.width = width

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        if head.lines and (heading := _HEADING.fullmatch(head.lines[0].text)):
            return cls("hex" if heading[1] == "h" else "bits", int(heading[2]))
        return cls() if re.search(r"(?<!\S)@[0-9a-fA-F]", head.text) else None

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        addresses = Addresses()
        for line in uncommented(lines):
            words = []
            for word in line.text.lower().replace("_", "").split():
                if re.fullmatch("@[0-9a-f]{1,16}", word):
                    addresses.expect(int(word[1:], 16), line.number)
                elif re.fullmatch("[0-9a-f]+", word):
                    addresses.advance(1)
                    words.append(word)
                elif re.fullmatch("[0-9a-fxz]+", word) and not word.startswith("0x"):
                    raise fault(line.number, f"{quoted(word)} has bits that are undefined")
                else:
                    raise fault(line.number, f"cannot read {quoted(word)} as a word for $readmem")
            yield Row(line.number, words)
        note(addresses.remark())


def write_readmem(words: Iterable[int], width: int, *, binary: bool) -> Iterator[str]:
    yield f"// For $readmem{'b' if binary else 'h'}: words of {width} bit{'s' * (width > 1)}"
    digits = f"0{width}b" if binary else f"0{(width + 3) // 4}x"
    yield from (format(word, digits) for word in words)
