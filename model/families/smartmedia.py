"""The Hamming code of SmartMedia and early NAND flash: three bytes for 256."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import GF2
from ..codes.block import BlockCode
from ..codes.code import Preset
from ..codes.registry import register_family
from ..codes.settings import Settings

DATA_BYTES = 256
CHECK_BYTES = 3
ADDRESS_BITS = 11


@register_family
class SmartMedia(BlockCode):
    """Each bit of a bit's address halves the data, and has a pair of parities: of the half with a 1, and with a 0.

    One wrong bit changes one of each pair, which spells its address. The checks are inverted, so an erased page is
    valid. With `swap`, the first two bytes change places, as in Linux and U-Boot.

    >>> SmartMedia().encode(bytes([1]) + bytes(255))[256:].hex()
    'aaaaab'
    """

    family = "smartmedia"
    keys = ("swap",)
    conventions = ()
    presets = (
        Preset("smartmedia", "", "The 3-byte Hamming code of SmartMedia NAND, for 256 bytes", ("nand-hamming",)),
    )
    field = GF2
    distance = 4
    n = 8 * (DATA_BYTES + CHECK_BYTES)
    k = 8 * DATA_BYTES

    def __init__(self, *, swap: bool = False) -> None:
        self.swap = swap
        low = [6, 5, 4, 3]
        high = [10, 9, 8, 7]
        #: The bit of the address for each pair, in the order of sending. Two constant bits follow.
        self.pairs = [*(high + low if swap else low + high), 2, 1, 0]

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(swap=settings.flag("swap", False))

    def settings(self) -> Mapping[str, object]:
        return {"swap": self.swap}

    @property
    def title(self) -> str:
        return "SmartMedia"

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"data_bytes": DATA_BYTES, "check_bytes": CHECK_BYTES, "swap": self.swap}

    @cached_property
    def check_matrix(self) -> Array:
        addresses = np.arange(self.k) ^ 7  # the first bit of a byte is its highest
        halves = [addresses >> bit & 1 == value for bit in self.pairs for value in (1, 0)]
        return np.hstack([np.pad(halves, [(0, 2), (0, 0)]), np.eye(self.n - self.k)]).astype(np.uint8)

    def _encode(self, messages: Array) -> Array:
        return np.hstack([messages, ~(messages @ self.check_matrix[:, : self.k].T) & 1])

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        weights = 1 << np.arange(self.n - self.k)
        syndromes = (~(words @ self.check_matrix.T) & 1) @ weights
        is_wrong = syndromes[:, None] == weights @ self.check_matrix
        return words ^ is_wrong, (syndromes != 0) & ~is_wrong.any(axis=1)
