"""Finding a marker among received symbols in any of the four phase rotations of QPSK.

A quarter turn makes (-Q, I) of each pair (I, Q), and a half turn inverts every symbol. So the hard decisions are
compared with the marker, and with the marker after a quarter turn, each in either polarity. A pair may begin at an
even or an odd bit of the marker, which makes three patterns.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....algebra.arrays import Array
from ....codes.frame import Frame
from ....codes.soft import Soft
from ....codes.streams import Stream, rechunk, with_ending
from ...sync import Sync

#: A shorter marker is found in either polarity only, since random data would match its rotations too often.
MIN_ROTATED_BITS = 16
#: Up to so many symbols beside a marker, half of the bits of another pattern agree with it, whatever the marker is.
#: So it may match there too.
SIDELOBES = 2
_SYMBOLS_AT_ONCE = 1 << 17


class Pairing(IntEnum):
    """Whether the symbols are a quarter turn off, and if so, where the frame begins."""

    UNTURNED = 0
    #: The frame begins with the first symbol of a pair.
    ALIGNED = 1
    #: A pair holds the last bit of the marker and the first of the frame.
    STRADDLING = 2


class Limit(NamedTuple):
    """Some places of the marker, and the most wrong bits that they may have."""

    places: list[int]
    tolerance: int


class Pattern(NamedTuple):
    pairing: Pairing
    bits: Array
    #: The first is for all the bits that are compared, and any others are for the halves.
    limits: list[Limit]


class Match(NamedTuple):
    #: The symbol that holds the last bit of the marker.
    end: int
    wrong: int
    pairing: Pairing
    is_inverted: bool


@dataclass(frozen=True)
class RotationSearch:
    """
    >>> search = RotationSearch(Sync(word=[1, 1, 1, 0, 1, 0, 1, 1, 1, 0, 0, 1, 0, 0, 0, 0], length=4), Soft())
    >>> i, q = search.sync.encode(np.array([1, 0, 1, 1])).reshape(-1, 2).T
    >>> [frame] = search.frames([np.column_stack([1 - q, i]).ravel()])
    >>> frame.data.tolist()
    [1, 0, 1, 1]
    """

    sync: Sync
    form: Soft

    @property
    def period(self) -> int:
        return len(self.sync.word) + self.sync.length

    @cached_property
    def patterns(self) -> list[Pattern]:
        """Where two of them match equally well, the earlier one counts."""
        marker = self.sync.marker
        patterns = [self._pattern(Pairing.UNTURNED, marker, range(len(marker)))]
        if len(marker) >= MIN_ROTATED_BITS:
            patterns += [self._turned(Pairing.ALIGNED, len(marker)), self._turned(Pairing.STRADDLING, len(marker) - 1)]
        return patterns

    def _turned(self, pairing: Pairing, end: int) -> Pattern:
        """Only the whole pairs within the marker are known. The last of them lies before `end`."""
        start = end % 2
        marker = self.sync.marker
        bits = np.zeros_like(marker)
        bits[start:end:2] = 1 - marker[start + 1 : end : 2]
        bits[start + 1 : end : 2] = marker[start:end:2]
        return self._pattern(pairing, bits, range(start, end))

    def _pattern(self, pairing: Pairing, bits: Array, known: range) -> Pattern:
        """With fewer bits to compare, it allows one wrong bit less, so that false markers stay as rare."""
        limits = []
        for part, tolerance in self.sync.limits:
            places = [place for place in range(part.start, part.stop) if place in known]
            is_partial = len(places) < part.stop - part.start
            limits.append(Limit(places, max(0, tolerance - is_partial)))
        return Pattern(pairing, bits, limits)

    def frames(self, stream: Stream) -> Iterator[Frame]:
        size = len(self.sync.word)
        length = self.sync.length
        selector = _Selector(self)
        running: Match | None = None
        held = np.zeros(0, np.uint8)
        # The position of the first symbol that is held, and that of the first marker which is yet to be compared.
        first = searched = 0
        for part, is_last in with_ending(rechunk(stream, max(_SYMBOLS_AT_ONCE, self.period))):
            held = np.concatenate([held, part.astype(np.uint8)])
            end = first + len(held)
            for match in filter(selector.accepts, self._matches(held[searched - first :], searched)):
                if running and match.end - running.end > min(SIDELOBES, length):
                    yield self._frame(running, held[running.end - first :], stop=match.end)
                running = match
            if running and (is_last or running.end + length + 1 < end):
                yield self._frame(running, held[running.end - first :], stop=end)
                running = None
            searched = max(searched, end - size + 1)
            kept = min(searched, running.end) if running else searched
            held = held[kept - first :]
            first = kept

    def _matches(self, symbols: Array, position: int) -> Iterator[Match]:
        """The best match at each place that has one. `position` is that of the first symbol."""
        size = len(self.sync.word)
        if len(symbols) < size:
            return
        signs = 2.0 * self.form.hard(symbols) - 1
        distances = np.array([row for pattern in self.patterns for row in _distances(signs, pattern)])
        for start in np.flatnonzero(distances.min(axis=0) <= size).tolist():
            best = int(distances[:, start].argmin())
            pairing = self.patterns[best // 2].pairing
            yield Match(position + start + size - 1, int(distances[best, start]), pairing, is_inverted=best % 2 == 1)

    def _frame(self, match: Match, symbols: Array, *, stop: int) -> Frame:
        """`symbols` begin with the last of the marker. A frame is cut off if it reaches the position `stop`."""
        length = self.sync.length
        position = match.end - len(self.sync.word) + 1
        if match.end + length >= stop:
            return Frame(position, symbols[:0], cut_off=True)
        # A last pair that the stream leaves open is completed by a zero.
        symbols = np.append(symbols[: length + 2], np.uint8(0))
        places = np.arange(1, length + 1)
        negated = np.full(length, match.is_inverted)
        if match.pairing != Pairing.UNTURNED:
            is_second = (places % 2 == 0) == (match.pairing == Pairing.ALIGNED)
            places = np.where(is_second, places - 1, places + 1)
            negated ^= is_second
        return Frame(position, np.where(negated, self.form.flipped(symbols[places]), symbols[places]))


def _distances(signs: Array, pattern: Pattern) -> list[Array]:
    """The wrong bits at each place, for the pattern and for its inverse. They are infinite where a limit is passed."""
    upright: list[Array] = []
    inverse: list[Array] = []
    for places, tolerance in pattern.limits:
        expected = np.zeros(len(pattern.bits))
        expected[places] = 2.0 * pattern.bits[places] - 1
        wrong = (len(places) - np.correlate(signs, expected)) / 2
        for counts, count in ((upright, wrong), (inverse, len(places) - wrong)):
            counts.append(np.where(count <= tolerance, count, np.inf))
    return [np.where(np.isfinite(counts).all(axis=0), counts[0], np.inf) for counts in (upright, inverse)]


class _Selector:
    """Which matches start a frame.

    A match with fewer wrong bits cuts the running frame off, unless that frame's marker came when it was due. Even
    then it does so if that marker was only a sidelobe of this one.
    """

    def __init__(self, search: RotationSearch) -> None:
        self._period = search.period
        self._slack = search.sync.slack
        self._running: Match | None = None
        self._was_on_time = False

    def accepts(self, match: Match) -> bool:
        running = self._running
        is_on_time = False
        if running is not None:
            early = running.end + self._period - match.end
            is_beside = match.end - running.end <= SIDELOBES
            is_turned_alike = bool(match.pairing) == bool(running.pairing)
            has_slipped = early <= self._slack and is_turned_alike
            is_better = match.wrong < running.wrong and (is_beside or not self._was_on_time)
            if early > 0 and not (has_slipped or is_better):
                return False
            is_on_time = 0 <= early <= SIDELOBES or (is_beside and self._was_on_time)
        self._running = match
        self._was_on_time = is_on_time
        return True
