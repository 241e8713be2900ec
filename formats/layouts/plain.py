"""Numbers and polynomials with nothing around them but separators and comments."""

import re
from collections.abc import Iterable, Iterator
from typing import Self

from fecgen.model.codes.notation import ALPHA, in_x, plain_math
from fecgen.model.formats.layouts.layout import Head, Layout, Row
from fecgen.model.formats.layouts.lines import Line, uncommented
from fecgen.model.formats.layouts.numbers import numbers_in


class Plain(Layout):
    @classmethod
    def recognise(cls, head: Head) -> Self:
        plain = cls()
        plain.listed = bool(re.search(r"[,;(\[{]", head.text))
        return plain

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        continued = False
        for line in uncommented(lines):
            if numbers := numbers_in(line, continued=continued):
                yield Row(line.number, numbers, line.more)
            continued = line.more


class Polynomials(Layout):
    """A word to a line, as a sum of powers of x. A name such as `m(x) =` may come first."""

    name = "a polynomial"
    holds = "polynomials"

    @classmethod
    def recognise(cls, head: Head) -> Self | None:
        sums = [_sum(line) for line in head.bare]
        if not all(re.fullmatch(rf"[0-9xa{ALPHA}^*+()\s-]+", text) for text in sums):
            return None
        has_variable = sums == ["x"] or any(re.search(rf"x\s*[\^+-]|[+*^){ALPHA}]\s*\d*\s*x", text) for text in sums)
        return cls() if has_variable else None

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        return (Row(line.number, [_sum(line)]) for line in uncommented(lines))


def _sum(line: Line) -> str:
    return re.sub(r"^\w+\(x\)\s*=", "", in_x(plain_math(line.text)).strip()).strip(" $")
