"""A sparse parity-check matrix, as rows of circulants. Any matrix is one, with circulants of size 1."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...algebra.arrays import Array
from ...decoders.iterative.tanner import Tanner
from ...errors import InputError

MAX_BITS = 1 << 17
MAX_ONES = 1 << 20
MAX_Z = 1024
#: The most ones in a row or a column.
MAX_DEGREE = 64
#: Longer cycles are not looked for.
MAX_GIRTH = 12


class Circulant(NamedTuple):
    """Its row i has a 1 in column i + shift."""

    column: int
    shift: int
    #: Its first row is empty, as in the one circulant that would close the staircase of DVB-S2 into a ring.
    is_cut: bool = False


@dataclass(frozen=True, eq=False)
class CheckMatrix:
    """Columns and rows are counted in circulants of size `z`.

    >>> matrix = CheckMatrix([[Circulant(0, 0), Circulant(1, 2)]], columns=2, z=3)
    >>> matrix.graph.checks
    [[0, 5], [1, 3], [2, 4]]
    """

    rows: Sequence[Sequence[Circulant]]
    columns: int
    z: int = 1
    #: So many of the last columns are sent interleaved: the first bit of each, then the second, and so on.
    interleaved: int = 0

    def __post_init__(self) -> None:
        weights = Counter(circulant.column for row in self.rows for circulant in row)
        if self.n > MAX_BITS or weights.total() * self.z > MAX_ONES or len(self.rows) * self.z > MAX_BITS:
            raise InputError(
                f"H has {len(self.rows) * self.z:,} rows, {self.n:,} columns and {weights.total() * self.z:,} ones; "
                f"the limits are {MAX_BITS:,} either way and {MAX_ONES:,} ones"
            )
        for what, degrees in (("row", map(len, self.rows)), ("column", (weights[it] for it in range(self.columns)))):
            for number, degree in enumerate(degrees, 1):
                if not 1 <= degree <= MAX_DEGREE:
                    which = "the base matrix" if self.z > 1 else "H"
                    raise InputError(
                        f"{what} {number} of {which}, counted from 1, has a weight of {degree}; "
                        f"the limits are 1 to {MAX_DEGREE}"
                    )

    @classmethod
    def of_checks(cls, checks: Sequence[Sequence[int]], n: int) -> "CheckMatrix":
        return cls([[Circulant(int(bit), 0) for bit in check] for check in checks], n)

    @property
    def n(self) -> int:
        return self.columns * self.z

    @cached_property
    def positions(self) -> Array:
        """Where the bits of each column lie in a codeword."""
        plain = (self.columns - self.interleaved) * self.z
        mixed = np.arange(plain, self.n).reshape(self.z, self.interleaved).T
        return np.vstack([np.arange(plain).reshape(-1, self.z), mixed])

    def variables(self, row: Sequence[Circulant], positions: Array) -> Array:
        """For each circulant, the variable node that it gives to each of the z check nodes, or -1."""
        columns, shifts, cuts = np.array(row).T
        found = positions[columns[:, None], (np.arange(self.z) + shifts[:, None]) % self.z]
        found[cuts == 1, 0] = -1
        return np.asarray(found)

    @cached_property
    def graph(self) -> Tanner:
        checks = (check for row in self.rows for check in self.variables(row, self.positions).T.tolist())
        return Tanner([[variable for variable in check if variable >= 0] for check in checks], self.n)

    @cached_property
    def girth(self) -> int | None:
        """The length of the shortest cycle; None if there is none up to `MAX_GIRTH`.

        Shifting moves every cycle onto the first bits of a column. The second bit serves where a cut circulant
        could be in the way.
        """
        shortest = MAX_GIRTH + 2
        for start in self.positions[:, : 1 + bool(self.interleaved)].ravel().tolist():
            shortest = _cycle_near(self.graph, start, shortest)
        return shortest if shortest <= MAX_GIRTH else None


def _cycle_near(graph: Tanner, start: int, longest: int) -> int:
    """Two paths from `start` that meet after d edges each close a cycle of at most 2d."""
    neighbours: list[Sequence[Sequence[int]]] = [graph.checks, graph.checks_on]
    came_from = {start: -1}
    for depth in range(1, longest // 2):
        reached: dict[int, int] = {}
        for node, parent in came_from.items():
            for other in neighbours[depth % 2][node]:
                if other in reached:
                    return 2 * depth
                if other != parent:
                    reached[other] = node
        came_from = reached
    return longest
