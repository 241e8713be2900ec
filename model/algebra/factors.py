"""The factors of x^n - 1. Every product of them generates a cyclic code of length n."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count, takewhile
from math import gcd

import numpy as np

from ..errors import InputError
from .field import MAX_ORDER, Field
from .numbers import prime_factors
from .poly import Poly
from .shift_registers import powers_of_x

#: The longest word, in bits, whose x^n - 1 is factored.
MAX_FACTORED_BITS = 2048
#: A period up to this one is always found.
MAX_COUNTED_PERIOD = 65535
_MAX_FACTORED_NUMBER = 1 << 40


def cycle(field: Field, length: int) -> Poly:
    """x^length - 1."""
    return Poly.monomial(field, length) - Poly(field, [1])


@cache
def factor_cycle(field: Field, length: int) -> list[tuple[Poly, int]]:
    """The monic irreducible factors of x^length - 1, smallest first, each with its multiplicity.

    >>> [str(factor) for factor, _ in factor_cycle(Field(2), 7)]
    ['x + 1', 'x^3 + x + 1', 'x^3 + x^2 + 1']
    """
    most = MAX_FACTORED_BITS // field.bits
    if not 1 <= length <= most:
        raise InputError(
            f"over {field}, x^n - 1 is factored for n from 1 to a limit of {most:,}, not n={length}; "
            "name a longer code by its generator, as in cyclic:n=4095,g=0x1053"
        )
    repeats = 1
    while length % field.p == 0:  # x^(pn) - 1 = (x^n - 1)^p
        length = length // field.p
        repeats = repeats * field.p
    # The roots of order d make up the d-th cyclotomic polynomial, whose factors all have one degree.
    cyclotomic: dict[int, Poly] = {}
    factors = []
    for order in (d for d in range(1, length + 1) if length % d == 0):
        cyclotomic[order] = cycle(field, order)
        for lower in (d for d in cyclotomic if d < order and order % d == 0):
            cyclotomic[order] //= cyclotomic[lower]
        factors += _split(cyclotomic[order], order)
    return [(factor, repeats) for factor in sorted(factors, key=int)]


def _split(product: Poly, order: int) -> list[Poly]:
    """Berlekamp's method, with the random splitting of Cantor and Zassenhaus.

    A polynomial whose coefficients are the same on each set {i, qi, q^2 i, ...} modulo `order` is its own q-th
    power. So modulo each factor it is a constant, and a gcd tells the factors apart by that constant.
    """
    field = product.field
    rng = random.Random(0)
    degree = next(m for m in range(1, order + 1) if pow(field.q, m, order) == 1 % order)
    leaders = [min(i * pow(field.q, j, order) % order for j in range(degree)) for i in range(order)]
    parts = [product]
    while any(part.degree > degree for part in parts):
        constants = rng.choices(range(field.q), k=order)
        probe = Poly.rising(field, (constants[leader] for leader in leaders))
        divisors = [part.gcd(_half(probe % part, part)) if part.degree > degree else part for part in parts]
        parts = [half for part, divisor in zip(parts, divisors) for half in (divisor, part // divisor) if half.degree]
    return parts


def _half(probe: Poly, modulus: Poly) -> Poly:
    """A polynomial in `probe` that is zero for about half of the constants."""
    field = probe.field
    if field.p != 2:
        return pow(probe, (field.q - 1) // 2, modulus) - Poly(field, [1])
    trace = probe
    for _ in range(field.m - 1):
        trace = trace * trace % modulus + probe
    return trace


def count_divisors(factors: Sequence[tuple[Poly, int]]) -> Counter[int]:
    """For each degree, the number of products of these factors that have it."""
    counts = Counter([0])
    for factor, repeats in factors:
        before = counts
        counts = Counter()
        for power in range(repeats + 1):
            counts.update({degree + power * factor.degree: ways for degree, ways in before.items()})
    return counts


def divisors(factors: Sequence[tuple[Poly, int]], degree: int) -> Iterator[Poly]:
    """The products of these factors that have this degree."""
    reachable = [{0}]
    for factor, repeats in factors:
        reachable.append({low + power * factor.degree for low in reachable[-1] for power in range(repeats + 1)})
    pending = [(len(factors), Poly(factors[0][0].field, [1]))] if degree in reachable[-1] else []
    while pending:
        left, product = pending.pop()
        if product.degree == degree:
            yield product
            continue
        factor, repeats = factors[left - 1]
        for power in range(repeats + 1):
            if degree - product.degree - power * factor.degree in reachable[left - 1]:
                pending.append((left - 1, product * factor**power))


def period(polynomial: Poly) -> int | None:
    """The least n for which it divides x^n - 1. None if there is none, or if it is too long to find."""
    if polynomial[0] == 0:
        return None
    field = polynomial.field
    polynomial = polynomial.monic()
    x = Poly.monomial(field, 1)
    one = Poly(field, [1])
    order = field.q**polynomial.degree - 1
    if order < _MAX_FACTORED_NUMBER and pow(x, order, polynomial) == one:
        for prime in prime_factors(order):
            while order % prime == 0 and pow(x, order // prime, polynomial) == one:
                order //= prime
        return int(order)
    for most in (255, MAX_COUNTED_PERIOD):
        powers = powers_of_x(polynomial, most + 1)
        if len(returns := np.flatnonzero((powers == powers[0]).all(axis=1))) > 1:
            return int(returns[1])
    return None


def find_roots(generator: Poly) -> tuple[Field, set[int]] | None:
    """The least field that has all the roots of g(x), and their logarithms there.

    None if that field is too large for `Field`, or if a root is repeated.
    """
    small = generator.field
    x = power = Poly.monomial(small, 1) % generator
    for degree in takewhile(lambda degree: small.q**degree <= MAX_ORDER, count(1)):
        if (power := pow(power, small.q, generator)) == x:
            large = small if degree == 1 else Field(small.q**degree)
            coefficients = np.array([_embed(generator.coefficients, small, large)], large.arrays.dtype)
            values = large.arrays.transform(coefficients, np.arange(generator.degree + 1)[::-1], np.arange(large.q - 1))
            return large, set(np.flatnonzero(values[0] == 0).tolist())
    return None


def bch_bound(generator: Poly, length: int) -> int:
    """One more than the most roots of g(x) in a geometric row whose ratio has an order of at least `length`."""
    if (found := find_roots(generator)) is None:
        return 2
    order = found[0].q - 1
    logs = found[1]
    bound = 2
    for step in {(b - a) % order for a in logs for b in logs}:
        ends = logs
        run = 1
        while order // gcd(step, order) >= length and (ends := {(log + step) % order for log in ends} & logs):
            run += 1
        bound = max(bound, run + 1)
    return bound


def _embed(elements: Sequence[int], small: Field, large: Field) -> list[int]:
    """Elements of a field as those of a larger one, where a root of the small field's polynomial stands for x."""
    if small == large or small.m == 1:
        return list(elements)

    def lift(digits: int) -> Poly:
        return Poly(large, Poly.from_int(Field(small.p), digits).coefficients)

    subfield = (large.exp(i) for i in range(0, large.q - 1, (large.q - 1) // (small.q - 1)))
    root = next(element for element in subfield if lift(small.polynomial)(element) == 0)
    return [lift(element)(root) for element in elements]
