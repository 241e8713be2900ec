"""From a matrix over GF(2) to a network of XOR gates, each of which fills one LUT.

The search is Paar's greedy elimination of common subexpressions, with two changes for FPGAs. It takes out sets of
up to a LUT's worth of terms instead of pairs, and counts its gain in LUTs. And it keeps to a depth by Kraft's
inequality: terms that are ready after d1, d2, ... levels can be summed within D levels exactly if
4^d1 + 4^d2 + ... <= 4^D.
"""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import count
from operator import xor

import numpy as np

from fecgen.model.algebra import gf2
from fecgen.model.algebra.arrays import Array

#: The terms from which each step of the search grows a set.
_SEEDS = 64
#: A matrix with more ones than this gets fewer attempts than `effort` asks for: chance matters less there.
_SMALL = 400
#: Gains are whole numbers, so that no rounding can differ between machines. This many make a term.
_UNIT = 8


@dataclass(frozen=True)
class Network:
    """Terms are numbered: first the inputs, then the gates, each of which sums some earlier terms."""

    #: The level at which each input is ready.
    arrivals: tuple[int, ...]
    gates: tuple[tuple[int, ...], ...]
    #: The term that is each output; None for a row of zeros.
    outputs: tuple[int | None, ...]

    @property
    def levels(self) -> list[int]:
        """The level of every term."""
        levels = list(self.arrivals)
        for gate in self.gates:
            levels.append(1 + max(levels[term] for term in gate))
        return levels

    @property
    def depth(self) -> int:
        levels = self.levels
        return max((levels[term] for term in self.outputs if term is not None), default=0)

    def matrix(self) -> list[int]:
        """The rows that the network computes."""
        sums = [1 << place for place in range(len(self.arrivals))]
        for gate in self.gates:
            sums.append(reduce(xor, (sums[term] for term in gate)))
        return [0 if term is None else sums[term] for term in self.outputs]


def plan_network(
    rows: Sequence[int],
    inputs: int,
    *,
    lut: int,
    arrivals: Sequence[int] | None = None,
    slack: int = 0,
    effort: int = 1,
    halves: bool = False,
) -> Network:
    """A network whose output i is the sum of the inputs that `rows[i]` picks. The same arguments give the same one.

    Its gates have up to `lut` inputs. It is at most `slack` levels deeper than the shallowest possible. `arrivals`
    gives the levels of logic in front of each input. `effort` is the number of attempts.

    With `halves`, there are twice the outputs, and row i is the sum of output i and output i + len(rows). The
    second is None, except for the longest rows if splitting those saves a level.

    >>> plan_network([0b0011111, 0b0101111, 0b1001111], 7, lut=4).gates
    ((0, 1, 2, 3), (4, 7), (5, 7), (6, 7))
    """
    arrivals = (0,) * inputs if arrivals is None else tuple(arrivals)
    if len(arrivals) != inputs or lut < 2 or any(row >> inputs for row in rows):
        raise ValueError(f"the rows and arrivals must be those of {inputs} inputs, and a LUT must have at least two")
    network = _best_network(tuple(rows), arrivals, slack, lut, halves, effort)
    computed = network.matrix()
    if halves:
        computed = [first ^ second for first, second in zip(computed, computed[len(rows) :])]
    if computed != list(rows):
        raise AssertionError("the XOR network does not compute its matrix")
    return network


def least_depth(terms: int, lut: int) -> int:
    """The levels of LUTs that it takes to sum so many terms."""
    return next(depth for depth in count() if lut**depth >= terms)


