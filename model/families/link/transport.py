"""MPEG transport streams, whose packets bring their own marker: a sync byte that the codes protect."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np

from ...algebra.arrays import Array
from ...codes.code import Code
from ...codes.decoded import Decoded
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.streams import Stream, rows
from ...errors import InputError, check_range
from ...formats.framing import Framing, Task, framing
from .stages import Arriving, Run, Stage, erasure_flags, flagged, stage_of, without_flags

PACKET_BYTES = 188
SYNC_BYTE = 0x47
#: In the second byte of a packet.
ERROR_BIT = 0x80


class _OnlyInLinks(Code):
    def describe(self) -> dict[str, Any]:
        return dict(self.settings())

    def encode(self, message: Any, /) -> Any:
        raise self.alone()

    def decode(self, word: Any, /, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[Any]:
        raise self.alone()

    def alone(self) -> InputError:
        return InputError(f"{self.family} works only as a stage of a link; `fecgen info dvb-s-ts` shows one")


@framing.register
def _no_file(code: _OnlyInLinks, task: Task) -> Framing:
    raise code.alone()


@register_family
class TransportStream(_OnlyInLinks):
    """The first stage of a link for transport packets. A packet that has failed gets its transport error bit."""

    family = "mpeg-ts"
    keys = ()

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls()

    def settings(self) -> Mapping[str, object]:
        return {}

    @property
    def title(self) -> str:
        return "MPEG-TS"


@register_family
class PacketSync(_OnlyInLinks):
    """Finds coded packets of `packet` bytes by their sync bytes, of which the first of each `group` is inverted."""

    family = "ts-sync"
    keys = ("packet", "group")

    def __init__(self, *, packet: int = 204, group: int = 8) -> None:
        check_range("packet", packet, PACKET_BYTES, 256)
        if group not in (1, 8):
            raise InputError(f"group is 8 as in DVB, or 1 if no sync byte is inverted; not {group}")
        self.packet = packet
        self.group = group

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(packet=settings.integer("packet", 204), group=settings.integer("group", 8))

    def settings(self) -> Mapping[str, object]:
        return {"packet": self.packet, "group": self.group}

    @property
    def title(self) -> str:
        return "TS sync"

    def inverts(self, number: Any) -> Any:
        """Whether the packet of this number has the inverted sync byte."""
        return (number % self.group == 0) & (self.group > 1)


@stage_of.register(TransportStream)
class Packets(Stage):
    bits = sent_bits = 8
    transparent = keeps_failed = True

    def __init__(self, code: TransportStream, arriving: Arriving) -> None:
        self.code = code

    def refusal(self, before: list[Stage], after: list[Stage]) -> str | None:
        leading = next((stage for stage in after if not stage.transparent), None)
        if before or not leading or not leading.flags_failures or (leading.block, leading.bits) != (PACKET_BYTES, 8):
            return f"it must be the first, and after any scrambler a block code for {PACKET_BYTES} bytes must follow"
        return None

    def length_refusal(self, symbols: int) -> str | None:
        return f"{symbols:,} bytes make no whole packets of {PACKET_BYTES}" if symbols % PACKET_BYTES else None

    def admitted(self, message: Array) -> Array:
        return np.where(np.arange(len(message)) % PACKET_BYTES, message, SYNC_BYTE)

    def encode(self, stream: Stream) -> Iterator[Array]:
        count = 0
        for packets in rows(stream, PACKET_BYTES):
            for wrong in np.flatnonzero(packets[:, 0] != SYNC_BYTE)[:1]:
                raise InputError(
                    f"packet {count + wrong:,} starts with {packets[wrong, 0]:#04x}; "
                    f"in a transport stream, every {PACKET_BYTES} bytes start with {SYNC_BYTE:#x}"
                )
            count += len(packets)
            yield packets.ravel()

    def decode(self, stream: Stream, run: Run) -> Iterator[Array]:
        """A packet with another sync byte has failed too."""
        for packets in rows(stream, PACKET_BYTES):
            failed = erasure_flags(packets[:, :1]) | (packets[:, :1] != SYNC_BYTE)
            data = without_flags(packets)
            data[:, 0] = SYNC_BYTE
            data[:, 1:2] |= failed * np.int32(ERROR_BIT)
            yield flagged(data, failed).ravel()
