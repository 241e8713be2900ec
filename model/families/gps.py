"""The word parity of the GPS navigation message, LNAV."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np

from ..algebra import gf2
from ..algebra.arrays import Array
from ..algebra.field import GF2
from ..codes.code import Preset
from ..codes.frame import FrameCode
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..codes.streams import Stream, Tally, rows
from ..errors import InputError, quoted
from ..formats.framing import OneFrame, Task, framing
from .sync import check_whole_frames

DATA_BITS = 24
WORD_BITS = 30
#: IS-GPS-200, for D25 to D30: whether D29 or D30 of the word before is in the sum, and which of d1 to d24 are.
EARLIER = (0, 1, 0, 1, 1, 0)
SUMS = (0xEC7CD2, 0x763E69, 0xBB1F34, 0x5D8F9A, 0xAEC7CD, 0x2DEA27)
_MATRIX = gf2.to_array(SUMS, DATA_BITS).T


@register_family
class GpsLnav(FrameCode):
    """24 bits become a word of 30. The last two bits of a word enter the parity of the next, and one inverts its data.

    `start` is those two bits before the first word. The decoder only checks, as receivers do.

    >>> word = GpsLnav().encode(bytes.fromhex("8b094c"))
    >>> hex(int("".join(map(str, word)), 2))
    '0x22c2530e'
    """

    family = "gps-lnav"
    keys = ("start",)
    presets = (Preset("gps-lnav", "", "The parity of the GPS navigation message: 24 bits in a word of 30"),)
    field = sent = received = GF2
    block_symbols = DATA_BITS

    def __init__(self, *, start: str = "00") -> None:
        if not re.fullmatch("[01]{2}", start):
            raise InputError(f"start is the two bits before the first word, such as 00 or 11; not {quoted(start)}")
        self.start = [int(bit) for bit in start]

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(start=settings.text("start", "00"))

    def settings(self) -> Mapping[str, object]:
        return {"start": "".join(map(str, self.start))}

    @property
    def title(self) -> str:
        return "GPS LNAV"

    def describe(self) -> dict[str, Any]:
        return {"n": WORD_BITS, "k": DATA_BITS, **self.settings(), "detects_errors_up_to": 3}

    def coded_length(self, length: int) -> int:
        return -(-length // DATA_BITS) * WORD_BITS

    def check_length(self, length: int) -> None:
        check_whole_frames(length, DATA_BITS, "bits")

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        last = self.start
        for part in rows(stream, DATA_BITS):
            data = np.pad(part, [(0, 0), (0, DATA_BITS - part.shape[1])])
            sums = data @ _MATRIX & 1
            earlier = []
            for d29, d30 in sums[:, -2:].tolist():
                earlier.append(last)
                last = [d29 ^ last[1], d30 ^ last[0]]
            before = np.array(earlier, np.uint8)
            yield np.hstack([data ^ before[:, 1:], sums ^ before[:, EARLIER]]).astype(np.uint8).ravel()

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        """A word that is cut off is filled up with zeros, and fails."""
        last = np.array([self.start], np.uint8)
        for part in rows(stream, WORD_BITS):
            words = np.pad(part, [(0, 0), (0, WORD_BITS - part.shape[1])])
            before = np.vstack([last, words[:-1, -2:]])
            last = words[-1:, -2:]
            data = words[:, :DATA_BITS] ^ before[:, 1:]
            failed = ((data @ _MATRIX & 1) ^ before[:, EARLIER] != words[:, DATA_BITS:]).any(axis=1)
            tally.record(np.zeros(len(words), int), failed | (part.shape[1] < WORD_BITS), DATA_BITS)
            yield data.astype(np.uint8).ravel()


@framing.register(GpsLnav)
class _Words(OneFrame):
    """In a text, a number stands for a whole word."""

    def __init__(self, code: GpsLnav, task: Task) -> None:
        super().__init__(code, task)
        self.given_length, self.made_length = (WORD_BITS, DATA_BITS) if task.decoding else (DATA_BITS, WORD_BITS)
