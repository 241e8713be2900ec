"""The orders in which the second encoder reads a block."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice
from math import gcd
from typing import ClassVar

import numpy as np

from ...algebra.arrays import Array
from ...codes.settings import Settings
from ...errors import InputError, check_range, quoted
from ...formats.matrices.permutations import checked_permutation, read_permutation, shuffled
from .lte_sizes import LTE

MAX_BITS = 1 << 16


@dataclass(frozen=True)
class Interleaver(ABC):
    size: int

    @property
    @abstractmethod
    def order(self) -> Array:
        """At step i, the second encoder reads the bit `order[i]`."""

    @abstractmethod
    def setting(self) -> dict[str, object]: ...


@dataclass(frozen=True)
class Qpp(Interleaver):
    """A quadratic permutation polynomial.

    >>> Qpp(8, 1, 2).order.tolist()
    [0, 3, 2, 5, 4, 7, 6, 1]
    """

    f1: int
    f2: int

    def __post_init__(self) -> None:
        if len(np.unique(self.order)) < self.size:
            raise InputError(
                f"qpp={self.f1}/{self.f2} is no permutation of {self.size:,} bits; "
                "make f1 prime to k, and let every prime factor of k divide f2"
            )

    @cached_property
    def order(self) -> Array:
        i = np.arange(self.size, dtype=np.int64)
        return (self.f1 % self.size * i + self.f2 % self.size * i * i) % self.size

    def setting(self) -> dict[str, object]:
        return {"interleaver": "lte"} if self.is_lte else {"qpp": (self.f1, self.f2)}

    @property
    def is_lte(self) -> bool:
        return LTE.get(self.size) == (self.f1, self.f2)

    @classmethod
    def of_lte(cls, size: int) -> "Qpp":
        _check_size("LTE", size, LTE)
        return cls(size, *LTE[size])


@dataclass(frozen=True)
class Umts(Interleaver):
    """3GPP TS 25.212, 4.2.3.2.3. The block is written into rows, and read by columns.

    Within a row, the places are the powers of a primitive root, with a stride of that row's own. The rows are
    permuted too, and places beyond the block are skipped.

    >>> Umts(40).order[:10].tolist()
    [39, 25, 17, 9, 1, 35, 27, 21, 11, 5]
    """

    def __post_init__(self) -> None:
        _check_size("UMTS", self.size, range(40, 5115))

    @property
    def _is_special(self) -> bool:
        return 481 <= self.size <= 530

    @cached_property
    def rows(self) -> Sequence[int]:
        """In the order of reading."""
        if self.size <= 200 or self._is_special:
            return range(5 if self.size < 160 else 10)[::-1]
        if 2281 <= self.size <= 2480 or 3161 <= self.size <= 3210:
            return 19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 16, 13, 17, 15, 3, 1, 6, 11, 8, 10
        return 19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 10, 8, 13, 17, 3, 1, 16, 6, 15, 11

    @cached_property
    def prime(self) -> int:
        return 53 if self._is_special else next(p for p in _primes() if self.size <= len(self.rows) * (p + 1))

    @cached_property
    def columns(self) -> int:
        p = self.prime
        return p if self._is_special else next(it for it in (p - 1, p, p + 1) if self.size <= len(self.rows) * it)

    @cached_property
    def strides(self) -> list[int]:
        """For each row in the order of reading."""
        return [1, *islice((q for q in _primes() if gcd(q, self.prime - 1) == 1), len(self.rows) - 1)]

    @cached_property
    def places(self) -> list[int]:
        """For each exponent, the place in a row."""
        p = self.prime
        cycles = ([pow(root, exponent, p) for exponent in range(p - 1)] for root in count(2))
        powers = next(cycle for cycle in cycles if len(set(cycle)) == p - 1)
        return [power - 1 for power in powers] if self.columns == p - 1 else powers

    @property
    def swaps(self) -> bool:
        """Whether the first row to be read exchanges its first place and its last."""
        return self.columns == self.prime + 1 and self.size == len(self.rows) * self.columns

    @cached_property
    def order(self) -> Array:
        p = self.prime
        within = np.array([[*(self.places[j * q % (p - 1)] for j in range(p - 1)), 0, p] for q in self.strides])
        if self.swaps:
            within[0, [0, p]] = within[0, [p, 0]]
        read = (np.array(self.rows)[:, None] * self.columns + within[:, : self.columns]).T.ravel()
        return np.asarray(read[read < self.size])

    def setting(self) -> dict[str, object]:
        return {"interleaver": "umts"}


@dataclass(frozen=True)
class Ccsds(Interleaver):
    """CCSDS 131.0-B, 6.3, counted from 0. Each quarter of the steps strides through the bytes by a prime of its own.

    >>> Ccsds(1784).order[:4].tolist()
    [3, 170, 299, 466]
    """

    #: For each quarter: the pair of bits in a byte that it reads, and its stride.
    quarters: ClassVar = ((1, 37), (0, 31), (3, 47), (2, 43))
    #: The bytes by which an odd step is ahead of an even one.
    lead: ClassVar = 21

    def __post_init__(self) -> None:
        _check_size("CCSDS", self.size, (1784, 3568, 7136, 8920))

    @cached_property
    def order(self) -> Array:
        length = self.size // 8
        j, is_odd = np.divmod(np.arange(2 * length), 2)
        return np.concatenate(
            [8 * ((stride * j + self.lead * is_odd) % length) + 2 * pair + 1 - is_odd for pair, stride in self.quarters]
        )

    def setting(self) -> dict[str, object]:
        return {"interleaver": "ccsds"}


@dataclass(frozen=True)
class Listed(Interleaver):
    places: tuple[int, ...]
    #: That from which they were drawn, if they were.
    seed: int | None = None

    @cached_property
    def order(self) -> Array:
        return np.array(self.places)

    def setting(self) -> dict[str, object]:
        return {"permutation": self.places} if self.seed is None else {"seed": self.seed}


_STANDARDS = {"lte": Qpp.of_lte, "umts": Umts, "ccsds": Ccsds}
KEYS = ("interleaver", "qpp", "permutation", "seed")


def interleaver_of(
    size: int,
    *,
    interleaver: str | None = None,
    qpp: Sequence[int] | None = None,
    permutation: Sequence[int] | None = None,
    seed: int | None = None,
) -> Interleaver:
    given = [key for key, value in zip(KEYS, (interleaver, qpp, permutation, seed)) if value is not None]
    if len(given) > 1:
        raise InputError(f"a turbo code has one interleaver, and {given[0]} and {given[1]} each name one")
    if interleaver is not None:
        if interleaver not in _STANDARDS:
            raise InputError(
                f"interleaver is lte, umts or ccsds, not {quoted(interleaver)}; "
                "for one of your own, write qpp=F1/F2, permutation=FILE or seed=N"
            )
        return _STANDARDS[interleaver](size)
    check_range("k", size, 2, MAX_BITS)
    if qpp is not None:
        if len(qpp) != 2 or min(qpp) < 0:
            raise InputError("qpp is the two coefficients f1 and f2, as in qpp=3/10")
        return Qpp(size, *qpp)
    if permutation is not None:
        return Listed(size, tuple(checked_permutation(permutation, size, "k")))
    seed = 1 if seed is None else seed
    return Listed(size, tuple(shuffled(size, seed)), seed)


def interleaver_keys(settings: Settings) -> dict[str, object]:
    readers = {
        "interleaver": lambda: settings.text("interleaver").lower(),
        "qpp": lambda: settings.integers("qpp"),
        "permutation": lambda: read_permutation(settings),
        "seed": lambda: settings.integer("seed"),
    }
    return {key: read() for key, read in readers.items() if key in settings}


def _primes() -> Iterable[int]:
    return (number for number in count(7) if all(number % factor for factor in range(2, number)))


def _check_size(standard: str, size: int, sizes: Iterable[int]) -> None:
    if size not in sizes:
        nearest = [*[it for it in sizes if it < size][-1:], *[it for it in sizes if it > size][:1]]
        verb = "sizes are" if len(nearest) > 1 else "size is"
        raise InputError(f"{standard} has no k={size}; the nearest {verb} {' and '.join(map(str, nearest))}")
