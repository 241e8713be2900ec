"""Yosys and nextpnr runs, and what they report."""

from .synthesis import Figures, synthesize

__all__ = ["Figures", "synthesize"]
