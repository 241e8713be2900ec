"""A bare polynomial, for the circuits that multiply by it, divide by it, or make its sequence."""

import warnings
from collections.abc import Mapping
from typing import Any, Self

from ..algebra.factors import period
from ..algebra.poly import Poly
from ..codes.batch import Batch, Words
from ..codes.code import Code, Preset
from ..codes.notation import format_polynomial
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..errors import FecgenWarning, InputError, check_type
from .cyclic import alphabet_settings

MAX_CELLS = 256

#: The stages whose sum is fed back.
_PRBS_TAPS = [(7, 6), (9, 5), (11, 9), (13, 12, 2, 1), (15, 14), (20, 3), (23, 18), (31, 28)]
_PRBS = {sum(1 << tap for tap in taps) + 1: f"prbs{taps[0]}" for taps in _PRBS_TAPS}
_INVERTED_BY_O150 = ("prbs15", "prbs23", "prbs31")
_PRESETS = [
    Preset(
        name,
        f"g={g:#x},reciprocal=true,seed={(1 << taps[0]) - 1:#x}",
        f"The test pattern {name.upper()}, {' + '.join(f'x^{tap}' if tap > 1 else 'x' for tap in taps)} + 1",
    )
    for taps, (g, name) in zip(_PRBS_TAPS, _PRBS.items())
]


@register_family
class Circuits(Code):
    """Multiplication and division by g(x), and the sequence whose characteristic polynomial it is.

    The sequence starts with the coefficients of `seed`. With `reciprocal`, the coefficients of g are taken in
    reverse: x^i then stands for a delay of i clocks, which is how standards write their test patterns.

    >>> from fecgen.model import parse_code
    >>> circuits = parse_code("poly:g=x^3+x+1")
    >>> circuits.multiply([1, 1]), circuits.divide([1, 1, 1, 0, 0]), circuits.sequence(9)
    ([1, 1, 1, 0, 1], ([1, 1], [0, 0, 1]), [0, 0, 1, 0, 1, 1, 1, 0, 0])
    """

    family = "poly"
    has_powers = True
    keys = ("g", "q", "field", "alpha", "reciprocal", "seed")
    conventions = ("bit_order",)
    presets = _PRESETS

    def __init__(self, g: Poly, *, reciprocal: bool = False, seed: Poly | None = None) -> None:
        check_type(Poly, g=g, seed=seed)
        if not 1 <= g.degree <= MAX_CELLS:
            raise InputError(f"g(x) has degree {max(g.degree, 0)}, and the limits are 1 to {MAX_CELLS} cells")
        if reciprocal and g[0] == 0:
            raise InputError(f"reciprocal=true needs a constant term, and g={format_polynomial(g)} has none")
        self.field = g.field
        self._written = g
        self.reciprocal = reciprocal
        #: The polynomial that the circuits are built from.
        self.generator = g.reciprocal() if reciprocal else g
        self.seed = Poly(g.field, [1]) if seed is None else seed
        if not 0 <= self.seed.degree < g.degree:
            raise InputError(
                f"the seed is the first {g.degree} symbols of the sequence, and they must not all be zero; "
                f"so it runs from 1 to {g.field.q**g.degree - 1:#x}"
            )

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        field = settings.field(2)
        seed = settings.polynomial("seed", field) if "seed" in settings else None
        return cls(settings.polynomial("g", field), reciprocal=settings.flag("reciprocal", False), seed=seed)

    def settings(self) -> Mapping[str, object]:
        return {"g": self._written, **alphabet_settings(self.field), "reciprocal": self.reciprocal, "seed": self.seed}

    @property
    def title(self) -> str:
        return f"Poly({self.generator.degree})"

    @property
    def is_binary(self) -> bool:
        return self.field.q == 2

    def polynomials(self) -> Mapping[str, Poly]:
        return {"g(x)": self.generator}

    def describe(self) -> dict[str, Any]:
        g = self.generator
        cycle = period(self.generator)
        return {
            "g": str(g),
            "g_coefficients": list(g.coefficients),
            "field": str(self.field),
            "q": self.field.q,
            "cells": g.degree,
            "period": cycle,
            "primitive": cycle and cycle == self.field.q**g.degree - 1,
            "seed": self.seed.word(g.degree),
        }

    def multiply(self, symbols: Words) -> list[int]:
        """The product with g(x), which is longer by the degree of g."""
        factor, length = self._polynomial(symbols)
        return (factor * self.generator).word(length + self.generator.degree)

    def divide(self, symbols: Words) -> tuple[list[int], list[int]]:
        """The quotient and the remainder."""
        dividend, length = self._polynomial(symbols)
        quotient, remainder = divmod(dividend, self.generator)
        return quotient.word(length - self.generator.degree), remainder.word(self.generator.degree)

    def sequence(self, count: int) -> list[int]:
        """The first symbols of the sequence in which g_0 s[i] + g_1 s[i+1] + ... + g_r s[i+r] is always zero."""
        field = self.field
        g = self.generator.monic()
        taps = [(power - g.degree, field.neg(g[power])) for power in range(g.degree) if g[power]]
        symbols = self.seed.word(g.degree)
        while len(symbols) < count:
            symbols.append(field.sum(field.mul(tap, symbols[back]) for back, tap in taps))
        return symbols[: max(count, 0)]

    def standard_notes(self, *, with_advice: bool = True) -> list[str]:
        """How a standard writes this sequence, and whether it sends it inverted."""
        if self.field.q != 2 or self.generator[0] == 0:
            return []
        written = self.generator.reciprocal()
        notes = [f"Standards let x^i stand for a delay of i clocks, and so write this polynomial as {written}."]
        if name := _PRBS.get(int(written)):
            inverted = ", ".join(_INVERTED_BY_O150).upper()
            advice = ", so for this one tie s_axis_tdata high" * with_advice
            how = advice if name in _INVERTED_BY_O150 else f", but not {name.upper()}"
            notes.append(f"ITU-T O.150 inverts {inverted}{how}.")
        return notes

    def check_sequence(self) -> None:
        """Refuse a sequence that dies out, and point out one that is a standard's pattern backwards."""
        if self.generator[0] == 0:
            raise InputError(
                f"an LFSR needs a constant term, and g={format_polynomial(self.generator)} has none; add + 1"
            )
        if self.field.q == 2 and not self.reciprocal and (name := _PRBS.get(int(self.generator))):
            warnings.warn(
                f"this makes {name.upper()} backwards, because standards number the taps from the other end; "
                f"for theirs use {name}, or add reciprocal=true",
                FecgenWarning,
                stacklevel=1,
            )

    def _polynomial(self, symbols: Words) -> tuple[Poly, int]:
        batch = Batch(symbols, self.field, 0, "polynomial", bit_order=self.bit_order)
        if not batch.single:
            raise InputError("pass one polynomial at a time, as a sequence of its coefficients")
        return Poly(self.field, batch.rows[0]), batch.rows.shape[1]
