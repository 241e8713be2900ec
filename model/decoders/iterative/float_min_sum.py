"""Layered offset min-sum in floating point, with no quantisation or clipping: the reference for `min_sum`."""

from collections.abc import Sequence

import numpy as np

from ...algebra.arrays import Array
from .min_sum import KNOWN, Layer
from .tanner import ActiveBlocks, Estimate


def float_min_sum(layers: Sequence[Layer], order: Sequence[int], llrs: Array, iterations: int) -> Estimate:
    """`llrs` are positive for 0, in the unit of the layers' offsets. It stops as soon as the syndrome is zero.

    >>> layers = [Layer(np.array([[0], [1]]), 1), Layer(np.array([[1], [2]]), 1)]
    >>> float_min_sum(layers, [0, 1], np.array([[5.5], [-2.2], [3.1]]), 5).bits.ravel().tolist()
    [0, 0, 0]
    """
    active = ActiveBlocks(*llrs.shape)
    blocks = llrs.shape[1]
    # The last row is a known 0. It fills up the check nodes that have a lower degree than others in their layer.
    posteriors = np.vstack([llrs, np.full(blocks, KNOWN)])
    check_to_variable = [np.zeros((*layer.variables.shape, blocks)) for layer in layers]
    for iteration in range(1, iterations + 1):
        for layer in order:
            variables, offset = layers[layer]
            variable_to_check = posteriors[variables] - check_to_variable[layer]
            check_to_variable[layer] = _check_node_update(variable_to_check, offset)
            posteriors[variables] = variable_to_check + check_to_variable[layer]
            posteriors[-1] = KNOWN

        bits = posteriors < 0
        failed = np.any([np.bitwise_xor.reduce(bits[layer.variables]).any(axis=0) for layer in layers], axis=0)
        remaining = active.stop(~failed | (iteration == iterations), bits[:-1], failed, iteration)
        if not active:
            break
        posteriors = posteriors.take(remaining, axis=-1)
        check_to_variable = [messages.take(remaining, axis=-1) for messages in check_to_variable]
    return active.estimate


def _check_node_update(messages: Array, offset: int) -> Array:
    """For each edge: the product of the other signs, times the minimum of the other magnitudes less the offset."""
    magnitudes = np.abs(messages)
    first_minimum = second_minimum = np.full(messages.shape[1:], float(KNOWN))
    for magnitude in magnitudes:
        second_minimum = np.minimum(second_minimum, np.maximum(first_minimum, magnitude))
        first_minimum = np.minimum(first_minimum, magnitude)
    minimum_of_others = np.where(magnitudes == first_minimum, second_minimum, first_minimum)
    is_negative = np.bitwise_xor.reduce(messages < 0) ^ (messages < 0)
    return np.asarray(np.maximum(minimum_of_others - offset, 0) * (1 - 2 * is_negative))
