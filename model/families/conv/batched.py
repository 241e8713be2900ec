"""`viterbi` with the same results, on many stretches of a frame at once.

The metrics soon forget where they started, except for a constant. So each stretch first starts from equal ones. Then it
is run again from those that the stretch before really ends in, until they meet the ones that it had.

The last axis of an array is the stretches.
"""

from collections.abc import Iterator
from math import isqrt

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div
from ...codes.streams import Stream, rechunk
from ...decoders.viterbi import Trellis

#: Steps times states in a batch. All sizes are powers of two, so a full batch is whole stretches of whole blocks.
_BATCH = 1 << 24
#: The metrics of a stretch are kept after every so many steps.
_CHECKPOINT = 32
#: After every so many steps the least metric is taken off all, so that they fit few bits.
_NORMALISED = 8
#: After so many rounds, the stretches that are still wrong are run one by one.
_ROUNDS = 3


def viterbi_batched(trellis: Trellis, costs: Stream, depth: int) -> Iterator[Array]:
    shape = (-1, len(trellis.generators), 2)
    metrics = None
    last_block = np.zeros((0, trellis.states, 1), bool)
    batch = max(depth, _BATCH // trellis.states)
    for flat in rechunk((part.ravel() for part in costs), batch * shape[1] * 2):
        steps = flat.reshape(shape)
        length = max(depth, _CHECKPOINT, 1 << isqrt(len(steps)).bit_length() - 1)
        metrics, decisions = _decisions(trellis, metrics, _output_costs(trellis, steps, length))
        # From state 0, a traceback passes unchanged through the steps that fill up the last stretch.
        decisions[(len(steps) - 1) % length + 1 :, :, -1] = False
        blocks = decisions.reshape(-1, depth, *decisions.shape[1:])
        starts, _ = _trace(blocks, np.zeros(blocks.shape[::3], np.intp))
        yield _trace(last_block[None], starts[:1, :1])[1].ravel()
        ends = np.append(starts.T.ravel()[1:], 0).reshape(starts.T.shape).T
        settled = (len(steps) - 1) // depth * depth
        yield _trace(blocks, ends)[1].ravel()[:settled]
        stretch, first = divmod(settled, length)
        last_block = decisions[first : first + len(steps) - settled, :, stretch, None].copy()
    yield _trace(last_block[None], np.zeros((1, 1), np.intp))[1].ravel()


def _output_costs(trellis: Trellis, steps: Array, length: int) -> Array:
    """For each step of a stretch, the cost of every word of outputs. The first generator's bit is the lowest."""
    highest_metric = (trellis.memory + _NORMALISED) * len(trellis.generators) * int(steps.max())
    stretches = np.zeros((ceil_div(len(steps), length), length, *steps.shape[1:]), np.min_scalar_type(highest_metric))
    stretches.reshape(-1, *steps.shape[1:])[: len(steps)] = steps
    first, *others = np.ascontiguousarray(stretches.transpose(2, 1, 3, 0))
    for generator in others:
        first = (generator[:, :, None] + first[:, None]).reshape(length, -1, len(stretches))
    return np.asarray(first)


def _decisions(trellis: Trellis, start: Array | None, costs: Array) -> tuple[Array, Array]:
    """The metrics after the last stretch, and all decisions. Without a `start`, these steps are a frame's first."""
    length, _, count = costs.shape
    decisions = np.empty((length, trellis.states, count), bool)
    # Metrics from an earlier batch may need more bits than the costs of this one.
    dtype = costs.dtype if start is None else np.promote_types(costs.dtype, start.dtype)
    checkpoints = np.zeros((length // _CHECKPOINT + 1, trellis.states, count), dtype)
    checkpoints[0, :, 0] = 0 if start is None else start
    parts = [slice(first, first + _CHECKPOINT) for first in range(0, length, _CHECKPOINT)]

    def advance(number: int) -> Array:
        forced = trellis.memory if start is None and not number else 0
        return _advance(trellis, checkpoints[number], costs[parts[number]], decisions[parts[number]], forced)

    for number in range(len(parts)):
        checkpoints[number + 1] = advance(number)
    for attempt in range(_ROUNDS + count):
        wrong = 1 + np.flatnonzero((checkpoints[0, :, 1:] != checkpoints[-1, :, :-1]).any(axis=0))
        wrong = wrong[: count if attempt < _ROUNDS else 1]
        if not len(wrong):
            break
        metrics = checkpoints[-1].take(wrong - 1, axis=1)
        for number, part in enumerate(parts):
            checkpoints[number][:, wrong] = metrics
            # Copying some columns takes longer than running all, unless they are few.
            if 4 * len(wrong) > count:
                metrics = advance(number).take(wrong, axis=1)
            else:
                again = np.empty((_CHECKPOINT, *metrics.shape), bool)
                metrics = _advance(trellis, metrics, costs[part].take(wrong, axis=2), again)
                decisions[part][:, :, wrong] = again
            differs = (metrics != checkpoints[number + 1].take(wrong, axis=1)).any(axis=0)
            wrong = wrong[differs]
            metrics = metrics[:, differs]
            if not len(wrong):
                break
        checkpoints[-1][:, wrong] = metrics
    return checkpoints[-1, :, -1], decisions


def _advance(trellis: Trellis, metrics: Array, costs: Array, decisions: Array, forced: int = 0) -> Array:
    """Fills in the `decisions`, and returns the metrics. The first stretch has no choice in so many `forced` steps."""
    words = trellis.outputs @ (1 << np.arange(len(trellis.generators)))
    by_decision = words.reshape(-1, 2).T.ravel()
    metrics = metrics.copy()
    predecessors = metrics.reshape(-1, 2, metrics.shape[1]).swapaxes(0, 1)[:, None]
    paths = np.empty((2, *metrics.shape), metrics.dtype)
    zero, one = paths
    by_input = paths.reshape(2, 2, -1, metrics.shape[1])
    for number, (step, decided) in enumerate(zip(costs.astype(metrics.dtype, copy=False), decisions)):
        step.take(by_decision, axis=0, out=paths.reshape(len(by_decision), -1), mode="clip")
        by_input += predecessors
        if number < forced:
            one[:, 0] = zero[:, 0]
        np.less(one, zero, out=decided)
        np.minimum(zero, one, out=metrics)
        if number % _NORMALISED == _NORMALISED - 1:
            metrics -= metrics.min(axis=0)
    return metrics


def _trace(decisions: Array, ends: Array) -> tuple[Array, Array]:
    """`decisions` has the blocks of each stretch, and `ends` the state in which each ends.

    Returns the states in which they start, and the bits of each stretch and block.
    """
    blocks, depth, states, count = decisions.shape
    # These count decisions, not steps: `take` with one flat index is twice as fast as several.
    firsts = depth * states * count * np.arange(blocks)[:, None] + np.arange(count)
    flat = decisions.ravel().view(np.uint8)
    path = np.empty((depth, blocks, count), np.uint8)
    state = ends.astype(np.uint8)
    for step in reversed(range(depth)):
        path[step] = state
        decided = flat[step * states * count :].take(firsts + state.astype(np.intp) * count)
        state = (state + state + decided) & states - 1
    return state, (path >= states // 2).view(np.uint8).transpose(2, 1, 0)
