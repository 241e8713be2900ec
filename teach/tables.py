"""Tables of plain values, whose columns say how each is to be shown.

Text here is written as in a terminal: `x^3` has a superscript, and `S_1` a subscript.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from fecgen.model import Field
from fecgen.model.algebra.arrays import Array
from fecgen.model.errors import unknown

#: The ways to show a field element.
ELEMENTS = ("power", "bits", "integer")
ALPHA = "\N{GREEK SMALL LETTER ALPHA}"
GREEK = re.compile("[\u0391-\u03c9]")

_SCRIPTS = {"^": str.maketrans("0123456789-in", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ⁱⁿ"), "_": str.maketrans("0123456789ij", "₀₁₂₃₄₅₆₇₈₉ᵢⱼ")}


@dataclass(frozen=True)
class Column:
    """`key` names it in JSON, in a waveform and in a schematic.

    With a `field`, a value is an element, a list of them, or a list of such lists; a polynomial is the list of
    its coefficients, highest power first. Without, it is a number, a list of numbers, a truth value or text.
    """

    key: str
    heading: str
    field: Field | None = None
    kind: Literal["plain", "polynomial"] = "plain"

    def spell(self, value: Any, elements: str | None = None) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if self.field is None:
            return ", ".join(map(str, value)) or "none" if isinstance(value, Sequence) else str(value)
        if self.kind == "polynomial":
            return spell_polynomial(value, self.field, elements)
        if not isinstance(value, Sequence):
            return spell_element(value, self.field, elements)
        gap = "; " if value and isinstance(value[0], Sequence) else "" if self.field.q == 2 else " "
        return gap.join(self.spell(item, elements) for item in value)


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    #: Whether the rows are steps in time, as opposed to a list to look things up in.
    stepped: bool = True
    #: The last column holds the rows of a matrix.
    is_matrix: bool = False

    def __getitem__(self, key: str) -> list[Any]:
        """The values of one column."""
        index = {column.key: i for i, column in enumerate(self.columns)}[key]
        return [row[index] for row in self.rows]

    def without(self, key: str) -> "Table":
        kept = [i for i, column in enumerate(self.columns) if column.key != key]
        return replace(
            self, columns=[self.columns[i] for i in kept], rows=[[row[i] for i in kept] for row in self.rows]
        )

    def spell(self, elements: str | None) -> list[list[str]]:
        return [[column.spell(value, elements) for column, value in zip(self.columns, row)] for row in self.rows]


def check_elements(elements: str | None) -> None:
    if elements not in (None, *ELEMENTS):
        raise unknown("way to show elements", elements, ELEMENTS)


def matrix_table(key: str, title: str, matrix: Array, field: Field, note: str = "") -> Table:
    columns = [Column("row", "row"), Column("symbols", "bits" if field.q == 2 else "symbols", field)]
    return Table(key, title, columns, list(enumerate(matrix.tolist())), note, stepped=False, is_matrix=True)


def spell_element(value: int, field: Field, elements: str | None) -> str:
    """By default a power of alpha, except in a prime field."""
    if field.q == 2 or elements == "integer" or (elements is None and field.m == 1):
        return str(value)
    if elements == "bits":
        return f"{value:0{field.bits}b}"
    return str(value) if value < 2 else f"{ALPHA}^{field.log(value)}".removesuffix("^1")


def spell_polynomial(coefficients: Sequence[int], field: Field, elements: str | None) -> str:
    terms = []
    for power, coefficient in zip(reversed(range(len(coefficients))), coefficients):
        variable = {0: "", 1: "x"}.get(power, f"x^{power}")
        factor = "" if coefficient == 1 and variable else spell_element(coefficient, field, elements)
        if coefficient:
            terms.append(f"{factor} {variable}".strip())
    return " + ".join(terms) or "0"


def greek_name(letter: str) -> str:
    """`alpha` or `Lambda`, as LaTeX spells them."""
    _, size, _, name = unicodedata.name(letter).replace("LAMDA", "LAMBDA").split(maxsplit=3)
    return name.lower() if size == "SMALL" else name.capitalize()


def raised(text: str) -> str:
    """The text with Unicode's superscripts and subscripts."""
    return re.sub(r"(\^)(-?(?:\d+|[in]\b))|(_)(\d+|[ij]\b)", _script, text)


def _script(match: re.Match[str]) -> str:
    return (match[2] or match[4]).translate(_SCRIPTS[match[1] or match[3]])
