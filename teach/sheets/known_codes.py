"""The distances that the classical codes reach, as they are or shortened, punctured and extended."""

from collections.abc import Iterator
from itertools import count, takewhile
from math import comb
from typing import NamedTuple

_GOLAY = {2: [(23, 12, 7), (24, 12, 8)], 3: [(11, 6, 5), (12, 6, 6)]}


class Known(NamedTuple):
    n: int
    k: int
    distance: int
    name: str


def best_known(n: int, k: int, q: int) -> tuple[int, str]:
    """The largest minimum distance of an (n, k) code that comes from a classical one, and which that is.

    >>> best_known(22, 12, 2)
    (6, 'the Golay code (23,12), punctured')
    """
    return max(
        (_fitted(code, n, k) for code in _classical(n, k, q) if code.k >= k), key=lambda it: (it[0], -it[1].count(","))
    )


def _fitted(code: Known, n: int, k: int) -> tuple[int, str]:
    """Shortening takes a symbol off n and k alike. Puncturing takes one off n, and at most 1 off the distance."""
    excess = code.n - (code.k - k) - n
    changes = {"shortened": code.k > k, "punctured": excess > 0, "with zeros appended": excess < 0}
    steps = [change for change, is_made in changes.items() if is_made]
    return code.distance - max(0, excess), ", ".join([f"the {code.name} code ({code.n},{code.k})", *steps])


def _classical(n: int, k: int, q: int) -> Iterator[Known]:
    yield from (Known(*sizes, "Golay") for sizes in _GOLAY.get(q, []))
    yield Known(n, 1, n, "repetition")
    yield Known(n, n - 1, 2, "single parity-check")
    yield Known(n, n, 1, "trivial")
    if k <= q:
        yield Known(min(n, q + 1), k, min(n, q + 1) - k + 1, "Reed-Solomon")
    for m in takewhile(lambda m: q ** (m - 1) <= 2 * n, count(2)):
        length = (q**m - 1) // (q - 1)
        yield Known(length, length - m, 3, "Hamming")
        yield Known(length, m, q ** (m - 1), "simplex")
        if q == 2:
            yield from (
                Known(2**m, sum(comb(m, i) for i in range(r + 1)), 2 ** (m - r), "Reed-Muller") for r in range(m)
            )
        if q**m <= 4 * n:
            yield from _bch(q**m - 1, q)


def _bch(n: int, q: int) -> Iterator[Known]:
    """The primitive narrow-sense codes. With an overall check symbol, each has one more consecutive root."""
    roots: set[int] = set()
    for last in range(1, n):
        power = last
        while power not in roots:
            roots.add(power)
            power = power * q % n
        if last + 1 not in roots:
            yield Known(n, n - len(roots), last + 1, "BCH")
            yield Known(n + 1, n - len(roots), last + 2, "extended BCH")
