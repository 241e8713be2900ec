"""Polynomials over a finite field."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import zip_longest

from ..errors import InputError
from .field import Field
from .numbers import from_digits, to_digits


class Poly:
    """A polynomial over `field`. Like a word, it lists the coefficient of the highest power first.

    `poly[i]` is the coefficient of x^i, `poly(a)` the value at a, and `int(poly)` the number whose base-q
    digits are the coefficients.

    >>> g = Poly(Field(2), [1, 0, 1, 1])
    >>> print(g * g, "|", Poly.monomial(g.field, 7) % g)
    x^6 + x^2 + 1 | 1
    """

    def __init__(self, field: Field, coefficients: Iterable[int] = ()) -> None:
        self.field = field
        rising = [int(coefficient) for coefficient in coefficients][::-1]
        while rising and rising[-1] == 0:
            rising.pop()
        if rising and not 0 <= min(rising) <= max(rising) < field.q:
            raise InputError(f"coefficients over {field} run from 0 to {field.q - 1}")
        self._rising = tuple(rising)

    @classmethod
    def rising(cls, field: Field, coefficients: Iterable[int]) -> Poly:
        """The polynomial with these coefficients, the constant first."""
        return cls(field, reversed(list(coefficients)))

    @classmethod
    def from_int(cls, field: Field, number: int) -> Poly:
        return cls.rising(field, to_digits(number, field.q))

    @classmethod
    def monomial(cls, field: Field, degree: int, coefficient: int = 1) -> Poly:
        return cls(field, [coefficient] + [0] * degree)

    @classmethod
    def from_roots(cls, field: Field, roots: Iterable[int]) -> Poly:
        """The product of (x - root) over `roots`."""
        product = cls(field, [1])
        for root in roots:
            product = product.shift(1) - product.scale(root)
        return product

    @property
    def degree(self) -> int:
        """The highest power; -1 for the zero polynomial."""
        return len(self._rising) - 1

    @property
    def coefficients(self) -> tuple[int, ...]:
        """Highest power first."""
        return self._rising[::-1]

    def word(self, length: int) -> list[int]:
        """The coefficients of x^(length-1) down to x^0."""
        return [self[power] for power in reversed(range(length))]

    def __getitem__(self, power: int) -> int:
        return self._rising[power] if 0 <= power <= self.degree else 0

    # Indexing never runs out, so Python's fallback iteration would not end.
    __iter__ = None

    def __call__(self, point: int) -> int:
        value = 0
        for coefficient in self.coefficients:
            value = self.field.add(self.field.mul(value, point), coefficient)
        return value

    def scale(self, factor: int) -> Poly:
        return Poly.rising(self.field, (self.field.mul(factor, c) for c in self._rising))

    def shift(self, places: int) -> Poly:
        """This times x^places. A negative shift drops the low coefficients."""
        return Poly.rising(self.field, (0,) * places + self._rising[max(0, -places) :])

    def truncate(self, length: int) -> Poly:
        """This modulo x^length."""
        return Poly.rising(self.field, self._rising[:length])

    def monic(self) -> Poly:
        return self.scale(self.field.inv(self[self.degree])) if self else self

    def reciprocal(self) -> Poly:
        """The coefficients in reverse order, which inverts the roots."""
        return Poly(self.field, self._rising)

    def derivative(self) -> Poly:
        terms = (self.field.mul(power % self.field.p, c) for power, c in enumerate(self._rising))
        return Poly.rising(self.field, terms).shift(-1)

    def gcd(self, other: Poly) -> Poly:
        a = self
        b = other
        while b:
            a, b = b, a % b
        return a.monic()

    def __add__(self, other: Poly) -> Poly:
        pairs = zip_longest(self._rising, other._rising, fillvalue=0)
        return Poly.rising(self.field, (self.field.add(a, b) for a, b in pairs))

    def __neg__(self) -> Poly:
        return Poly.rising(self.field, map(self.field.neg, self._rising))

    def __sub__(self, other: Poly) -> Poly:
        return self + -other

    def __mul__(self, other: Poly) -> Poly:
        field = self.field
        product = [0] * (len(self._rising) + len(other._rising))
        terms = [(j, b) for j, b in enumerate(other._rising) if b]
        for i, a in enumerate(self._rising):
            for j, b in terms if a else ():
                product[i + j] = field.add(product[i + j], field.mul(a, b))
        return Poly.rising(field, product)

    def __divmod__(self, divisor: Poly) -> tuple[Poly, Poly]:
        field = self.field
        inverse = field.inv(divisor[divisor.degree])
        terms = [(j, field.neg(b)) for j, b in enumerate(divisor._rising) if b]
        remainder = list(self._rising)
        quotient = []
        for power in reversed(range(self.degree - divisor.degree + 1)):
            factor = field.mul(remainder[power + divisor.degree], inverse)
            quotient.append(factor)
            for j, b in terms if factor else ():
                remainder[power + j] = field.add(remainder[power + j], field.mul(factor, b))
        return Poly(field, quotient), Poly.rising(field, remainder)

    def __floordiv__(self, divisor: Poly) -> Poly:
        return divmod(self, divisor)[0]

    def __mod__(self, divisor: Poly) -> Poly:
        return divmod(self, divisor)[1]

    def __pow__(self, exponent: int, modulus: Poly | None = None) -> Poly:
        result = Poly(self.field, [1])
        for bit in f"{exponent:b}":
            result = result * result * self if bit == "1" else result * result
            if modulus is not None:
                result %= modulus
        return result

    def __bool__(self) -> bool:
        return bool(self._rising)

    def __int__(self) -> int:
        return from_digits(self._rising, self.field.q)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Poly) and (self.field, self._rising) == (other.field, other._rising)

    def __hash__(self) -> int:
        return hash((self.field, self._rising))

    def __repr__(self) -> str:
        return f"Poly({self.field!r}, {list(self.coefficients)})"

    def _repr_latex_(self) -> str:
        """For Jupyter."""
        return "$" + re.sub(r"\^(\d+)", r"^{\1}", str(self)) + "$"

    def __str__(self) -> str:
        terms = []
        for power, coefficient in reversed(list(enumerate(self._rising))):
            if coefficient:
                variable = "" if power == 0 else "x" if power == 1 else f"x^{power}"
                terms.append(variable if coefficient == 1 and variable else f"{coefficient}{variable}")
        return " + ".join(terms) or "0"
