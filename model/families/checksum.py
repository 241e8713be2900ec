"""The Internet checksum of RFC 1071, as in IPv4, ICMP, UDP and TCP."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..codes.batch import Bytes
from ..codes.code import Code, Preset
from ..codes.decoded import Decoded
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..codes.streams import Stream
from ..errors import InputError
from ..formats.framing import Framing, Report, Task, framing
from ..formats.symbols import BYTES

_ONES = 0xFFFF


@dataclass
class RunningSum:
    """The checksum in the middle of a message, which may come in pieces of any length."""

    total: int = 0
    length: int = 0

    def update(self, data: Bytes) -> Self:
        octets = np.frombuffer(_bytes(data), np.uint8)
        first = self.length % 2
        self.total += (int(octets[first::2].sum(dtype=np.int64)) << 8) + int(octets[1 - first :: 2].sum(dtype=np.int64))
        self.length += len(octets)
        return self

    @property
    def value(self) -> int:
        """Each carry goes round to the lowest bit, so only a sum of zeros is 0."""
        return _ONES ^ (self.total and (self.total - 1) % _ONES + 1)

    @property
    def trailer(self) -> bytes:
        """The two bytes that make the sum all ones. After an odd length, the first is the low half of a word."""
        return self.value.to_bytes(2, "little" if self.length % 2 else "big")


@register_family
class InternetChecksum(Code):
    """The complement of the ones' complement sum of 16-bit words, whose first byte is the high one.

    >>> hex(InternetChecksum().compute(bytes.fromhex("0001f203f4f5f6f7")))
    '0x220d'
    """

    family = "internet-checksum"
    keys = ()
    presets = (Preset("internet-checksum", "", "The 16-bit checksum of IPv4, ICMP, UDP and TCP", ("rfc1071",)),)
    check_name = "checksum"
    # As a CRC has them.
    width = 16
    refin = False
    refout = False

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls()

    def settings(self) -> Mapping[str, object]:
        return {}

    @property
    def title(self) -> str:
        return "Internet checksum"

    def describe(self) -> dict[str, Any]:
        return {"width": self.width, "check": f"{self.compute(b'123456789'):#06x}", "detects_bursts_up_to": 15}

    def start(self) -> RunningSum:
        return RunningSum()

    def compute(self, message: Bytes) -> int:
        return self.start().update(message).value

    def encode(self, message: Bytes) -> bytes:
        """The message with its checksum after it."""
        return _bytes(message) + self.start().update(message).trailer

    def decode(self, packet: Bytes, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[bytes]:
        """The packet without its last two bytes. It has failed unless it sums to all ones."""
        self._refuse_block_options(erasures, algorithm)
        whole = _bytes(packet)
        return Decoded(whole[:-2], whole, 0, len(whole) < 2 or self.compute(whole) != 0)


def _bytes(data: Bytes) -> bytes:
    if not isinstance(data, Bytes):
        raise InputError(f"the Internet checksum takes bytes, not {type(data).__name__}")
    return bytes(data)


@framing.register(InternetChecksum)
class _OnePacket(Framing):
    """The whole file is one packet."""

    given = made = BYTES

    def __init__(self, code: InternetChecksum, task: Task) -> None:
        task.refuse_block_options(code)
        self.decoding = task.decoding

    def code_symbols(self, symbols: Stream, report: Report) -> Iterator[Array]:
        running = RunningSum()
        held = np.zeros(0, np.uint8)
        for part in symbols:
            whole = np.concatenate([held, part]).astype(np.uint8)
            message, held = np.split(whole, [max(0, len(whole) - 2 * self.decoding)])
            running.update(message.tobytes())
            yield message
        if self.decoding:
            report.record_one(failed=len(held) < 2 or running.update(held.tobytes()).value != 0)
        else:
            report.blocks = 1
            report.crc = running.value
            yield np.frombuffer(running.trailer, np.uint8)
