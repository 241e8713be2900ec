"""The table that textbooks print for a shift register: clock, input, cells, output."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from fecgen.model import Field, Poly

from .tables import Column, Table

CELLS_NOTE = "Each row shows the cells after that clock, the lowest first."


def clock_table(
    field: Field, inputs: Sequence[Any], readings: Sequence[dict[str, Any]], *, feedback: Sequence[int] = ()
) -> Table:
    """`readings` start before the first clock. The other arguments have a value for each clock."""
    columns: dict[str, list[Any]] = {
        "input": [None, *inputs],
        "feedback": [None, *feedback] if feedback else [],
        "cells": [reading["cells"] for reading in readings],
        "output": [None, *(reading["output"] for reading in readings[1:])] if "output" in readings[0] else [],
    }
    shown = {key: values for key, values in columns.items() if values}
    rows = [[clock, *row] for clock, row in enumerate(zip_longest(*shown.values()))]
    headings = [Column("clock", "clock"), *(Column(key, key, field) for key in shown)]
    return Table("clocks", "Clock by clock", headings, rows, CELLS_NOTE)


def polynomial_fact(key: str, heading: str, polynomial: Poly) -> tuple[Column, Any]:
    return Column(key, heading, polynomial.field, "polynomial"), list(polynomial.coefficients)
