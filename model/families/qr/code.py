"""From a text to a QR symbol, and back."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np

from ...algebra.arrays import Array
from ...codes.code import Code
from ...codes.decoded import Decoded
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...errors import InputError, check_range, unknown
from . import modules, segments
from .blocks import Blocks
from .modules import LEVELS, MASKS, MAX_VERSION

#: The errors that the code of the format information corrects.
_FORMAT_ERRORS = 3


@dataclass(frozen=True)
class Encoding:
    """Every intermediate result of making one symbol."""

    layout: Blocks
    fields: dict[str, list[int]]
    blocks: list[bytes]
    #: The symbol under each mask, and the one that is chosen.
    candidates: list[Array]
    mask: int

    @property
    def modules(self) -> Array:
        return self.candidates[self.mask]


@dataclass(frozen=True)
class Decoding:
    """The same for reading one whose format information could be read."""

    layout: Blocks
    mask: int
    format_errors: int
    received: list[bytes]
    results: list[Decoded[bytes]]


@register_family
class QrSymbol(Code):
    """`encode` turns a text into the rows of a symbol, joined by /, with 1 for a dark module. `decode` reads those.

    Unless they are given, the version is the smallest that holds the text, and the mask that with the least penalty.

    >>> symbol = QrSymbol(level="M").encode("01234567")
    >>> symbol[:21], QrSymbol().decode(symbol).message
    ('111111100101101111111', '01234567')
    """

    family = "qr-symbol"
    keys = ("level", "version", "mask")
    is_printed = True
    takes_any_text = True

    def __init__(self, *, level: str = "M", version: int | None = None, mask: int | None = None) -> None:
        if level not in LEVELS:
            raise unknown("level", level, LEVELS)
        check_range("version", 1 if version is None else version, 1, MAX_VERSION)
        check_range("mask", mask or 0, 0, len(MASKS) - 1)
        self.level = level
        self.version = version
        self.mask = mask

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        numbers = {key: settings.integer(key) for key in ("version", "mask") if key in settings}
        return cls(level=settings.text("level", "M").upper(), **numbers)

    def settings(self) -> Mapping[str, object]:
        given = {"level": self.level, "version": self.version, "mask": self.mask}
        return {key: value for key, value in given.items() if value is not None}

    @property
    def title(self) -> str:
        return f"QR {self.version}-{self.level}" if self.version else f"QR level {self.level}"

    def describe(self) -> dict[str, Any]:
        if self.version is None:
            return {**self.settings(), "most_data_codewords": Blocks(MAX_VERSION, self.level).capacity}
        layout = Blocks(self.version, self.level)
        sizes = {"side": modules.side(self.version), "data_codewords": layout.capacity}
        return {**self.settings(), **sizes, "blocks": [code.title for code in layout.codes]}

    def encoding(self, text: str) -> Encoding:
        if not isinstance(text, str):
            raise InputError(f"a QR symbol holds text, not {type(text).__name__}")
        data = text.encode(errors="surrogateescape")
        for version in [self.version] if self.version else range(1, MAX_VERSION + 1):
            layout = Blocks(version, self.level)
            fields = segments.segment(data, version)
            if len(bits := [bit for field in fields.values() for bit in field]) <= 8 * layout.capacity:
                break
        else:
            holds = f"version {version} at level {self.level} holds {8 * layout.capacity:,}"
            raise InputError(f"the text takes {len(bits):,} bits, and {holds}")
        blocks = layout.encode(segments.padded(bits, layout.capacity))
        candidates = [modules.place(layout.interleaved(blocks), version, self.level, it) for it in range(len(MASKS))]
        best = int(np.argmin([sum(modules.penalties(candidate)) for candidate in candidates]))
        return Encoding(layout, fields, blocks, candidates, best if self.mask is None else self.mask)

    def encode(self, message: str) -> str:
        return spell_modules(self.encoding(message).modules)

    def decoding(self, square: Array) -> Decoding | None:
        """None if neither copy of the format information can be corrected."""
        version = (len(square) - 17) // 4
        copies = [square[places] for places in modules.format_places(len(square))]
        errors, level, mask = min(
            (int((copy != modules.format_bits(level, mask)).sum()), level, mask)
            for copy, level, mask in product(copies, LEVELS, range(len(MASKS)))
        )
        if errors > _FORMAT_ERRORS:
            return None
        layout = Blocks(version, level)
        received = layout.deinterleaved(modules.codewords_in(square, version, mask))
        return Decoding(layout, mask, errors, received, [code.decode(it) for code, it in zip(layout.codes, received)])

    def decode(self, word: str, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[str]:
        """The symbol states its own version, level and mask. `corrected` counts codewords. A failure has no text."""
        self._refuse_block_options(erasures, algorithm)
        found = self.decoding(read_modules(word))
        if found is None or any(result.failed for result in found.results):
            return Decoded("", word, 0, True)
        layout = found.layout
        data = segments.characters(b"".join(result.message for result in found.results), layout.version)
        codewords = layout.interleaved([result.codeword for result in found.results])
        symbol = spell_modules(modules.place(codewords, layout.version, layout.level, found.mask))
        corrected = sum(result.corrected for result in found.results)
        return Decoded(data.decode(errors="surrogateescape"), symbol, corrected, False)


def spell_modules(square: Array) -> str:
    return "/".join("".join(map(str, row)) for row in square.tolist())


def read_modules(text: str) -> Array:
    """Row after row of 0 and 1, with any separators. A light border is taken off."""
    if not isinstance(text, str) or not re.fullmatch(r"[01\s,;/\[\]]+", text):
        raise InputError("a QR symbol is given as its rows of 0 and 1, with 1 for a dark module")
    bits = np.array(list(map(int, re.findall("[01]", text))))
    size = round(len(bits) ** 0.5)
    if size**2 == len(bits):
        square = bits.reshape(size, size)
        border = int(min(square.any(axis=0).argmax(), square.any(axis=1).argmax()))
        square = square[border : size - border, border : size - border]
        if len(square) in map(modules.side, range(1, MAX_VERSION + 1)):
            return square
    raise InputError(f"{len(bits):,} modules make no QR symbol, which is a square of 21, 25, ... or 177 modules a side")
