"""Yosys and nextpnr runs and what they report, and bitstreams for boards."""

from .bitstream import Bitstream, build_bitstream
from .toolchain.standard_cells import CellFigures, synthesize_cells
from .toolchain.synthesis import Figures, synthesize

__all__ = ["Bitstream", "CellFigures", "Figures", "build_bitstream", "synthesize", "synthesize_cells"]
