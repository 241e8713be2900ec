"""Binary Goppa codes."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..algebra import gf2
from ..algebra.arrays import Array
from ..algebra.field import GF2
from ..algebra.poly import Poly
from ..codes.batch import Words
from ..codes.block import BlockCode
from ..codes.code import Preset
from ..codes.registry import register_family
from ..codes.settings import Settings, field_settings
from ..decoders.alternant import Checks, check_points
from ..decoders.patterson import KeySolution, euclid, patterson
from ..errors import InputError, check_range, check_type, unknown

MAX_LENGTH = 8192
MAX_ERRORS = 128


@register_family
class Goppa(BlockCode):
    """The binary words for which the sum of 1 / (x - point) over their ones is zero modulo g(x).

    g is square-free and of degree t, and the code corrects t errors. The support lists the point of each position:
    by default 0, 1, alpha, alpha^2, ... without the roots of g. The message stands in the first positions that can
    hold it, which `message_positions` lists.

    >>> from fecgen.model import parse_code
    >>> code = parse_code("goppa:field=0x13,g=x^3+x+1")
    >>> code.n, code.k, code.decode([1, 0, 0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 1, 1]).corrected
    (16, 4, 3)
    """

    family = "goppa"
    keys = ("field", "m", "alpha", "g", "support", "n", "k")
    conventions = ("invert", "bit_order")
    presets = (Preset("goppa-16", "field=0x13,g=x^3+x+1", "The Goppa code (16,4) of the textbooks, for 3 errors"),)
    algorithms = ("berlekamp-massey", "patterson", "euclid")
    field = GF2

    def __init__(self, *, g: Poly, support: Sequence[int] | None = None, n: int | None = None) -> None:
        check_type(Poly, g=g)
        self.locator_field = field = g.field
        if field.p != 2 or field.m < 2:
            raise InputError(f"a binary Goppa code needs a field GF(2^m) with m of at least 2, not {field}")
        check_range("the degree of g, t", g.degree, 1, MAX_ERRORS)
        self.g = g = g.monic()
        if (repeated := g.gcd(g.derivative())).degree > 0:
            raise InputError(f"g must be square-free, and is not: it shares {repeated} with its derivative")
        if n is not None:
            check_range("n", n, 2, MAX_LENGTH)
        elif support is None and field.q > MAX_LENGTH:
            raise InputError(f"{field} has more points than the limit of {MAX_LENGTH:,}; give n or a support")
        if support is None:
            points = (0, *map(field.exp, range(min(field.q, (n or field.q) + g.degree) - 1)))
            roots = set(Checks(field, points, (), 0).roots(g))
            support = [point for i, point in enumerate(points) if i not in roots][:n]
        check_range("the length of the support, n", len(support), 2, MAX_LENGTH)
        check_points(field, support, "the points of the support")
        if n not in (None, len(support)):
            raise InputError(f"n={n}, but the support has {len(support)} points")
        self.support = tuple(support)
        self.n = len(support)
        self.distance = 2 * g.degree + 1
        if 0 in (values := [g(point) for point in support]):
            raise InputError(f"the point {support[values.index(0)]} is a root of g, so it cannot be in the support")
        #: The checks of g^2, which define the same code and give the 2t syndromes that t errors need.
        self.checks = Checks(field, self.support, tuple(field.pow(value, -2) for value in values), 2 * g.degree)
        self._arrange(Checks(field, self.support, tuple(map(field.inv, values)), g.degree).matrix)

    def _arrange(self, matrix: Array) -> None:
        """The parity takes the last independent columns of H, so a message bit affects only later positions."""
        span = gf2.Span()
        parity = []
        #: For each message position, the parity bits that it flips: bit j for the jth parity bit from the end.
        self.flips: dict[int, int] = {}
        for position in reversed(range(self.n)):
            column = int.from_bytes(matrix[position].tobytes(), "little")
            if (flips := span.express(column)) is None:
                span.add(column)
                parity.append(position)
            else:
                self.flips[position] = flips
        self.message_positions = sorted(self.flips)
        self.parity_positions = parity[::-1]
        self.k = len(self.flips)
        if not self.k:
            raise InputError(f"t={self.t} leaves no message in n={self.n} bits; take a lower degree or more points")

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        if "field" not in settings and "m" not in settings:
            raise InputError("goppa needs a field, as in goppa:m=4,g=x^3+x+1")
        field = settings.field(4)
        code = cls(
            g=settings.polynomial("g", field),
            support=settings.elements("support", field) if "support" in settings else None,
            n=settings.integer("n") if "n" in settings else None,
        )
        settings.confirm(k=code.k)
        return code

    def settings(self) -> Mapping[str, object]:
        field = self.locator_field
        usual = [point for point in (0, *map(field.exp, range(min(field.q, self.n + self.t) - 1))) if self.g(point)]
        support = {} if tuple(usual[: self.n]) == self.support else {"support": self.support}
        return {**field_settings(field), "alpha": field.alpha, "g": self.g, "n": self.n, **support}

    @property
    def title(self) -> str:
        return f"Goppa({self.n},{self.k})"

    def polynomials(self) -> Mapping[str, Poly]:
        return {"g(x)": self.g}

    def describe(self) -> dict[str, Any]:
        facts = {"distance_is_exact": False, "field": str(self.locator_field), "g": str(self.g)}
        return super().describe() | facts | {"support": list(self.support), "parity_positions": self.parity_positions}

    def trace(self, word: Words, *, algorithm: str = "patterson") -> KeySolution:
        """The steps of Patterson's or of Euclid's algorithm for one word."""
        if algorithm not in ("patterson", "euclid"):
            raise unknown("algorithm", algorithm, ("patterson", "euclid"))
        # Modulo G, 1/(x - a) is the quotient of G by (x - a), over G(a). So S is the top of G times a series.
        bits = self.toggle_mask(self._batch(word, self.n, "word").rows[:1])
        square = self.g * self.g
        series = Poly(self.locator_field, self.locator_field.arrays.matmul(bits, self.checks.matrix)[0])
        syndrome = (square * series).shift(-square.degree)
        return euclid(syndrome, self.g) if algorithm == "euclid" else patterson(syndrome % self.g, self.g)

    @cached_property
    def _parity_matrix(self) -> Array:
        return gf2.to_array([self.flips[position] for position in self.message_positions], self.n - self.k)

    @property
    def check_positions(self) -> list[int]:
        return sorted(self.parity_positions)

    def _encode(self, messages: Array) -> Array:
        words = np.zeros((len(messages), self.n), np.uint8)
        words[:, self.message_positions] = messages
        words[:, self.parity_positions] = messages @ self._parity_matrix & 1
        return words

    def _message(self, words: Array) -> Array:
        return words[:, self.message_positions]

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        corrected = words.copy()
        for word in corrected:
            if algorithm in (None, "berlekamp-massey"):
                locator = self.checks.trace(word).locator
            else:
                locator = self.trace(word, algorithm=str(algorithm)).locator
            word[self.checks.roots(locator)] ^= 1
        invalid = (self._encode(self._message(corrected)) != corrected).any(axis=1)
        return corrected, invalid | ((corrected != words).sum(axis=1) > self.t)
