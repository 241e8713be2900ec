"""The graph of a check matrix, and what an iterative decoder makes of some words on it.

Arrays of bits and of values have a row for each variable and a column for each block.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...algebra.arrays import Array

#: Is told the state after each step of a decoder, by the names that the decoder gives it.
Watcher = Callable[..., None]


class Tanner:
    """Variables and checks, with an edge for each 1 of H. Edges are numbered check by check.

    >>> graph = Tanner([[0, 1], [1, 2]], 3)
    >>> graph.syndromes(np.array([[0], [1], [1]])).ravel().tolist()
    [1, 0]
    """

    def __init__(self, checks: Sequence[Sequence[int]], variables: int) -> None:
        self.checks, self.variables = checks, variables
        self.check_degrees = np.array([len(check) for check in checks])
        #: The two ends of each edge.
        self.check_of = np.repeat(np.arange(len(checks)), self.check_degrees)
        self.variable_of = np.array([variable for check in checks for variable in check], int)
        self.variable_degrees = np.bincount(self.variable_of, minlength=variables)

    @cached_property
    def checks_on(self) -> list[list[int]]:
        """For each variable, the checks that it is in."""
        found: list[list[int]] = [[] for _ in range(self.variables)]
        for number, check in enumerate(self.checks):
            for variable in check:
                found[variable].append(number)
        return found

    def by_check(self, combine: np.ufunc, on_edges: Array) -> Array:
        """What lies on the edges of each check, combined."""
        return combine.reduceat(on_edges, np.cumsum(self.check_degrees) - self.check_degrees)

    def by_variable(self, on_edges: Array) -> Array:
        """The sum over the edges of each variable."""
        order = np.argsort(self.variable_of, kind="stable")
        return np.add.reduceat(on_edges[order], np.cumsum(self.variable_degrees) - self.variable_degrees)

    def syndromes(self, bits: Array) -> Array:
        return self.by_check(np.bitwise_xor, bits[self.variable_of])


class Guess(NamedTuple):
    """The last word of a decoder, whether some check fails on it, and the iterations that it took."""

    bits: Array
    failed: Array
    iterations: Array


class Running:
    """Which blocks are still being decoded, and the results of those that have stopped."""

    def __init__(self, variables: int, blocks: int) -> None:
        self.guess = Guess(np.zeros((variables, blocks), np.uint8), np.zeros(blocks, bool), np.zeros(blocks, int))
        self._blocks = np.arange(blocks)

    def __bool__(self) -> bool:
        return len(self._blocks) > 0

    def stop(self, stops: Array, bits: Array, failed: Array, iterations: int) -> Array:
        """Each array has a column for each block that was running. Returns which of them go on."""
        blocks = self._blocks[stops]
        self.guess.bits[:, blocks] = bits[:, stops]
        self.guess.failed[blocks] = failed[stops]
        self.guess.iterations[blocks] = iterations
        self._blocks = self._blocks[~stops]
        return np.flatnonzero(~stops)
