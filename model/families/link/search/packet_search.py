"""Finding transport packets in a stream of bits by their sync bytes."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....algebra.arrays import Array
from ....codes.streams import Stream, rechunk, with_ending
from ..transport import SYNC_BYTE, PacketSync

#: So many sync bytes in a row give lock, from the first of them on.
ROWS = 8
#: So many wrong ones in a row end it.
MISSES = 4
_BITS_AT_ONCE = 1 << 18


class Packet(NamedTuple):
    #: In bits.
    position: int
    data: Array


class Lock(NamedTuple):
    """From this bit on, packets follow each other."""

    position: int
    #: The place of the first in its group.
    phase: int
    inverted: int


@dataclass
class PacketSearch:
    """Eight sync bytes in another place take over after one miss. In the expected place they do so at once."""

    code: PacketSync
    lock: Lock | None = None
    #: Where the next packet is expected.
    due: int = 0
    misses: int = 0

    @property
    def size(self) -> int:
        return 8 * self.code.packet

    def patterns(self) -> dict[int, tuple[int, int]]:
        """The phase and polarity that go with each pattern of inverted sync bytes, the first in bit 0."""
        code = self.code
        return {
            sum((code.inverts(phase + row) ^ inverted) << row for row in range(ROWS)): (phase, inverted)
            for phase in range(code.group)
            for inverted in (0, 1)
        }

    def events(self, stream: Stream) -> Iterator[Lock | Packet | None]:
        """Each lock, then its whole packets, and None where it is lost."""
        held = np.zeros(0, np.uint8)
        first = 0
        size = self.size
        for part, is_last in with_ending(rechunk(stream, _BITS_AT_ONCE)):
            held = np.concatenate([held, part.astype(np.uint8)])
            end = len(held) + 1 if is_last else len(held) - ROWS * size
            begin = size if first else 0
            if end > begin + size or is_last:
                yield from self._follow(held, first, begin, end)
                held = held[end - size :]
                first = first + end - size

    def _follow(self, bits: Array, first: int, begin: int, end: int) -> Iterator[Lock | Packet | None]:
        """The events at the places from `begin` to `end`. A packet is given where the next is due."""
        # The byte that starts at each bit.
        values = np.pad(bits, (0, 8))
        for width in (1, 2, 4):
            values = values[:-width] * np.uint8(1 << width) + values[width:]
        matches = self._matches(values[: max(0, len(bits) - 7)])
        ahead = deque(place for place in matches if begin <= place < end)
        while True:
            due = self.due - first if self.lock else end
            place = min(due, ahead[0] if ahead else end)
            if place >= end:
                return
            match = matches[ahead.popleft()] if ahead and ahead[0] == place else None
            if self.lock and place == due:
                yield Packet(self.due - self.size, np.packbits(bits[place - self.size : place] ^ self.lock.inverted))
            yield from self._step(first + place, match, int(values[place]), has_byte=place + 8 <= len(bits))

    def _step(self, place: int, match: tuple[int, int] | None, byte: int, *, has_byte: bool) -> Iterator[Lock | None]:
        lock = self.lock
        expected = None
        if lock and place == self.due:
            expected = (lock.phase + (place - lock.position) // self.size) % self.code.group, lock.inverted
        if match and (match != expected if expected else not lock or self.misses):
            if lock:
                yield None
            self.lock = Lock(place, *match)
            self.due = place + self.size
            self.misses = 0
            yield self.lock
        elif expected:
            phase, inverted = expected
            is_right = byte == SYNC_BYTE ^ 0xFF * (self.code.inverts(phase) ^ inverted)
            self.due = place + self.size
            self.misses = 0 if is_right else self.misses + has_byte
            if self.misses == MISSES:
                self.lock = None
                yield None

    def _matches(self, values: Array) -> dict[int, tuple[int, int]]:
        """The places from which the sync bytes of `ROWS` packets follow, each with its phase and polarity."""
        length = max(0, len(values) - (ROWS - 1) * self.size)
        patterns = self.patterns()
        table = np.array([values[row * self.size :][:length] for row in range(ROWS)])
        places = np.flatnonzero(((table == SYNC_BYTE) | (table == SYNC_BYTE ^ 0xFF)).all(axis=0))
        seen = (1 << np.arange(ROWS)) @ (table[:, places] != SYNC_BYTE)
        return {place: patterns[it] for place, it in zip(places.tolist(), seen.tolist()) if it in patterns}
