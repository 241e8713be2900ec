"""Bytes as Python prints them."""

import re
from collections.abc import Iterable, Iterator
from typing import Self

from fecgen.model.errors import quoted
from fecgen.model.formats.layouts.layout import Head, Layout, Row
from fecgen.model.formats.layouts.lines import Line, fault

_BEFORE = r"(?:[A-Za-z_]\w*\s*=\s*)?(?:bytearray|bytes)?[\s(\[]*"
_OPENING = re.compile(rf"[\s,)\]]*{_BEFORE}b(['\"])")
_REST = re.compile(r"[\s,()\[\]\\]*(#.*)?|\s*\w+\s*=\s*[(\[]\s*")
_ESCAPE = r"\\x[0-9a-fA-F]{2}|\\[0-3][0-7]{2}|\\[0-7]{1,2}(?![0-7])|\\[\\'\"abfnrtv]"
_BODY = {quote: re.compile(rf"(?:(?!{quote})[ -\[\]-~]|{_ESCAPE})*+") for quote in "'\""}


class PythonBytes(Layout):
    name = "Python bytes"
    notation = "hex"
    holds = "bytes"

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        return cls() if re.match(rf"\s*{_BEFORE}b['\"]", head.text) else None

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        quote = ""
        held = ""
        number = 0
        for line in lines:
            text = held + line.text
            place = 0
            number = line.number
            while True:
                if not quote:
                    if not (opening := _OPENING.match(text, place)):
                        break
                    quote = opening[1]
                    place = opening.end()
                body = _BODY[quote].match(text, place)
                assert body
                closed = text[body.end() : body.end() + 1] == quote
                yield Row(number, [body[0].encode().decode("unicode_escape").encode("latin-1").hex()], not closed)
                if not closed:
                    place = body.end()
                    break
                quote = ""
                place = body.end() + 1
            held = text[place:] if line.more and len(text) - place < 16 else ""
            if not held and not (line.more and place == len(text)):
                _check_end(text[place:], number, inside=bool(quote))
        if quote:
            _check_end(held, number, inside=True)


def _check_end(rest: str, line: int, *, inside: bool) -> None:
    if inside and not rest:
        raise fault(line, "the bytes have no closing quote; is the file cut off?")
    if inside or not _REST.fullmatch(rest):
        raise fault(line, f"cannot read {quoted(rest, 20)} as Python bytes")
