"""The order in which min-sum takes the checks. The model fixes it, so no option of a core changes a result.

A layer is a row of circulants. Its z checks must share no bit, since a core works on any number of them at once.
So where a row has two circulants in one column, the second gets a *copy* of that column. A layer of checks on two
bits, a *tie*, passes the totals to the copy before that row, and the messages back after it.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, product
from typing import NamedTuple

import numpy as np

from ...algebra.arrays import Array
from ...decoders.iterative.min_sum import Layer
from .matrix import CheckMatrix, Circulant

#: Up to so many rows, the order is searched for.
_FEW_ROWS = 160
#: What a column costs that two layers share, one and two turns apart.
_COSTS = (3, 1)


class Row(NamedTuple):
    circulants: tuple[Circulant, ...]
    is_tie: bool = False


@dataclass(frozen=True, eq=False)
class Layers:
    matrix: CheckMatrix
    rows: list[Row]
    #: The number of the row that has each turn of an iteration.
    turns: list[int]
    #: For each copy, the column that it stands for. The copies are numbered after the columns.
    copied: list[int]

    @classmethod
    def of(cls, matrix: CheckMatrix, unsent: set[int]) -> "Layers":
        """`unsent` are the columns of parity that are punctured whole."""
        useful = _useful(matrix.rows, unsent)
        columns = [{circulant.column for circulant in row} for row in useful]
        order = _apart(columns) if len(useful) <= _FEW_ROWS else _by_colour(columns)

        copies: dict[tuple[int, int], int] = {}
        sequence: list[Row] = []
        for number in order:
            row, ties = _without_doubles(useful[number], copies, matrix.columns)
            sequence += [*ties, row, *ties]
        numbers: dict[object, int] = {}
        turns = [numbers.setdefault(row if row.is_tie else place, len(numbers)) for place, row in enumerate(sequence)]
        rows = list(dict(zip(turns, sequence)).values())
        return cls(matrix, rows, _without_idle_ties(rows, turns), [column for column, _ in copies])

    @property
    def columns(self) -> int:
        return self.matrix.columns + len(self.copied)

    @cached_property
    def most_messages(self) -> int:
        """The most that add up in one total."""
        return max(Counter(circulant.column for row in self.rows for circulant in row.circulants).values())

    def for_min_sum(self, offset: int) -> tuple[list[Layer], list[int]]:
        """The layers and their turns. Rows that follow each other and share no column make one layer."""
        matrix = self.matrix
        copies = np.arange(matrix.n, self.columns * matrix.z).reshape(-1, matrix.z)
        positions = np.vstack([matrix.positions, copies])
        groups: list[list[int]] = []
        taken: set[int] = set()
        for turn in self.turns:
            row = self.rows[turn]
            own = {circulant.column for circulant in row.circulants}
            if not groups or own & taken or row.is_tie or self.rows[groups[-1][0]].is_tie:
                groups.append([])
                taken = set()
            groups[-1].append(turn)
            taken |= own
        numbers = {group: number for number, group in enumerate(dict.fromkeys(map(tuple, groups)))}
        layers = [
            Layer(
                _side_by_side([matrix.variables(self.rows[turn].circulants, positions) for turn in group]),
                0 if self.rows[group[0]].is_tie else offset,
            )
            for group in numbers
        ]
        return layers, [numbers[tuple(group)] for group in groups]


def _useful(rows: Sequence[Sequence[Circulant]], unsent: set[int]) -> list[Sequence[Circulant]]:
    """A check that is alone on a bit which nobody hears can always be met, and has nothing to say.

    It stays only if another of its bits would be left in no check.
    """
    weights = Counter(circulant.column for row in rows for circulant in row)
    kept = []
    for row in reversed(rows):
        own = Counter(circulant.column for circulant in row)
        alone = {column for column, weight in own.items() if weights[column] == weight}
        if alone and alone <= unsent and any(own[column] == 1 for column in alone):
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


def _apart(columns: Sequence[set[int]]) -> list[int]:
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


def _by_colour(columns: Sequence[set[int]]) -> list[int]:
    """Each row gets the first colour that none of its columns has yet."""
    used: dict[int, set[int]] = {}
    colours = []
    for row in columns:
        taken = set[int]().union(*(used.setdefault(column, set()) for column in row))
        colours.append(next(colour for colour in count() if colour not in taken))
        for column in row:
            used[column].add(colours[-1])
    return sorted(range(len(columns)), key=colours.__getitem__)


def _without_doubles(row: Sequence[Circulant], copies: dict[tuple[int, int], int], first: int) -> tuple[Row, list[Row]]:
    """The row on copies, which are numbered from `first`; and its ties."""
    seen: Counter[int] = Counter()
    circulants, ties = [], []
    for circulant in row:
        column = circulant.column
        if seen[column]:
            copy = copies.setdefault((column, seen[column]), first + len(copies))
            circulant = circulant._replace(column=copy)
            ties.append(Row((Circulant(column, 0), Circulant(copy, 0)), is_tie=True))
        circulants.append(circulant)
        seen[column] += 1
    return Row(tuple(circulants)), ties


def _without_idle_ties(rows: Sequence[Row], turns: Sequence[int]) -> list[int]:
    """A tie has nothing to do if it was the last to touch both its columns."""
    kept: list[int] = []
    last: dict[int, int] = {}
    for turn in turns:
        columns = [circulant.column for circulant in rows[turn].circulants]
        if any(last.get(column) != turn for column in columns):
            kept.append(turn)
        last |= dict.fromkeys(columns, turn)
    return kept
