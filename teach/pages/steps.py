"""The content of an explanation, which the modules beside this one put into documents."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fecgen.model import Code

from ..drawing.canvas import Schematic
from ..tables import Column, Table


@dataclass(frozen=True, repr=False)
class Steps:
    """A circuit or a decoder at work on one input: tables of its steps, and its results."""

    code: Code
    core: str
    tables: Sequence[Table]
    facts: Sequence[tuple[Column, Any]]
    #: Conventions, and how the generated core differs from what is shown.
    notes: Sequence[str] = ()
    #: What `page.js` needs to draw the long division, and to redo all this for another input.
    script: Mapping[str, Any] = field(default_factory=dict)

    # `explain` fills these in.
    title: str = ""
    elements: str | None = None
    schematic: Schematic | None = None
    narrow_schematic: Schematic | None = None

    @property
    def subject(self) -> str:
        return str(self.code)

    @property
    def results(self) -> dict[str, Any]:
        return {column.key: value for column, value in self.facts}

    def __getitem__(self, key: str) -> Table:
        return {table.key: table for table in self.tables}[key]
