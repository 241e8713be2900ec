"""Finding the puncturing phase and the QPSK rotation of a convolutional code, with no marker and no hunting.

What the code sends meets a parity check in every period. That check is counted for every phase and order at once,
over a window of symbols, and the window is then read in the way that met it most often.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate, count, groupby
from math import isqrt, lcm
from operator import xor
from typing import NamedTuple

import numpy as np

from ....algebra import gf2
from ....algebra.arrays import Array
from ....algebra.numbers import ceil_div
from ....codes.streams import Stream, rechunk, with_ending
from ...conv import Convolutional

#: A window and the span of a check fit a memory of 2,048 beats.
_MOST_BEATS = 1920
_WINDOWS_AT_ONCE = 32


class Phase(NamedTuple):
    #: The symbols to skip.
    shift: int = 0
    #: The two symbols of each pair are exchanged.
    swapped: int = 0
    #: The check came out wrong, and not right, because an arm is inverted.
    negative: int = 0


@dataclass(frozen=True)
class PhaseSearch:
    """A beat is two symbols. It gives one for each, whatever the phase."""

    code: Convolutional

    @cached_property
    def period(self) -> int:
        """In symbols: whole periods of the puncturing, and whole beats."""
        return lcm(int(self.code.kept.sum()), 2)

    @cached_property
    def window(self) -> int:
        """In beats."""
        return 2 * _MOST_BEATS // self.period * self.period // 2

    @cached_property
    def margin(self) -> int:
        """By how much another phase must do better than the present one: twice the spread of a count in noise."""
        return 2 * isqrt(2 * self.window // self.period)

    @cached_property
    def check(self) -> tuple[list[int], int]:
        """The places of some symbols, counted from the start of a period, and their sum."""
        code = self.code
        memory = self.code.trellis.memory
        for periods in count(1):
            steps = periods * len(code.kept)
            sent = np.resize(code.kept, (steps, 2)) == 1
            units = np.eye(memory + steps, dtype=np.uint8)
            words = np.array([code.trellis.walk(unit[:memory], unit[memory:])[sent] for unit in units])
            if checks := gf2.null_space(gf2.from_array(words[:, ::-1]), words.shape[1]):
                places = list(gf2.ones(min(checks, key=int.bit_count)))
                return places, int(np.resize(code.inverted, sent.shape)[sent][places].sum() % 2)
        raise AssertionError

    @cached_property
    def reach(self) -> int:
        """The beats after a beat that its checks look at."""
        return (max(self.check[0]) | 1) // 2 + 1

    def inverted(self, phase: Phase) -> tuple[int, int]:
        """Which symbols of a pair to invert. Where the check cannot tell, a swap is taken for a quarter turn."""
        on_first, on_second = (sum(place % 2 == arm for place in self.check[0]) % 2 for arm in (0, 1))
        if on_second:
            return 0, phase.negative
        return phase.negative & on_first, phase.swapped

    def aligned(self, stream: Stream, shifts: deque[tuple[int, int]]) -> Iterator[Array]:
        """The symbols as they were sent, or all inverted. `shifts` gets each new shift with its first symbol."""
        size = 2 * self.window
        ahead = 2 * self.reach + self.period
        held = np.zeros(0, np.uint8)
        first = 0
        phase = Phase()
        for part, is_last in with_ending(rechunk(stream, _WINDOWS_AT_ONCE * size)):
            held = np.concatenate([held, part.astype(np.uint8)])
            if is_last:
                held = np.pad(held, (0, len(held) % 2))
            windows = ceil_div(len(held), size) if is_last else max(0, len(held) - ahead) // size
            padded = np.pad(held, (0, ahead))
            phases = list(accumulate(self._counts(held, windows), self._choose, initial=phase))[1:]
            for chosen, run in groupby(phases):
                if chosen.shift != phase.shift:
                    shifts.append((first, chosen.shift))
                phase = chosen
                length = min(size * len(list(run)), len(held))
                yield self._read(padded, length, phase)
                held = held[length:]
                padded = padded[length:]
                first = first + length

    def _counts(self, symbols: Array, windows: int) -> Array:
        """For each window, shift and order: the checks that hold, less those that do not."""
        places, total = self.check
        length = max(0, min(2 * self.window * windows, len(symbols) - 2 * self.reach))
        bits = symbols >> self.code.soft - 1
        votes = np.zeros((2, 2 * self.window * windows), np.float32)
        for swapped in (0, 1):
            sums = reduce(xor, (bits[place ^ swapped :][:length] for place in places)) ^ total
            votes[swapped, :length] = 1 - 2 * sums.view(np.int8)
        periods = 2 * self.window // self.period
        counts = np.ones(periods, np.float32) @ votes.reshape(2, windows, periods, self.period)
        return np.asarray(counts.transpose(1, 2, 0), int)

    def _choose(self, present: Phase, counts: Array) -> Phase:
        shift, swapped = divmod(int(np.abs(counts).argmax()), 2)
        so_far = counts[present.shift, present.swapped] * (-1 if present.negative else 1)
        if abs(counts[shift, swapped]) > so_far + self.margin:
            return Phase(shift, swapped, int(counts[shift, swapped] < 0))
        return present

    def _read(self, symbols: Array, length: int, phase: Phase) -> Array:
        pairs = symbols[phase.shift : phase.shift + length]
        return as_sent(pairs, phase.swapped, self.inverted(phase), self.code.received.q - 1)


def as_sent(pairs: Array, swapped: int, inverted: Sequence[int], top: int) -> Array:
    """Pairs of soft symbols up to `top`, with their two arms exchanged or inverted."""
    symbols = np.empty_like(pairs)
    for arm, is_inverted in enumerate(inverted):
        symbols[arm::2] = pairs[arm ^ swapped :: 2] ^ top * is_inverted
    return symbols
