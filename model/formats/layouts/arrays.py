"""Arrays in source code, and as Python prints them: a name, then numbers in brackets."""

import re
from collections.abc import Iterable, Iterator
from math import prod
from typing import Self

from ...errors import InputError, quoted
from .layout import Head, Layout, Row
from .lines import Line, fault, uncommented
from .numbers import numbers_in


class _Bracketed(Layout):
    """One array, of any depth. What follows it must be harmless, since a second array would be lost."""

    listed = True
    _opening: str
    _closing: str
    _trailer: re.Pattern[str]

    def _numbers(self, line: Line) -> list[str]:
        return numbers_in(line, continued=True)

    def _goes_on(self, text: str, depth: int) -> bool:
        """Whether a row goes on after a line that ends with this text."""
        return True

    def _finish(self, count: int, trailer: list[Line]) -> None:
        for line in trailer:
            if not self._trailer.fullmatch(line.text):
                raise fault(line.number, f"{quoted(line.text.strip())} follows the array; keep one array to a file")

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        marks = re.compile(f"([{re.escape(self._opening + self._closing)};])")
        depth = 0
        count = 0
        number = 0
        trailer: list[Line] | None = None
        for line in uncommented(lines):
            number = line.number
            parts = [*marks.split(line.text), ""]
            for place in range(0, len(parts), 2):
                if trailer is not None:
                    trailer.append(Line(number, "".join(parts[place:])))
                    break
                text, mark = parts[place : place + 2]
                if depth:
                    numbers = self._numbers(Line(number, text))
                    count += len(numbers)
                    yield Row(number, numbers, not mark and (line.more or self._goes_on(text, depth)))
                depth += {self._opening: 1, self._closing: -1}.get(mark, 0)
                if mark == self._closing and depth <= 0:
                    trailer = []
            if trailer and len(trailer) > 16:
                break
        if trailer is None:
            raise fault(number, f"the array has no closing {self._closing}; is the file cut off?")
        self._finish(count, trailer)


class PrintedArray(_Bracketed):
    """`array([1, 2], dtype=uint8)`, `msg = [1 2];` or `[[1, 2], [3, 4]]`."""

    name = "an array"
    _opening, _closing = "[]"
    _start = re.compile(r"\s*([A-Za-z_][\w.]*\s*=\s*)?((?:[A-Za-z_][\w.]*\(\s*){0,3})\[(\s*\[)?")
    _trailer = re.compile(r"(?:[\s,;)]|(?:dtype|order|shape)=(?:\([\d, ]*\)|[\w.^'\"]+)|(?:np|numpy)\.\w+)*+")

    def __init__(self, *, called: bool, has_hex: bool) -> None:
        self._called = called
        self._has_hex = has_hex

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        match = cls._start.match(head.text)
        if not match or not (any(match.groups()) or re.match(r"\[np\.", head.first)):
            return None
        return cls(called=bool(match[2]), has_hex="0x" in head.text.lower())

    def _numbers(self, line: Line) -> list[str]:
        text = re.sub(r"\b(?:np|numpy)\.u?int\d+(?=\()|\.\.\.\s*$", " ", line.text)
        text = re.sub(r"\bFalse\b", "0", re.sub(r"\bTrue\b", "1", text))
        numbers = super()._numbers(line._replace(text=text))
        # In source code, a number without 0x is decimal even beside those with it.
        return [hex(int(it)) if self._has_hex and re.fullmatch("[0-9]{1,99}", it) else it for it in numbers]

    def _goes_on(self, text: str, depth: int) -> bool:
        """In MATLAB, the end of a line is the end of a row."""
        return self._called or depth > 1 or text.rstrip().endswith((",", "..."))


class CArray(_Bracketed):
    """`uint8_t data[] = {0x10, 34};`, as `xxd -i` writes it too."""

    name = "a C array"
    holds = "words"
    _opening, _closing = "{}"
    _start = re.compile(r"(?P<type>[\w\s*:]{1,200})(?P<sizes>(?:\[[^\]\n]{0,40}\]\s*){1,4})[\w\s]{0,80}=[\w\s\[\]]*\{")
    _length = re.compile(r"[\w\s]+_(?:len|LEN|size)\s*=\s*([0-9]{1,18})[uU]?\s*;\s*")
    _trailer = re.compile(rf"[\s;]*|{_length.pattern}")
    _number = re.compile(r"(0x[0-9a-f]+|0b[01]+|0[0-7]*|[1-9][0-9]{0,99})u?l{0,2}")
    _types = (("int64|long long", 64), ("int32|u32", 32), ("int16|u16|short", 16), ("int8|u8|char|byte", 8))

    def __init__(self, kind: str, sizes: list[str], body: str) -> None:
        self._size = prod(map(int, sizes)) if all(re.fullmatch("[0-9]{1,9}", size) for size in sizes) else None
        self.notation = "hex" if re.search("0[xb]", body) else "decimal"
        bits = next((bits for pattern, bits in self._types if re.search(pattern, kind)), None)
        self.declared = bits or 0
        # A wide type may hold narrow symbols, so its width counts only where the numbers show it.
        if bits == 8 and re.search(r"\b(0x\w\w|[2-9]|\d\d)", body):
            self.width = 8
        elif bits and re.search(rf"\b0x[0-9a-f]{{{max(3, bits // 8 + 1)}}}", body):
            self.width = bits

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        if not (match := cls._start.match(head.text)):
            return None
        body = head.text[match.end() :].partition(";")[0].lower()
        return cls(match["type"].lower(), re.findall(r"\[\s*(.*?)\s*\]", match["sizes"]), body)

    def _numbers(self, line: Line) -> list[str]:
        without_casts = re.sub(r"\((?:unsigned |byte|char|u?int\w*)+\)", "", line.text)
        return [self._value(cell, line.number) for cell in super()._numbers(line._replace(text=without_casts))]

    def _value(self, cell: str, line: int) -> str:
        if not (match := self._number.fullmatch(cell)):
            raise fault(line, f"cannot read {quoted(cell)} as an unsigned number of C")
        digits = match[1]
        value = int(digits, 8) if digits.isdigit() and digits[0] == "0" else int(digits, 0)
        if self.notation == "decimal" and value < 1 << 256:
            return str(value)
        return digits if digits.startswith("0x") else hex(value)

    def _finish(self, count: int, trailer: list[Line]) -> None:
        super()._finish(count, trailer)
        stated = [int(match[1]) for line in trailer if (match := self._length.fullmatch(line.text))]
        for size in [self._size, *stated]:
            if size not in (None, count) and not (size in stated and self.width and size == count * self.width // 8):
                raise InputError(f"the array is declared with {size:,} values, and lists {count:,}")
