"""Many sums of a few bits, each in what is left of one LUT.

The bits and a few of their sums are the columns of a covering code: every other sum is that of a few columns.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from amaranth.hdl import Cat, Module, Value

from fecgen.model.algebra.arrays import Array

from . import fenced

#: The search has a table of all sums.
MAX_BITS = 10


def covered_sums(m: Module, name: str, rows: Sequence[int], value: Value, *, lut: int) -> list[Value]:
    """For each row, the XOR of the bits that it picks. It leaves one input of its LUT free, wherever that pays."""
    shared = choose_shared(tuple(rows), len(value), lut)
    bits = fenced(m, f"{name}_bits", value)
    wires = [*bits, *fenced(m, f"{name}_shared", Cat((bits & mask).xor() for mask in shared))]
    columns = [*(1 << bit for bit in range(len(value))), *shared]
    terms: dict[int, list[Value]] = {0: []}
    for total in (queue := [0]):
        for column, wire in zip(columns, wires):
            if total ^ column not in terms:
                terms[total ^ column] = [*terms[total], wire]
                queue.append(total ^ column)
    return [Cat(terms[row]).xor() for row in rows]


@cache
def choose_shared(rows: tuple[int, ...], bits: int, lut: int) -> list[int]:
    """The sums to make first, each in one LUT. A greedy search adds one at a time, and then tries to replace each."""
    every = np.arange(1 << bits)
    candidates = every[(np.bitwise_count(every) > 1) & (np.bitwise_count(every) <= lut)]
    wanted = np.array(rows, int)

    def best_addition(shared: list[int]) -> tuple[int, int]:
        terms = _fewest_terms(every, shared)
        with_one = np.minimum(terms[wanted], terms[wanted ^ candidates[:, None]] + 1)
        luts = _luts(with_one, lut).sum(axis=1) + len(shared) + 1
        return int(luts.min()), int(candidates[luts.argmin()])

    shared: list[int] = []
    least = int(_luts(_fewest_terms(every, shared)[wanted], lut).sum())
    while len(candidates) and (found := best_addition(shared))[0] < least:
        shared.append(found[1])
        for _ in range(2 * len(shared)):
            least, other = best_addition(shared[1:])
            shared = [*shared[1:], other]
    return shared


def _fewest_terms(every: Array, shared: Sequence[int]) -> Array:
    terms = np.bitwise_count(every).astype(int)
    for column in shared:
        terms = np.minimum(terms, terms[every ^ column] + 1)
    return terms


def _luts(terms: Array, lut: int) -> Array:
    """For sums of so many terms and one more."""
    return np.asarray(-(-terms // (lut - 1)))
