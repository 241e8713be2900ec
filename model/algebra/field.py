"""Finite fields GF(p^m)."""

from collections.abc import Iterable
from functools import cache, cached_property, reduce
from math import gcd

from ..errors import InputError
from .arrays import ArrayField
from .numbers import from_digits, nearest, prime_factors, prime_power, to_digits

MAX_ORDER = 1 << 16


class Field:
    """The field with `q` = p^m elements.

    An element is a polynomial over GF(p) of degree below m, held as the integer whose base-p digits are its
    coefficients: in GF(2^8), 0x13 is x^4 + x + 1. Products are taken modulo `polynomial`, which is written
    the same way and defaults to the least primitive one. `alpha` is the primitive element that logarithms
    refer to: x by default, and in a prime field the least primitive root.

    >>> field = Field(16)
    >>> field.mul(7, 9), field.exp(4), field.log(9)
    (10, 3, 14)
    """

    def __init__(self, q: int, *, polynomial: int | None = None, alpha: int | None = None) -> None:
        self.q = q
        self.p, self.m = split_order(q)
        self.polynomial = _least_primitive_polynomial(self.p, self.m) if polynomial is None else polynomial
        self._check_polynomial()
        if alpha is None:
            alpha = self.p if self.m > 1 else nearest(0, range(1, q), self._is_primitive)
        if not (0 < alpha < q and self._is_primitive(alpha)):
            raise InputError(
                f"alpha={alpha} is not a primitive element of {self}: its powers do not reach every nonzero "
                f"element; the nearest that is primitive is alpha={nearest(alpha, range(1, q), self._is_primitive)}"
            )
        self.alpha = alpha
        self._exp, self._log = _power_tables(self.p, self.m, self.polynomial, alpha)

    @classmethod
    def any_alpha(cls, q: int, polynomial: int) -> "Field":
        """The field of an irreducible polynomial, with its least primitive element."""
        p, m = split_order(q)
        usable = q <= polynomial < 2 * q and not _least_divisor(polynomial, p)
        alpha = next(a for a in range(1, q) if _generates(a, p, m, polynomial)) if usable else None
        return cls(q, polynomial=polynomial, alpha=alpha)

    def _check_polynomial(self) -> None:
        p = self.p
        m = self.m
        monic = range(self.q, 2 * self.q)
        if self.polynomial not in monic:
            raise InputError(
                f"the polynomial of GF({self.q}) must be monic and of degree {m}, and field="
                f"{_spell(self.polynomial, p)} is not; try field={_spell(_least_primitive_polynomial(p, m), p)}"
            )
        if divisor := _least_divisor(self.polynomial, p):
            closest = nearest(self.polynomial, monic, lambda other: _generates(p, p, m, other))
            raise InputError(
                f"field={_spell(self.polynomial, p)} is reducible ({_spell(divisor, p)} divides it), so it "
                f"defines no field; the nearest primitive polynomial is field={_spell(closest, p)}"
            )

    def _is_primitive(self, element: int) -> bool:
        return _generates(element, self.p, self.m, self.polynomial)

    @property
    def bits(self) -> int:
        """Bits needed to hold an element."""
        return (self.q - 1).bit_length()

    @cached_property
    def arrays(self) -> ArrayField:
        """The same arithmetic on NumPy arrays."""
        return ArrayField(self.p, self.m, self._exp)

    def add(self, a: int, b: int) -> int:
        return _add(a, b, self.p)

    def neg(self, a: int) -> int:
        return a if self.p == 2 else self.mul(a, self.p - 1)

    def sub(self, a: int, b: int) -> int:
        return self.add(a, self.neg(b))

    def sum(self, terms: Iterable[int]) -> int:
        return reduce(self.add, terms, 0)

    def mul(self, a: int, b: int) -> int:
        return self.exp(self._log[a] + self._log[b]) if a and b else 0

    def inv(self, a: int) -> int:
        return self.exp(-self.log(a))

    def div(self, a: int, b: int) -> int:
        return self.mul(a, self.inv(b))

    def pow(self, a: int, exponent: int) -> int:
        if a == 0 and exponent >= 0:
            return int(exponent == 0)
        return self.exp(self.log(a) * exponent)

    def exp(self, exponent: int) -> int:
        """alpha to the power `exponent`, which may be negative."""
        return self._exp[exponent % (self.q - 1)]

    def log(self, a: int) -> int:
        """The power of alpha that equals `a`."""
        if a == 0:
            raise ZeroDivisionError("zero has no logarithm and no inverse")
        return self._log[a]

    def order(self, a: int) -> int:
        """The least positive power of `a` that is 1."""
        return (self.q - 1) // gcd(self.log(a), self.q - 1)

    def trace(self, a: int) -> int:
        """a + a^p + ... + a^(p^(m-1)), which lies in GF(p)."""
        return self.sum(self.pow(a, self.p**i) for i in range(self.m))

    def embedding(self, subfield: "Field") -> list[int]:
        """For each element of a subfield, the same element here. Its x becomes the least power of alpha that can be x.

        >>> Field(16).embedding(Field(4))
        [0, 1, 6, 7]
        """
        if subfield.m == 1 or subfield == self:
            return list(range(subfield.q))

        def value(polynomial: int, x: int) -> int:
            return self.sum(self.mul(digit, self.pow(x, i)) for i, digit in enumerate(to_digits(polynomial, self.p)))

        elements = map(self.exp, range(0, self.q - 1, (self.q - 1) // (subfield.q - 1)))
        root = next(x for x in elements if value(subfield.polynomial, x) == 0)
        return [value(element, root) for element in range(subfield.q)]

    def _key(self) -> tuple[int, int, int]:
        return self.q, self.polynomial, self.alpha

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Field) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        polynomial = f", polynomial={_spell(self.polynomial, self.p)}" if self.m > 1 else ""
        return f"Field({self.q}{polynomial}, alpha={self.alpha})"

    def __str__(self) -> str:
        if self.m == 1:
            return f"GF({self.p})"
        return f"GF({self.p}^{self.m}) modulo {_spell(self.polynomial, self.p)}"


def split_order(q: int) -> tuple[int, int]:
    """`(p, m)` for a field of `q` elements."""
    if not 2 <= q <= MAX_ORDER:
        raise InputError(f"a field has from 2 to {MAX_ORDER:,} (2^16) elements, not q={q}")
    power = prime_power(q)
    if power is None:
        closest = nearest(q, range(max(2, q - 100), min(q + 100, MAX_ORDER + 1)), prime_power)
        raise InputError(f"no field has q={q} elements: q must be a power of a prime; the nearest is q={closest}")
    return power


def _spell(polynomial: int, p: int) -> str:
    return hex(polynomial) if p == 2 else str(polynomial)


# What follows is schoolbook arithmetic on digits. It checks a field's parameters and fills its tables.


def _add(a: int, b: int, p: int) -> int:
    if p == 2:
        return a ^ b
    total = 0
    place = 1
    while a or b:
        total += (a + b) % p * place
        a = a // p
        b = b // p
        place = place * p
    return total


def _scale(a: int, digit: int, p: int) -> int:
    return a * digit if digit < 2 else from_digits((d * digit % p for d in to_digits(a, p)), p)


def _multiply(a: int, b: int, p: int, m: int, modulus: int) -> int:
    if m == 1:
        return a * b % p
    product = 0
    q = p**m
    if p == 2:  # the loop below, at the speed that the table of GF(2^16) needs
        for place in reversed(range(b.bit_length())):
            product = product << 1 ^ modulus * (product >> m - 1) ^ a * (b >> place & 1)
        return product
    for digit in reversed(to_digits(b, p)):
        product *= p
        product = _add(product, _scale(modulus, -(product // q) % p, p), p)
        product = _add(product, _scale(a, digit, p), p)
    return product


def _generates(element: int, p: int, m: int, modulus: int) -> bool:
    """Whether `element` has order p^m - 1 modulo `modulus`."""

    def power(exponent: int) -> int:
        result = 1
        for bit in f"{exponent:b}":
            result = _multiply(result, result, p, m, modulus)
            if bit == "1":
                result = _multiply(result, element, p, m, modulus)
        return result

    order = p**m - 1
    return power(order) == 1 and all(power(order // prime) != 1 for prime in prime_factors(order))


@cache
def _least_divisor(polynomial: int, p: int) -> int | None:
    digits = to_digits(polynomial, p)
    for degree in range(1, (len(digits) - 1) // 2 + 1):
        for divisor in range(p**degree, 2 * p**degree):
            remainder = 0
            for digit in reversed(digits):
                remainder = remainder * p + digit
                remainder = _add(remainder, _scale(divisor, -(remainder // p**degree) % p, p), p)
            if remainder == 0:
                return divisor
    return None


@cache
def _least_primitive_polynomial(p: int, m: int) -> int:
    if m == 1:
        return p
    return next(modulus for modulus in range(p**m, 2 * p**m) if _generates(p, p, m, modulus))


@cache
def _power_tables(p: int, m: int, modulus: int, alpha: int) -> tuple[list[int], list[int]]:
    exp = [1]
    log = [0] * p**m
    for exponent in range(1, p**m - 1):
        exp.append(_multiply(exp[-1], alpha, p, m, modulus))
        log[exp[-1]] = exponent
    return exp, log


GF2 = Field(2)
