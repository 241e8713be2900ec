"""The order in which min-sum updates the check nodes. The model fixes it, so no option of a core changes a result.

A layer is a row of circulants. Its z check nodes must share no variable node, since a core updates any number of them
at once. So where a block of H has weight two, its second circulant gets a copy of that column. A layer of equality
constraints, which are check nodes of degree two without offset, passes the posterior LLRs to the copy before that
row, and the extrinsic information back after it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import count, product
from typing import NamedTuple

import numpy as np

from ...algebra.arrays import Array
from ...decoders.iterative.min_sum import Layer
from .matrix import CheckMatrix, Circulant

#: Up to so many rows, the order is searched for.
_FEW_ROWS = 160
#: What a column costs that two layers share, if they are one and two places apart.
_COSTS = (3, 1)


class Row(NamedTuple):
    circulants: tuple[Circulant, ...]
    is_equality: bool = False


@dataclass(frozen=True, eq=False)
class Layers:
    matrix: CheckMatrix
    rows: list[Row]
    #: The numbers of the rows, as an iteration updates them. Equality constraints occur more than once.
    order: list[int]
    #: For each copy, the column that it stands for. The copies are numbered after the columns.
    copied: list[int]

    @classmethod
    def of(cls, matrix: CheckMatrix, punctured: set[int]) -> "Layers":
        """`punctured` are the columns of parity that are punctured whole."""
        informative = _informative(matrix.rows, punctured)
        columns = tuple(frozenset(circulant.column for circulant in row) for row in informative)
        row_order = _least_overlap_order(columns) if len(informative) <= _FEW_ROWS else _colouring_order(columns)

        copies: dict[tuple[int, int], int] = {}
        sequence: list[Row] = []
        for number in row_order:
            row, equalities = _on_copies(informative[number], copies, matrix.columns)
            sequence += [*equalities, row, *equalities]
        # All updates of an equality constraint are one row, and so share their messages.
        keys = [row if row.is_equality else place for place, row in enumerate(sequence)]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        order = [numbers[key] for key in keys]
        rows = list(dict(zip(order, sequence)).values())
        return cls(matrix, rows, _without_idle_equalities(rows, order), [column for column, _ in copies])

    @property
    def columns(self) -> int:
        return self.matrix.columns + len(self.copied)

    @cached_property
    def max_variable_degree(self) -> int:
        """The most check-to-variable messages that add up in one posterior LLR."""
        return max(Counter(circulant.column for row in self.rows for circulant in row.circulants).values())

    def for_min_sum(self, offset: int) -> tuple[list[Layer], list[int]]:
        """The layers and their order. Rows that follow each other and share no column make one layer."""
        matrix = self.matrix
        copies = np.arange(matrix.n, self.columns * matrix.z).reshape(-1, matrix.z)
        positions = np.vstack([matrix.positions, copies])
        groups: list[list[int]] = []
        taken: set[int] = set()
        for index in self.order:
            row = self.rows[index]
            own = {circulant.column for circulant in row.circulants}
            if not groups or own & taken or row.is_equality or self.rows[groups[-1][0]].is_equality:
                groups.append([])
                taken = set()
            groups[-1].append(index)
            taken |= own
        numbers = {group: number for number, group in enumerate(dict.fromkeys(map(tuple, groups)))}
        layers = [
            Layer(
                _side_by_side([matrix.variables(self.rows[index].circulants, positions) for index in group]),
                0 if self.rows[group[0]].is_equality else offset,
            )
            for group in numbers
        ]
        return layers, [numbers[tuple(group)] for group in groups]


def _informative(rows: Sequence[Sequence[Circulant]], punctured: set[int]) -> list[Sequence[Circulant]]:
    """A check node with a punctured variable node of degree one gives no extrinsic information, and is dropped.

    It stays only if another of its variable nodes would be left with no check node.
    """
    weights = Counter(circulant.column for row in rows for circulant in row)
    kept = []
    for row in reversed(rows):
        own = Counter(circulant.column for circulant in row)
        alone = {column for column, weight in own.items() if weights[column] == weight}
        if alone and alone <= punctured and any(own[column] == 1 for column in alone):
            weights -= own
        else:
            kept.append(row)
    return kept[::-1]


def _side_by_side(parts: Sequence[Array]) -> Array:
    z = parts[0].shape[1]
    whole = np.full((max(map(len, parts)), len(parts) * z), -1)
    for place, part in enumerate(parts):
        whole[: len(part), place * z : (place + 1) * z] = part
    return whole


@lru_cache(maxsize=128)
def _least_overlap_order(columns: tuple[frozenset[int], ...]) -> list[int]:
    """An order in which neighbours share few columns, since a pipeline must wait for those. It is a ring."""
    size = len(columns)
    shared = [[len(a & b) for b in columns] for a in columns]
    order = list(range(size))

    def cost(*places: int) -> int:
        return sum(
            weight * shared[order[place]][order[(place + side * apart) % size]]
            for place in places
            for apart, weight in enumerate(_COSTS, 1)
            for side in (-1, 1)
        )

    for _ in range(size):
        earlier = list(order)
        for a, b in product(range(1, size), repeat=2):
            if a < b:
                before = cost(a, b)
                order[a], order[b] = order[b], order[a]
                if cost(a, b) >= before:
                    order[a], order[b] = order[b], order[a]
        if order == earlier:
            break
    return order


def _colouring_order(columns: Sequence[frozenset[int]]) -> list[int]:
    """Each row gets the first colour that none of its columns has yet."""
    used: dict[int, set[int]] = {}
    colours = []
    for row in columns:
        taken = set[int]().union(*(used.setdefault(column, set()) for column in row))
        colours.append(next(colour for colour in count() if colour not in taken))
        for column in row:
            used[column].add(colours[-1])
    return sorted(range(len(columns)), key=colours.__getitem__)


def _on_copies(row: Sequence[Circulant], copies: dict[tuple[int, int], int], first: int) -> tuple[Row, list[Row]]:
    """The row on copies, which are numbered from `first`; and the equality constraints of those copies."""
    seen: Counter[int] = Counter()
    circulants = []
    equalities = []
    for circulant in row:
        column = circulant.column
        if seen[column]:
            copy = copies.setdefault((column, seen[column]), first + len(copies))
            circulant = circulant._replace(column=copy)
            equalities.append(Row((Circulant(column, 0), Circulant(copy, 0)), is_equality=True))
        circulants.append(circulant)
        seen[column] += 1
    return Row(tuple(circulants)), equalities


def _without_idle_equalities(rows: Sequence[Row], order: Sequence[int]) -> list[int]:
    """An equality constraint has nothing to do if it was the last to touch both its columns."""
    kept: list[int] = []
    last: dict[int, int] = {}
    for index in order:
        columns = [circulant.column for circulant in rows[index].circulants]
        if any(last.get(column) != index for column in columns):
            kept.append(index)
        last |= dict.fromkeys(columns, index)
    return kept
