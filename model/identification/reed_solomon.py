"""Which Reed-Solomon code these words belong to, from the roots that they share."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import product
from math import gcd, log2

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..errors import InputError
from ..families.rs import ReedSolomon
from .blocks import Trial, aligned
from .evidence import CERTAIN, SEARCH, USUAL, counted, unusual
from .results import Candidate
from .roots import Run, runs
from .views import View, spread

#: Up to here every field polynomial is tried. Above, the default one and those of the presets.
MAX_SEARCHED_BITS = 10
_MAX_DEPTH = 8
_MAX_WORDS = 15
# Roots are first looked for in up to five words, as far as so many products allow.
_WORK = 1 << 28
_MOST_TRIALS = 6


@cache
def _fields(m: int) -> list[Field]:
    fields = []
    polynomials = range(1 << m | 1, 2 << m, 2) if m <= MAX_SEARCHED_BITS else {Field(1 << m).polynomial, 0x1069}
    for polynomial in polynomials:
        with suppress(InputError):
            fields.append(Field.any_alpha(1 << m, polynomial))
    return fields


@cache
def _alphabets(m: int) -> list[ReedSolomon]:
    """A code for each field and basis. The fields with alpha = x have every dual basis."""
    conventional = [ReedSolomon(n=2, k=1, field=field) for field in _fields(m)]
    return conventional + [ReedSolomon(n=2, k=1, field=it, basis="dual") for it in _fields(m) if it.alpha == 2]


def find_reed_solomon(view: View, *, thorough: bool) -> Iterator[Candidate]:
    """Unless `thorough`, only the conventional basis of the primitive polynomials is tried, without interleaving."""
    m = view.symbol_bits
    alphabets = [it for it in _alphabets(m) if thorough or (it.basis == "conventional" and it.field.alpha == 2)]
    found: dict[ReedSolomon, tuple[float, float]] = {}
    for length in view.lengths:
        words = aligned([word for word in view.probes(_MAX_WORDS) if len(word) <= length], length)
        depths = [d for d in range(1, _MAX_DEPTH + 1) if length % d == 0 and 2 <= length // d < 2**m]
        depths = depths if thorough and length >= 2**m else [d for d in depths if d == 1]
        depths = [depth for depth in depths if depth == 1 or _fills_its_lanes(words, depth)]
        work = len(alphabets) * sum(length // depth for depth in depths) << m
        for alphabet, depth in product(alphabets, depths) if len(words) else ():
            lanes = alphabet.from_wire[words].reshape(len(words), -1, depth).swapaxes(1, 2)
            for zeros, count in _shared_roots(alphabet.field, lanes, probes=min(5, max(2, _WORK // work))):
                for run in _best_runs(zeros, 2**m - 1, length // depth):
                    cost = _cost(run, m, depth) + (1 if view.lengths[1:] else 0)
                    promise = count * run.roots * depth * m - cost
                    is_interleaved_sum = depth > 1 and run.roots == 1
                    if (
                        promise >= CERTAIN
                        and not is_interleaved_sum
                        and (code := _code(alphabet, run, length // depth, depth))
                    ):
                        found[code] = max(found.get(code, (0, 0)), (promise, cost))
    for code in sorted(found, key=found.__getitem__, reverse=True)[:_MOST_TRIALS]:
        for candidate in Trial(code, view, found[code][1], {}).candidates():
            yield replace(candidate, is_checksum=code.distance == 2)


def _fills_its_lanes(words: Array, depth: int) -> bool:
    """Whether each of the interleaved codewords says something. A blank one would fit for free."""
    lanes = words.reshape(len(words), words.shape[1] // depth, depth)
    return bool((lanes.min(axis=1) < lanes.max(axis=1)).any(axis=0).all())


def _shared_roots(field: Field, lanes: Array, probes: int) -> Iterator[tuple[list[int], int]]:
    """The roots that all words have, or most, each with the number of words that bear them out.

    `lanes` has the codewords that are interleaved in each word. Under a mask they have like values, and not zeros.
    """
    count, depth, n = lanes.shape
    exponents = np.arange(n)[::-1]
    first = field.arrays.transform(lanes[spread(range(count), probes), 0], exponents, np.arange(field.q - 1))
    ordered = np.sort(first, axis=0)
    points = np.flatnonzero((ordered[0] == 0) | (ordered[1:] == ordered[:-1]).any(axis=0))
    values = field.arrays.transform(lanes.reshape(-1, n), exponents, points).reshape(count, depth, len(points))
    vanishing = (values == 0).all(axis=1).sum(axis=0)
    agreeing = (values[:, None] == values).all(axis=2).sum(axis=0).max(axis=0)
    for support, spent in ((vanishing, 0), (agreeing, 1)):
        for least in set(support.tolist()):
            if 2 * least > count and least > spent:
                yield points[support >= least].tolist(), least - spent


def _best_runs(zeros: list[int], period: int, n: int) -> list[Run]:
    """The longest, and likelier ones within it if a root at its end may be chance."""
    found = [run for run in runs(zeros, zeros, period, n) if gcd(run.step, period) == 1 and run.roots < n]
    if not found:
        return []
    best = max(found, key=lambda run: (run.roots, -run.step, -run.first))
    if _is_usual(best):
        return [best]
    later = best.from_root((best.first + 1) % period, period)
    shorter = best._replace(roots=best.roots - 1)
    if _is_usual(later):
        return [best, later]
    return [best, later, shorter] if best.roots % 2 else [best]


def _is_usual(run: Run) -> bool:
    return run.first in (0, 1) and run.step == 1


def _cost(run: Run, m: int, depth: int) -> float:
    roots = USUAL + 1 if _is_usual(run) else unusual(4**m)
    interleaving = log2(_MAX_DEPTH) if depth > 1 else 0
    return SEARCH + log2(len(_alphabets(m))) + roots + counted(max(1, run.roots)) + interleaving


def _code(alphabet: ReedSolomon, run: Run, n: int, depth: int) -> ReedSolomon | None:
    roots = {"first_root": run.first, "root_step": run.step}
    with suppress(InputError):
        return ReedSolomon(n=n, k=n - run.roots, field=alphabet.field, basis=alphabet.basis, interleave=depth, **roots)
    return None
