"""IL2P, a packet radio format whose header says how long the payload is, and how it is coded."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import numpy as np

from ..algebra import gf2
from ..algebra.arrays import Array
from ..algebra.field import GF2, Field
from ..algebra.numbers import ceil_div
from ..codes.code import Preset
from ..codes.frame import Frame, FrameCode
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..codes.streams import Stream, Tally, join, rechunk, with_ending
from ..errors import InputError, note, unknown
from .link import Link
from .sync import Sync

HEADER_BYTES = 13
_SYNC = Sync(word=gf2.to_bits(0xF15E48, 24), tolerance=1)
#: More than the longest packet.
_BITS_AT_ONCE = 1 << 16
#: By default, an encoder follows 0.4 and a decoder takes both.
VERSIONS = ("any", "0.4", "0.6")
#: For each block, its bytes of data and of parity.
Blocks = list[tuple[int, int]]


@cache
def _block(size: int, parity: int) -> Link:
    return Link(["il2p-scrambler", f"rs:n={size + parity},k={size},field=0x11d,first_root=0"])


def _payload_blocks(header: Array, version: str) -> Blocks:
    """The top bits of the header's bytes give the length; and before version 0.6, whether the parity is the most."""
    length = gf2.from_bits((header[2:12] >> 7).tolist())
    strongest = version == "0.6" or header[0] >> 7
    if not length:
        return []
    count = ceil_div(length, 239 if strongest else 247)
    small, large = divmod(length, count)
    parity = 16 if strongest else 2 + 2 * (small // 62)
    return [(small + (block < large), parity) for block in range(count)]


@register_family
class Il2p(FrameCode):
    """A packet is 13 bytes of header, and the payload that it announces. The header's other fields are the user's.

    Since `version` 0.6, a block of the payload always has 16 bytes of parity, whatever the header says.
    """

    family = "il2p"
    keys = ("version",)
    presets = (Preset("il2p", "", "IL2P packet radio: a sync word, a header and up to 1,023 bytes of payload"),)
    field = Field(256)
    sent = GF2
    received = GF2
    finds_frames = True

    def __init__(self, *, version: str = "any") -> None:
        if version not in VERSIONS:
            raise unknown("version", version, VERSIONS)
        self.version = version

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(version=settings.choice("version", VERSIONS))

    def settings(self) -> Mapping[str, object]:
        return {} if self.version == "any" else {"version": self.version}

    @property
    def title(self) -> str:
        return "IL2P"

    def describe(self) -> dict[str, Any]:
        return {"sync": _SYNC.settings()["word"], "header": str(_block(HEADER_BYTES, 2)), "version": self.version}

    def coded_length(self, length: int) -> int:
        """For one packet at the greatest strength."""
        return 8 * (length + 5 + 16 * ceil_div(length - HEADER_BYTES, 239)) if length else 0

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        held = np.zeros(0, np.uint8)
        for part in stream:
            held = np.concatenate([held, part])
            while len(held) >= HEADER_BYTES:
                blocks = [(HEADER_BYTES, 2), *_payload_blocks(held, self.version)]
                ends = np.cumsum([size for size, _ in blocks])
                if ends[-1] > len(held):
                    break
                *pieces, held = np.split(held, ends)
                coded = join(_block(*block).encode(piece) for block, piece in zip(blocks, pieces))
                yield np.concatenate([_SYNC.marker, np.unpackbits(coded)])
        if len(held):
            raise InputError(f"the last {len(held):,} bytes are no whole IL2P packet: a header, and what it announces")

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        return self._whole_frames(stream, tally)

    def _frames(self, stream: Stream) -> Iterator[Frame]:
        size = len(_SYNC.word)
        held = np.zeros(0, np.uint8)
        first = 0
        for part, is_last in with_ending(rechunk(stream, _BITS_AT_ONCE)):
            held = np.concatenate([held, part.astype(np.uint8)])
            wrong = _SYNC.wrong_bits(held)
            earliest = 0
            searched = len(wrong)
            for start in np.flatnonzero(np.minimum(wrong, size - wrong) <= _SYNC.tolerance).tolist():
                if start < earliest:
                    continue
                bits = held[start + size :] ^ (wrong[start] > _SYNC.tolerance)
                frame, used = self._packet(first + start, np.packbits(bits[: len(bits) // 8 * 8]), is_last)
                if frame.cut_off and not is_last:
                    searched = start
                    break
                yield frame
                earliest = start + size + (8 * used if frame.good else 0)
            done = max(earliest, searched)
            held = held[done:]
            first = first + done

    def _packet(self, position: int, data: Array, is_last: bool) -> tuple[Frame, int]:
        """The packet at the start of these bytes, and how many it takes. Unless `is_last`, more bytes will come."""
        header = _decode_blocks(data, [(HEADER_BYTES, 2)])
        payload = self._payload(header.parts[0], data[header.used :], is_last) if header.is_good else header
        if not payload.is_good:
            return Frame(position, data[:0], failed=payload.failed, cut_off=payload.cut_off), 0
        corrected = header.corrected + payload.corrected
        return Frame(position, join([*header.parts, *payload.parts]), corrected), header.used + payload.used

    def _payload(self, header: Array, data: Array, is_last: bool) -> "_Decoded":
        """16 bytes of parity are tried first, since chance almost never meets those, and often meets 2."""
        if self.version != "any":
            return _decode_blocks(data, _payload_blocks(header, self.version))
        new_blocks = _payload_blocks(header, "0.6")
        old_blocks = _payload_blocks(header, "0.4")
        new = _decode_blocks(data, new_blocks)
        if new.parts or new_blocks == old_blocks or (new.cut_off and not is_last):
            return new
        old = _decode_blocks(data, old_blocks)
        if old.is_good and old.corrected:
            note(
                "corrected a packet by the short parity of IL2P 0.4, which a damaged packet of 0.6 can meet by chance; "
                "if the sender's version is known, give il2p:version=0.4 or il2p:version=0.6"
            )
        return old


@dataclass
class _Decoded:
    """Some blocks, as far as they were good."""

    parts: list[Array] = field(default_factory=list)
    #: Their bytes on the wire.
    used: int = 0
    corrected: int = 0
    failed: bool = False
    cut_off: bool = False

    @property
    def is_good(self) -> bool:
        return not (self.failed or self.cut_off)


def _decode_blocks(data: Array, blocks: Blocks) -> _Decoded:
    decoded = _Decoded()
    for size, parity in blocks:
        end = decoded.used + size + parity
        if end > len(data):
            return replace(decoded, cut_off=True)
        result = _block(size, parity).decode(data[decoded.used : end])
        if result.failed:
            return replace(decoded, failed=True)
        decoded.parts.append(result.message)
        decoded.used = end
        decoded.corrected += result.corrected
    return decoded
