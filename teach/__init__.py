"""Traces, schematics, interactive pages and plots, for lectures and homework."""

from .canvas import Schematic
from .explanation import Explanation
from .rates import ErrorRates, error_rates
from .registry import draw, explain

__all__ = ["ErrorRates", "Explanation", "Schematic", "draw", "error_rates", "explain"]
