"""The algorithm of Bahl, Cocke, Jelinek and Raviv, in floating point and in the log domain.

Values are log-likelihood ratios, positive for 0. A branch costs the sum of the values of its ones, which is minus the
log of its probability, but for a constant. Arrays have a row for each step first, and a column for each block last.
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...algebra.arrays import Array
from ..viterbi import Trellis


class Pass(NamedTuple):
    """The cost of each state before a step, from the start; after it, to the end; and the value of its input."""

    forward: Array
    backward: Array
    values: Array


def branch_costs(trellis: Trellis, inputs: Array, outputs: Array) -> Array:
    """For each step and branch, from the values of the input bit and those of each generator's output."""
    of_outputs = np.einsum("bg,tgn->tbn", trellis.outputs.astype(outputs.dtype), outputs)
    return np.asarray(of_outputs + trellis.inputs[:, None] * inputs[:, None])


def in_state_zero(trellis: Trellis, blocks: int) -> Array:
    return np.repeat([[0], *[[np.inf]] * (trellis.states - 1)], blocks, axis=1)


def bcjr(trellis: Trellis, inputs: Array, outputs: Array, *, max_log: bool = False) -> Pass:
    """The exact value of each input bit, given that the path starts and ends in state 0.

    With `max_log`, the likelier of two paths stands for their sum.

    >>> repeats = Trellis((0b10,), 2)
    >>> bcjr(repeats, np.array([[1.0], [0.0]]), np.array([[[-3.0]], [[0.0]]])).values.ravel().tolist()
    [-2.0, inf]
    """
    gamma = branch_costs(trellis, inputs, outputs)
    branches = np.arange(2 * trellis.states)
    sources = branches % trellis.states
    targets = branches >> 1
    steps, blocks = inputs.shape
    either: Callable[[Array, Array], Array] = np.minimum if max_log else _either
    alpha, beta = np.empty((2, steps + 1, trellis.states, blocks))
    alpha[0] = beta[steps] = in_state_zero(trellis, blocks)
    for step in range(steps):
        paths = alpha[step, sources] + gamma[step]
        alpha[step + 1] = either(paths[0::2], paths[1::2])
    for step in reversed(range(steps)):
        paths = gamma[step] + beta[step + 1, targets]
        beta[step] = either(paths[: trellis.states], paths[trellis.states :])
    through = alpha[:-1, sources] + gamma + beta[1:, targets]
    of_zero, of_one = (reduce(either, through.swapaxes(0, 1)[trellis.inputs == bit]) for bit in (0, 1))
    return Pass(alpha[:-1], beta[1:], of_one - of_zero)


def _either(one: Array, other: Array) -> Array:
    """The cost of two paths together, whose probabilities add."""
    return np.asarray(-np.logaddexp(-one, -other))
