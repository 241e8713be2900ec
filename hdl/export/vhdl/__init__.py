"""A design as VHDL-93 entities on `numeric_std`, which are valid VHDL-2008 too."""

from .entity import in_one_file, modules
from .reserved import RESERVED

__all__ = ["RESERVED", "in_one_file", "modules"]
