"""Gold codes: the sum of two sequences, of which one is delayed."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...algebra.bit_filters import LinearSequence
from ...algebra.factors import period
from ...algebra.field import GF2
from ...algebra.poly import Poly
from ...algebra.shift_registers import Fibonacci, ShiftRegister
from ...codes.code import Preset
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...errors import InputError, check_range, note
from .code import Scrambling, check_polynomial, checked_seed, read_seed

MAX_DELAY = (1 << 22) - 1
#: The delay of G2 for each satellite, from IS-GPS-200.
_GPS_DELAYS = (
    *(5, 6, 7, 8, 17, 18, 139, 140, 141, 251, 252, 254, 255, 256, 257, 258),
    *(469, 470, 471, 472, 473, 474, 509, 512, 513, 514, 515, 516, 859, 860, 861, 862),
)


def _satellite(settings: Settings) -> dict[str, str]:
    prn = settings.integer("prn")
    check_range("prn", prn, 1, len(_GPS_DELAYS))
    return {"delay": str(_GPS_DELAYS[prn - 1])}


@register_family
class Gold(Scrambling):
    """Adds two sequences to the data. In `g1` and `g2`, x^i taps cell i, and the last cell is the output.

    >>> from fecgen.model import parse_code
    >>> parse_code("gps-ca:prn=1").encode([0] * 10)
    [1, 1, 0, 0, 1, 0, 0, 0, 0, 0]
    """

    family = "gold"
    keys = ("g1", "g2", "seed1", "seed2", "delay")
    presets = (
        Preset(
            "gps-ca",
            "g1=1+x^3+x^10,g2=1+x^2+x^3+x^6+x^8+x^9+x^10",
            "The C/A code of a GPS satellite, 1,023 chips",
            needs="prn=1",
            derive=_satellite,
        ),
    )

    def __init__(
        self,
        *,
        g1: Poly,
        g2: Poly,
        seed1: Sequence[int] | None = None,
        seed2: Sequence[int] | None = None,
        delay: int = 0,
    ) -> None:
        check_polynomial(g1, "g1")
        check_polynomial(g2, "g2")
        if g1.degree != g2.degree or g1 == g2:
            raise InputError("a Gold code needs two different polynomials of one degree")
        check_range("delay", delay, 0, MAX_DELAY)
        self.g1 = g1
        self.g2 = g2
        self.delay = delay
        self.seed1 = checked_seed(seed1, g1.degree, "seed1")
        self.seed2 = checked_seed(seed2, g2.degree, "seed2")

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        g1, g2 = (settings.polynomial(key, GF2) for key in ("g1", "g2"))
        check_polynomial(g1, "g1")
        seed1, seed2 = (read_seed(settings, key, g1.degree) for key in ("seed1", "seed2"))
        return cls(g1=g1, g2=g2, seed1=seed1, seed2=seed2, delay=settings.integer("delay", 0))

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        if name != "gold(10)":
            return None
        note("took Gold(10) for the preset gps-ca, of satellite 1 unless prn names another")
        return "gps-ca:prn=1"

    def settings(self) -> Mapping[str, object]:
        seed1, seed2 = ("".join(map(str, seed)) for seed in (self.seed1, self.seed2))
        return {"g1": self.g1, "g2": self.g2, "seed1": seed1, "seed2": seed2, "delay": self.delay}

    @property
    def title(self) -> str:
        return f"Gold({self.g1.degree})"

    def polynomials(self) -> Mapping[str, Poly]:
        return {"g1(x)": self.g1, "g2(x)": self.g2}

    def describe(self) -> dict[str, Any]:
        polynomials = {"g1": str(self.g1), "g2": str(self.g2)}
        chips = "".join(map(str, self.encode(np.zeros(self.g1.degree, np.uint8))))
        return {**self.settings(), **polynomials, "period": period(self.g1 * self.g2), "first_chips": chips}

    @cached_property
    def sequences(self) -> list[LinearSequence]:
        first = LinearSequence(self.g1.reciprocal(), self.seed1[::-1])
        return [first, LinearSequence(self.g2.reciprocal(), self.seed2[::-1]).delayed(self.delay)]

    def registers(self, *, decoding: bool) -> list[ShiftRegister]:
        return [Fibonacci(sequence.generator, sequence.seed) for sequence in self.sequences]
