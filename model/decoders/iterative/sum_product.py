"""Belief propagation in floating point, with all checks at once. The other decoders approximate it."""

import numpy as np

from ...algebra.arrays import Array
from .tanner import Guess, Running, Tanner, Watcher

#: Beyond these sizes, a double cannot tell tanh from 0 or from 1.
_LEAST, _MOST = 1e-15, 35.0


def sum_product(graph: Tanner, llrs: Array, iterations: int, watch: Watcher | None = None) -> Guess:
    """`llrs` are log(P(0) / P(1)). It stops as soon as every check holds.

    >>> chain = Tanner([[0, 1], [1, 2]], 3)
    >>> sum_product(chain, np.array([[2.0], [-1.0], [0.5]]), 5).bits.ravel().tolist()
    [0, 0, 0]
    """
    running = Running(*llrs.shape)
    totals, to_variables = llrs, np.zeros((len(graph.check_of), llrs.shape[1]))
    for iteration in range(1, iterations + 1):
        to_checks = totals[graph.variable_of] - to_variables
        # A product of tanh is a sum of phi, from which each edge takes its own share out again.
        shares, negative = _phi(np.abs(to_checks)), to_checks < 0
        sizes = _phi(graph.by_check(np.add, shares)[graph.check_of] - shares)
        to_variables = np.where(graph.by_check(np.bitwise_xor, negative)[graph.check_of] ^ negative, -sizes, sizes)
        totals = llrs + graph.by_variable(to_variables)

        bits = totals < 0
        failed = np.asarray(graph.syndromes(bits).any(axis=0))
        if watch:
            watch(iteration=iteration, totals=totals)
        going = running.stop(~failed | (iteration == iterations), bits, failed, iteration)
        if not running:
            break
        llrs, totals, to_variables = llrs[:, going], totals[:, going], to_variables[:, going]
    return running.guess


def _phi(sizes: Array) -> Array:
    """-log(tanh(x / 2)), which is its own inverse."""
    return np.log1p(2 / np.expm1(np.clip(sizes, _LEAST, _MOST)))
