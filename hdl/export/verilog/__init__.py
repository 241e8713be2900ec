"""A design as Verilog-2005 modules.

Amaranth's own back end goes through Yosys, whose output fails lint on operand widths, has `always @*` blocks
that stay X in SystemVerilog simulators, and puts every gate on a numbered wire. This writer reads the same
netlist and keeps the designer's names and expressions.
"""

from .module import in_one_file, modules
from .reserved import RESERVED

__all__ = ["RESERVED", "in_one_file", "modules"]
