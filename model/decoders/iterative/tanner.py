"""The Tanner graph of a parity-check matrix, and the results of an iterative decoder on it.

Arrays of bits and of LLRs have a row for each variable node and a column for each block.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...algebra.arrays import Array

#: Is told the state after each step of a decoder, by the names that the decoder gives it.
Watcher = Callable[..., None]


class Tanner:
    """Variable nodes and check nodes, with an edge for each 1 of H. Edges are numbered row by row.

    >>> graph = Tanner([[0, 1], [1, 2]], 3)
    >>> graph.syndromes(np.array([[0], [1], [1]])).ravel().tolist()
    [1, 0]
    """

    def __init__(self, checks: Sequence[Sequence[int]], variables: int) -> None:
        self.checks = checks
        self.variables = variables
        self.check_degrees = np.array([len(check) for check in checks])
        #: The two ends of each edge.
        self.check_of = np.repeat(np.arange(len(checks)), self.check_degrees)
        self.variable_of = np.array([variable for check in checks for variable in check], int)
        self.variable_degrees = np.bincount(self.variable_of, minlength=variables)

    @cached_property
    def checks_on(self) -> list[list[int]]:
        """For each variable node, its check nodes."""
        found: list[list[int]] = [[] for _ in range(self.variables)]
        for number, check in enumerate(self.checks):
            for variable in check:
                found[variable].append(number)
        return found

    def by_check(self, combine: np.ufunc, on_edges: Array) -> Array:
        """What lies on the edges of each check node, combined."""
        return combine.reduceat(on_edges, np.cumsum(self.check_degrees) - self.check_degrees)

    def by_variable(self, on_edges: Array) -> Array:
        """The sum over the edges of each variable node."""
        order = np.argsort(self.variable_of, kind="stable")
        return np.add.reduceat(on_edges[order], np.cumsum(self.variable_degrees) - self.variable_degrees)

    def syndromes(self, bits: Array) -> Array:
        return self.by_check(np.bitwise_xor, bits[self.variable_of])


class Estimate(NamedTuple):
    """A decoder's last hard decisions, whether a parity check fails on them, and the iterations that it took."""

    bits: Array
    failed: Array
    iterations: Array


class ActiveBlocks:
    """Which blocks are still being decoded, and the results of those that have stopped."""

    def __init__(self, variables: int, blocks: int) -> None:
        self.estimate = Estimate(np.zeros((variables, blocks), np.uint8), np.zeros(blocks, bool), np.zeros(blocks, int))
        self._blocks = np.arange(blocks)

    def __bool__(self) -> bool:
        return len(self._blocks) > 0

    def stop(self, stops: Array, bits: Array, failed: Array, iterations: int) -> Array:
        """Each array has a column for each block that was active. Returns which of them go on."""
        blocks = self._blocks[stops]
        self.estimate.bits[:, blocks] = bits[:, stops]
        self.estimate.failed[blocks] = failed[stops]
        self.estimate.iterations[blocks] = iterations
        self._blocks = self._blocks[~stops]
        return np.flatnonzero(~stops)
