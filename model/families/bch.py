"""Binary BCH codes."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from math import gcd
from typing import Any, ClassVar, Self

import numpy as np

from ..algebra import gf2, gf2_poly
from ..algebra.arrays import Array
from ..algebra.field import GF2, MAX_ORDER, Field
from ..algebra.poly import Poly
from ..codes.batch import Words
from ..codes.block import PolynomialCode
from ..codes.code import Preset
from ..codes.registry import register_family
from ..codes.settings import Settings, field_settings
from ..decoders.algebraic import RootRun, Trace
from ..decoders.alternant import Checks
from ..decoders.solvers import SOLVERS, find_errors
from ..errors import InputError, check_range, check_type, note, quoted, unknown
from .nonbinary_bch import NonBinaryBCH

MAX_ERRORS = 256

_DVB_S2 = {
    "1/4": (16200, 12, 3240),
    "1/3": (21600, 12, 5400),
    "2/5": (25920, 12, 6480),
    "1/2": (32400, 12, 7200),
    "3/5": (38880, 12, 9720),
    "2/3": (43200, 10, 10800),
    "3/4": (48600, 12, 11880),
    "4/5": (51840, 12, 12600),
    "5/6": (54000, 10, 13320),
    "8/9": (57600, 8, 14400),
    "9/10": (58320, 8, None),
}
_NAND_FORMS = (("", "", "as Linux's BCH library computes it"), ("linux-", ",invert=erased", "as Linux stores it"))
_PRESETS = [
    Preset("qr-format", "n=15,t=3,field=0x13", "BCH(15,5), the format information of a QR code, without its mask"),
    Preset("pocsag", "n=31,t=2,field=0x25,extended=true", "BCH(31,21) with a parity bit, of POCSAG paging"),
    Preset("flex", "n=31,t=2,field=0x25,extended=true,bit_order=lsb", "The (32,21) words of FLEX paging, bit 0 first"),
    Preset(
        "ccsds-tc-bch",
        "n=63,t=1,field=0x43,first_root=0,invert=0x7f",
        "BCH(63,56) of CCSDS telecommand, with its parity inverted as in a codeblock",
    ),
    Preset("p25-nid", "n=63,t=11,field=0x43", "BCH(63,16), the network identifier of P25"),
    *(
        Preset(
            f"{prefix}nand-{size}-t{t}",
            f"k={8 * size},t={t},field={field:#x}{mask}",
            f"NAND flash, {t} errors in {size:,} bytes, {how}",
        )
        for prefix, mask, how in _NAND_FORMS
        for size, t, field in ((512, 4, 0x201B), (512, 8, 0x201B), (1024, 24, 0x402B))
    ),
    *(
        Preset(f"dvb-s2-{rate}", f"n={n},t={t},field=0x1002d", f"The outer code of DVB-S2 at rate {rate}, normal frame")
        for rate, (n, t, _) in _DVB_S2.items()
    ),
    *(
        Preset(
            f"dvb-s2-short-{rate}", f"n={n},t=12,field=0x402b", f"The outer code of DVB-S2 at rate {rate}, short frame"
        )
        for rate, (_, _, n) in _DVB_S2.items()
        if n
    ),
]


@register_family
class BCH(PolynomialCode):
    """The binary code whose g(x) has the 2t roots beta^first_root, beta^(first_root + 1), ... and their conjugates.

    beta is alpha^root_step in `locator_field`. Its order is the natural length, and a smaller `n` shortens the
    code. `extended` appends a parity bit to those n.

    >>> code = BCH(n=15, t=3)
    >>> code.k, hex(int(code.generator))
    (5, '0x537')
    >>> code.decode([1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0]).message
    [1, 0, 1, 1, 0]
    """

    family = "bch"
    keys = ("n", "k", "t", "g", "field", "m", "alpha", "first_root", "root_step", "extended", "q")
    foreign_keys: ClassVar = {
        "prim_poly": "write field for the polynomial of the field",
        "poly": "write field for the polynomial of the field, or g for the generator",
        "fcr": "write first_root",
        "d": "write t, which is (d - 1) / 2",
    }
    presets = _PRESETS
    takes_short_words = True
    algorithms = tuple(SOLVERS)
    field = GF2

    def __init__(
        self,
        *,
        n: int,
        t: int,
        locator_field: Field | None = None,
        first_root: int = 1,
        root_step: int = 1,
        extended: bool = False,
    ) -> None:
        check_type(Field, locator_field=locator_field)
        _check_sizes(n=n, t=t)
        self.locator_field = field = locator_field or Field(1 << max(2, n.bit_length()))
        self.root_step = root_step % (field.q - 1)
        self.natural_length = _order(field, root_step)
        if n > self.natural_length:
            raise InputError(
                f"n={n} is too long for {field} with root_step={root_step}, which has {self.natural_length} "
                f"positions; use n={self.natural_length} or less, or m={n.bit_length()}"
            )
        self.first_root = first_root % self.natural_length
        self.extended = extended
        self.run = RootRun(field, field.exp(root_step), self.first_root, 2 * t)
        parity = _parity_bits(self.natural_length, self.first_root, t)
        if parity >= n:
            most = sum(1 for _ in _dimensions(n, self.natural_length, self.first_root))
            advice = f"the most that n={n} allows is t={most}" if most else f"n must be at least {parity + 1}"
            raise InputError(f"t={t} takes {parity} parity bits, which leaves no message in n={n}; {advice}")
        self.n = n + extended
        self.k = n - parity
        # With the root 1, as with a parity bit, every codeword has even weight.
        self.distance = 2 * t + 1 + (extended or self.first_root == 0)

    @classmethod
    def from_settings(cls, settings: Settings) -> Any:
        if settings.integer("q", 2) != 2:
            return NonBinaryBCH.from_settings(settings)
        given = {key: settings.integer(key) for key in ("n", "k", "t") if key in settings}
        if "g" in settings:
            return cls._from_generator(settings, given)
        code = cls._from_sizes(settings, given)
        if theirs := settings.field_of_matlab(code.locator_field):
            note(_compared_with_matlab(code, theirs))
        return code

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        """The title of an extended code counts the parity bit, and some books add t."""
        if match := re.fullmatch(r"bch\((\d+),(\d+),(\d+)\)", name):
            return f"bch:n={match[1]},k={match[2]},t={match[3]}"
        if not (match := re.fullmatch(r"bch\((\d{1,5}),(\d{1,5})\)", name)):
            return None
        n = int(match[1]) - 1
        k = int(match[2])
        if n < 3 or n & (n + 1) or k not in dict(_dimensions(n, n, 1)).values():
            return None
        return f"bch:n={n},k={k},extended=true"

    @classmethod
    def _from_generator(cls, settings: Settings, given: Mapping[str, int]) -> Self:
        """Of the codes with this g(x), the one that corrects most."""
        g = settings.polynomial("g", GF2)
        check_range("the degree of g", g.degree, 2, 16 * MAX_ERRORS)
        n = settings.integer("n", given["k"] + g.degree if "k" in given else None)
        _check_sizes(**{**given, "n": n})
        if given.get("k", n - g.degree) != n - g.degree:
            raise InputError(f"g(x) has degree {g.degree}, so n={n} gives k={n - g.degree}, not {given['k']}")
        # The factor x + 1 makes the code an expurgated one.
        first_root = settings.integer("first_root", 1 if g(1) else 0)
        extended = settings.flag("extended", False)
        fits = [
            (t, field, step)
            for field in _splitting_fields(g, n, _chosen_field(settings, given))
            for t, step in _root_runs(g, field, n, first_root)
            if given.get("t", t) == t and settings.integer("root_step", step) == step
        ]
        if not fits:
            raise InputError(
                f"g={quoted(hex(int(g)))[1:-1]} generates no BCH code of n={n} with first_root={first_root} and the "
                f"other keys given; for any generator, use cyclic:n={n},g=..."
            )
        t, field, step = max(fits, key=lambda fit: fit[0])
        if _order(field, step) == field.q - 1 and not any(key in settings for key in ("field", "alpha", "root_step")):
            field = Field(field.q, polynomial=_minimal_polynomial(field, _coset(step, field.q - 1)))
            step = 1
        return cls(n=n, t=t, locator_field=field, first_root=first_root, root_step=step, extended=extended)

    @classmethod
    def _from_sizes(cls, settings: Settings, given: Mapping[str, int]) -> Self:
        if len(given) < 2:
            raise InputError("bch needs t and at least one of n and k (in bits), as in bch:n=255,t=4")
        _check_sizes(**given)
        first_root = settings.integer("first_root", 1)
        extended = settings.flag("extended", False)
        shapes = list(_shapes(settings, given, first_root))
        for field, step, n in shapes:
            dimensions = dict(_dimensions(n, _order(field, step), first_root))
            fitting = [t for t, k in dimensions.items() if given.get("t", t) == t and given.get("k", k) == k]
            if fitting or "k" not in given or "n" not in given:
                t = max(fitting, default=given.get("t", 1))
                return cls(n=n, t=t, locator_field=field, first_root=first_root, root_step=step, extended=extended)
        field, step, n = shapes[0]
        if "first_root" not in settings and n == _order(field, step) and (t := _expurgated_t(given)):
            note(f"took the expurgated BCH({n},{given['k']}), with first_root=0, so that g(x) has the factor x + 1")
            return cls(n=n, t=t, locator_field=field, first_root=0, root_step=step, extended=extended)
        raise _no_such_code(given, shapes[0], first_root)

    def settings(self) -> Mapping[str, object]:
        roots = {"alpha": self.locator_field.alpha, "first_root": self.first_root, "root_step": self.root_step}
        sizes = {"n": self.n - self.extended, "k": self.k, "t": self.t}
        return {**sizes, **field_settings(self.locator_field), **roots, "extended": self.extended}

    @property
    def title(self) -> str:
        return f"BCH({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        return super().describe() | {
            "distance_is_exact": False,
            "g_hex": hex(int(self.generator)),
            "field": str(self.locator_field),
            "first_root": self.first_root,
            "root_step": self.root_step,
            "extended": self.extended,
            "shortened_by": self.natural_length - (self.n - self.extended),
        }

    @cached_property
    def generator(self) -> Poly:  # type: ignore[override]
        """The product of the minimal polynomials of the roots."""
        field = self.locator_field
        product = 1
        for coset in _cosets(self.natural_length, self.first_root, self.t):
            minimal = _minimal_polynomial(field, (self.root_step * power for power in coset))
            product = gf2_poly.multiply(product, minimal)
        return Poly.from_int(GF2, product)

    def trace(self, word: Words, *, algorithm: str = "berlekamp-massey") -> Trace:
        """Decode one word, without any overall parity bit at its end, and keep every intermediate result."""
        if algorithm not in SOLVERS:
            raise unknown("algorithm", algorithm, SOLVERS)
        bits = self.toggle_mask(self._batch(word, self.n, "word").rows[0]).tolist()
        return self.run.trace(bits[: len(bits) - self.extended], (), SOLVERS[algorithm])

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        inner = slice(0, words.shape[1] - self.extended)
        errors, failed = find_errors(self.run, words[:, inner], erased[:, inner], algorithm)
        codewords = self._extend(words[:, inner] ^ (errors & 1).astype(np.uint8))
        # Unless the roots start at 1, the nearest word of the Reed-Solomon code around this one may not be binary.
        return codewords, failed | (errors > 1).any(axis=1) | ((codewords != words).sum(axis=1) > self.t)


def _compared_with_matlab(code: BCH, theirs: Field) -> str:
    said = f"took field={code.locator_field.polynomial:#x}; MATLAB's default is field={theirs.polynomial:#x}"
    if code.n - code.k > 64:
        return said
    roots = {"first_root": code.first_root, "root_step": code.root_step}
    other = BCH(n=code.n - code.extended, t=code.t, locator_field=theirs, extended=code.extended, **roots)
    return f"{said}, which gives g={int(other.generator):#x}"


def _order(field: Field, root_step: int) -> int:
    return (field.q - 1) // gcd(root_step, field.q - 1)


def _cosets(length: int, first_root: int, t: int) -> Iterator[frozenset[int]]:
    """The distinct sets {i, 2i, 4i, ...} modulo `length` of the exponents of the roots."""
    seen: set[int] = set()
    for power in range(first_root, first_root + 2 * t):
        if power % length not in seen:
            coset = _coset(power, length)
            seen |= coset
            yield coset


def _coset(power: int, length: int) -> frozenset[int]:
    return frozenset((power << i) % length for i in range(16))


def _parity_bits(length: int, first_root: int, t: int) -> int:
    return sum(map(len, _cosets(length, first_root, t)))


def _dimensions(n: int, length: int, first_root: int) -> Iterator[tuple[int, int]]:
    """`(t, k)` of every code of n bits, for t from 1 up."""
    roots: set[int] = set()
    for t in range(1, MAX_ERRORS + 1):
        roots |= _coset(first_root + 2 * t - 2, length) | _coset(first_root + 2 * t - 1, length)
        if len(roots) >= n:
            return
        yield t, n - len(roots)


def _expurgated_t(given: Mapping[str, int]) -> int:
    """The most errors that an unshortened code of these sizes corrects if its roots start at 1; 0 if there is none."""
    dimensions = _dimensions(given["n"], given["n"], 0)
    return max((t for t, k in dimensions if k == given["k"] and given.get("t", t) == t), default=0)


def _minimal_polynomial(field: Field, powers: Iterable[int]) -> int:
    """The binary polynomial whose roots are these powers of alpha, which are conjugates."""
    return gf2.from_bits(Poly.from_roots(field, map(field.exp, powers)).coefficients)


def _splitting_fields(g: Poly, n: int, chosen: Field | None) -> list[Field]:
    """The smallest field with n positions that holds every root of g, if there is one."""
    degrees = [chosen.m] if chosen else range(n.bit_length(), 17)
    degree = next((m for m in degrees if gf2_poly.x_power((1 << m) - 1, int(g)) == 1), None)
    return [] if degree is None else [chosen or Field(1 << degree)]


def _root_runs(g: Poly, field: Field, n: int, first_root: int) -> Iterator[tuple[int, int]]:
    """Each t and root step whose run of roots, with their conjugates, is all the roots of g."""
    period = field.q - 1
    roots = set(Checks(field, tuple(map(field.exp, range(period))), (), 0).roots(g))
    for step in range(1, period):
        length = _order(field, step)
        for t in range(1, MAX_ERRORS + 1) if length >= n else ():
            if not {step * (first_root + 2 * t - back) % period for back in (1, 2)} <= roots:
                break
            if t * 2 * field.m >= g.degree and _parity_bits(length, first_root, t) == g.degree:
                yield t, step


def _shapes(settings: Settings, given: Mapping[str, int], first_root: int) -> Iterator[tuple[Field, int, int]]:
    """The field, root step and n that the settings can mean, the likeliest first."""
    chosen = _chosen_field(settings, given)
    step = settings.integer("root_step", 1)
    if "n" not in given:
        for degree in [chosen.m] if chosen else range(2, 17):
            length = (2**degree - 1) // gcd(step, 2**degree - 1)
            n = given["k"] + _parity_bits(length, first_root, given["t"])
            if n <= length or chosen or degree == 16:
                yield chosen or Field(1 << degree), step, n
                return
    n = given["n"]
    shortened = (chosen or Field(1 << max(2, n.bit_length())), step, n)
    # An odd n is also the natural length in the smallest field that has an element of order n.
    degree = next((m for m in range(2, 17) if (2**m - 1) % n == 0), 0)
    if not degree or "root_step" in settings or (chosen and chosen.m != degree):
        yield shortened
        return
    if not chosen:
        yield shortened
    yield chosen or Field(1 << degree), (2**degree - 1) // n, n
    yield shortened


def _chosen_field(settings: Settings, given: Mapping[str, int]) -> Field | None:
    if "field" not in settings and "m" not in settings:
        if "alpha" in settings:
            raise InputError("alpha is an element of a field, so it needs field or m beside it")
        return None
    try:
        field = settings.field(4)
    except InputError:
        if "field" in settings:
            _recognise_generator(settings.polynomial("field", GF2), given)
        raise
    if field.m < 2:
        raise InputError("the field of a BCH code needs m of at least 2")
    return field


def _recognise_generator(polynomial: Poly, given: Mapping[str, int]) -> None:
    """Say so if what was given as the field's polynomial is g(x)."""
    said = f"field={quoted(hex(int(polynomial)))[1:-1]}"
    for degree in range(2, min(polynomial.degree, 17)) if polynomial.degree <= 16 * MAX_ERRORS else ():
        field = Field(1 << degree)
        lifted = Poly(field, polynomial.coefficients)
        t = next((t for t in range(min(field.q, MAX_ERRORS)) if lifted(field.exp(2 * t + 1))), 0)
        if t > 1 and _parity_bits(field.q - 1, 1, t) == polynomial.degree:
            raise InputError(
                f"{said} is the generator g(x) of a BCH code with t={t}, not the polynomial of its field; "
                f"use field={field.polynomial:#x}, or leave it out"
            )
    n = given.get("n", 0)
    m = given.get("n", 0).bit_length()
    if polynomial.degree > m and polynomial.degree in (n - given.get("k", n), given.get("t", 0) * m):
        raise InputError(
            f"{said} has the degree of the generator g(x), and is not the polynomial of a field; "
            f"give that (of degree {m}), or use cyclic:n={n},g=..."
        )


def _no_such_code(given: Mapping[str, int], shape: tuple[Field, int, int], first_root: int) -> InputError:
    field, step, n = shape
    if n > _order(field, step):
        return InputError(f"n={n} is too long for {field}; use n={_order(field, step)} or less, or m={n.bit_length()}")
    best = {k: t for t, k in _dimensions(n, _order(field, step), first_root)}
    closest = sorted(sorted(best, key=lambda k: abs(k - given["k"]))[:3], reverse=True)
    offers = ", ".join(f"({n},{k}) with t={best[k]}" for k in closest) or "none at this length"
    wanted = f" with t={given['t']}" if "t" in given else ""
    is_expurgated = first_root == 1 and given["k"] + 1 in best
    advice = "; for the expurgated code, add first_root=0" if is_expurgated else ""
    return InputError(f"there is no BCH({n},{given['k']}){wanted}; the nearest are {offers}{advice}")


def _check_sizes(**sizes: int) -> None:
    limits = {"n": (3, MAX_ORDER - 1), "k": (1, MAX_ORDER - 2), "t": (1, MAX_ERRORS)}
    for key, value in sizes.items():
        check_range(key, value, *limits[key])
