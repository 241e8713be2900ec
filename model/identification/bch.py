"""Which BCH code these words belong to, from the factor that they share."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, reduce
from math import gcd
from typing import NamedTuple

import numpy as np

from ..algebra import gf2, gf2_poly
from ..algebra.arrays import Array
from ..algebra.field import Field
from ..algebra.poly import Poly
from ..errors import InputError
from ..families.bch import BCH, MAX_ERRORS
from .blocks import Trial
from .evidence import CERTAIN, SEARCH, USUAL, counted, is_majority, unusual
from .results import Candidate
from .roots import Run, runs
from .views import View, framings, subsets

_MAX_FIELD_BITS = 16
_MAX_WORDS = 15
_FEW_WORDS = 3
_MOST_SHAPES = 6
#: Bits by which a message of whole bytes, or a code of its full length, is likelier than another.
_ROUND_SIZE = 4


class _Shape(NamedTuple):
    """A code of any length."""

    m: int
    run: Run
    extended: bool


def find_bch(view: View, *, attempts: int) -> Iterator[Candidate]:
    """`attempts` is the number of sets of words in which to look, in case some are bad."""
    if view.lengths[-1] > 1 << _MAX_FIELD_BITS:
        return
    words = [(gf2.from_array(word[None])[0], len(word)) for word in view.probes(_MAX_WORDS)]
    shortest = max(3, view.lengths[-1] - 8)
    promises: dict[_Shape, float] = {}
    for extended in (False, True):
        for factor, count in _shared_factors(words, extended, attempts):
            for m, run, check_bits in _runs_in(factor, shortest, count):
                shape = _Shape(m, run, extended)
                promise = count * (check_bits + extended) - _cost(shape, shortest)
                promises[shape] = max(promises.get(shape, 0), promise)
    hopeful = sorted((it for it in promises if promises[it] >= CERTAIN), key=lambda it: -promises[it])
    for shape in hopeful[:_MOST_SHAPES]:
        if promises[shape] > promises[hopeful[0]] / 2:
            yield from _trials(shape, view, _cost(shape, shortest))


def _shared_factors(words: Sequence[tuple[int, int]], extended: bool, attempts: int) -> set[tuple[int, int]]:
    """Common factors of most words, each with the number of words that it divides.

    The complement of a word takes off the mask of an erased page, and the sum of two takes off any mask.
    """
    plain = [word for word, _ in words]
    complements = [word ^ (1 << length) - 1 for word, length in words]
    factors = set()
    for chosen in subsets(len(words), 3, attempts) if words[1:] else ():
        factors |= _factors_from([word ^ plain[chosen[0]] for word in plain], chosen, extended)
    # A few words have none to spare for the mask.
    for group in (plain, complements) if len(words) <= _FEW_WORDS else ():
        for chosen in subsets(len(words), 2, attempts):
            factors |= _factors_from(group, chosen, extended)
    return factors


def _factors_from(words: list[int], chosen: Sequence[int], extended: bool) -> set[tuple[int, int]]:
    """The common factor of the chosen words, and what is left of it as each further word is asked in turn."""
    if extended and any(words[i].bit_count() % 2 for i in chosen):
        return set()
    words = [word >> extended for word in words]
    common = reduce(gf2_poly.gcd, (words[i] for i in chosen))
    if common < 4:
        return set()
    common //= common & -common
    shared = [common if i in chosen else gf2_poly.gcd(word, common) for i, word in enumerate(words)]
    factors = set()
    for factor in {*shared, reduce(gf2_poly.gcd, shared)}:
        count = sum(it == factor or gf2_poly.remainder(it, factor) == 0 for it in shared)
        if factor > 3 and is_majority(count, words):
            factors.add((factor, count))
    return factors


def _runs_in(factor: int, length: int, count: int) -> Iterator[tuple[int, Run, int]]:
    """For each size of field, the longest run of roots and the usual one, each with its check bits."""
    frobenius = 2
    for m in range(1, _MAX_FIELD_BITS + 1):
        frobenius = _reduced(int(f"{frobenius:b}", 4), factor)  # x^(2^m), by squaring
        if m < length.bit_length():
            continue
        # The roots in GF(2^m) are those of x^(2^m) + x. One field of a size holds the roots for all.
        splitting = gf2_poly.gcd(factor, frobenius ^ 2)
        degree = splitting.bit_length() - 1
        if degree >= m and count * (degree + 1) >= CERTAIN + SEARCH + m:
            yield from ((m, run, _check_bits(run, m)) for run in _best_runs(splitting, m, length))


def _reduced(dividend: int, divisor: int) -> int:
    """Plain long division, since a divisor this long comes only once."""
    size = divisor.bit_length()
    while (excess := dividend.bit_length() - size) >= 0:
        dividend ^= divisor << excess
    return dividend


@cache
def _conjugates(m: int) -> tuple[Array, Array]:
    """For each logarithm, those of its conjugates; and the least of each such set."""
    conjugates = (np.arange(2**m - 1)[:, None] << np.arange(m)) % (2**m - 1)
    return conjugates, np.unique(conjugates.min(axis=1))


def _best_runs(splitting: int, m: int, length: int) -> set[Run]:
    if splitting.bit_length() > m * MAX_ERRORS + 2:
        return set()
    conjugates, leaders = _conjugates(m)
    ones = np.array(list(gf2.ones(splitting)))
    values = Field(1 << m).arrays.transform(np.ones((1, len(ones)), np.uint8), ones, leaders)[0]
    starts = leaders[values == 0]  # the conjugate of a run gives the same code
    found = list(runs(np.unique(conjugates[starts]).tolist(), starts.tolist(), 2**m - 1, length))
    # What lies in a subfield has been found there.
    found = [run for run in found if all(run.step * (2**d - 1) % (2**m - 1) for d in range(1, m))]
    # Half of all words have even weight, and so the root 1 in front of the usual run.
    found += [run.from_root(1, 2**m - 1) for run in found if run.first == 0]
    found = [Run(run.roots // 2 * 2, run.step, run.first) for run in found if run.roots >= 2]
    found.sort(key=lambda run: (-run.roots, run.first != 1, run.first, run.step))
    usual = [run for run in found if run.first == 1][:1]
    even = [run for run in found if run.first == 0][:1]
    return {*found[:1], *usual, *even}


def _check_bits(run: Run, m: int) -> int:
    logarithms = run.step * (run.first + np.arange(run.roots)) % (2**m - 1)
    return len(np.unique(_conjugates(m)[0][logarithms]))


def _cost(shape: _Shape, length: int) -> float:
    """There are fewer than 2^m / m steps that give different codes."""
    m = shape.m
    run = shape.run
    first = USUAL if run.first == 1 else unusual(8) if run.first == 0 else unusual(2 << m)
    field = counted(m - length.bit_length() + 1) + m - np.log2(m - 1)
    return float(SEARCH + field + counted(run.roots // 2) + first + (unusual(1) if shape.extended else USUAL))


def _trials(shape: _Shape, view: View, cost: float) -> Iterator[Candidate]:
    m, run, extended = shape
    field = Field(1 << m)
    step = run.step
    if gcd(step, field.q - 1) == 1:  # name the field in which beta is x
        minimal = Poly.from_roots(field, map(field.exp, _conjugates(m)[0][step].tolist()))
        field = Field(field.q, polynomial=gf2.from_bits(minimal.coefficients))
        step = 1
    full = (field.q - 1) // gcd(step, field.q - 1) + extended
    for length in view.lengths:
        whole_bytes = length - -(_check_bits(run, m) + extended) % 8 if view.packed else full
        for n in {length, whole_bytes, full}:
            for framed in framings(view, length, n):
                with suppress(InputError):
                    code = BCH(
                        n=n - extended,
                        t=run.roots // 2,
                        extended=extended,
                        locator_field=field,
                        first_root=run.first,
                        root_step=step,
                    )
                    is_round = n == full or (framed.packed and n == whole_bytes)
                    for candidate in Trial(code, framed, cost + 1 + len(view.lengths), {}).candidates():
                        yield replace(candidate, favour=0 if is_round or not view.packed else -_ROUND_SIZE)
