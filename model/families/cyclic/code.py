"""Cyclic and shortened cyclic codes, given by their generator polynomial."""

import re
from bisect import bisect
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...algebra.arrays import Array
from ...algebra.factors import bch_bound, cycle, period
from ...algebra.field import Field
from ...algebra.matrices import digit_rows
from ...algebra.poly import Poly
from ...algebra.shift_registers import powers_of_x
from ...algebra.weights import can_count, count_weights, dual_weights, search_distance
from ...codes.block import PolynomialCode
from ...codes.notation import format_polynomial
from ...codes.registry import preset_titled, register_family
from ...codes.settings import Settings, field_settings, join_settings
from ...decoders.meggitt import Meggitt, corrects_bursts
from ...errors import InputError, check_type, note
from .generators import MAX_LENGTH, MAX_PARITY, check_shape, list_generators
from .presets import GOLAY_NAMES, PRESETS

#: The longest code whose G and weight distribution are worked out.
MAX_TABULATED_LENGTH = 4096
# `describe` leaves out what would fill the screen.
_SHOWN_LENGTH = 255
_SHOWN_MATRIX = 32


@register_family
class Cyclic(PolynomialCode):
    """The multiples of g(x) that have `n` symbols. If g(x) does not divide x^n - 1, the code is shortened.

    It corrects `t` errors, by default as many as its distance allows; or instead one `burst` of so many symbols.
    Unless it is `systematic`, the codeword of m(x) is m(x) g(x). `extended` appends a check symbol to the n.

    >>> golay = Cyclic(n=23, generator=Poly.from_int(Field(2), 0xC75))
    >>> golay.k, golay.distance, golay.weight_distribution()[7]
    (12, 7, 253)
    >>> golay.decode([1, 1, 1] + [0] * 20).corrected
    3
    """

    family = "cyclic"
    keys = ("n", "k", "g", "q", "field", "alpha", "t", "burst", "systematic", "extended")
    presets = PRESETS
    algorithms = ("meggitt",)

    def __init__(
        self,
        *,
        n: int,
        generator: Poly,
        t: int | None = None,
        burst: int = 0,
        systematic: bool = True,
        extended: bool = False,
    ) -> None:
        check_type(Poly, generator=generator)
        check_shape(n, generator)
        self.field = generator.field
        self.generator = generator
        self.n = n + extended
        self.k = n - generator.degree
        self._length = n
        self.burst = burst
        self.systematic = systematic
        self.extended = extended
        self._t = t
        if burst:
            self._check_burst()
        elif t is not None and not 0 <= 2 * t < self.distance:
            known = "is" if self.distance_is_exact else "is too costly to compute, and is known only to be at least"
            raise InputError(
                f"t={t} is not on offer: the distance of {self.title} {known} {self.distance}, "
                f"so t runs from 0 to {(self.distance - 1) // 2}"
            )

    def _check_burst(self) -> None:
        if self.burst < 0:
            raise InputError(f"burst={self.burst} must not be negative")
        if self.extended:
            raise InputError("error trapping has no use for an overall check symbol; leave out burst or extended")
        if self._t not in (None, 1):
            raise InputError(f"a decoder corrects either t={self._t} errors or one burst; leave out t or burst")
        if not corrects_bursts(self.generator, self.n, self.burst):
            lengths = range(1, min(self.burst, self.generator.degree // 2 + 1))
            most = bisect(lengths, False, key=lambda length: not corrects_bursts(self.generator, self.n, length))
            raise InputError(
                f"two bursts of up to {self.burst} symbols have the same syndrome in {self.title}; "
                f"the longest that it corrects is burst={most}"
            )

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        if "g" not in settings:
            length = settings.text("n", "N")
            raise InputError(
                f"cyclic needs a generator g, as in cyclic:n=7,g=0xb; `fecgen list --length {length}` shows them all"
            )
        generator = settings.polynomial("g", settings.field(2))
        n = settings.integer("n", settings.integer("k") + generator.degree if "k" in settings else None)
        check_shape(n, generator)
        if settings.integer("k", n - generator.degree) != n - generator.degree:
            raise InputError(
                f"g(x) has degree {generator.degree}, so n={n} gives k={n - generator.degree}, and "
                f"k={settings.integer('k')} needs n={settings.integer('k') + generator.degree}"
            )
        return cls(
            n=n,
            generator=generator,
            t=settings.integer("t") if "t" in settings else None,
            burst=settings.integer("burst", 0),
            systematic=settings.flag("systematic", True),
            extended=settings.flag("extended", False),
        )

    def _read_mask(self, settings: Settings) -> tuple[int, int]:
        mask, filler = super()._read_mask(settings)
        if (mask or filler) and not self.systematic:
            raise InputError("with systematic=false a word has no check symbols, so it takes no invert")
        return mask, filler

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        if not (match := re.fullmatch(r"(golay|cyclic)\((\d{1,5}),(\d{1,5})\)", name)):
            return None
        n = int(match[2])
        k = int(match[3])
        if match[1] == "golay":
            return f"{GOLAY_NAMES[n - k]}:k={k}" if n - k in GOLAY_NAMES else None
        if preset := preset_titled(cls, name):
            return preset
        if not 0 < k < n <= _SHOWN_MATRIX or not (codes := list_cyclic_codes(n, k=k)):
            return None
        best = max(codes, key=lambda code: code.distance)
        note(f"took g={format_polynomial(best.generator)}; `fecgen list --length {n} -k {k}` shows the choices")
        return f"cyclic:n={n},g={format_polynomial(best.generator)}"

    def settings(self) -> Mapping[str, object]:
        decoder = {"t": self.t, "burst": self.burst, "systematic": self.systematic, "extended": self.extended}
        return {"n": self._length, "g": self.generator, **alphabet_settings(self.field), **decoder}

    @property
    def title(self) -> str:
        return f"Cyclic({self.n},{self.k})"

    @property
    def short_name(self) -> str:
        """A code string for the same codewords that leaves out the defaults."""
        plain = {"q": 2, "t": self.t, "burst": 0, "systematic": True, "extended": False}
        settings = {**self.settings(), **self.convention_settings()}
        return "cyclic:" + join_settings({key: it for key, it in settings.items() if plain.get(key) != it})

    @property
    def t(self) -> int:
        return 1 if self.burst else super().t if self._t is None else self._t

    @property
    def distance(self) -> int:  # type: ignore[override]
        """The minimum distance if `distance_is_exact`, and otherwise a lower bound."""
        return self._distance[0]

    @property
    def distance_is_exact(self) -> bool:
        return self._distance[1]

    @cached_property
    def _distance(self) -> tuple[int, bool]:
        if can_count(self.field, self.n, min(self.k, self.n - self.k)):
            return next(weight for weight, count in enumerate(self._weights()) if weight and count), True
        # Every codeword can be shifted down until it uses the last position.
        distance, exact = search_distance(self.field, self._remainders)
        if not exact:
            distance = max(distance, bch_bound(self.generator, self._length))
        if self.field.q == 2:
            distance += distance % 2 if self.extended or self.generator(1) == 0 else 0
        elif self.extended and self.generator(1) != 0:
            exact = False
        lightest = int(np.count_nonzero(self._extend(np.array([self.generator.coefficients], self.field.arrays.dtype))))
        return distance, exact or distance == lightest

    def _weights(self) -> Iterator[int]:
        if self.k <= self.n - self.k:
            return iter(count_weights(self.field, self.generator_matrix))
        return dual_weights(self.field, count_weights(self.field, self.check_matrix))

    def weight_distribution(self) -> dict[int, int] | None:
        """The number of codewords of each weight that occurs; None if they are too many to count."""
        if self.n > MAX_TABULATED_LENGTH or not can_count(self.field, self.n, min(self.k, self.n - self.k)):
            return None
        return {weight: count for weight, count in enumerate(self._weights()) if count}

    @cached_property
    def _remainders(self) -> Array:
        return powers_of_x(self.generator, self._length)

    @cached_property
    def natural_length(self) -> int | None:
        """The length of the cyclic code that this one is, or is shortened from; None if it is too long to find."""
        least = period(self.generator)
        return least and -(-self._length // least) * least

    @property
    def is_cyclic(self) -> bool:
        """Whether every rotation of a codeword is a codeword, any overall check symbol aside."""
        return not cycle(self.field, self._length) % self.generator

    @property
    def check_polynomial(self) -> Poly:
        """h(x) = (x^N - 1) / g(x), where N is the natural length."""
        if self.natural_length is None or self.natural_length > 2 * MAX_LENGTH:
            raise InputError(f"h(x) of {self.title} has a degree beyond the limit of {MAX_LENGTH:,}; use check_matrix")
        return cycle(self.field, self.natural_length) // self.generator

    @property
    def generator_matrix(self) -> Array:
        """G, whose rows are the codewords of the unit messages."""
        if self.n > MAX_TABULATED_LENGTH:
            raise InputError(f"G is built for up to {MAX_TABULATED_LENGTH:,} symbols, not n={self.n}; use encode")
        return self._encode(np.eye(self.k, dtype=self.field.arrays.dtype))

    @cached_property
    def check_matrix(self) -> Array:
        """H. Its product with a word is the remainder by g(x), and for an extended code then the sum of the word."""
        matrix = self._remainders[::-1, ::-1].T
        if self.extended:
            matrix = np.pad(np.pad(matrix, [(0, 0), (0, 1)]), [(0, 1), (0, 0)], constant_values=1)
        return matrix.copy()

    def dual(self) -> "Cyclic":
        """The code of all words orthogonal to this one's. Its generator is h(x) reversed."""
        if self.extended or not self.is_cyclic:
            kind = "an extended" if self.extended else "a shortened"
            raise InputError(f"the dual of {kind} code is not cyclic; it is the linear code with G = check_matrix")
        return Cyclic(n=self.n, generator=self.check_polynomial.reciprocal().monic(), systematic=self.systematic)

    def shorten(self, by: int) -> "Cyclic":
        """The code without its first `by` message symbols."""
        if not 0 <= by < self.k:
            raise InputError(f"{self.title} can be shortened by 0 to {self.k - 1} symbols, not {by}")
        return self._changed(self._length - by, self.extended)

    def extend(self) -> "Cyclic":
        """The code with one more symbol, which makes the sum of a word zero."""
        if self.extended:
            raise InputError(f"{self.title} is extended already")
        return self._changed(self._length, True)

    def _changed(self, n: int, extended: bool) -> "Cyclic":
        if extended != self.extended and (self.invert or self.filler):
            raise InputError("invert has no bit for one more check symbol; name the extended code with its own mask")
        code = Cyclic(
            n=n, generator=self.generator, t=self._t, burst=self.burst, systematic=self.systematic, extended=extended
        )
        conventions = {key: str(value) for key, value in self.convention_settings().items()}
        return code.with_conventions(Settings(self.family, conventions))

    def describe(self) -> dict[str, Any]:
        natural = self.natural_length
        weights = self.weight_distribution() if self.n <= _SHOWN_LENGTH else None
        small = self.n <= _SHOWN_MATRIX
        has_dual = natural == self.n and not self.extended and self.k <= MAX_PARITY
        return super().describe() | {
            "distance_is_exact": self.distance_is_exact,
            "g_hex": hex(int(self.generator)) if self.field.q == 2 else None,
            "field": str(self.field),
            "h": str(self.check_polynomial) if natural and natural <= _SHOWN_LENGTH else None,
            "natural_length": natural,
            "shortened_by": natural and natural - self._length,
            "burst": self.burst or None,
            "systematic": self.systematic,
            "extended": self.extended,
            "dual_g": format_polynomial(self.check_polynomial.reciprocal().monic()) if has_dual else None,
            "weights": {str(weight): count for weight, count in weights.items()} if weights else None,
            "G": digit_rows(self.generator_matrix, self.field.q) if small else None,
            "H": digit_rows(self.check_matrix, self.field.q) if small else None,
        }

    def _encode(self, messages: Array) -> Array:
        if self.systematic:
            return super()._encode(messages)
        field = self.field.arrays
        product = np.zeros((len(messages), self._length), field.dtype)
        for start, tap in enumerate(self.generator.coefficients):
            if tap:
                window = product[:, start : start + self.k]
                window[:] = field.add(window, field.mul(messages, tap))
        return self._extend(product)

    def _message(self, words: Array) -> Array:
        """Without `systematic`, the quotient by g(x)."""
        if self.systematic:
            return super()._message(words)
        field = self.field.arrays
        taps = np.array(self.generator.coefficients[1:])
        work = words.copy()
        for i in range(self.k):
            window = work[:, i + 1 : i + 1 + len(taps)]
            window[:] = field.sub(window, field.mul(work[:, i, None], taps))
        return work[:, : self.k]

    @cached_property
    def _decoder(self) -> Meggitt:
        return Meggitt(self)

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        errors, failed = self._decoder.find_errors(words)
        return self.field.arrays.sub(words, errors), failed


def alphabet_settings(field: Field) -> dict[str, object]:
    """`q` and `field`; and `alpha` only where it is not the default, since no word depends on it."""
    values = {"q": field.q, **field_settings(field)}
    return values | {"alpha": field.alpha} if field.m > 1 and field.alpha != field.p else values


def list_cyclic_codes(length: int, *, q: int = 2, k: int | None = None) -> list[Cyclic]:
    """The cyclic codes of a length, or those of dimension `k`; all but the two trivial ones.

    >>> [(code.k, code.distance) for code in list_cyclic_codes(7)]
    [(6, 2), (4, 3), (4, 3), (3, 4), (3, 4), (1, 7)]
    """
    return [Cyclic(n=length, generator=g) for g in list_generators(Field(q), length, k)]
