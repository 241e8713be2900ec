"""What `code_sheet`, `bounds_sheet` and `field_sheet` return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fecgen.model.codes.notation import spell_fact

from ..pages import formats
from ..tables import Column, Table


@dataclass(frozen=True, repr=False)
class Sheet(formats.Printable):
    """Tables to look things up in. `sheet["bounds"]` is the table with that key, and `data` has all as JSON values.

    Each method gives a whole document as a string.
    """

    title: str
    subject: str
    tables: Sequence[Table]
    #: What goes beside the tables, by its key in `data`.
    shown: Mapping[str, Any]
    data: Mapping[str, Any]
    elements: str | None = None
    notes: Sequence[str] = ()

    @property
    def facts(self) -> list[tuple[Column, Any]]:
        known = {key: value for key, value in self.shown.items() if value is not None}
        return [(Column(key, key.replace("_", " ")), spell_fact(value)) for key, value in known.items()]

    def __getitem__(self, key: str) -> Table:
        return {table.key: table for table in self.tables}[key]

    def json(self) -> str:
        return formats.json_text(dict(self.data))

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        """For Jupyter."""
        return formats.html_fragment(self)
