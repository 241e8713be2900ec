"""The forward error correction of DVB-S2, by ETSI EN 302 307-1."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ...algebra.arrays import Array
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.soft import MAX_SOFT_BITS, Llr
from ...errors import InputError, check_range, unknown
from ..bch import BCH
from ..ldpc import Ldpc
from ..scrambler import Scrambler
from .channel import BlockChannel, Estimates, is_underdetermined, stage_code
from .permutations import by_columns

#: For each modulation, the bits of a symbol and its code rates.
_MODULATIONS = {
    "qpsk": (2, "1/4 1/3 2/5 1/2 3/5 2/3 3/4 4/5 5/6 8/9 9/10"),
    "8psk": (3, "3/5 2/3 3/4 5/6 8/9 9/10"),
    "16apsk": (4, "2/3 3/4 4/5 5/6 8/9 9/10"),
    "32apsk": (5, "3/4 4/5 5/6 8/9 9/10"),
}
#: The standard numbers them from 1.
MODCODS = [(modulation, rate) for modulation, (_, rates) in _MODULATIONS.items() for rate in rates.split()]
_FRAMES = {"normal": 64_800, "short": 16_200}
_SCRAMBLER = "scrambler:g=1+x^14+x^15,form=history,seed=100101010000000"


@register_family
class DvbS2(BlockChannel):
    """From a BBFRAME to the bits that enter the mapper. A frame fails with BCH decoding, or if it is erased."""

    family = "dvb-s2-fec"
    keys = ("modulation", "rate", "modcod", "frame", "llr", "iterations")
    foreign_keys: ClassVar[Mapping[str, str]] = {"soft": "write llr, for two's complement that is positive for 0"}
    algorithms = ("min-sum", "min-sum-float", "sum-product")
    takes_floats = algorithms[1:]

    def __init__(
        self, *, modulation: str = "qpsk", rate: str = "1/2", frame: str = "normal", llr: int = 5, iterations: int = 50
    ) -> None:
        if frame not in _FRAMES:
            raise unknown("frame", frame, _FRAMES)
        _check_modcod(modulation, rate, frame)
        check_range("llr", llr, 2, MAX_SOFT_BITS)
        self.modulation = modulation
        self.rate = rate
        self.frame = frame
        self.soft = llr
        self.iterations = iterations
        name = "short-" * (frame == "short") + rate
        self.scrambler: Scrambler = stage_code(_SCRAMBLER)
        self.bch: BCH = stage_code(f"dvb-s2-{name}")
        self.ldpc: Ldpc = stage_code(f"dvb-s2-ldpc-{name}:llr={llr},iterations={iterations}")
        self.k = self.bch.k
        self.n = _FRAMES[frame]
        self.symbol_bits = _MODULATIONS[modulation][0]
        #: Those of the bit interleaver, which QPSK does not have.
        self.columns = 1 if modulation == "qpsk" else self.symbol_bits
        self.reverses_columns = (modulation, rate) == ("8psk", "3/5")

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        given: dict[str, Any] = {key: settings.integer(key) for key in ("llr", "iterations") if key in settings}
        given |= {key: settings.text(key).lower() for key in ("modulation", "rate", "frame") if key in settings}
        if "modcod" in settings:
            if given.keys() & {"modulation", "rate"}:
                raise InputError("modcod stands in place of modulation and rate; give it or them")
            check_range("modcod", settings.integer("modcod"), 1, len(MODCODS))
            given["modulation"], given["rate"] = MODCODS[settings.integer("modcod") - 1]
        return cls(**given)

    def settings(self) -> Mapping[str, object]:
        chosen = {"modulation": self.modulation, "rate": self.rate, "frame": self.frame}
        return chosen | {"llr": self.soft, "iterations": self.iterations}

    @property
    def title(self) -> str:
        return f"DVB-S2 {self.modulation.upper()} {self.rate}" + " short" * (self.frame == "short")

    @property
    def _family_title(self) -> str:
        return "DVB-S2"

    @property
    def soft_form(self) -> Llr:
        form = self.ldpc.soft_form
        assert isinstance(form, Llr)
        return form

    def describe(self) -> dict[str, Any]:
        facts = {"modcod": 1 + MODCODS.index((self.modulation, self.rate)), **self.settings()}
        stages = {"bch": self.bch.title, "ldpc": self.ldpc.title, "interleaver_columns": self.columns}
        return super().describe() | facts | stages | {"bits_in_a_symbol": self.symbol_bits}

    @cached_property
    def _order(self) -> Array:
        return by_columns(self.n, self.columns, is_reversed=self.reverses_columns)

    @cached_property
    def _sequence(self) -> Array:
        return np.asarray(self.scrambler.encode(np.zeros(self.k, np.uint8)))

    def _coded(self, messages: Array) -> Array:
        return np.asarray(self.ldpc.encode(self.bch.encode(messages ^ self._sequence))[:, self._order])

    def _estimated(self, values: Array, algorithm: str) -> Estimates:
        ldpc = self.ldpc
        bits, _, iterations = ldpc.decoder.estimate(values[:, np.argsort(self._order)], algorithm, ldpc.frame)
        outer = self.bch.decode(np.ascontiguousarray(bits[: ldpc.k].T, np.uint8))
        return Estimates(outer.message ^ self._sequence, outer.failed | is_underdetermined(values, self.k), iterations)


def _check_modcod(modulation: str, rate: str, frame: str) -> None:
    if modulation not in _MODULATIONS:
        raise unknown("modulation", modulation, _MODULATIONS)
    rates = [it for it in _MODULATIONS[modulation][1].split() if (it, frame) != ("9/10", "short")]
    if rate in rates:
        return
    try:
        wanted = Fraction(rate)
    except (ValueError, ZeroDivisionError):
        raise unknown("rate", rate, rates) from None
    nearest = min(rates, key=lambda other: abs(Fraction(other) - wanted))
    raise InputError(f"DVB-S2 has no {frame} frame of {modulation} at rate={rate}; the nearest is rate={nearest}")
