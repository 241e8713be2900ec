"""The table that textbooks print for a shift register: clock, input, cells, output."""

from collections.abc import Sequence
from typing import Any

from fecgen.model import Field, Poly
from fecgen.model.algebra.shift_registers import Clock

from .tables import Column, Table

_NAMED_CELLS = 4
CELLS_NOTE = "Each row shows the cells after that clock, in the order in which they are drawn."


def cells_heading(name: str, count: int, *, first: int = 0) -> str:
    """Says which cell is which. `name` has a place for the number of a cell."""
    names = [name.format(first + number) for number in range(count)]
    return " ".join(names if count <= _NAMED_CELLS else [names[0], "...", names[-1]])


def clock_table(
    field: Field,
    start: Sequence[int],
    clocks: Sequence[Clock],
    *,
    name: str = "x^{}",
    lanes: int = 1,
    inputs: int | None = None,
    feedback: Sequence[int] = (),
) -> Table:
    """A row before the first clock and after each. So many steps of the register, its `lanes`, make a clock.

    If only the first few clocks have an input and a `feedback`, `inputs` is their number.
    """
    rows: list[list[Any]] = [[0, None, None, list(start), None]]
    for number, first in enumerate(range(0, len(clocks), lanes)):
        steps = clocks[first : first + lanes]
        given = [step.symbol for step in steps] if lanes > 1 else steps[0].symbol
        sent = [step.output for step in steps] if lanes > 1 else steps[0].output
        has_input = inputs is None or number < inputs
        fed_back = feedback[number] if has_input and feedback else None
        rows.append([number + 1, given if has_input else None, fed_back, list(steps[-1].cells), sent])
    headings = {"input": "input", "feedback": "feedback", "cells": cells_heading(name, len(start)), "output": "output"}
    columns = [Column("clock", "clock"), *(Column(key, heading, field) for key, heading in headings.items())]
    table = Table("clocks", "Clock by clock", columns, rows, CELLS_NOTE)
    return table if feedback else table.without("feedback")


def polynomial_fact(key: str, heading: str, polynomial: Poly) -> tuple[Column, Any]:
    return Column(key, heading, polynomial.field, "polynomial"), list(polynomial.coefficients)
