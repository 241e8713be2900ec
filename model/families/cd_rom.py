"""The sectors of a CD-ROM in Mode 1: a CRC, and two Reed-Solomon codes that cross each other."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..codes.code import Preset
from ..codes.frame import FrameCode
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..codes.streams import Stream, Tally, rows
from ..errors import InputError, check_range
from .crc import Crc
from .rs import ReedSolomon
from .sync import check_whole_frames

SECTOR_BYTES = 2352
DATA_BYTES = 2048
_SYNC = np.s_[:12]
_ADDRESS = np.s_[12:15]
_MODE = 15
_DATA = np.s_[16:2064]
_EDC = np.s_[2064:2068]
_ZEROS = np.s_[2068:2076]
_SYNC_BYTES = [0, *[0xFF] * 10, 0]
#: Sector 0 lies at two seconds, of 75 sectors each. The address ends at 99 minutes.
_FIRST_ADDRESS = 150
_ADDRESSES = 100 * 60 * 75
_CRC = Crc(width=32, poly=0x8001801B, refin=True, refout=True)
_ROUNDS = 4


def _in_both_planes(words: Array) -> Array:
    """The even and the odd bytes behind the sync are coded apart."""
    return np.vstack([12 + 2 * words, 13 + 2 * words])


_columns = np.arange(43)[:, None]
_diagonals = np.arange(26)[:, None]
#: Each code, with the places of its codewords in a sector: P on columns, and Q on diagonals.
_CODES = [
    (ReedSolomon(n=26, k=24, first_root=0), _in_both_planes(43 * np.arange(26) + _columns)),
    (
        ReedSolomon(n=45, k=43, first_root=0),
        _in_both_planes(
            np.hstack([(44 * np.arange(43) + 43 * _diagonals) % 1118, 1118 + _diagonals, 1144 + _diagonals])
        ),
    ),
]


@register_family
class CdRom(FrameCode):
    """2,048 bytes of data to a sector of 2,352, unscrambled. The encoder numbers the sectors from `start`.

    The decoder corrects with P and Q in turn, until the CRC is right.
    """

    family = "cd-rom"
    keys = ("start",)
    presets = (Preset("cd-rom-mode1", "", "CD-ROM Mode 1: 2,048 bytes in a sector of 2,352, with EDC, P and Q"),)
    field = sent = received = Field(256)

    def __init__(self, *, start: int = 0) -> None:
        check_range("start", start, -_FIRST_ADDRESS, _ADDRESSES - _FIRST_ADDRESS - 1)
        self.start = start

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(start=settings.integer("start", 0))

    def settings(self) -> Mapping[str, object]:
        return {"start": self.start}

    @property
    def title(self) -> str:
        return "CD-ROM Mode 1"

    def describe(self) -> dict[str, Any]:
        return {"start": self.start, "n": SECTOR_BYTES, "k": DATA_BYTES, "edc": str(_CRC)}

    def coded_length(self, length: int) -> int:
        return length // DATA_BYTES * SECTOR_BYTES

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        count = 0
        for data in rows(stream, DATA_BYTES):
            check_whole_frames(count * DATA_BYTES + data.size, DATA_BYTES, "bytes")
            sectors = np.zeros((len(data), SECTOR_BYTES), np.uint8)
            sectors[:, _SYNC] = _SYNC_BYTES
            sectors[:, _MODE] = 1
            sectors[:, _DATA] = data
            sectors[:, _ADDRESS] = _addresses(self.start + count + np.arange(len(data)))
            sectors[:, _EDC] = _checksums(sectors)
            for code, places in _CODES:
                messages = sectors[:, places[:, : code.k]].reshape(-1, code.k)
                sectors[:, places] = code.encode(messages).reshape(-1, *places.shape)
            count += len(data)
            yield sectors.ravel()

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        for received in rows(stream, SECTOR_BYTES):
            if received.shape[1] < SECTOR_BYTES:
                raise InputError(f"the data ends within a sector of {SECTOR_BYTES:,} bytes; is it a raw image?")
            sectors, failed = _corrected(received.astype(np.uint8))
            sectors[failed] = received[failed]
            tally.record((sectors != received).sum(axis=1), failed, DATA_BYTES)
            yield sectors[:, _DATA].ravel()


def _addresses(numbers: Array) -> Array:
    """Minute, second and sector, each as two decimal digits."""
    counts = numbers + _FIRST_ADDRESS
    if counts[-1] >= _ADDRESSES:
        raise InputError(f"a CD-ROM has addresses for {_ADDRESSES - _FIRST_ADDRESS:,} sectors, and the data needs more")
    fields = np.column_stack([counts // (60 * 75), counts // 75 % 60, counts % 75])
    return np.asarray(fields // 10 * 16 + fields % 10)


def _checksums(sectors: Array) -> Array:
    sums = [_CRC.compute(sector[: _EDC.start].tobytes()) for sector in sectors]
    return np.array(sums, "<u4").view(np.uint8).reshape(-1, 4)


def _corrected(sectors: Array) -> tuple[Array, Array]:
    """The sectors, and for each whether its CRC is still wrong."""
    sectors[:, _SYNC] = _SYNC_BYTES
    sectors[:, _ZEROS] = 0
    failed = np.ones(len(sectors), bool)
    for attempt in range(_ROUNDS + 1):
        suspect = sectors[failed]
        for code, places in _CODES if attempt else ():
            suspect[:, places] = code.decode(suspect[:, places].reshape(-1, code.n)).codeword.reshape(-1, *places.shape)
        sectors[failed] = suspect
        failed[failed] = (_checksums(suspect) != suspect[:, _EDC]).any(axis=1) | (suspect[:, _MODE] != 1)
        if not failed.any():
            break
    return sectors, failed
