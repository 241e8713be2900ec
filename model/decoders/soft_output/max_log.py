"""Windowed max-log-MAP in fixed point. It defines the result of the generated turbo decoder.

It is `bcjr` with the cheaper of two paths in place of their sum. The forward metrics run through the whole block. The
backward metrics of a window come from an acquisition through the next, less its last step. There all start equal.

Before a block and after it, the encoder rests in state 0. So there the decoder takes every bit for a known 0.
"""

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div
from ..viterbi import Trellis
from .bcjr import Pass

#: No metric overflows in so many steps. After them, that of state 0 is taken off all.
_STRETCH = 8


def max_log(
    trellis: Trellis, inputs: Array, outputs: Array, *, window: int, idle_metrics: Array, starts_equal: bool = False
) -> Pass:
    """`idle_metrics` is the cost of each branch outside the block. If it `starts_equal`, no state is the first."""
    steps, blocks = inputs.shape
    gamma = np.empty(((ceil_div(steps, window) + 1) * window, 2 * trellis.states, blocks), np.int16)
    values = [inputs, *outputs.swapaxes(0, 1)]
    for branch, bits in enumerate(labels(trellis).tolist()):
        gamma[:steps, branch] = sum(value for value, bit in zip(values, bits) if bit)
    gamma[steps:] = idle_metrics[:, None]

    start = np.zeros((trellis.states, 1), np.int16) if starts_equal else initial_metrics(idle_metrics)
    alpha = _forward(gamma[:steps], start)[:-1]
    windows = gamma.reshape(-1, window, trellis.states, 2, blocks)
    acquired = _backward(windows[1:, :-1], np.zeros((len(windows) - 1, trellis.states, blocks), np.int16))
    beta = np.empty((len(windows) - 1, window, trellis.states, blocks), np.int16)
    _backward(windows[:-1], acquired, beta)
    beta = beta.reshape(-1, trellis.states, blocks)[:steps]

    best = np.full((2, steps, blocks), np.iinfo(np.int16).max, np.int16)
    for branch, bit in enumerate(trellis.inputs.tolist()):
        through = alpha[:, branch % trellis.states] + gamma[:steps, branch] + beta[:, branch >> 1]
        np.minimum(best[bit], through, out=best[bit])
    return Pass(alpha, beta, best[1] - best[0])


def labels(trellis: Trellis) -> Array:
    """For each branch, its input bit and then its outputs."""
    return np.column_stack([trellis.inputs, trellis.outputs])


def initial_metrics(idle_metrics: Array) -> Array:
    """The forward metrics at the start of a block, as a column: those after a step of rest for each state."""
    states = len(idle_metrics) // 2
    gamma = np.tile(idle_metrics[:, None].astype(np.int16), (states, 1, 1))
    return np.asarray(_forward(gamma, np.zeros((states, 1), np.int16))[-1])


def _forward(gamma: Array, start: Array) -> Array:
    """Branch b leaves the state b mod S, and the branches 2 s and 2 s + 1 reach the state s."""
    states = len(start)
    blocks = gamma.shape[-1]
    alpha = np.empty((len(gamma) + 1, states, blocks), np.int16)
    paths = np.empty((2, states, blocks), np.int16)
    even, odd = paths.reshape(states, 2, blocks).swapaxes(0, 1)
    alpha[0] = start
    for step, (costs, before, after) in enumerate(zip(gamma.reshape(-1, *paths.shape), alpha, alpha[1:])):
        np.add(costs, before, out=paths)
        np.minimum(even, odd, out=after)
        if step % _STRETCH == 0:
            after -= after[0].copy()
    return alpha


def _backward(windows: Array, metrics: Array, kept: Array | None = None) -> Array:
    """From the metrics at the end of each window to those at its start. Those after each step are `kept`."""
    for place in reversed(range(windows.shape[1])):
        if kept is not None:
            kept[:, place] = metrics
        paths = (windows[:, place] + metrics[:, :, None]).reshape(len(metrics), 2, *metrics.shape[1:])
        metrics = np.minimum(paths[:, 0], paths[:, 1])
        if place % _STRETCH == 0:
            metrics -= metrics[:, :1].copy()
    return metrics
