"""What `explain` returns."""

from dataclasses import dataclass

from . import formats, page, waveform
from .steps import Steps


@dataclass(frozen=True, repr=False)
class Explanation(Steps, formats.Printable):
    """A circuit or a decoder at work on one input: tables of its steps, and its results.

    `explanation["clocks"]` is the table with that key, and `explanation["clocks"]["cells"]` one of its columns.
    Each method gives a whole document as a string.
    """

    def json(self) -> str:
        return formats.json_text(formats.as_data(self))

    def vcd(self) -> str:
        """A waveform with a clock for each row of the tables."""
        return waveform.vcd(self.core, self.tables)

    def html(self) -> str:
        """An interactive page that needs no other file."""
        return page.html(self)

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        """For Jupyter."""
        return formats.html_fragment(self, self.schematic.svg if self.schematic else None)
