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
from .phase_search import as_sent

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
        pairs = symbols[2 * start + alignment.odd : 2 * end + alignment.odd]
        return as_sent(pairs, alignment.swapped, alignment[2:], self.top)

    def _matches(self, symbols: Array, beats: int) -> tuple[Array, Array, Array]:
        """The beats whose best alignment is a candidate, each with its strength and that alignment."""
        values = 2 * symbols - self.top
        halves = [np.ascontiguousarray(values[odd : 2 * (beats + STEPS) : 2]) for odd in (0, 1)]

        def lanes(windows: list[Array]) -> list[Array]:
            """For the first, the second and the third symbol of each beat."""
            return [windows[0][:-1], windows[1][:-1], windows[0][1:]]

        first, second = (lanes([_correlation(half, arm) for half in halves]) for arm in self.pattern.T)
        energy = lanes([_correlation(np.abs(half), np.ones(STEPS, int)) for half in halves])
        alignments = [(odd, swapped) for odd in (0, 1) for swapped in (0, 1)]
        arms = np.array([[first[odd + swapped], second[odd + 1 - swapped]] for odd, swapped in alignments])
        scores = np.abs(arms[:, 0]) + np.abs(arms[:, 1])
        most = np.array([energy[odd] + energy[odd + 1] for odd, _ in alignments])
        is_candidate = 8 * scores.astype(np.int32) >= 5 * most.astype(np.int32)

        near = np.flatnonzero(is_candidate.any(axis=0))
        strengths = 4 * scores[:, near].astype(int) - 3 * most[:, near].astype(int)
        best = strengths.argmax(axis=0)
        inverted = arms[best, :, near] < 0
        if self.differential:
            inverted ^= inverted[:, :1]
        kept = is_candidate[best, near]
        return near[kept], strengths.max(axis=0)[kept], np.hstack([np.array(alignments)[best], inverted])[kept]


def _correlation(values: Array, bits: Array) -> Array:
    """With -1 for each bit 0. For small integers, that is many times as fast as `np.correlate`."""
    total = np.zeros(len(values) - len(bits) + 1, values.dtype)
    for start, bit in enumerate(bits.tolist()):
        (np.add if bit else np.subtract)(total, values[start : start + len(total)], out=total)
    return total


class _Choice:
    """Which matches start a frame.

    A stronger match takes the place of the one whose frame is running, unless that one was confirmed: above the
    threshold, and just where it was expected. In that place any candidate is enough to start a frame.
    """

    def __init__(self, search: MarkerSearch) -> None:
        self.search = search
        self.step = -2 * search.period
        self.strength = 0
        self.is_confirmed = False

    def markers(self, first: int, beats: Array, strengths: Array, alignments: Array) -> Iterator[Found]:
        search = self.search
        for beat, strength, alignment in zip(beats.tolist(), strengths.tolist(), alignments.tolist()):
            since = first + beat - self.step
            is_strong = strength >= search.threshold
            on_time = since == search.period
            is_free = since >= search.period - search.slack
            is_better = strength > self.strength and (not self.is_confirmed or since <= search.slack)
            if on_time or (is_strong and (is_free or is_better)):
                self.step = first + beat
                self.strength = strength
                self.is_confirmed = on_time and is_strong
                yield Found(self.step, Alignment(*alignment))
