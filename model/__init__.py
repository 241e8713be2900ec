"""Fields, polynomials, codes, and the bit-exact encoders and decoders that define every result."""

from typing import TYPE_CHECKING, Any

from .algebra.field import Field
from .algebra.poly import Poly
from .codes.block import BlockCode
from .codes.code import Code, Preset
from .codes.decoded import Decoded
from .codes.fixed_length import FixedLengthCode
from .codes.frame import Frame, FrameCode
from .codes.patterns import BurstErrors, ErrorPatterns, ScatteredErrors
from .codes.registry import list_presets, parse_code, register_family
from .codes.settings import Settings
from .decoders.algebraic import berlekamp_massey, chien_search, error_evaluator, forney, syndromes
from .errors import CheckError, FecgenError, FecgenWarning, InputError, ToolError
from .families.bch import BCH
from .families.cd_rom import CdRom
from .families.chain import Chain
from .families.check_digits import CheckDigits
from .families.checksum import InternetChecksum
from .families.conv import Convolutional
from .families.crc import Crc
from .families.cyclic import Cyclic, list_cyclic_codes
from .families.delays import Delays
from .families.goppa import Goppa
from .families.gps import GpsLnav
from .families.grs import GeneralizedReedSolomon
from .families.gsm import GsmSpeech
from .families.hamming import CyclicHamming, Hamming, PositionalHamming
from .families.il2p import Il2p
from .families.interleaver import BlockInterleaver, ForneyInterleaver
from .families.justesen import Justesen
from .families.ldpc import Ldpc, RepeatAccumulate
from .families.linear import Linear
from .families.link import Link
from .families.placed_rs import PlacedReedSolomon
from .families.polar import Polar
from .families.poly import Circuits
from .families.product import Product
from .families.rm import ReedMuller, Simplex
from .families.rs import ReedSolomon
from .families.scrambler import Gold, Scrambler
from .families.secded import Secded
from .families.smartmedia import SmartMedia
from .families.sync import Sync
from .families.turbo import Turbo
from .formats.samples.quantizer import quantize
from .identification.search import identify
from .modes.mode_set import ModeSet

if TYPE_CHECKING:
    from fecgen.formats.transcode import decode_file, encode_file

__all__ = [
    "BCH",
    "BlockCode",
    "BlockInterleaver",
    "BurstErrors",
    "CdRom",
    "Chain",
    "CheckDigits",
    "CheckError",
    "Circuits",
    "Code",
    "Convolutional",
    "Crc",
    "Cyclic",
    "CyclicHamming",
    "Decoded",
    "Delays",
    "ErrorPatterns",
    "FecgenError",
    "FecgenWarning",
    "Field",
    "FixedLengthCode",
    "ForneyInterleaver",
    "Frame",
    "FrameCode",
    "GeneralizedReedSolomon",
    "Gold",
    "Goppa",
    "GpsLnav",
    "GsmSpeech",
    "Hamming",
    "Il2p",
    "InputError",
    "InternetChecksum",
    "Justesen",
    "Ldpc",
    "Linear",
    "Link",
    "ModeSet",
    "PlacedReedSolomon",
    "Polar",
    "Poly",
    "PositionalHamming",
    "Preset",
    "Product",
    "ReedMuller",
    "ReedSolomon",
    "RepeatAccumulate",
    "ScatteredErrors",
    "Scrambler",
    "Secded",
    "Settings",
    "Simplex",
    "SmartMedia",
    "Sync",
    "ToolError",
    "Turbo",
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
    "quantize",
    "register_family",
    "syndromes",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Two public names are implemented in `fecgen.formats`, which imports this package."""
        if name not in ("decode_file", "encode_file"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from fecgen.formats import transcode

        return getattr(transcode, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
