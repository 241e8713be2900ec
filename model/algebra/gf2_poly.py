"""Polynomials over GF(2) as integers, bit i for x^i. For this one field they are far quicker than `Poly`."""

import math
from functools import cache
from itertools import count

from .gf2 import ones

# Long division takes a step for each bit, so a longer dividend is first folded onto its lower half.
_FOLD_ABOVE = 512
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def multiply(a: int, b: int) -> int:
    """The product. It takes a step for each term of `b`."""
    product = 0
    for power in ones(b):
        product ^= a << power
    return product


def remainder(dividend: int, divisor: int) -> int:
    size = divisor.bit_length()
    while dividend.bit_length() > max(_FOLD_ABOVE, 4 * size):
        half = 1 << (dividend.bit_length() - size - 1).bit_length() - 1
        dividend = multiply(dividend >> half, _folding_factor(half, divisor)) ^ (dividend & (1 << half) - 1)
    while (excess := dividend.bit_length() - size) >= 0:
        dividend ^= divisor << excess
    return dividend


@cache
def _folding_factor(exponent: int, modulus: int) -> int:
    return x_power(exponent, modulus)


def x_power(exponent: int, modulus: int) -> int:
    """x^exponent modulo `modulus`. A negative exponent needs a modulus with a constant term."""
    base = 2 if exponent >= 0 else modulus >> 1
    result = 1
    for bit in f"{abs(exponent):b}":
        result = remainder(multiply(multiply(result, result), base if bit == "1" else 1), modulus)
    return result


def multiples(factor: int, length: int, modulus: int) -> list[int]:
    """factor, factor x, factor x^2, ...: the columns of the matrix that multiplies by `factor`."""
    columns = []
    for _ in range(length):
        factor = remainder(factor, modulus)
        columns.append(factor)
        factor <<= 1
    return columns


def period(modulus: int) -> int:
    """The least p with x^p = 1 modulo a polynomial that has a constant term.

    >>> period(0x18005), period(0x104C11DB7) == 2**32 - 1
    (32767, True)
    """
    # An irreducible factor of degree d divides x^(2^d) + x, and its period divides 2^d - 1.
    degrees = []
    rest = modulus
    frobenius = 2
    for degree in range(1, modulus.bit_length()):
        frobenius = remainder(multiply(frobenius, frobenius), modulus)
        while (common := gcd(rest, frobenius ^ 2)) > 1:
            degrees.append(degree)
            rest = quotient(rest, common)
    # Repeated factors multiply the period by a power of two.
    multiple = math.lcm(*((1 << degree) - 1 for degree in degrees)) << modulus.bit_length().bit_length()
    for prime in {2}.union(*map(_mersenne_primes, degrees)):
        while multiple % prime == 0 and x_power(multiple // prime, modulus) == 1:
            multiple //= prime
    return multiple


def gcd(a: int, b: int) -> int:
    if b:
        a, b = b, remainder(a, b)
    # From here on the two are of a size, so that folding gains nothing.
    while b:
        size = b.bit_length()
        while (excess := a.bit_length() - size) >= 0:
            a ^= b << excess
        a, b = b, a
    return a


def quotient(dividend: int, divisor: int) -> int:
    quotient = 0
    while (excess := dividend.bit_length() - divisor.bit_length()) >= 0:
        dividend = dividend ^ divisor << excess
        quotient = quotient | 1 << excess
    return quotient


@cache
def _mersenne_primes(degree: int) -> frozenset[int]:
    """The primes of 2^degree - 1. Those of 2^e - 1 for a divisor e are among them, and leave less to factor."""
    known = frozenset().union(*(_mersenne_primes(e) for e in range(2, degree) if degree % e == 0))
    rest = (1 << degree) - 1
    for prime in known:
        while rest % prime == 0:
            rest //= prime
    return known | _primes(rest)


def _primes(number: int) -> set[int]:
    if number == 1 or _is_prime(number):
        return {number} - {1}
    divisor = next(filter(None, (_rho(number, step) for step in count(1))))
    return _primes(divisor) | _primes(number // divisor)


def _rho(number: int, step: int) -> int | None:
    """A proper divisor by Pollard's rho method, unless this walk closes on all primes at once."""
    hare = 2
    product = 1
    lap = 1
    while math.gcd(product, number) == 1:
        tortoise = hare
        lap = 2 * lap
        for _ in range(lap):
            hare = (hare * hare + step) % number
            if hare == tortoise:
                return None
            product = product * (hare - tortoise) % number or product
    return math.gcd(product, number)


def _is_prime(number: int) -> bool:
    """The Miller-Rabin test. The tests confirm it for every factor of 2^d - 1 that a CRC can need."""
    twos = next(ones(number - 1))
    return number in _WITNESSES or all(
        pow(witness, (number - 1) >> twos, number) == 1
        or any(pow(witness, (number - 1) >> shift, number) == number - 1 for shift in range(1, twos + 1))
        for witness in _WITNESSES
    )
