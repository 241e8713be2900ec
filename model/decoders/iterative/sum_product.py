"""Belief propagation in floating point, with the flooding schedule. The other decoders approximate it."""

import numpy as np

from ...algebra.arrays import Array
from .tanner import ActiveBlocks, Estimate, Tanner, Watcher

#: Beyond these magnitudes, a double cannot tell tanh from 0 or from 1.
_MIN_MAGNITUDE = 1e-15
_MAX_MAGNITUDE = 35.0


def sum_product(graph: Tanner, llrs: Array, iterations: int, watch: Watcher | None = None) -> Estimate:
    """`llrs` are log(P(0) / P(1)). It stops as soon as the syndrome is zero.

    >>> chain = Tanner([[0, 1], [1, 2]], 3)
    >>> sum_product(chain, np.array([[2.0], [-1.0], [0.5]]), 5).bits.ravel().tolist()
    [0, 0, 0]
    """
    active = ActiveBlocks(*llrs.shape)
    posteriors = llrs
    check_to_variable = np.zeros((len(graph.check_of), llrs.shape[1]))
    for iteration in range(1, iterations + 1):
        variable_to_check = posteriors[graph.variable_of] - check_to_variable
        # A product of tanh is a sum of phi, from which each edge takes its own term out again.
        terms = _phi(np.abs(variable_to_check))
        negative = variable_to_check < 0
        magnitudes = _phi(graph.by_check(np.add, terms)[graph.check_of] - terms)
        others_are_negative = graph.by_check(np.bitwise_xor, negative)[graph.check_of] ^ negative
        check_to_variable = np.where(others_are_negative, -magnitudes, magnitudes)
        posteriors = llrs + graph.by_variable(check_to_variable)

        bits = posteriors < 0
        failed = np.asarray(graph.syndromes(bits).any(axis=0))
        if watch:
            watch(iteration=iteration, posteriors=posteriors)
        remaining = active.stop(~failed | (iteration == iterations), bits, failed, iteration)
        if not active:
            break
        llrs = llrs[:, remaining]
        posteriors = posteriors[:, remaining]
        check_to_variable = check_to_variable[:, remaining]
    return active.estimate


def _phi(magnitudes: Array) -> Array:
    """-log(tanh(x / 2)), which is its own inverse."""
    return np.log1p(2 / np.expm1(np.clip(magnitudes, _MIN_MAGNITUDE, _MAX_MAGNITUDE)))
