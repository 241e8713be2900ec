"""The soft-output Viterbi algorithm of Hagenauer and Hoeher, in floating point. Arrays are as in `bcjr`."""

import numpy as np

from ...algebra.arrays import Array
from ..viterbi import Trellis
from .bcjr import Pass, branch_costs, in_state_zero

#: The reliability of a bit on which no rival differs.
_UNRIVALLED = 100.0


def sova(trellis: Trellis, inputs: Array, outputs: Array, depth: int) -> Pass:
    """The bits of the best path. At each step a rival joins that path, and loses by some margin.

    A bit's reliability is the least margin of the rivals that differ in it. Each is followed back for `depth` steps.
    """
    gamma = branch_costs(trellis, inputs, outputs)
    steps, blocks = inputs.shape
    sources = np.arange(2 * trellis.states) % trellis.states
    columns = np.arange(blocks)
    metrics, margins = np.empty((2, steps + 1, trellis.states, blocks))
    metrics[0] = in_state_zero(trellis, blocks)
    for step in range(steps):
        paths = metrics[step, sources] + gamma[step]
        metrics[step + 1] = np.minimum(paths[0::2], paths[1::2])
        with np.errstate(invalid="ignore"):  # neither path may exist yet
            margins[step] = paths[1::2] - paths[0::2]

    def survivor(step: Array | int, state: Array) -> Array:
        return np.asarray(state << 1 | (margins[step, state, columns] < 0))

    best = np.empty((steps, blocks), np.intp)
    state = np.zeros(blocks, np.intp)
    for step in reversed(range(steps)):
        best[step] = survivor(step, state)
        state = sources[best[step]]
    bits = trellis.inputs[best]
    times = np.arange(steps)[:, None]

    # Row i is the rival that joins at step i + back, followed back to step i.
    rivals = best ^ 1
    margin = np.abs(margins[times, best >> 1, columns])
    reliability = np.full((steps, blocks), _UNRIVALLED)
    for back in range(min(depth, steps)):
        reach = steps - back
        differs = trellis.inputs[rivals] != bits[:reach]
        reliability[:reach] = np.minimum(reliability[:reach], np.where(differs, margin[back:], np.inf))
        rivals = survivor(times[: reach - 1], sources[rivals[1:]])
    return Pass(metrics[:-1], np.zeros((steps, 0, blocks)), np.where(bits, -reliability, reliability))
