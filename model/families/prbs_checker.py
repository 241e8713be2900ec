"""The checker of a test pattern. It defines what the core does with every beat.

A bit plus the taps before it, its *syndrome*, is zero in a clean pattern whatever the phase, and one in an inverted
pattern. A long run of either is the lock. The syndromes are the errors times the polynomial, so dividing them by it
from there on gives each wrong bit once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.bit_filters import continued, delays_of, feed_forward
from ..algebra.numbers import ceil_div
from ..algebra.poly import Poly

COUNT_BITS = 32
_WINDOW_BITS = 64


@dataclass(frozen=True)
class Status:
    """After a beat."""

    locked: bool
    inverted: bool
    #: The wrong bits of all beats that began in lock, modulo 2^COUNT_BITS.
    errors: int


@dataclass(frozen=True)
class PrbsChecker:
    """For the sequences of the characteristic polynomial `generator`, in beats of `width` bits."""

    generator: Poly
    width: int

    @property
    def delays(self) -> list[int]:
        return delays_of(self.generator.reciprocal())

    @property
    def sees_polarity(self) -> bool:
        """With an even number of terms, the inverse of a sequence is another of them."""
        return len(self.delays) % 2 == 0

    @property
    def run(self) -> int:
        """The beats without an error that make a lock."""
        return ceil_div(max(_WINDOW_BITS, 4 * self.generator.degree), self.width)

    @property
    def window(self) -> int:
        """Errors are judged in windows of so many beats."""
        return ceil_div(_WINDOW_BITS, self.width)

    @property
    def limit(self) -> int:
        """The errors in a window that lose the lock."""
        return ceil_div(self.window * self.width, 4)

    def check(self, bits: Sequence[int]) -> list[Status]:
        """The status after each beat."""
        past = np.zeros(self.generator.degree, np.uint8)
        locked = False
        inverted = 0
        total = 0
        recent = 0
        age = 0
        statuses = []
        for syndromes, is_clean in self._beats(np.array(bits, np.uint8)):
            if is_clean:
                locked = True
                inverted = int(syndromes[0])
                past = np.zeros_like(past)
                recent = 0
                age = 0
            elif locked:
                wrong = continued(past, syndromes ^ inverted, self.delays)
                past = np.concatenate([past, wrong])[-len(past) :]
                total += int(wrong.sum())
                recent += int(wrong.sum())
                locked = recent < self.limit
                age = (age + 1) % self.window
                recent *= age > 0
            statuses.append(Status(locked, locked and bool(inverted), total % (1 << COUNT_BITS)))
        return statuses

    def _beats(self, bits: np.ndarray) -> Iterator[tuple[np.ndarray, bool]]:
        """The syndromes of each beat, and whether it ends a run that proves the pattern."""
        cells = self.generator.degree
        line = np.pad(bits, (cells, 0))
        length = 0
        before = 0
        for number, syndromes in enumerate(feed_forward(bits, self.delays).reshape(-1, self.width), 1):
            polarity = syndromes[0]
            is_quiet = (syndromes == polarity).all() and (self.sees_polarity or not polarity)
            length = (length + 1 if polarity == before else 1) if is_quiet else 0
            before = polarity
            is_stuck = (line[number * self.width :][:cells] == polarity).all()
            yield syndromes, length >= self.run and not is_stuck
