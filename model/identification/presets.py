"""The presets, and which of the block codes among them fit."""

from collections.abc import Iterator
from functools import cache

from ..codes.block import BlockCode
from ..codes.code import Code
from ..codes.registry import families, list_presets, preset_code
from ..families.crc import Crc
from ..families.cyclic import Cyclic
from .blocks import Trial, plain
from .evidence import PRESET
from .results import Candidate
from .views import LONGEST_NUMBER, View, framings, lowest_bit_first

_built = cache(preset_code)
_listed = cache(list_presets)


def presets(family: str = "") -> dict[str, Code]:
    """Every preset that needs no further settings."""
    return {preset.name: _built(preset.name) for preset in _listed(family) if not preset.needs}


@cache
def as_crcs() -> dict[str, tuple[Crc, int]]:
    """The cyclic presets of whole bytes as CRCs, which take any length; each with its own length in bytes."""
    crcs = {}
    for name, code in presets("cyclic").items():
        if isinstance(code, Cyclic) and code.is_binary and not code.extended and code.n % 8 == code.k % 8 == 0:
            width = code.n - code.k
            crcs[name] = Crc(width=width, poly=int(code.generator) ^ 1 << width), code.n // 8
    return crcs


@cache
def _block_presets() -> list[tuple[BlockCode, dict[str, BlockCode]]]:
    """Each plain code, with the presets that differ from it in their conventions at most."""
    groups: dict[BlockCode, dict[str, BlockCode]] = {}
    classical = (family for family, kind in families().items() if issubclass(kind, BlockCode))
    for name, code in (preset for family in classical for preset in presets(family).items()):
        if isinstance(code, BlockCode):
            groups.setdefault(plain(code), {})[name] = code
    return list(groups.items())


def find_block_presets(view: View) -> Iterator[Candidate]:
    for code, named in _block_presets():
        if code.field.bits == view.symbol_bits:
            for framed in _framings(code, view):
                yield from Trial(code, framed, PRESET, named).candidates()


def _framings(code: BlockCode, view: View) -> Iterator[View]:
    for length in view.lengths:
        for framed in framings(view, length, code.n):
            yield framed
            is_number = length == code.n or not framed.packed
            if code.is_binary and is_number and view.bit_order == "msb" and length <= LONGEST_NUMBER:
                yield lowest_bit_first(framed)
