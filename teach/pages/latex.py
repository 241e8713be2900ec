"""A document as a fragment of LaTeX to `\\input`, laid out for the page of the class `article`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..tables import GREEK, Column, Table, greek_name, spell_element
from .document import Document

# More rows than fit a page need a table that LaTeX can break.
_PAGE_ROWS = 45
# In widths of a digit, which is half an em: the line, a letter, the gap between columns, the least wrapped text.
_LINE = 68
_LETTER = 0.9
_GAP = 2.4
_NARROWEST = 16
_SPECIALS = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "-": "-{}"}
_SPECIALS |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
_SCRIPT = r"(?:[\^_]-?\w+)"
_TERM = rf"(?:{GREEK.pattern}{_SCRIPT}?|\b(?:\d*[A-Za-z]|\d+){_SCRIPT}?\b)"
_SUM = re.compile(rf"({_TERM}(?: [-+=] {_TERM})*)")


@dataclass(frozen=True)
class _Strip:
    """A column as LaTeX, with its heading first if the table has any."""

    cells: list[str]
    width: float
    can_wrap: bool
    form: str = "l"


def latex(it: Document) -> str:
    title = _literal(" ".join(it.title.split()))
    subject = _literal(it.subject).replace(",", r",\allowbreak{}")
    parts = [rf"\subsection*{{{title}}}", rf"{{\raggedright\texttt{{{subject}}}\par}}"]
    for table in it.tables:
        parts += [f"\\subsubsection*{{{_prose(table.title)}}}", _prose(table.note)]
        parts += _table(table, it.elements)
    parts += [r"\subsubsection*{Result}", *_results(it), *map(_prose, it.notes)]
    return "\n\n".join(filter(None, parts))


def _literal(text: str) -> str:
    return re.sub(r"[\\^~<>|\[\]&%$#_{}]|-(?=-)", lambda found: _SPECIALS.get(found[0], f"\\{found[0]}"), text)


def _prose(text: str) -> str:
    """A letter or a number that stands alone stays text."""
    pieces = enumerate(_SUM.split(text))
    return "".join(
        f"${_math(it)}$" if i % 2 and not re.fullmatch(r"[0-9A-Za-z]+", it) else _literal(it) for i, it in pieces
    )


def _math(text: str) -> str:
    spaced = re.sub(r"(?<![-+=]) (?![-+=x])", r"\\ ", text)
    scripted = re.sub(r"([\^_])(-?\w+)", r"\1{\2}", spaced)
    return GREEK.sub(lambda found: f"\\{greek_name(found[0])}", scripted)


def _width(text: str) -> float:
    return sum(1 if it.isdigit() else _LETTER for it in text if it not in "^_")


def _strip(cells: Sequence[tuple[Column, Any]], elements: str | None) -> _Strip:
    written = []
    widths = [0.0]
    rigid = [0.0]
    for column, value in cells:
        spelled = column.spell(value, elements)
        is_math = bool(column.field and spelled) and not isinstance(value, str)
        written.append(f"${_math(spelled)}$" if is_math else _prose(spelled))
        widths.append(_width(spelled))
        rigid += map(_width, [spelled] if is_math and column.kind == "plain" else spelled.split())
    return _Strip(written, max(widths), can_wrap=max(rigid) <= _NARROWEST < max(widths))


def _table(table: Table, elements: str | None) -> list[str]:
    if table.is_matrix and (matrix := _matrix(table, elements)):
        return [matrix]
    strips = [
        _strip([(column, value) for value in (column.heading, *table[column.key])], elements)
        for column in table.columns
    ]
    return [_tabular(group, has_headings=True) for group in _side_by_side(_wrapped(strips))]


def _results(it: Document) -> list[str]:
    known = [(column, value) for column, value in it.facts if value is not None]
    names = _strip([(column, column.heading) for column, _ in known], it.elements)
    values = replace(_strip(known, it.elements), can_wrap=True)
    return [_tabular(_wrapped([replace(names, can_wrap=False), values]), has_headings=False)]


def _matrix(table: Table, elements: str | None) -> str | None:
    """None if it is too large for brackets."""
    column = table.columns[-1]
    assert column.field
    rows = [[spell_element(symbol, column.field, elements) for symbol in row] for row in table[column.key]]
    widths = [max(map(_width, symbols)) + 1 for symbols in zip(*rows)]
    if not 0 < len(rows) <= _PAGE_ROWS - 5 or sum(widths) + _GAP > _LINE:
        return None
    lines = [" & ".join(map(_math, row)) + r" \\" for row in rows]
    begin = rf"\[ \setlength{{\arraycolsep}}{{0.25em}} \left[ \begin{{array}}{{{'c' * len(widths)}}}"
    return "\n".join([begin, *lines, r"\end{array} \right] \]"])


def _wrapped(strips: list[_Strip]) -> list[_Strip]:
    """The columns of text share what the others leave of the line."""
    rigid = sum(it.width for it in strips if not it.can_wrap) + _GAP * len(strips)
    share = int(max(_NARROWEST, (_LINE - rigid) / max(1, sum(it.can_wrap for it in strips))))
    form = f"p{{{share / 2:g}em}}"
    return [replace(it, width=share, form=form) if it.can_wrap and it.width > share else it for it in strips]


def _side_by_side(strips: list[_Strip]) -> Iterator[list[_Strip]]:
    """As many columns as fit a line, again and again. Each part starts with the first."""
    first, *others = strips
    group = [first]
    for strip in others:
        if len(group) > 1 and sum(it.width + _GAP for it in (*group, strip)) > _LINE:
            yield group
            group = [first]
        group.append(strip)
    yield group


def _tabular(strips: list[_Strip], *, has_headings: bool) -> str:
    lines = [" & ".join(row) + r" \\" for row in zip(*(it.cells for it in strips))]
    is_long = len(lines) > _PAGE_ROWS
    kind = "longtable" if is_long else "tabular"
    if has_headings:
        lines.insert(1, r"\hline")
    before = r"% needs \usepackage{longtable}" if is_long else r"\medskip\noindent"
    begin = f"\\begin{{{kind}}}{{{''.join(it.form for it in strips)}}}"
    return "\n".join([before, begin, r"\hline", *lines, r"\hline", f"\\end{{{kind}}}"])
