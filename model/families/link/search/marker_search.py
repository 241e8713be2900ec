"""Finding a marker before the Viterbi decoder, in the symbols that the convolutional code makes of it.

After K-1 steps those symbols no longer depend on the data before the marker. The received symbols are correlated
with them in both pairings and both orders, and each arm may have either sign. So one marker tells all that is
unknown about a capture, and its own frame is decoded.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....algebra.arrays import Array
from ....codes.streams import Stream, rechunk, with_ending
from ...conv import Convolutional

#: The known steps that are compared. With fewer, noise would pass for a marker too often.
STEPS = 26
_BEATS_AT_ONCE = 1 << 16


class Alignment(NamedTuple):
    """How to read pairs from the received symbols."""

    #: A pair starts at an odd symbol.
    odd: int = 0
    #: The output of the second generator comes first.
    swapped: int = 0
    inverts_first: int = 0
    inverts_second: int = 0


class Found(NamedTuple):
    #: The first known step of the marker.
    step: int
    alignment: Alignment


@dataclass(frozen=True)
class MarkerSearch:
    """A beat is two symbols. It gives one step for each, whatever the pairing.

    The *strength* of a match is 4 times the correlation, less 3 times the most that those symbols could have given.
    """

    code: Convolutional
    #: The bits that are sent in the known steps, a row for each.
    pattern: Array
    #: Steps from one marker to the next.
    period: int
    #: The receiver does not mind if all bits are inverted, so the first arm is never inverted.
    differential: bool

    @property
    def top(self) -> int:
        return self.code.received.q - 1

    @property
    def threshold(self) -> int:
        """The least strength of a marker that is not expected."""
        return 2 * self.top

    @property
    def slack(self) -> int:
        """Steps that a marker may be early without harm to the frame before it."""
        return min(4, self.code.trellis.memory)

    def aligned(self, stream: Stream, found: deque[Found]) -> Iterator[Array]:
        """The symbols as they were sent. Each marker is added to `found` before its steps are given out."""
        choice = _Choice(self)
        held = np.zeros(0, np.int16)
        first = 0
        alignment = Alignment()
        for part, is_last in with_ending(rechunk(stream, 2 * _BEATS_AT_ONCE)):
            held = np.concatenate([held, part.astype(np.int16)])
            if is_last:
                held = np.pad(held, (0, len(held) % 2 + 2 * STEPS))
            beats = len(held) // 2 - STEPS
            if beats <= 0:
                continue
            start = 0
            for marker in choice.markers(first, *self._matches(held, beats)):
                found.append(marker)
                yield self._read(held, start, marker.step - first, alignment)
                start = marker.step - first
                alignment = marker.alignment
            yield self._read(held, start, beats, alignment)
            held = held[2 * beats :]
            first = first + beats

    def _read(self, symbols: Array, start: int, end: int, alignment: Alignment) -> Array:
        pairs = symbols[2 * start + alignment.odd : 2 * end + alignment.odd].reshape(-1, 2)
        in_order = pairs[:, ::-1] if alignment.swapped else pairs
        return np.asarray(in_order ^ np.array(alignment[2:], np.int16) * self.top).ravel()

    def _matches(self, symbols: Array, beats: int) -> tuple[Array, Array, Array]:
        """For the best alignment at each beat: its strength, whether it is a candidate, and the alignment."""
        values = 2 * symbols - self.top
        lanes = [values[start : start + 2 * (beats + STEPS - 1) : 2] for start in range(3)]
        signs = 2.0 * self.pattern - 1
        first, second = ([np.correlate(lane, arm) for lane in lanes] for arm in signs.T)
        energy = [np.correlate(np.abs(lane), np.ones(STEPS)) for lane in lanes]

        alignments = [(odd, swapped) for odd in (0, 1) for swapped in (0, 1)]
        arms = np.array([[first[odd + swapped], second[odd + 1 - swapped]] for odd, swapped in alignments])
        scores = np.abs(arms).sum(axis=1)
        most = np.array([energy[odd] + energy[odd + 1] for odd, _ in alignments])
        strengths = 4 * scores - 3 * most

        best = strengths.argmax(axis=0)
        every = np.arange(beats)
        inverted = arms[best, :, every] < 0
        if self.differential:
            inverted ^= inverted[:, :1]
        is_candidate = 8 * scores[best, every] >= 5 * most[best, every]
        return strengths[best, every], is_candidate, np.hstack([np.array(alignments)[best], inverted])


class _Choice:
    """Which matches start a frame.

    A stronger match takes the place of the one whose frame is running, unless that one was confirmed: above the
    threshold, and just where it was expected. In that place any candidate is enough to start a frame.
    """

    def __init__(self, search: MarkerSearch) -> None:
        self.search = search
        self.step = -2 * search.period
        self.strength = 0.0
        self.is_confirmed = False

    def markers(self, first: int, strengths: Array, is_candidate: Array, alignments: Array) -> Iterator[Found]:
        search = self.search
        for beat in np.flatnonzero(is_candidate).tolist():
            since = first + beat - self.step
            strength = strengths[beat]
            is_strong = strength >= search.threshold
            on_time = since == search.period
            is_free = since >= search.period - search.slack
            is_better = strength > self.strength and (not self.is_confirmed or since <= search.slack)
            if on_time or (is_strong and (is_free or is_better)):
                self.step = first + beat
                self.strength = strength
                self.is_confirmed = on_time and is_strong
                yield Found(self.step, Alignment(*alignments[beat].tolist()))
