"""The other ways to find the error locator, and the choice between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import bulk
from .algebraic import Locator, RootRun, Solver, berlekamp_massey
from .arrays import Array
from .field import Field
from .poly import Poly


@dataclass(frozen=True)
class Attempt:
    """One guess of Peterson-Gorenstein-Zierler at the number of errors."""

    errors: int
    matrix: tuple[tuple[int, ...], ...]
    right_side: tuple[int, ...]
    #: The coefficients of x^errors down to x^1; None if the matrix is singular.
    solution: tuple[int, ...] | None


@dataclass(frozen=True)
class Division:
    """One row of Euclid's algorithm, in which `remainder` = `multiplier` * S(x) modulo x^count."""

    quotient: Poly
    remainder: Poly
    multiplier: Poly


def forney_syndromes(syndromes: Sequence[int], erasures: Poly) -> list[int]:
    """Syndromes in which the erased symbols no longer show. There is one fewer for each erasure."""
    product = Poly.rising(erasures.field, syndromes) * erasures
    return [product[j] for j in range(erasures.degree, len(syndromes))]


def peterson(field: Field, syndromes: Sequence[int], erasures: Poly) -> Locator:
    """Peterson-Gorenstein-Zierler: solve the linear equations for the most errors that give a regular matrix."""
    terms = forney_syndromes(syndromes, erasures)
    attempts = []
    solution: tuple[int, ...] | None = None
    for errors in range(len(terms) // 2, 0, -1):
        matrix = tuple(tuple(terms[row : row + errors]) for row in range(errors))
        right_side = tuple(field.neg(term) for term in terms[errors : 2 * errors])
        solution = _solve(field, matrix, right_side)
        attempts.append(Attempt(errors, matrix, right_side, solution))
        if solution is not None:
            break
    return _checked(Poly(field, [*(solution or ()), 1]), len(solution or ()), terms, erasures, attempts)


def euclid(field: Field, syndromes: Sequence[int], erasures: Poly) -> Locator:
    """Sugiyama: run Euclid's algorithm on x^count and S(x), and stop half way."""
    terms = forney_syndromes(syndromes, erasures)
    rows = half_euclid(Poly.monomial(field, len(terms)), Poly.rising(field, terms), below=len(terms) // 2)
    locator = rows[-1].multiplier
    if locator[0] == 0:
        return Locator(locator * erasures, len(syndromes) + 1, tuple(rows))
    return _checked(locator.scale(field.inv(locator[0])), locator.degree, terms, erasures, rows)


def half_euclid(modulus: Poly, polynomial: Poly, *, below: int) -> list[Division]:
    """The rows of Euclid's algorithm, from `polynomial` itself to the first remainder of degree under `below`."""
    zero, one = Poly(modulus.field), Poly(modulus.field, [1])
    rows = [Division(zero, modulus, zero), Division(zero, polynomial, one)]
    while rows[-1].remainder.degree >= below:
        quotient, remainder = divmod(rows[-2].remainder, rows[-1].remainder)
        rows.append(Division(quotient, remainder, rows[-2].multiplier - quotient * rows[-1].multiplier))
    return rows[1:]


def _checked(locator: Poly, errors: int, terms: Sequence[int], erasures: Poly, steps: Sequence[object]) -> Locator:
    """The errata locator. If it does not account for every syndrome, its length is beyond any radius."""
    product = locator * Poly.rising(locator.field, terms)
    fits = not any(product[j] for j in range(errors, len(terms)))
    return Locator(locator * erasures, erasures.degree + (errors if fits else len(terms) + 1), tuple(steps))


def _solve(field: Field, matrix: Sequence[Sequence[int]], right_side: Sequence[int]) -> tuple[int, ...] | None:
    """Gauss-Jordan elimination."""
    rows = [[*row, value] for row, value in zip(matrix, right_side)]
    for column in range(len(rows)):
        pivot = next((i for i in range(column, len(rows)) if rows[i][column]), None)
        if pivot is None:
            return None
        top = [field.div(entry, rows[pivot][column]) for entry in rows[pivot]]
        rows[pivot] = rows[column]
        rows = [[field.sub(entry, field.mul(row[column], t)) for entry, t in zip(row, top)] for row in rows]
        rows[column] = top
    return tuple(row[-1] for row in rows)


SOLVERS: dict[str, Solver] = {"berlekamp-massey": berlekamp_massey, "pgz": peterson, "euclid": euclid}


def find_errors(run: RootRun, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
    """The errors in each word and the failures: in bulk, or word by word with the solver that is named."""
    if algorithm is None:
        return bulk.find_errors(run, words, erased)
    errors, failed = np.zeros(words.shape, run.field.arrays.dtype), np.zeros(len(words), bool)
    for row, (word, flags) in enumerate(zip(words, erased)):
        trace = run.trace(word.tolist(), np.flatnonzero(flags).tolist(), SOLVERS[algorithm])
        failed[row] = trace.failed
        for degree, value in zip(trace.degrees, trace.values):
            errors[row, -1 - degree] = value
    return errors, failed
