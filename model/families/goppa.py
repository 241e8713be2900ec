"""Binary Goppa codes."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra import gf2
from ..algebra.arrays import Array
from ..algebra.field import GF2
from ..algebra.poly import Poly
from ..codes.batch import Words
from ..codes.block import BlockCode
from ..codes.code import Preset
from ..codes.information_set import Message, message_positions, no_information_set
from ..codes.notation import spell_positions
from ..codes.registry import register_family
from ..codes.settings import Settings, field_settings
from ..decoders.alternant import Checks, goppa_support
from ..decoders.patterson import KeySolution, euclid, patterson, square_root_of
from ..errors import InputError, check_range, check_type, unknown
from .nonbinary_goppa import NonBinaryGoppa

MAX_LENGTH = 8192
MAX_ERRORS = 128


@register_family
class Goppa(BlockCode):
    """The binary words for which the sum of 1 / (x - point) over their ones is zero modulo g(x).

    It corrects as many errors as the degree of g, in which a root of multiplicity e counts as e / 2, rounded up. The
    support lists the point of each position: by default 0, 1, alpha, alpha^2, ... without the roots of g. Unless
    `message` says otherwise, the message stands in the first positions that can hold it.

    >>> from fecgen.model import parse_code
    >>> code = parse_code("goppa:field=0x13,g=x^3+x+1")
    >>> code.n, code.k, code.decode([1, 0, 0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 1, 1]).corrected
    (16, 4, 3)
    """

    family = "goppa"
    keys = ("field", "m", "alpha", "g", "support", "n", "k", "q", "message")
    conventions = ("invert", "bit_order")
    presets = (Preset("goppa-16", "field=0x13,g=x^3+x+1", "The Goppa code (16,4) of the textbooks, for 3 errors"),)
    algorithms = ("berlekamp-massey", "patterson", "euclid")
    field = GF2

    def __init__(
        self, *, g: Poly, support: Sequence[int] | None = None, n: int | None = None, message: Message | None = None
    ) -> None:
        check_type(Poly, g=g)
        self.locator_field = field = g.field
        if field.p != 2 or field.m < 2:
            raise InputError(f"a binary Goppa code needs a field GF(2^m) with m of at least 2, not {field}")
        check_range("the degree of g, t", g.degree, 1, MAX_ERRORS)
        self.g = g = g.monic()
        self.support = goppa_support(g, support, n, MAX_LENGTH)
        self.n = len(self.support)
        #: The product of g's irreducible factors, each with half its power rounded up. Its square gives the same code.
        self.root = g // square_root_of(g.gcd(g.derivative()))
        self.distance = 2 * self.root.degree + 1
        #: The checks of that square, which give the 2t syndromes that t errors need.
        multipliers = tuple(field.pow(self.root(point), -2) for point in self.support)
        self.checks = Checks(field, self.support, multipliers, 2 * self.t)
        matrix = Checks(field, self.support, tuple(field.inv(g(point)) for point in self.support), g.degree).matrix
        self._arrange(matrix, range(self.n))
        self.is_placed = False
        if message is not None:
            self._place_message(matrix, message_positions(message, self.n, self.k))

    def _place_message(self, matrix: Array, wanted: list[int]) -> None:
        self.is_placed = wanted != self.message_positions
        self._arrange(matrix, [*wanted, *sorted(set(range(self.n)) - set(wanted))])
        if self.message_positions != wanted:
            raise no_information_set(wanted, sorted(self.message_positions))

    def _arrange(self, matrix: Array, order: Sequence[int]) -> None:
        """The parity takes the columns of H that come last in `order` and are independent.

        In the natural order, a message bit affects only later positions."""
        span = gf2.Span()
        parity = []
        #: For each message position, the parity bits that it flips: bit j for the jth parity bit from the end.
        self.flips: dict[int, int] = {}
        for position in reversed(order):
            column = int.from_bytes(matrix[position].tobytes(), "little")
            if (flips := span.express(column)) is None:
                span.add(column)
                parity.append(position)
            else:
                self.flips[position] = flips
        self.message_positions = list(self.flips)[::-1]
        self.parity_positions = parity[::-1]
        self.k = len(self.flips)
        if not self.k:
            raise InputError(f"t={self.t} leaves no message in n={self.n} bits; take a lower degree or more points")

    @classmethod
    def from_settings(cls, settings: Settings) -> Any:
        if settings.integer("q", 2) != 2:
            return NonBinaryGoppa.from_settings(settings)
        if "field" not in settings and "m" not in settings:
            raise InputError("goppa needs a field, as in goppa:m=4,g=x^3+x+1")
        field = settings.field(4)
        code = cls(
            g=settings.polynomial("g", field),
            support=settings.elements("support", field) if "support" in settings else None,
            n=settings.integer("n") if "n" in settings else None,
            message=settings.text("message") if "message" in settings else None,
        )
        settings.confirm(k=code.k)
        return code

    def settings(self) -> Mapping[str, object]:
        field = self.locator_field
        usual = [point for point in (0, *map(field.exp, range(min(field.q, self.n + self.t) - 1))) if self.g(point)]
        support = {} if tuple(usual[: self.n]) == self.support else {"support": self.support}
        placed = {"message": spell_positions(self.message_positions)} if self.is_placed else {}
        return {**field_settings(field), "alpha": field.alpha, "g": self.g, "n": self.n, **support, **placed}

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
        if algorithm == "patterson" and self.root != self.g:
            raise InputError("Patterson's algorithm needs a g(x) without repeated roots; use euclid")
        square = self.root * self.root
        series = Poly(self.locator_field, self.locator_field.arrays.matmul(bits, self.checks.matrix)[0])
        syndrome = (square * series).shift(-square.degree)
        return euclid(syndrome, self.root) if algorithm == "euclid" else patterson(syndrome % self.g, self.g)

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
