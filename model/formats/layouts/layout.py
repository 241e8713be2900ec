"""What every layout provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, Self

from ...errors import InputError
from .lines import Line, uncommented

Content = Literal["symbols", "bytes", "words", "polynomials"]


class Row(NamedTuple):
    """The numbers of one line, each spelt as `split_numbers` does."""

    line: int
    numbers: list[str]
    #: The next row belongs to the same sample, or to the same row of a matrix.
    more: bool = False


@dataclass(frozen=True)
class Head:
    """The first lines of a text, by which its layout is recognised."""

    lines: Sequence[Line]
    #: The notation that the user named.
    notation: str | None = None

    @cached_property
    def bare(self) -> list[Line]:
        """The lines without their comments, of which the last may be unfinished."""
        found: list[Line] = []
        with suppress(InputError):
            found.extend(uncommented(self.lines))
        return found

    @cached_property
    def text(self) -> str:
        return "\n".join(line.text for line in self.bare)

    @property
    def first(self) -> str:
        return self.bare[0].text.strip() if self.bare else ""


class Layout(ABC):
    #: As in "read from ...". Plain text has none.
    name: str | None = None
    #: The notation of its numbers, if the layout settles that.
    notation: str | None = None
    #: Its numbers are a list as a program prints it, so they are decimal unless they show otherwise.
    listed: bool = False
    #: The `bytes` of a binary file, the `words` of a memory, a polynomial to a row, or whatever people type.
    holds: Content = "symbols"
    #: The bits in a word, if the text states them.
    width: int | None = None
    #: The bits of the type that they are declared with, which may be more than they need.
    declared: int = 0

    @classmethod
    @abstractmethod
    def recognise(cls, head: Head) -> Self | None:
        """The layout, if a text that starts so has it."""

    @abstractmethod
    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        """The numbers of the whole text."""


def first_layout(layouts: Iterable[type[Layout]], head: Head) -> Layout | None:
    return next(filter(None, (layout.recognise(head) for layout in layouts)), None)
