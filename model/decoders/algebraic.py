"""The steps of algebraic decoding, one function each, as a textbook gives them.

An error in the coefficient of x^i has the locator X = beta^i. With errors of value Y at locators X, the
syndromes are S_j = sum of Y * X^(first_root + j). The error locator Lambda(x) is the product of (1 - X x), so
its roots show where the errors are, and the evaluator Omega(x) gives their values.

These functions define the result. `algebraic_batched` is the same on arrays, and is tested against them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ..algebra.field import Field
from ..algebra.poly import Poly


@dataclass(frozen=True)
class Step:
    """The state of Berlekamp-Massey after it has taken in one more term."""

    discrepancy: int
    length: int
    polynomial: Poly
    #: B(x). The next step subtracts its discrepancy times x B(x).
    correction: Poly | None = None


@dataclass(frozen=True)
class Locator:
    """The shortest shift register that generates a sequence, and the steps that found it."""

    polynomial: Poly
    #: The number of cells. The degree of the polynomial may be lower, and then it is no error locator.
    length: int
    steps: tuple[object, ...] = ()


#: Finds the errata locator from the field, the syndromes and the erasure locator.
Solver = Callable[[Field, Sequence[int], Poly], Locator]


def syndromes(field: Field, word: Sequence[int], roots: Iterable[int]) -> list[int]:
    """The received polynomial at each root of g(x). All are zero for a codeword."""
    received = Poly(field, word)
    return [received(root) for root in roots]


def erasure_locator(field: Field, locators: Iterable[int]) -> Poly:
    """Gamma(x), the product of (1 - X x) over the locators X of the erased symbols."""
    return Poly.from_roots(field, locators).reciprocal()


def berlekamp_massey(field: Field, sequence: Sequence[int], erasures: Poly | None = None) -> Locator:
    """The shortest linear recurrence of `sequence`; its length is the linear complexity.

    Started from an erasure locator, it finds the locator of errors and erasures together.

    >>> found = berlekamp_massey(Field(2), [0, 0, 1, 1, 0, 1, 1])
    >>> found.length, str(found.polynomial)
    (3, 'x^2 + x + 1')
    """
    locator = correction = erasures or Poly(field, [1])
    erased = length = locator.degree
    steps = []
    for r in range(erased, len(sequence)):
        # How far the register's prediction of term r is off.
        discrepancy = field.sum(field.mul(locator[i], sequence[r - i]) for i in range(min(r, length) + 1))
        correction = correction.shift(1)
        improved = locator - correction.scale(discrepancy)
        if discrepancy and 2 * length <= r + erased:
            correction = locator.scale(field.inv(discrepancy))
            length = r + 1 + erased - length
        locator = improved
        steps.append(Step(discrepancy, length, locator, correction))
    return Locator(locator, length, tuple(steps))


def chien_search(locator: Poly, beta: int, length: int) -> list[int]:
    """The degrees i below `length` at which beta^-i is a root of the locator."""
    return [i for i in range(length) if locator(locator.field.pow(beta, -i)) == 0]


def error_evaluator(locator: Poly, syndromes: Sequence[int]) -> Poly:
    """Omega(x) = S(x) Lambda(x) modulo x^(number of syndromes): the key equation."""
    return (Poly.rising(locator.field, syndromes) * locator).truncate(len(syndromes))


def forney(locator: Poly, evaluator: Poly, at: int, first_root: int) -> int:
    """The value of the error with locator X = `at`: -X^(1 - first_root) Omega(1/X) / Lambda'(1/X)."""
    field = locator.field
    root = field.inv(at)
    ratio = field.div(evaluator(root), locator.derivative()(root))
    return field.neg(field.mul(field.pow(at, 1 - first_root), ratio))


@dataclass(frozen=True)
class Trace:
    """Every intermediate result of decoding one word."""

    syndromes: list[int]
    erasure_locator: Poly
    locator: Locator
    evaluator: Poly
    #: Where the locator has its roots, as powers of x in the word, lowest first.
    degrees: list[int]
    #: The error at each of those places; empty after a failure.
    values: list[int]
    failed: bool


@dataclass(frozen=True)
class RootRun:
    """The consecutive roots beta^first, ..., beta^(first + count - 1) of a generator polynomial."""

    field: Field
    beta: int
    first: int
    count: int

    @property
    def roots(self) -> list[int]:
        return [self.field.pow(self.beta, self.first + j) for j in range(self.count)]

    def trace(self, word: Sequence[int], erasures: Iterable[int] = (), solver: Solver = berlekamp_massey) -> Trace:
        """Decode one word step by step. `erasures` are positions, counted from 0 at the first symbol."""
        field = self.field
        found = syndromes(field, word, self.roots)
        gamma = erasure_locator(field, (field.pow(self.beta, len(word) - 1 - i) for i in sorted(set(erasures))))
        locator = solver(field, found, gamma)
        evaluator = error_evaluator(locator.polynomial, found)
        degrees = chien_search(locator.polynomial, self.beta, len(word))
        # Repeated roots, roots outside the field and roots in the shortened part all leave too few.
        failed = 2 * locator.length - gamma.degree > self.count or len(degrees) != locator.length
        places = [] if failed else [field.pow(self.beta, degree) for degree in degrees]
        values = [forney(locator.polynomial, evaluator, place, self.first) for place in places]
        return Trace(found, gamma, locator, evaluator, degrees, values, failed)
