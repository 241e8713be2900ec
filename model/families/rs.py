"""Reed-Solomon codes."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from math import gcd
from typing import Any, ClassVar, Self

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import MAX_ORDER, Field
from ..algebra.numbers import nearest
from ..algebra.poly import Poly
from ..codes.batch import Words
from ..codes.block import PolynomialCode
from ..codes.code import Preset
from ..codes.patterns import ErrorPatterns, ScatteredErrors
from ..codes.registry import register_family
from ..codes.settings import Settings, field_settings
from ..decoders.algebraic import RootRun, Trace
from ..decoders.solvers import SOLVERS, find_errors
from ..errors import InputError, check_range, check_type, note, unknown

MAX_PARITY = 1024
MAX_INTERLEAVE = 64
_BASES = ("conventional", "dual")
_CCSDS_FIELD = 0x187

_AZTEC_FIELDS = {4: 0x13, 6: 0x43, 8: 0x12D, 10: 0x409, 12: 0x1069}


def _aztec_field(settings: Settings) -> dict[str, str]:
    """Each size of Aztec symbol holds another number of codewords, so that number tells their width."""
    widths = {7: 4, 10: 4}  # the mode messages
    for core, most in ((88, 4), (112, 32)):  # compact and full-range symbols
        for layers in range(1, most + 1):
            bits = 6 if layers <= 2 else 8 if layers <= 8 else 10 if layers <= 22 else 12
            widths[(core + 16 * layers) * layers // bits] = bits
    if "field" in settings:
        return {}
    n = settings.integer("n")
    bits = settings.integer("m", widths.get(n, 0))
    if bits not in _AZTEC_FIELDS:
        raise InputError(
            f"no Aztec symbol has n={n} codewords of that size; the nearest has n={nearest(n, widths, bool)}, "
            "or give the bits in a codeword as m=4, 6, 8, 10 or 12"
        )
    return {"field": hex(_AZTEC_FIELDS[bits])}


def _unconfirmed(given: Settings) -> str | None:
    if "field" in given and "first_root" in given:
        return None
    return (
        "link16 has the sizes of Link 16, but no public source confirms its field and first root; "
        "check them against a real codeword with `fecgen identify`"
    )


def _other_first_root(parity: int, first_root: int, other: str) -> Callable[[Settings], str | None]:
    """CCSDS centres its roots, so that the first one depends on the parity. `other` is the preset with `parity`."""

    def caveat(given: Settings) -> str | None:
        if "first_root" in given or "k" not in given or given.integer("n", 255) - given.integer("k") != parity:
            return None
        return f"the first root stays {first_root}; the CCSDS code with {parity} parity symbols is the preset {other}"

    return caveat


_BYTES = "field=0x11d,first_root=0"
_CCSDS = "field=0x187,root_step=11,basis=dual"
_PRESETS = [
    Preset("dvb", f"n=204,k=188,{_BYTES}", "RS(204,188) of DVB-S, DVB-C and DVB-T"),
    Preset(
        "ccsds",
        f"n=255,k=223,first_root=112,{_CCSDS}",
        "RS(255,223) of CCSDS telemetry, dual basis",
        caveat=_other_first_root(16, 112, "ccsds-239"),
    ),
    Preset(
        "ccsds-239",
        f"n=255,k=239,first_root=120,{_CCSDS}",
        "RS(255,239) of CCSDS telemetry, dual basis",
        caveat=_other_first_root(32, 120, "ccsds"),
    ),
    Preset("g709", f"n=255,k=239,{_BYTES}", "RS(255,239) of ITU-T G.709 optical transport", ("g.709",)),
    Preset("ethernet-kr4", "n=528,k=514,field=0x409,first_root=0", "RS(528,514) of IEEE 802.3, 10-bit symbols"),
    Preset("ethernet-kp4", "n=544,k=514,field=0x409,first_root=0", "RS(544,514) of IEEE 802.3, 10-bit symbols"),
    Preset("cd-c1", f"n=32,k=28,{_BYTES}", "RS(32,28), the inner code of the audio CD"),
    Preset("cd-c2", f"n=28,k=24,{_BYTES}", "RS(28,24), the outer code of the audio CD"),
    Preset("dvd-pi", f"n=182,k=172,{_BYTES}", "RS(182,172), the rows of a DVD block"),
    Preset("dvd-po", f"n=208,k=192,{_BYTES}", "RS(208,192), the columns of a DVD block"),
    Preset("link16", "n=31,k=15,field=0x25,first_root=1", "RS(31,15) of Link 16, 5-bit symbols", caveat=_unconfirmed),
    Preset("qr", _BYTES, "A Reed-Solomon block of a QR code", ("qr-code",), needs="n=26,k=16"),
    Preset("datamatrix", "field=0x12d,first_root=1", "A Reed-Solomon block of Data Matrix", needs="n=8,k=3"),
    Preset(
        "aztec",
        "first_root=1",
        "A Reed-Solomon block of an Aztec code",
        needs="n=21,k=10",
        derive=_aztec_field,
    ),
    Preset("pdf417", "q=929,alpha=3,first_root=1", "The Reed-Solomon block of PDF417", needs="n=112,k=48"),
]


@register_family
class ReedSolomon(PolynomialCode):
    """The Reed-Solomon code whose g(x) has the n-k roots alpha^(root_step * (first_root + j)).

    Its distance is n-k+1. With `basis="dual"`, words are in Berlekamp's dual basis, as CCSDS sends them.
    With `interleave`, a block is so many codewords, symbol by symbol in turn, and fails if any of them does. The
    attributes `n` and `k` count the whole block.

    >>> code = ReedSolomon(n=15, k=11, first_root=0)
    >>> word = code.encode(range(1, 12))
    >>> word[11:]
    [3, 3, 12, 12]
    >>> word[5] ^= 13
    >>> result = code.decode(word, erasures=[0, 1])
    >>> result.message[5], result.corrected, result.failed
    (6, 1, False)
    """

    family = "rs"
    keys = ("n", "k", "t", "field", "m", "q", "alpha", "first_root", "root_step", "basis", "interleave")
    foreign_keys: ClassVar = {
        "fcr": "write first_root",
        "prim": "write root_step for libfec's exponent, or field for reedsolo's polynomial",
        "nsym": "write k, which is n - nsym; reedsolo also has first_root=0 unless told otherwise",
        "nroots": "write k, which is n - nroots",
        "pad": "write n and k of the shortened code",
        "generator": "write alpha for reedsolo's element; g(x) follows from first_root and root_step",
        **dict.fromkeys(("gfpoly", "prim_poly", "poly"), "write field for the polynomial of the field"),
        **dict.fromkeys(("symsize", "c_exp"), "write m for the bits in a symbol"),
    }
    presets = _PRESETS
    takes_short_words = True
    takes_erasures = True
    algorithms = tuple(SOLVERS)

    def __init__(
        self,
        *,
        n: int,
        k: int,
        field: Field | None = None,
        first_root: int = 1,
        root_step: int = 1,
        basis: str = "conventional",
        interleave: int = 1,
    ) -> None:
        check_type(Field, field=field)
        _check_lengths(n, k)
        check_range("interleave", interleave, 1, min(MAX_INTERLEAVE, MAX_PARITY // (n - k)))
        self.n = n * interleave
        self.k = k * interleave
        self.distance = n - k + 1
        self.interleave = interleave
        self.field = field = field or Field(_default_order(n))
        period = field.q - 1
        if n > period:
            raise InputError(
                f"n={n} is too long for {field}, which has {period} positions; "
                f"use n={period} or less, or m={n.bit_length()}"
            )
        if gcd(root_step, period) != 1:
            closest = nearest(root_step, range(1, period + 1), lambda step: gcd(step, period) == 1)
            raise InputError(
                f"root_step={root_step} shares the factor {gcd(root_step, period)} with {period}, so positions "
                f"would repeat; the nearest valid is root_step={closest} (it is an exponent, not a field element)"
            )
        if basis not in _BASES:
            raise unknown("basis", basis, _BASES)
        if basis == "dual" and field.p != 2:
            raise InputError(f"basis=dual needs a field GF(2^m), not {field}; use basis=conventional")
        self.first_root = first_root % period
        self.root_step = root_step % period
        self.basis = basis
        #: The roots of g(x).
        self.run = RootRun(field, field.exp(root_step), self.first_root, n - k)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        n, k = _lengths(settings)
        _check_lengths(n, k)
        code = cls(
            n=n,
            k=k,
            field=settings.field(_default_order(n)),
            first_root=settings.integer("first_root", 1),
            root_step=settings.integer("root_step", 1),
            basis=settings.choice("basis", _BASES),
            interleave=settings.integer("interleave", 1),
        )
        if theirs := settings.field_of_matlab(code.field):
            note(f"took field={code.field.polynomial:#x}; MATLAB's default is field={theirs.polynomial:#x}")
        return code

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        match = re.fullmatch(r"(?:rs|reed.solomon)\((\d+),(\d+)\)(?: ?x ?(\d+))?", name)
        if not match or not (match[3] or name.startswith("reed")):
            return None
        return f"rs:n={match[1]},k={match[2]},interleave={match[3] or 1}"

    def settings(self) -> Mapping[str, object]:
        roots = {"alpha": self.field.alpha, "first_root": self.first_root, "root_step": self.root_step}
        sizes = {"n": self.n // self.interleave, "k": self.k // self.interleave}
        return {**sizes, **field_settings(self.field), **roots, "basis": self.basis, "interleave": self.interleave}

    @property
    def title(self) -> str:
        depth = self.interleave
        return f"RS({self.n // depth},{self.k // depth})" + f" x{depth}" * (depth > 1)

    def describe(self) -> dict[str, Any]:
        return super().describe() | {
            "field": str(self.field),
            "symbol_bits": self.field.bits,
            "alpha": self.field.alpha,
            "first_root": self.first_root,
            "root_step": self.root_step,
            "basis": self.basis,
            "shortened_by": self.field.q - 1 - self.n // self.interleave,
            "interleave": self.interleave,
        }

    @cached_property
    def generator(self) -> Poly:  # type: ignore[override]
        """Interleaved to depth I, the code is that of g(x^I)."""
        taps = Poly.from_roots(self.field, self.run.roots).coefficients
        return Poly(self.field, [1, *(c for tap in taps[1:] for c in (*[0] * (self.interleave - 1), tap))])

    @cached_property
    def to_wire(self) -> Array:
        """In the dual basis, the bits of z from the highest down are the traces of z, z b, z b^2, and so on.

        There b is x^117 in the field of CCSDS and alpha in any other.
        """
        field = self.field
        elements = np.arange(self.field.q, dtype=self.field.arrays.dtype)
        if self.basis == "conventional":
            return elements
        base = field.pow(2, 117) if field.polynomial == _CCSDS_FIELD else field.alpha
        symbols = np.zeros_like(elements)
        for bit in range(field.m):
            traces = [field.trace(field.mul(1 << bit, field.pow(base, i))) for i in range(field.m)]
            symbols ^= (elements >> bit & 1) * int("".join(map(str, traces)), 2)
        return symbols

    @property
    def correctable(self) -> ErrorPatterns:
        return ScatteredErrors(self.n, self.t, erasures=self.distance - 1, depth=self.interleave)

    def trace(self, word: Words, *, erasures: Iterable[int] = (), algorithm: str = "berlekamp-massey") -> Trace:
        """Decode one word and keep every intermediate result, all in the conventional basis."""
        if algorithm not in SOLVERS:
            raise unknown("algorithm", algorithm, SOLVERS)
        if self.interleave > 1:
            raise InputError("steps are those of one codeword; leave out interleave")
        batch = self._batch(word, self.n, "word")
        positions = np.flatnonzero(batch.mask(erasures)[0]).tolist()
        return self.run.trace(self.from_wire[self.toggle_mask(batch.rows[0])].tolist(), positions, SOLVERS[algorithm])

    def _encode(self, messages: Array) -> Array:
        return self.to_wire.take(super()._encode(self.from_wire.take(messages)))

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        errors = np.zeros_like(words)
        failed = np.zeros(len(words), bool)
        for first in range(self.interleave):
            part = np.s_[:, first :: self.interleave]
            errors[part], fails = find_errors(self.run, self.from_wire.take(words[part]), erased[part], algorithm)
            failed |= fails
        return self.field.arrays.sub(words, self.to_wire.take(errors)), failed


def _lengths(settings: Settings) -> tuple[int, int]:
    """n and k, of which t can stand in for one."""
    if "t" not in settings:
        return settings.integer("n"), settings.integer("k")
    t = settings.integer("t")
    check_range("t", t, 1, MAX_PARITY // 2)
    n = settings.integer("n", settings.integer("k") + 2 * t if "k" in settings else None)
    k = settings.integer("k", n - 2 * t)
    _check_lengths(n, k)
    if (n - k) // 2 != t:
        raise InputError(f"n={n} and k={k} give t={(n - k) // 2}; for t={t} write k={n - 2 * t}")
    return n, k


def _default_order(n: int) -> int:
    natural = n & (n + 1) == 0
    return 1 << n.bit_length() if natural or n > 255 else 256


def _check_lengths(n: int, k: int) -> None:
    check_range("n", n, 2, MAX_ORDER - 1)
    if not 1 <= k < n:
        raise InputError(
            f"k={k} must be at least 1 and less than n={n}, to leave room for parity; "
            f"the nearest valid is k={min(max(k, 1), n - 1)}"
        )
    if n - k > MAX_PARITY:
        raise InputError(
            f"n-k={n - k} is above the limit of {MAX_PARITY:,} parity symbols; the nearest is k={n - MAX_PARITY}"
        )
