"""The tables that the sequencer steps through: rows of circulants, and the orders in which it takes those."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fecgen.model import InputError
from fecgen.model.families.ldpc.matrix import Circulant

from .liftings import Lifting

MAX_CIRCULANTS = 1 << 16


class CirculantEntry(NamedTuple):
    """Fold 0 of a row reads `word` with `shift`, and each further fold the next word of that column.

    From `wrap_fold` on, the words start again at the column's first, with a shift of one more.
    """

    word: int
    shift: int
    wrap_fold: int
    is_interleaved: bool
    cut: bool

    @classmethod
    def of(cls, lifting: Lifting, circulant: Circulant) -> "CirculantEntry":
        shift, fold = divmod(circulant.shift, lifting.folds)
        word = lifting.word(circulant.column, fold)
        return cls(word, shift, lifting.folds - fold, circulant.column in lifting.interleaved, circulant.is_cut)


class RowEntry(NamedTuple):
    """Its circulants are taken from number `first + last_position` of their code down to number `first`."""

    first: int
    last_position: int
    #: For a decoder: the number of the layer; it has equality constraints; it has occurred earlier in the iteration.
    layer: int = 0
    equality: bool = False
    repeated: bool = False
    #: For an encoder: it reads a word that may still be in the pipeline.
    waits: bool = False


@dataclass
class Program:
    """The contents of the two ROMs. Equal tables are stored once."""

    circulants: list[CirculantEntry] = field(default_factory=list)
    rows: list[RowEntry] = field(default_factory=list)
    _starts: dict[tuple[object, ...], int] = field(default_factory=dict)

    def add_circulants(self, lifting: Lifting, rows: Sequence[Sequence[Circulant]]) -> int:
        """Returns the address of the first. Each row is given in the order in which it is read."""
        entries = tuple(CirculantEntry.of(lifting, circulant) for row in rows for circulant in reversed(row))
        if entries not in self._starts:
            self._starts[entries] = len(self.circulants)
            self.circulants += entries
        if len(self.circulants) > MAX_CIRCULANTS:
            raise InputError(f"these modes need a table of more than the limit of {MAX_CIRCULANTS:,} circulants")
        return self._starts[entries]

    def add_order(self, rows: Sequence[RowEntry]) -> dict[str, int]:
        """Returns the addresses of the first and the last, as fields of a configuration."""
        entries = tuple(rows)
        if entries not in self._starts:
            self._starts[entries] = len(self.rows)
            self.rows += entries
        return {"first_row": self._starts[entries], "last_row": self._starts[entries] + len(entries) - 1}