@lru_cache(maxsize=256)
def _best_network(
    rows: tuple[int, ...], arrivals: tuple[int, ...], slack: int, lut: int, halves: bool, effort: int
) -> Network:
    size = sum(row.bit_count() for row in rows)
    attempts = max(1, effort * _SMALL // max(size, _SMALL))
    networks = (_Search(rows, arrivals, slack, lut, halves, seed).run() for seed in range(attempts))
    return min(networks, key=lambda network: (len(network.gates), network.depth))


class _Search:
    """One greedy descent. `seed` breaks its ties."""

    def __init__(
        self, rows: Sequence[int], arrivals: Sequence[int], slack: int, lut: int, halves: bool, seed: int
    ) -> None:
        self.rows = rows
        self.arrivals = tuple(arrivals)
        self.lut = lut
        self.halves = halves
        self.distinct = list(dict.fromkeys(filter(None, rows)))
        self.random = np.random.RandomState(seed)  # unlike the newer generators, its stream never changes
        self.gates: list[tuple[int, ...]] = []
        self.levels = list(arrivals)
        #: For each term, the rows that still have to add it.
        self.uses = gf2.to_array(self.distinct, len(arrivals))[:, ::-1].T.copy()
        #: The number of the term in each line of `uses`.
        self.terms = np.arange(len(arrivals))
        #: For each row, the terms that no other row needs, which have left `uses`.
        self.private: list[list[int]] = [[] for _ in self.distinct]
        loads = [sum(lut ** arrivals[place] for place in gf2.ones(row)) for row in self.distinct]
        depth = least_depth(max(loads, default=0), lut)
        if halves and depth > max(arrivals) + 1 and max(loads) <= 2 * lut ** (depth - 1):
            depth -= 1
        self.depth = depth + slack
        #: The terms that each row ends up as, and what it has left of Kraft's bound for so many.
        self.parts = [-(-load // lut**self.depth) for load in loads]
        self.room = np.array([parts * lut**self.depth - load for parts, load in zip(self.parts, loads)], float)
        #: The terms that each row still has to do away with.
        self.excess = self.uses.sum(axis=0, dtype=int) - np.array(self.parts, int)

    def run(self) -> Network:
        while self._retire() and self._share():
            pass
        for term, uses in zip(self.terms.tolist(), self.uses):
            for row in np.flatnonzero(uses):
                self.private[row].append(term)
        sums = {row: dict(enumerate(it)) for row, it in zip(self.distinct, map(self._sum, self.private, self.parts))}
        outputs = (sums.get(row, {}).get(part) for part in range(1 + self.halves) for row in self.rows)
        return Network(self.arrivals, tuple(self.gates), tuple(outputs))

    def _retire(self) -> bool:
        """Set aside the terms that cannot be shared any more, and tell whether two are left."""
        shared = self.uses.sum(axis=1) > 1
        for line, row in zip(*np.nonzero(self.uses[~shared])):
            self.private[row].append(int(self.terms[~shared][line]))
        self.uses = self.uses[shared]
        self.terms = self.terms[shared]
        return len(self.terms) > 1

    def _share(self) -> bool:
        """Make a gate of the set of terms that saves the most, if any saves something."""
        gain, lines, rows, waste = max(self._candidates(), key=lambda candidate: candidate[0])
        if gain <= 0 or rows.sum() < 2:
            return False
        self.uses[lines] -= rows
        self.room -= waste * rows
        self.excess -= (len(lines) - 1) * rows.astype(int)
        gate = self._gate(self.terms[lines].tolist())
        self.uses = np.vstack([self.uses, rows])
        self.terms = np.append(self.terms, gate)
        return True

    def _candidates(self) -> list[tuple[float, Array, Array, float]]:
        """The best set found of each size: its gain, its lines of `uses`, the rows it serves, the room it wastes.

        A set grows from a busy term, by whichever term keeps most of its rows. Every other set keeps to terms of
        one level, since those waste no room.
        """
        uses = self.uses
        lut = self.lut
        levels = np.array(self.levels)[self.terms]
        weights = float(lut) ** levels
        busy = uses.sum(axis=1, dtype=int)
        # Of terms that keep as many rows, the least busy is the least loss to later sets.
        preference = ((self.random.randint(0, 64, len(uses)) - 16 * busy) / (32 * busy.max() + 128)).astype(np.float32)
        seeds = np.argsort(-busy - self.random.randint(0, 64, len(uses)) / 32, kind="stable")[:_SEEDS]
        sets = np.repeat(seeds, 2)[:, None]
        each = np.arange(len(sets))
        bias = np.tile(preference, (len(sets), 1))
        bias[::2][levels[seeds, None] != levels] = -np.inf
        common = uses[sets[:, 0]]
        packed = _packed(uses)
        found = []
        for size in range(2, min(lut, len(uses)) + 1):
            bias[each, sets[:, -1]] = -np.inf
            scores = _overlaps(_packed(common), packed) + bias
            added = scores.argmax(axis=1)
            common = common * uses[added] * np.isfinite(scores[each, added])[:, None]
            sets = np.column_stack([sets, added])
            waste = lut * weights[sets].max(axis=1) - weights[sets].sum(axis=1)
            served = common * (waste[:, None] <= self.room) * (levels[sets].max(axis=1) < self.depth)[:, None]
            gains = served @ self._savings(size) - _UNIT * (lut - 1)
            best = int((gains + (gains > 0) * preference[sets].sum(axis=1) / lut).argmax())
            found.append((float(gains[best]), sets[best], served[best], float(waste[best])))
        return found[::-1]

    def _savings(self, size: int) -> Array:
        """What each row gains when `size` of its terms become one.

        A LUT does away with lut-1 terms. A long row gains that fraction of a LUT, and a short one only whole LUTs.
        """
        step = self.lut - 1
        whole = -(-self.excess // step) - -(-(self.excess + 1 - size) // step)
        trust = np.clip(2 * self.lut + 2 - (self.excess + 1) // 2, 1, _UNIT - 1)
        return np.asarray(trust * step * whole + (_UNIT - trust) * (size - 1))

    def _sum(self, terms: list[int], parts: int) -> list[int]:
        """Huffman's tree of the earliest terms first, which has both the fewest gates and the least depth."""
        heap = sorted((self.levels[term], term) for term in terms)
        size = (len(heap) - parts - 1) % (self.lut - 1) + 2
        while len(heap) > parts:
            gate = self._gate([heapq.heappop(heap)[1] for _ in range(size)])
            heapq.heappush(heap, (self.levels[gate], gate))
            size = self.lut
        return [term for _, term in heap]

    def _gate(self, terms: list[int]) -> int:
        self.gates.append(tuple(sorted(terms)))
        self.levels.append(1 + max(self.levels[term] for term in terms))
        return len(self.levels) - 1


def _packed(matrix: Array) -> Array:
    """Each row of a matrix of bits in words of 64."""
    packed = np.zeros((len(matrix), -(-matrix.shape[1] // 64) * 8), np.uint8)
    packed[:, : -(-matrix.shape[1] // 8)] = np.packbits(matrix, axis=1)
    return packed.view(np.uint64)


def _overlaps(some: Array, others: Array) -> Array:
    """The ones that each packed row of `some` shares with each of `others`."""
    total = np.zeros((len(some), len(others)), np.float32)
    for word, other in zip(some.T, others.T):
        total += np.bitwise_count(word[:, None] & other)
    return total
