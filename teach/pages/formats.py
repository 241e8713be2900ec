"""A document as terminal text, Markdown, JSON and plain HTML."""

import json
import re
import textwrap
from collections.abc import Sequence
from html import escape
from typing import Any

from ..tables import GREEK, Table, greek_name, raised
from .document import Document
from .latex import latex
from .steps import Steps

_LINE = 100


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


def without_greek(document: str) -> str:
    """For a terminal that cannot show those letters."""
    return GREEK.sub(lambda match: greek_name(match[0]), document)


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
