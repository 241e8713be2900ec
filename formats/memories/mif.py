"""The memory initialisation files of Intel's Quartus. AMD's files of that name are plain words in binary."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple, Self

from fecgen.model.errors import InputError, quoted
from fecgen.model.formats.layouts.layout import Head, Layout, Row
from fecgen.model.formats.layouts.lines import Line, fault

from .addresses import MAX_WIDTH, Addresses

_BASES = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}
_KEYS = ("depth", "width", "address_radix", "data_radix")
#: The most words in a row, and in the pattern that fills a range.
_WORDS_AT_ONCE = 4096


class _Token(NamedTuple):
    line: int
    text: str


class Mif(Layout):
    name = "an Intel .mif file"
    notation = "hex"
    holds = "words"
    width: int

    def __init__(self, settings: dict[str, str]) -> None:
        radixes = [settings.get(key, "hex") for key in ("address_radix", "data_radix")]
        sizes = [settings.get(key, "") for key in ("depth", "width")]
        if not all(radix in _BASES for radix in radixes):
            raise InputError("the radixes of a .mif file are BIN, OCT, DEC, UNS or HEX")
        if not all(re.fullmatch("[1-9][0-9]{0,9}", size) for size in sizes) or int(sizes[1]) > MAX_WIDTH:
            raise InputError(f"a .mif file needs a DEPTH, and a WIDTH of up to {MAX_WIDTH:,}, before its CONTENT")
        self._depth, self.width = map(int, sizes)
        self._address_base, self._data_base = (_BASES[radix] for radix in radixes)

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        words = [token.text for token in islice(_tokens(head.lines), 20)]
        if words[1:2] != ["="] or words[0] not in _KEYS or "content" not in words:
            return None
        return cls({key: value for key, equals, value in zip(words, words[1:], words[2:]) if equals == "="})

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        tokens = _tokens(lines)
        addresses = Addresses()
        addresses.advance(0)
        token = next((token for token in tokens if token.text == "begin"), _Token(1, ""))
        for token in tokens:
            if token.text == "end":
                break
            yield from self._entry(token, tokens, addresses)
        if token.text != "end":
            raise fault(token.line, "END should close the content; is the file cut off?")
        if addresses.next > self._depth:
            raise fault(token.line, f"the file has {addresses.next:,} words, and a DEPTH of {self._depth:,}")
        addresses.expect(self._depth, token.line)
        if extra := next((token for token in tokens if token.text != ";"), None):
            raise fault(extra.line, f"{quoted(extra.text)} follows the END")

    def _entry(self, first: _Token, tokens: Iterator[_Token], addresses: Addresses) -> Iterator[Row]:
        """`address : words;`, or `[first..last] : words;`, whose words repeat to fill the range."""
        place = [first, *islice(tokens, 5 if first.text == "[" else 1)]
        kinds = [token.text if token.text in ("[", "..", "]", ":") else "n" for token in place]
        if "".join(kinds) not in ("n:", "[n..n]:"):
            raise fault(first.line, "an entry of a .mif file is `address : word;` or `[first..last] : word;`")
        start, *end = (_value(token, self._address_base) for token, kind in zip(place, kinds) if kind == "n")
        addresses.expect(start, first.line)
        words = self._words(tokens, first.line)
        if end:
            pattern = list(islice(words, _WORDS_AT_ONCE + 1))
            if not start <= end[0] < self._depth or not 0 < len(pattern) <= min(_WORDS_AT_ONCE, end[0] - start + 1):
                raise fault(first.line, "the range must rise, end below DEPTH, and have room for its words")
            words = (pattern[count % len(pattern)] for count in range(end[0] - start + 1))
        while part := list(islice(words, max(1, 8 * _WORDS_AT_ONCE // self.width))):
            addresses.advance(len(part))
            yield Row(first.line, part)

    def _words(self, tokens: Iterator[_Token], line: int) -> Iterator[str]:
        for token in chain(tokens, [None]):
            if token is None:
                raise fault(line, "a semicolon should end this entry; is the file cut off?")
            if token.text == ";":
                return
            value = _value(token, self._data_base)
            if not -(1 << self.width - 1) <= value < 1 << self.width:
                raise fault(token.line, f"{quoted(token.text)} does not fit a WIDTH of {self.width}")
            yield f"{value % (1 << self.width):x}"


def _tokens(lines: Iterable[Line]) -> Iterator[_Token]:
    """A comment runs from `--` to the end of the line, or from one `%` to the next."""
    in_comment = False
    for line in lines:
        for match in re.finditer(r"--|\.\.|-?\w+|\S", line.text.lower()):
            if match[0] == "%":
                in_comment = not in_comment
            elif match[0] == "--" and not in_comment:
                break
            elif not in_comment:
                yield _Token(line.number, match[0])


def _value(token: _Token, base: int) -> int:
    try:
        return int(token.text, base)
    except ValueError:
        raise fault(token.line, f"cannot read {quoted(token.text)} as a number in base {base}") from None
