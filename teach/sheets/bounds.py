"""What the classical bounds say about the distance of a linear code."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from math import log10

from fecgen.model import InputError
from fecgen.model.algebra.field import split_order
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.errors import check_range

from ..pages.formats import table_data
from ..tables import Column, Table
from .known_codes import best_known
from .sheet import Sheet

MAX_LENGTH = 8192
#: A larger number is not written out.
_LARGEST_SHOWN = 10**15


@dataclass(frozen=True)
class Bound:
    name: str
    distance: int
    reason: str
    #: No code is better. Otherwise some code is as good.
    is_upper: bool = True

    def standing(self, distance: int) -> str:
        gap = distance - self.distance
        if gap > 0:
            return "impossible" if self.is_upper else f"{gap} above"
        return f"{-gap} below" if gap else "meets it"


@dataclass(frozen=True)
class PackingBound(Bound):
    """Only a perfect code meets it. A code may have the largest distance that it allows, and leave room."""

    #: The distance of a perfect code of these sizes, if the balls could fill the space.
    perfect: int | None = None

    def standing(self, distance: int) -> str:
        if distance == self.perfect:
            return "meets it"
        return "allowed" if distance == self.distance else super().standing(distance)


def _balls(n: int, q: int) -> Iterator[int]:
    """The words within a distance of 0, 1, 2, ... from a given one."""
    total = shell = 1
    for radius in range(n + 1):
        yield total
        shell = shell * (n - radius) * (q - 1) // (radius + 1)
        total += shell


def _words(count: int) -> str:
    return f"{count:,} word{'s' * (count > 1)}" if count < _LARGEST_SHOWN else f"about 10^{round(log10(count))} words"


def is_perfect(n: int, k: int, q: int, distance: int) -> bool:
    """Whether the balls around the codewords fill the space."""
    return hamming(n, k, q).perfect == distance


def singleton(n: int, k: int, q: int) -> Bound:
    return Bound("Singleton", n - k + 1, f"n - k + 1 = {n - k + 1}")


def hamming(n: int, k: int, q: int) -> PackingBound:
    syndromes = q ** (n - k)
    fitting = list(takewhile(lambda size: size <= syndromes, _balls(n, q)))
    t = len(fitting) - 1
    is_full = fitting[-1] == syndromes
    reason = f"t = {t} is the most: a ball of {_words(fitting[-1])} {'fills' if is_full else 'fits into'} {q}^{n - k}"
    return PackingBound("Hamming", min(n, 2 * t + 2), reason, perfect=2 * t + 1 if is_full else None)


def plotkin(n: int, k: int, q: int) -> Bound:
    total = n * (q - 1) * q ** (k - 1)
    words = q**k - 1
    return Bound("Plotkin", total // words, f"the mean weight of a nonzero codeword is at most {total / words:.6g}")


def griesmer(n: int, k: int, q: int) -> Bound:
    def length(distance: int) -> int:
        steps = min(k, distance.bit_length())
        return sum(ceil_div(distance, q**i) for i in range(steps)) + k - steps

    distance = bisect_right(range(1, n + 1), n, key=length)
    reason = f"d = {distance} needs n = {length(distance)}, and d = {distance + 1} needs n = {length(distance + 1)}"
    return Bound("Griesmer", distance, reason)


def gilbert_varshamov(n: int, k: int, q: int) -> Bound:
    """A column of H is left as long as the sums of d - 2 of the other n - 1 do not take them all."""
    syndromes = q ** (n - k)
    taken = list(takewhile(lambda size: size < syndromes, _balls(n - 1, q)))
    reason = "every code has that"
    if taken:
        reason = f"sums of up to {len(taken) - 1} of {n - 1} columns, {_words(taken[-1])}, leave one of {q}^{n - k}"
    return Bound("Gilbert-Varshamov", len(taken) + 1, reason, is_upper=False)


def all_bounds(n: int, k: int, q: int) -> list[Bound]:
    return [bound(n, k, q) for bound in (singleton, hamming, plotkin, griesmer, gilbert_varshamov)]


def bounds_table(bounds: list[Bound], distance: int | None) -> Table:
    columns = [Column("bound", "bound"), Column("kind", "says"), Column("distance", "d")]
    columns += [Column("standing", f"d = {distance}"), Column("reason", "because")]
    rows = [
        [it.name, "at most" if it.is_upper else "some code has", it.distance, it.standing(distance or 0), it.reason]
        for it in bounds
    ]
    table = Table("bounds", "Bounds", columns, rows, stepped=False)
    return table if distance else table.without("standing")


def bounds_sheet(n: int, k: int, *, q: int = 2, distance: int | None = None) -> Sheet:
    """The bounds on the distance of a linear (n, k) code over GF(q), and how `distance` stands against them.

    >>> bounds_sheet(23, 12)["bounds"]["distance"]
    [12, 8, 11, 8, 5]
    """
    split_order(q)
    if k > n:
        raise InputError(f"k={k} is above n={n}; the length comes first")
    check_range("n", n, 1, MAX_LENGTH)
    check_range("k", k, 1, n)
    if distance is not None:
        check_range("distance", distance, 1, n)
    bounds = all_bounds(n, k, q)
    table = bounds_table(bounds, distance)
    known, name = best_known(n, k, q)
    least = max(known, bounds[-1].distance)
    most = min(it.distance for it in bounds if it.is_upper)
    facts: dict[str, object] = {"best_distance_at_least": least, "best_distance_at_most": most}
    facts["reached_by"] = name if known == least else "the argument of Gilbert and Varshamov"
    if distance is not None:
        facts["exists"] = "yes" if distance <= least else "no" if distance > most else "these bounds cannot tell"
    data = {"n": n, "k": k, "q": q, **facts, "bounds": table_data(table)}
    return Sheet(f"Linear ({n},{k}) codes over GF({q})", f"n={n},k={k},q={q}", [table], facts, data)
