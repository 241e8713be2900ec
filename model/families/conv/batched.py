"""`viterbi` with the same results, on many stretches of a frame at once.

The metrics soon forget where they started, except for a constant. So each stretch guesses its own from the steps just
before it. Where the guess is not what the stretch before really ends in, it is run again.
"""

from collections.abc import Iterator

import numpy as np

from ...algebra.arrays import Array
from ...codes.streams import Stream, rechunk
from ...decoders.viterbi import Trellis, add_compare_select, decide_blocks

_STRETCH = 512
_WARM_UP = 128
#: Steps times states in a batch.
_BATCH = 1 << 24
#: After so many rounds, the stretches that are still wrong are run one by one.
_ROUNDS = 3


def viterbi_batched(trellis: Trellis, costs: Stream, depth: int) -> Iterator[Array]:
    waiting = np.zeros((0, trellis.states), bool)
    for decisions in _decisions(trellis, costs):
        waiting = np.concatenate([waiting, decisions])
        if (blocks := len(waiting) // depth - 1) > 0:
            yield _trace_blocks(trellis, waiting, blocks, depth)
            waiting = waiting[blocks * depth :]
    yield from decide_blocks(trellis, waiting, depth)


def _decisions(trellis: Trellis, costs: Stream) -> Iterator[Array]:
    """A row for each step. The first K-1 of a frame have no choice, and are left to the textbook."""
    shape = (-1, len(trellis.generators), 2)
    metrics = None
    for flat in rechunk((part.ravel() for part in costs), _BATCH // trellis.states * shape[1] * 2):
        steps = flat.reshape(shape)
        if metrics is None:
            forced = list(add_compare_select(trellis, [steps[: trellis.memory]]))
            metrics = forced[-1][0].astype(np.int16)
            steps = steps[trellis.memory :]
            yield np.array([decisions for _, decisions in forced])
        if len(steps):
            metrics, decisions = _in_stretches(trellis, metrics, steps)
            yield decisions


def _in_stretches(trellis: Trellis, start: Array, steps: Array) -> tuple[Array, Array]:
    """The metrics after these steps, and all decisions. A first, shorter stretch takes the odd steps."""
    count, odd = divmod(len(steps), _STRETCH)
    costs = _output_costs(steps)
    start, first = _advance(trellis, start[:, None], costs[:odd, :, None])
    if not count:
        return start[:, 0], first[:, :, 0]
    costs = np.ascontiguousarray(costs[odd:].reshape(count, _STRETCH, -1).transpose(1, 2, 0))
    guesses, _ = _advance(trellis, np.zeros((trellis.states, count - 1), np.int16), costs[-_WARM_UP:, :, :-1])
    starts = np.hstack([start, guesses])
    ends, decisions = _advance(trellis, starts, costs)
    for attempt in range(_ROUNDS + count):
        wrong = 1 + np.flatnonzero((starts[:, 1:] != ends[:, :-1]).any(axis=0))[: count if attempt < _ROUNDS else 1]
        if not len(wrong):
            break
        starts[:, wrong] = ends[:, wrong - 1]
        ends[:, wrong], decisions[:, :, wrong] = _advance(trellis, starts[:, wrong], costs[:, :, wrong])
    # Each step is turned by itself first, which stays in the cache and is three times as fast as one transposition.
    turned = np.ascontiguousarray(decisions.transpose(0, 2, 1))
    return ends[:, -1], np.concatenate([first[:, :, 0], *turned.transpose(1, 0, 2)])


def _output_costs(steps: Array) -> Array:
    """For each step, the cost of every word of outputs. The first generator's bit is the lowest."""
    costs = np.zeros((len(steps), 1), np.int16)
    for generator in steps.astype(np.int16).transpose(1, 0, 2):
        costs = np.hstack([costs + generator[:, :1], costs + generator[:, 1:]])
    return costs


def _advance(trellis: Trellis, metrics: Array, costs: Array) -> tuple[Array, Array]:
    """The last axis is the stretches. Metrics wrap around, as in the hardware, and end with that of state 0 at zero."""
    words = trellis.outputs @ (1 << np.arange(len(trellis.generators)))
    into_zero = words[::2].reshape(2, -1)
    into_one = words[1::2].reshape(2, -1)
    decisions = np.empty((len(costs), *metrics.shape), bool)
    for step, decided in zip(costs, decisions):
        zero = step[into_zero] + metrics[::2]
        gain = step[into_one] + metrics[1::2] - zero
        np.less(gain.reshape(metrics.shape), 0, out=decided)
        metrics = (zero + np.minimum(gain, 0)).reshape(metrics.shape)
    return metrics - metrics[0], decisions


def _trace_blocks(trellis: Trellis, decisions: Array, blocks: int, depth: int) -> Array:
    """The bits of so many blocks, each traced back from the end of the next."""
    # These count decisions, not steps: `take` with one flat index is twice as fast as a row and a column.
    starts = depth * trellis.states * np.arange(blocks)
    states = np.zeros(blocks, np.intp)
    bits = np.empty((2 * depth, blocks), np.uint8)
    for step in reversed(range(2 * depth)):
        bits[step] = states >> trellis.memory - 1
        decided = decisions[step:].take(starts + states)
        states = (states << 1 | decided) & trellis.states - 1
    return bits[:depth].T.ravel()
