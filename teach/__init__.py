"""Traces, schematics, interactive pages and plots, for lectures and homework."""

from .drawing.canvas import Schematic
from .pages.explanation import Explanation
from .rates import ErrorRates, error_rates
from .registry import draw, explain
from .sheets.bounds import bounds_sheet
from .sheets.code import code_sheet
from .sheets.field import field_sheet
from .sheets.sheet import Sheet

__all__ = [
    "ErrorRates",
    "Explanation",
    "Schematic",
    "Sheet",
    "bounds_sheet",
    "code_sheet",
    "draw",
    "error_rates",
    "explain",
    "field_sheet",
]
