"""Gallager's bit flipping, for hard decisions."""

import numpy as np

from ...algebra.arrays import Array
from .tanner import ActiveBlocks, Estimate, Tanner, Watcher


def bit_flipping(graph: Tanner, bits: Array, iterations: int, watch: Watcher | None = None) -> Estimate:
    """Flip all the bits that are in the most unsatisfied parity checks, until all are satisfied.

    >>> square = Tanner([[0, 1], [2, 3], [0, 2], [1, 3]], 4)
    >>> bit_flipping(square, np.array([[1], [1], [0], [1]]), 5).bits.ravel().tolist()
    [1, 1, 1, 1]
    """
    active = ActiveBlocks(*bits.shape)
    for iteration in range(iterations + 1):
        syndromes = graph.syndromes(bits)
        unsatisfied = graph.by_variable(syndromes[graph.check_of].astype(np.int16))
        failed = np.asarray(syndromes.any(axis=0))
        stops = ~failed | (iteration == iterations)
        flips = (unsatisfied == unsatisfied.max(axis=0)) & ~stops
        if watch:
            watch(iteration=iteration, bits=bits, syndromes=syndromes, unsatisfied=unsatisfied, flips=flips)
        remaining = active.stop(stops, bits, failed, iteration)
        if not active:
            break
        bits = (bits ^ flips)[:, remaining]
    return active.estimate
