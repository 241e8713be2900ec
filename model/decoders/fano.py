"""Sequential decoding by Fano's algorithm, which follows one path through the code tree, and backs up when it sours.

Its work depends on the noise and not on the constraint length, so it decodes codes that are too long for Viterbi's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array
from .viterbi import Trellis

#: The spacing of the thresholds, in bits.
SPACING = 4.0
#: It gives up after so many moves for each step of the frame, and so many more.
MOVES_PER_STEP = 200
SPARE_MOVES = 20_000


class Move(NamedTuple):
    """What the decoder did, and where that left it."""

    action: str
    bits: list[int]
    metric: float
    threshold: float


def bit_metrics(llrs: Array, is_sent: Array, rate: float) -> Array:
    """Fano's metric, log2(P(received | bit) / P(received)) less the code rate, for a 0 and for a 1 on a new last axis.

    On the right path it rises on average, and on any other it falls.
    """
    against = np.stack([-llrs, llrs], axis=-1)
    return np.asarray((1 - np.logaddexp(0, against) / np.log(2) - rate) * is_sent[..., None])


def fano(
    trellis: Trellis, metrics: Array, tail: int, watch: Callable[[Move], None] | None = None
) -> tuple[list[int], bool]:
    """The bit that enters the register in each step, and whether the search has reached the end of the frame.

    `metrics` has those of a 0 and a 1 for each step and generator. The last `tail` steps have only the branch 0.
    """
    steps = metrics.tolist()

    def branches(depth: int, state: int) -> list[tuple[float, int]]:
        """The metric and the content of the register for each way on, the better first."""
        ways = []
        for branch in (state, state | trellis.states)[: 1 if depth >= len(steps) - tail else 2]:
            sent = ((branch & generator).bit_count() & 1 for generator in trellis.generators)
            ways.append((sum(pair[bit] for pair, bit in zip(steps[depth], sent)), branch))
        return sorted(ways, key=lambda way: -way[0])

    # For each node of the path: its metric, its ways on, and which of those is being tried.
    totals = [0.0]
    ways = [branches(0, 0)]
    tried = [0]
    threshold = 0.0

    def bits() -> list[int]:
        return [options[choice][1] >> trellis.memory for options, choice in zip(ways, tried[:-1])]

    def report(action: str) -> None:
        if watch:
            watch(Move(action, bits(), totals[-1], threshold))

    for _ in range(MOVES_PER_STEP * len(steps) + SPARE_MOVES):
        gain, branch = ways[-1][tried[-1]] if tried[-1] < len(ways[-1]) else (-np.inf, 0)
        ahead = totals[-1] + gain
        if ahead >= threshold:
            # The threshold is tightened only at the first visit to a node, or the search would go round in circles.
            if totals[-1] < threshold + SPACING:
                threshold += (ahead - threshold) // SPACING * SPACING
            totals.append(ahead)
            tried.append(0)
            report("forward")
            if len(ways) == len(steps):
                return bits(), True
            ways.append(branches(len(ways), branch >> 1))
        elif len(totals) > 1 and totals[-2] >= threshold:
            del totals[-1], ways[-1], tried[-1]
            tried[-1] += 1
            report("back")
        else:
            threshold -= SPACING
            tried[-1] = 0
            report("lower the threshold")
    return [*bits(), *[0] * len(steps)][: len(steps)], False
