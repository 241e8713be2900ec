"""A row of cells with its taps. A long register is folded into several rows, like lines of text."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from fecgen.model import Field, InputError
from fecgen.model.algebra.numbers import ceil_div

from ..tables import spell_element
from .canvas import ADDER, CELL, Canvas, text_width
from .screen import is_narrow

MAX_DRAWN_CELLS = 512
_ROW_WIDTH = 1100
_NARROW_ROW_WIDTH = 320
# The room in front of a cell, with and without a tap.
_TAP = 46
_GAP = 18


@dataclass(frozen=True)
class Stage:
    """A cell, and the place in front of it where a tap joins."""

    index: int
    y: float
    tap: float
    left: float
    right: float

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2


def cell_width(field: Field, elements: str | None) -> float:
    longest = max((spell_element(value, field, elements) for value in (field.q - 1, field.exp(-1))), key=len)
    return max(CELL, 2 * round(text_width(longest, 15) / 2) + 12)


def _cells_in_a_narrow_row(widths: Sequence[float]) -> int:
    def fits(count: int) -> bool:
        return all(sum(widths[start : start + count]) <= _NARROW_ROW_WIDTH for start in range(0, len(widths), count))

    most = max(filter(fits, range(1, min(len(widths), 8) + 1)), default=1)
    return ceil_div(len(widths), ceil_div(len(widths), most))


class Register:
    """Draws the cells and the wires between them. `tapped[i]` makes room for a tap in front of cell i."""

    def __init__(
        self,
        field: Field,
        elements: str | None,
        tapped: Sequence[bool],
        *,
        start: Sequence[int] = (),
        below: float = 0,
        name: str = "x^{}",
        first: int = 0,
    ) -> None:
        """`below` is the room that the caller needs under each row. `first` is the number in the first name."""
        if len(tapped) > MAX_DRAWN_CELLS:
            raise InputError(f"{len(tapped)} cells are above the limit of {MAX_DRAWN_CELLS} for a picture")
        self.canvas = Canvas()
        self.field = field
        self.elements = elements
        #: How far a bus runs above its row. Beyond GF(2) there are multipliers in between.
        self.rise = 58 if field.q == 2 else 86
        width = cell_width(field, elements)
        count = len(tapped)
        rows = ceil_div(round(sum(width + (_TAP if tap else _GAP) for tap in tapped)), _ROW_WIDTH)
        per_row = count if rows == 1 else 4 * ceil_div(count, 4 * rows)
        if is_narrow():
            per_row = _cells_in_a_narrow_row([width + (_TAP if tap else _GAP) for tap in tapped])
        self.rows: list[list[Stage]] = [[] for _ in range(ceil_div(count, per_row))]
        for i, tap in enumerate(tapped):
            row = self.rows[i // per_row]
            room = _TAP if tap else _GAP
            x = row[-1].right if row else 0
            row.append(Stage(i, i // per_row * (self.rise + below + 66), x + room / 2 - 2, x + room, x + room + width))
        self.first = self.rows[0][0]
        self.last = self.rows[-1][-1]
        self.right = max(row[-1].right for row in self.rows)

        for row in self.rows:
            for stage in row:
                value = self.spell(start[stage.index]) if any(start) else ""
                self.canvas.cell(
                    stage.middle,
                    stage.y,
                    width,
                    name.format(first + stage.index),
                    show=f"cells.{stage.index}",
                    value=value,
                )
                source = stage.tap if stage.index == 0 else row[0].left - _TAP if stage is row[0] else stage.left - _TAP
                self.canvas.wire((max(source, 0), stage.y), (stage.left, stage.y), arrow=True)
        for upper, lower in pairwise(self.rows):
            x, y = (upper[-1].right, upper[-1].y)
            turn = upper[-1].y + below + 40
            self.canvas.wire((x, y), (x + 14, y), (x + 14, turn), (-14, turn), (-14, lower[0].y), (0, lower[0].y))

    def spell(self, element: int) -> str:
        return spell_element(element, self.field, self.elements)

    def bus(self, weights: Sequence[int], trunk: float, offset: float, *, adders: Sequence[bool]) -> list[float]:
        """A signal that runs from `trunk` along each row, and is added in front of the cells, times `weights`.

        Returns the heights at which the trunk has a branch.
        """
        canvas = self.canvas
        branches = []
        for row in self.rows:
            stages = sorted((stage for stage in row if weights[stage.index]), key=lambda stage: abs(stage.tap - trunk))
            y = row[0].y + offset
            for stage in stages:
                canvas.wire((stage.tap, y), (stage.tap, stage.y), arrow=adders[stage.index], stop=ADDER)
                canvas.multiplier(stage.tap, stage.y + offset * 0.62, self.spell(weights[stage.index]))
                if adders[stage.index]:
                    canvas.adder(stage.tap, stage.y)
                if stage is not stages[-1]:
                    canvas.dot(stage.tap, y)
            if stages:
                canvas.wire((trunk, y), (stages[-1].tap, y))
                branches.append(y)
        return branches

    def feedback(self, weights: Sequence[int], trunk: float, start: float, *, adders: Sequence[bool]) -> None:
        """The bus above the rows, fed from the height `start` of the trunk."""
        branches = self.bus(weights, trunk, -self.rise, adders=adders)
        if branches:
            self.canvas.wire((trunk, start), (trunk, branches[0]))
        for y in branches[1:]:
            self.canvas.dot(trunk, y)
