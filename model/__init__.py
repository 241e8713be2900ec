"""Fields, polynomials, codes, and the bit-exact encoders and decoders that define every result."""

from .algebraic import berlekamp_massey, chien_search, error_evaluator, forney, syndromes
from .block import BlockCode, Decoded
from .code import Code
from .errors import CheckError, FecgenError, FecgenWarning, InputError, ToolError
from .families.cyclic import list_cyclic_codes
from .field import Field
from .identification import identify
from .poly import Poly
from .registry import list_presets, parse_code
from .transcode import decode_file, encode_file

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
    "berlekamp_massey",
    "chien_search",
    "decode_file",
    "encode_file",
    "error_evaluator",
    "forney",
    "identify",
    "list_cyclic_codes",
    "list_presets",
    "parse_code",
    "syndromes",
]
