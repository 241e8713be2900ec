"""Layered offset min-sum in whole numbers. It defines the result of the generated decoder.

Each variable has a total: what the channel said, plus the latest message of each of its checks. Totals never
saturate. Only messages are clipped.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...algebra.arrays import Array
from .tanner import Guess, Running, Watcher

#: The total of a bit that is known to be 0. No messages can bring it down to where it would count.
KNOWN = 1 << 14


class Layer(NamedTuple):
    """Checks that share no variable, and so work at once. A layer may have several turns in an iteration."""

    #: A column for each check. A check with fewer variables than the others is filled up with -1.
    variables: Array
    offset: int


def min_sum(
    layers: Sequence[Layer],
    turns: Sequence[int],
    values: Array,
    iterations: int,
    *,
    most: int,
    watch: Watcher | None = None,
) -> Guess:
    """`values` are positive for 0, and no message is larger than `most`.

    It stops after an iteration in which every check held and no sign changed, so the word is then a codeword. That
    takes one iteration more than looking at the whole word after each, and costs the hardware next to nothing.

    >>> layers = [Layer(np.array([[0], [1]]), 1), Layer(np.array([[1], [2]]), 1)]
    >>> guess = min_sum(layers, [0, 1], np.array([[6], [-2], [3]]), 5, most=14)
    >>> guess.bits.ravel().tolist(), guess.iterations.tolist()
    ([0, 0, 0], [2])
    """
    running, blocks = Running(*values.shape), values.shape[1]
    totals = np.vstack([values, np.full(blocks, KNOWN)]).astype(np.int16)
    messages = [np.zeros((*layer.variables.shape, blocks), np.int16) for layer in layers]
    for iteration in range(1, iterations + 1):
        unsettled = np.zeros(totals.shape[1], bool)
        for turn in turns:
            variables, offset = layers[turn]
            before = totals[variables]
            to_checks = before - messages[turn]
            messages[turn] = _answers(to_checks, offset, most)
            totals[variables] = after = to_checks + messages[turn]
            totals[-1] = KNOWN
            unsettled |= _any_fails(before) | ((before ^ after).min(axis=(0, 1)) < 0)
            if watch:
                watch(iteration=iteration, turn=turn, asked=to_checks, answers=messages[turn], totals=totals[:-1])

        failed, stops = unsettled, ~unsettled
        if iteration == iterations:
            failed = np.any([_any_fails(totals[layer.variables]) for layer in layers], axis=0)
            stops = np.ones_like(failed)
        going = running.stop(stops, totals[:-1] < 0, failed, iteration)
        if not running:
            break
        if stops.any():
            totals, messages = totals.take(going, axis=-1), [each.take(going, axis=-1) for each in messages]
    return running.guess


def _answers(asked: Array, offset: int, most: int) -> Array:
    """To each variable: the product of the others' signs, times the least of their sizes less the offset."""
    sizes = np.clip(np.abs(asked) - np.int16(offset), np.int16(0), np.int16(most))
    least, second = sizes[0], np.full_like(sizes[0], most)
    for size in sizes[1:]:
        least, second = np.minimum(least, size), np.minimum(second, np.maximum(least, size))
    # Only the variable that has the least size gets the second.
    of_others = least + second - np.minimum(sizes, second)
    negative = (asked ^ np.bitwise_xor.reduce(asked)) >> 15
    return np.asarray((of_others ^ negative) - negative)


def _any_fails(totals: Array) -> Array:
    """For each block, whether a check of a layer has an odd number of negative totals."""
    return np.asarray(np.bitwise_xor.reduce(totals).min(axis=0) < 0)
