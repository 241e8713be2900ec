"""The lines of a text of any size, in constant memory."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from ...errors import InputError
from ..files import text_encoding

#: Bytes read at once. A longer line comes in pieces.
CHUNK = 1 << 20
# A spreadsheet's #N/A or #DIV/0! is a missing value, and no comment.
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|//|%|/\*")
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")


class Line(NamedTuple):
    number: int
    text: str
    #: The line is too long to hold, and goes on in the next piece.
    more: bool = False


def fault(number: int, cause: object) -> InputError:
    return InputError(f"line {number}: {cause}")


def split_lines(text: str) -> Iterator[Line]:
    """The lines that are not blank, nor the fences of a Markdown block."""
    return _filled(re.split(r"\r\n|\r|\n", _INVISIBLE.sub("", text)), 1)


def read_lines(file: BinaryIO, step: int) -> Iterator[Line]:
    """The same for a file in any encoding. An endless run of digits is cut at multiples of `step`."""
    data = file.read(CHUNK)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(text_encoding(data))("replace"), True)
    rest = ""
    number = 1
    while data:
        following = file.read(CHUNK)
        *whole, rest = (rest + _INVISIBLE.sub("", decoder.decode(data, final=not following))).split("\n")
        yield from _filled(whole, number)
        number += len(whole)
        if following and not whole and (cut := _cut(rest, step)):
            yield Line(number, rest[:cut], more=True)
            rest = rest[cut:]
        data = following
    yield from _filled([rest], number)


def uncommented(lines: Iterable[Line], opening: re.Pattern[str] = COMMENT) -> Iterator[Line]:
    """What is left of the lines. `/*` is closed by `*/`, and any other `opening` by the end of the line."""
    opened = 0
    skipped = 0
    for line in lines:
        if not opened and line.number != skipped and not opening.search(line.text):
            yield line
            continue
        kept = []
        place = 0
        while line.number != skipped:
            if opened:
                if (end := line.text.find("*/", place)) < 0:
                    break
                opened = 0
                place = end + 2
            match = opening.search(line.text, place)
            kept.append(line.text[place : match.start() if match else None])
            if match and match[0] == "/*":
                opened = line.number
                place = match.end()
            elif match:
                skipped = line.number
            else:
                break
        if (text := " ".join(kept)).strip():
            yield line._replace(text=text)
    if opened:
        raise fault(opened, "a comment starts with /* and never ends")


def _filled(texts: Iterable[str], first: int) -> Iterator[Line]:
    return (Line(number, text) for number, text in enumerate(texts, first) if text.strip() and text[:3] != "```")


def _cut(text: str, step: int) -> int:
    """A place to stop that splits no symbol, and leaves no end so short that it would read otherwise."""
    if cut := max(map(text.rfind, " \t,;")) + 1 or max(0, text.rfind("\\x")):
        return cut
    digits = len(text.removeprefix("0x"))
    return len(text) - digits % step - step if digits >= 2 * step else 0
