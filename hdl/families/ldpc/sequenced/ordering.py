"""The order of the circulants within each layer, and the clocks that an iteration then takes.

Neither that order nor the check node with which a layer starts changes a result. They are chosen so that a word which
two layers share is written back early by the first, and read late by the second.
"""

from collections.abc import Sequence
from itertools import pairwise

from fecgen.model.families.ldpc.layers import Row
from fecgen.model.families.ldpc.matrix import Circulant

from .issue import LEAST_WINDOW, TO_RELEASE
from .liftings import Lifting

#: A word that two sublayers share costs so much less for each further sublayer between them.
_DECAY = 0.25
#: The layers that are near enough to matter.
_NEIGHBOURS = (1, 2)


def arranged(lifting: Lifting, rows: Sequence[Row], order: Sequence[int]) -> list[list[Circulant]]:
    """The circulants of each row, in the order of reading that suits this `order` of the rows."""
    z = lifting.z
    folds = lifting.folds
    shifts = [{it.column: it.shift for it in row.circulants} for row in rows]

    def closeness(column: int, shift: int, place: int, side: int) -> float:
        """To the uses of a word by the layers before that in this place, or by those after it."""
        total = 0.0
        for apart in _NEIGHBOURS:
            other = shifts[order[(place + side * apart) % len(order)]]
            if column in other:
                total += _DECAY ** (apart * folds - side * (other[column] - shift) % folds)
        return total

    for place, number in enumerate(order):
        own = shifts[number]
        if not (rows[number].is_equality or any(it.is_cut for it in rows[number].circulants)):
            sides = (-1, 1) if place == len(order) - 1 else (-1,)
            costs = [
                sum(closeness(column, shift + turn, place, side) for column, shift in own.items() for side in sides)
                for turn in range(folds)
            ]
            shifts[number] = {column: (shift + costs.index(min(costs))) % z for column, shift in own.items()}

    places = {number: place for place, number in enumerate(order)}
    found = []
    for number, row in enumerate(rows):
        turned = [it._replace(shift=shifts[number][it.column]) for it in row.circulants]
        if (place := places.get(number, -1)) >= 0:
            lateness = {it: closeness(*it[:2], place, -1) - closeness(*it[:2], place, 1) for it in turned}
            turned.sort(key=lateness.__getitem__)
        found.append(turned)
    return found


def pass_clocks(lifting: Lifting, rows: Sequence[Sequence[Circulant]], *, minima: int) -> int:
    """The most clocks of a pass through these rows, as the `IssueUnit` gives them out. `minima` is that read stage."""
    folds = lifting.folds
    sublayers = [[(it.column, (fold + it.shift) % folds) for it in row] for row in rows for fold in range(folds)]
    released: dict[tuple[int, int], int] = {}
    clock = written = 0
    ends = [0]
    for _ in range(3):
        for words in sublayers:
            for word in words:
                clock = max(clock + 1, released.get(word, 0))
            clock = max(clock, written)
            written = clock + max(len(words), LEAST_WINDOW)
            first_write = written - len(words) + 1
            released |= {word: first_write + place + minima + TO_RELEASE for place, word in enumerate(words)}
        ends.append(clock)
    return max(later - earlier for earlier, later in pairwise(ends))
