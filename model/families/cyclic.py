"""Cyclic and shortened cyclic codes, given by their generator polynomial."""

import re
from bisect import bisect
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..algebra.factors import bch_bound, count_divisors, cycle, divisors, factor_cycle, period
from ..algebra.field import Field
from ..algebra.matrices import digit_rows
from ..algebra.poly import Poly
from ..algebra.shift_registers import powers_of_x
from ..algebra.weights import can_count, count_weights, dual_weights, search_distance
from ..codes.block import PolynomialCode
from ..codes.code import Preset
from ..codes.notation import format_polynomial
from ..codes.registry import preset_titled, register_family
from ..codes.settings import Settings, field_settings, join_settings
from ..decoders.meggitt import Meggitt, corrects_bursts
from ..errors import InputError, check_type, note

MAX_LENGTH = 65535
MAX_PARITY = 256
#: The longest code whose G and weight distribution are worked out.
MAX_TABULATED_LENGTH = 4096
MAX_LISTED_CODES = 1024
# `describe` leaves out what would fill the screen.
_SHOWN_LENGTH = 255
_SHOWN_MATRIX = 32


def _preset(name: str, n: int, k: int, settings: str, title: str, *aliases: str) -> Preset:
    """A preset of n symbols, which a smaller k shortens."""

    def length(given: Settings) -> dict[str, str]:
        if "k" not in given:
            return {"n": str(n)}
        if "n" not in given and given.integer("k") > k:
            raise InputError(f"{name} can be shortened but not lengthened, so k is at most {k}")
        return {}

    return Preset(name, settings, title, aliases, derive=length)


def _needs_offset(given: Settings) -> str | None:
    names = ", ".join(f"rds-{name}" for name in _RDS_OFFSETS)
    return None if "invert" in given else f"on the air, each block of RDS has an offset word; for those use {names}"


_RDS = "n=26,g=0x5b9,burst=5"
_RDS_OFFSETS = {"a": ("A", 0x0FC), "b": ("B", 0x198), "c": ("C", 0x168), "c2": ("C'", 0x350), "d": ("D", 0x1B4)}
_GOLAY_11 = "q=3,g=x^5+2x^3+x^2+2x+2"
#: By the number of check symbols.
_GOLAY = {11: "golay-23", 12: "golay-24", 5: "golay-11", 6: "golay-12"}
_PRESETS = [
    _preset("golay-23", 23, 12, "g=0xc75", "The binary Golay code (23,12), for 3 errors", "golay"),
    _preset(
        "golay-24", 23, 12, "g=0xc75,extended=true", "The extended Golay code (24,12): corrects 3 errors, detects 4"
    ),
    _preset("golay-11", 11, 6, _GOLAY_11, "The ternary Golay code (11,6), for 2 errors"),
    _preset("golay-12", 11, 6, f"{_GOLAY_11},extended=true", "The extended ternary Golay code (12,6)"),
    _preset("bluetooth-fec", 15, 10, "g=0x35", "The (15,10) code of Bluetooth's rate 2/3 FEC"),
    _preset("qr-version", 18, 6, "g=0x1f25", "The (18,6) code of the version information of a QR code"),
    _preset(
        "fire-2112", 2112, 2080, "g=0x100a00805,burst=11", "The (2112,2080) Fire code of 10GBASE-KR, for bursts of 11"
    ),
    _preset("mode-s", 112, 88, "g=0x1fff409,t=2", "The long frames of Mode S and ADS-B, with up to 2 errors", "ads-b"),
    Preset("rds", _RDS, "A block of RDS without its offset word, for bursts of 5", caveat=_needs_offset),
    *(
        Preset(f"rds-{name}", f"{_RDS},invert={offset:#x}", f"A block of RDS with the offset word {letter}")
        for name, (letter, offset) in _RDS_OFFSETS.items()
    ),
]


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
    presets = _PRESETS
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
        _check_shape(n, generator)
        self.field, self.generator = generator.field, generator
        self.n, self.k, self._length = n + extended, n - generator.degree, n
        self.burst, self.systematic, self.extended, self._t = burst, systematic, extended, t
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
        _check_shape(n, generator)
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
        n, k = int(match[2]), int(match[3])
        if match[1] == "golay":
            return f"{_GOLAY[n - k]}:k={k}" if n - k in _GOLAY else None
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
        field, taps, work = self.field.arrays, np.array(self.generator.coefficients[1:]), words.copy()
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
    factors = factor_cycle(Field(q), length)
    counts = count_divisors(factors)
    degrees = [degree for degree in sorted(counts) if 0 < degree < length and k in (None, length - degree)]
    total = sum(counts[degree] for degree in degrees)
    if total > MAX_LISTED_CODES:
        few = [length - degree for degree in sorted(counts)[1:-1] if counts[degree] <= MAX_LISTED_CODES]
        example = min(few, key=lambda other: abs(other - (k or length // 2)))
        raise InputError(
            f"there are {total:,} such codes, and the limit for a list is {MAX_LISTED_CODES:,}; "
            f"choose a dimension that has fewer, such as k={example}"
        )
    if degrees and degrees[-1] > MAX_PARITY:
        raise InputError(
            f"g(x) has a degree of up to {degrees[-1]} here, and the limit is {MAX_PARITY}; "
            f"choose a dimension of at least k={length - MAX_PARITY}"
        )
    return [Cyclic(n=length, generator=g) for degree in degrees for g in sorted(divisors(factors, degree), key=int)]


def _check_shape(n: int, g: Poly) -> None:
    if not 1 <= g.degree <= MAX_PARITY:
        raise InputError(
            f"g(x) has degree {max(g.degree, 0)}, and the limits are 1 to {MAX_PARITY}"
            + ("; for a BCH or Reed-Solomon code use bch: or rs:" if g.degree > 0 else "")
        )
    spelled = format_polynomial(g)
    if g[0] == 0:
        low = next(power for power in range(g.degree + 1) if g[power])
        hint = f"without the factor x^{low} it is g={format_polynomial(g.shift(-low))}"
        if g.field.q == 2:
            hint += f", and if the + 1 was left out, as some CRC tables do, g={2 * int(g) + 1:#x}"
        raise InputError(f"g={spelled} has no constant term, so it divides no x^n - 1; {hint}")
    if g != g.monic():
        raise InputError(f"g={spelled} must be monic; the same code has g={format_polynomial(g.monic())}")
    if not g.degree < n <= MAX_LENGTH:
        raise InputError(
            f"n={n} must be above the degree of g(x), which is {g.degree}, and within the limit of {MAX_LENGTH:,}; "
            f"the nearest is n={min(max(n, g.degree + 1), MAX_LENGTH)}"
        )
