"""Fields, polynomials, codes, and the bit-exact encoders and decoders that define every result."""

from .block import BlockCode, Decoded
from .code import Code
from .errors import CheckError, FecgenError, FecgenWarning, InputError, ToolError
from .field import Field
from .poly import Poly
from .registry import list_presets, parse_code

__all__ = [
    "BlockCode",
    "CheckError",
    "Code",
    "Decoded",
    "FecgenError",
    "FecgenWarning",
    "Field",
    "InputError",
    "Poly",
    "ToolError",
    "list_presets",
    "parse_code",
]
