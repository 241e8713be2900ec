"""Layered offset min-sum in fixed point. It defines the result of the generated decoder.

The posterior LLR of a variable node is its channel LLR plus the latest message from each of its check nodes.
Posterior LLRs are wide enough never to saturate. Only check-to-variable messages are clipped.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...algebra.arrays import Array
from .tanner import ActiveBlocks, Estimate, Watcher

#: The LLR of a bit that is known to be 0. No messages can bring it down to where it would be a minimum.
KNOWN = 1 << 14


class Layer(NamedTuple):
    """Check nodes that share no variable node, and so can be updated at once."""

    #: A column for each check node. One of lower degree than the others is padded with -1.
    variables: Array
    offset: int


def min_sum(
    layers: Sequence[Layer],
    order: Sequence[int],
    llrs: Array,
    iterations: int,
    *,
    max_magnitude: int,
    watch: Watcher | None = None,
) -> Estimate:
    """`llrs` are positive for 0. An iteration updates the layers in this `order`, in which one may occur twice.

    It stops after an iteration in which every parity check held and no sign changed, so the word is then a codeword.
    That takes one iteration more than a syndrome of the whole word after each, and costs the hardware next to nothing.

    >>> layers = [Layer(np.array([[0], [1]]), 1), Layer(np.array([[1], [2]]), 1)]
    >>> estimate = min_sum(layers, [0, 1], np.array([[6], [-2], [3]]), 5, max_magnitude=14)
    >>> estimate.bits.ravel().tolist(), estimate.iterations.tolist()
    ([0, 0, 0], [2])
    """
    active = ActiveBlocks(*llrs.shape)
    blocks = llrs.shape[1]
    # The last row is a known 0, to which the padding of a layer points.
    posteriors = np.vstack([llrs, np.full(blocks, KNOWN)]).astype(np.int16)
    check_to_variable = [np.zeros((*layer.variables.shape, blocks), np.int16) for layer in layers]
    for iteration in range(1, iterations + 1):
        not_converged = np.zeros(posteriors.shape[1], bool)
        for layer in order:
            variables, offset = layers[layer]
            old_posteriors = posteriors[variables]
            variable_to_check = old_posteriors - check_to_variable[layer]
            check_to_variable[layer] = check_node_update(variable_to_check, offset, max_magnitude)
            new_posteriors = variable_to_check + check_to_variable[layer]
            posteriors[variables] = new_posteriors
            posteriors[-1] = KNOWN

            sign_changed = (old_posteriors ^ new_posteriors).min(axis=(0, 1)) < 0
            not_converged |= any_check_fails(old_posteriors) | sign_changed
            if watch:
                messages = {"variable_to_check": variable_to_check, "check_to_variable": check_to_variable[layer]}
                watch(iteration=iteration, layer=layer, posteriors=posteriors[:-1], **messages)

        failed = not_converged
        stops = ~not_converged
        if iteration == iterations:
            failed = np.any([any_check_fails(posteriors[layer.variables]) for layer in layers], axis=0)
            stops = np.ones_like(failed)
        remaining = active.stop(stops, posteriors[:-1] < 0, failed, iteration)
        if not active:
            break
        if stops.any():
            posteriors = posteriors.take(remaining, axis=-1)
            check_to_variable = [messages.take(remaining, axis=-1) for messages in check_to_variable]
    return active.estimate


def check_node_update(variable_to_check: Array, offset: int, max_magnitude: int) -> Array:
    """For each edge, a row: the product of the other signs, times the minimum of the other magnitudes less the offset.

    >>> check_node_update(np.array([5, -3, 9], np.int16), offset=1, max_magnitude=15).tolist()
    [-2, 4, -2]
    """
    magnitudes = np.clip(np.abs(variable_to_check) - np.int16(offset), np.int16(0), np.int16(max_magnitude))
    first_minimum = magnitudes[0]
    second_minimum = np.full_like(first_minimum, max_magnitude)
    for magnitude in magnitudes[1:]:
        second_minimum = np.minimum(second_minimum, np.maximum(first_minimum, magnitude))
        first_minimum = np.minimum(first_minimum, magnitude)
    # The edge of the first minimum gets the second, and all others get the first.
    minimum_of_others = first_minimum + second_minimum - np.minimum(magnitudes, second_minimum)
    # -1 where the product of the other signs is negative, and otherwise 0.
    sign = (variable_to_check ^ np.bitwise_xor.reduce(variable_to_check)) >> 15
    return np.asarray((minimum_of_others ^ sign) - sign)


def any_check_fails(posteriors: Array) -> Array:
    """For each block, whether a check node of a layer has an odd number of negative posterior LLRs."""
    return np.asarray(np.bitwise_xor.reduce(posteriors).min(axis=0) < 0)
