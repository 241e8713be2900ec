"""A document as terminal text, Markdown, LaTeX, JSON and plain HTML."""

import json
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from html import escape
from typing import Any

from ..tables import Column, Table, raised
from .document import Document
from .steps import Steps

_LINE = 100
# More rows than fit a page need a table that LaTeX can break.
_LATEX_PAGE = 45
_LATEX_SPECIALS = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "-": "-{}"}
_LATEX_SPECIALS |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
_GREEK = re.compile("[\u0391-\u03c9]")


def _results(it: Document) -> list[list[str]]:
    return [[column.heading, column.spell(value, it.elements)] for column, value in it.facts if value is not None]


def _headings(table: Table) -> list[str]:
    return [column.heading for column in table.columns]


def table_text(table: Table, elements: str | None) -> str:
    rows = table.spell(elements)
    for index, column in enumerate(table.columns):
        if column.field and column.kind == "plain":
            _align_symbols(rows, index)
    return "\n".join([table.title, *textwrap.wrap(table.note, _LINE), *_aligned([_headings(table), *rows])])


def text(it: Document) -> str:
    parts = [f"{it.title}\n{it.subject}", *(table_text(table, it.elements) for table in it.tables)]
    parts.append("\n".join(["Result", *_aligned(_results(it))]))
    return "\n\n".join([*parts, *(textwrap.fill(note, _LINE, break_on_hyphens=False) for note in it.notes)])


def _align_symbols(rows: list[list[str]], index: int) -> None:
    """Put the cells of a register under each other."""
    if any(" " in row[index] for row in rows) and not any(";" in row[index] for row in rows):
        width = max(len(symbol) for row in rows for symbol in row[index].split())
        for row in rows:
            row[index] = " ".join(symbol.ljust(width) for symbol in row[index].split())


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["".join(f"  {cell:{width}}" for cell, width in zip(row, widths)).rstrip() for row in rows]


def greek_name(letter: str) -> str:
    """`alpha` or `Lambda`, as LaTeX spells them."""
    _, size, _, name = unicodedata.name(letter).replace("LAMDA", "LAMBDA").split(maxsplit=3)
    return name.lower() if size == "SMALL" else name.capitalize()


def without_greek(document: str) -> str:
    """For a terminal that cannot show those letters."""
    return _GREEK.sub(lambda match: greek_name(match[0]), document)


def markdown(it: Document) -> str:
    def literal(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|#~&$!])", r"\\\1", " ".join(text.split()))

    def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
        lines = [headings, ["---"] * len(headings), *rows]
        return "\n".join("| " + " | ".join(literal(raised(cell)) for cell in line) + " |" for line in lines)

    parts = [f"## {literal(it.title)}", f"`{it.subject}`"]
    for each in it.tables:
        parts += [f"### {each.title}", literal(raised(each.note)), table(_headings(each), each.spell(it.elements))]
    parts += ["### Result", table(["", "value"], _results(it)), *(literal(raised(note)) for note in it.notes)]
    return "\n\n".join(filter(None, parts))


def latex(it: Document) -> str:
    """A fragment to `\\input`."""

    def literal(text: str) -> str:
        return re.sub(r"[\\^~<>|\[\]&%$#_{}]|-(?=-)", lambda m: _LATEX_SPECIALS.get(m[0], f"\\{m[0]}"), text)

    def prose(text: str) -> str:
        pieces = re.split(r"([\u0391-\u03c9](?:[\^_]-?\w+)?|\b(?:[A-Za-z]|\d+)[\^_]-?\w+)", text)
        return "".join(math(piece) if i % 2 else literal(piece) for i, piece in enumerate(pieces))

    def math(text: str) -> str:
        scripted = re.sub(r"([\^_])(-?\w+)", r"\1{\2}", re.sub(r"(?<!\+) (?![+x])", r"\\ ", text))
        return "$" + _GREEK.sub(lambda match: f"\\{greek_name(match[0])}", scripted) + "$"

    def cell(column: Column, value: Any) -> str:
        spelled = column.spell(value, it.elements)
        return math(spelled) if column.field and spelled and not isinstance(value, str) else prose(spelled)

    def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
        kind = "tabular" if len(rows) <= _LATEX_PAGE else "longtable"
        lines = [" & ".join(row) + r" \\" for row in rows]
        head = [" & ".join(map(prose, headings)) + r" \\", r"\hline"] if headings else []
        begin = f"\\begin{{{kind}}}{{{'l' * len(headings or 'll')}}}"
        needs = [r"% needs \usepackage{longtable}"] if kind == "longtable" else []
        return "\n".join([*needs, begin, r"\hline", *head, *lines, r"\hline", f"\\end{{{kind}}}"])

    parts = [f"\\subsection*{{{literal(' '.join(it.title.split()))}}}", f"\\texttt{{{literal(it.subject)}}}"]
    for each in it.tables:
        rows = [[cell(column, value) for column, value in zip(each.columns, row)] for row in each.rows]
        parts += [f"\\subsubsection*{{{prose(each.title)}}}", prose(each.note), table(_headings(each), rows)]
    results = [[prose(column.heading), cell(column, value)] for column, value in it.facts if value is not None]
    return "\n\n".join(filter(None, [*parts, r"\subsubsection*{Result}", table((), results), *map(prose, it.notes)]))


def table_data(table: Table) -> list[dict[str, Any]]:
    """Elements are integers, whatever `elements` says."""
    return [{column.key: value for column, value in zip(table.columns, row)} for row in table.rows]


def as_data(it: Steps) -> dict[str, Any]:
    tables = {table.key: table_data(table) for table in it.tables}
    return {"code": str(it.code), "core": it.core, "tables": tables, "results": it.results, "notes": list(it.notes)}


def json_text(data: dict[str, Any]) -> str:
    # A list of numbers stays on one line.
    return re.sub(r"\[\s+([\d,\s]+?)\s+\]", lambda m: f"[{' '.join(m[1].split())}]", json.dumps(data, indent=2))


def html_fragment(it: Document, picture: str | None = None) -> str:
    def table(caption: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(raised(cell))}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(line("td", row) for row in rows)
        return f"<table><caption>{escape(raised(caption))}</caption>{line('th', headings)}{body}</table>"

    tables = [table(f"{each.title}. {each.note}", _headings(each), each.spell(it.elements)) for each in it.tables]
    picture = picture or f"<h4>{escape(it.title)}</h4>"
    notes = (f"<p>{escape(raised(note))}</p>" for note in it.notes)
    return "".join(["<div>", picture, *tables, table("Result", (), _results(it)), *notes, "</div>"])


class Printable:
    """For a `Document`. Each method gives all of it as a string."""

    def text(self: Document) -> str:
        return text(self)

    def markdown(self: Document) -> str:
        return markdown(self)

    def latex(self: Document) -> str:
        return latex(self)
