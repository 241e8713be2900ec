"""How a soft decision on a bit is written as a symbol."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np

from ...algebra.arrays import Array
from ...errors import InputError, check_range, note
from ..settings import Settings
from .scale import OperatingPoint

MAX_SOFT_BITS = 8
#: A symbol saturates at about this LLR. One of up to three bits needs finer steps more than it needs the range.
_FULL_SCALE = 8
_NARROW_FULL_SCALE = 6
_NARROW_BITS = 3


@dataclass(frozen=True)
class Soft:
    """Symbols from 0 for the most reliable 0 to all ones for such a 1. With one bit, they are hard decisions.

    In this and every other form, the highest bit of a symbol is the hard decision.

    >>> Soft(3).of_llrs(np.array([np.inf, 2.0, 0.1, -0.1, -4.0, -30.0])).tolist()
    [0, 2, 3, 4, 6, 7]
    """

    bits: int = 1
    #: That of the decoder which takes these symbols.
    operating_point: OperatingPoint = field(default=OperatingPoint(), kw_only=True, compare=False)
    #: The steps are so many times finer than usual, where that suits the decoder.
    gain: float = field(default=1, kw_only=True, compare=False)
    #: Files and typed data hold such symbols. Otherwise they hold the bits that were sent.
    is_typed: ClassVar[bool] = True

    @property
    def half(self) -> int:
        return 1 << self.bits - 1

    @property
    def llr_scale(self) -> float:
        """The steps of a symbol for each unit of a true LLR."""
        return self.gain * self.half / (_NARROW_FULL_SCALE if self.bits <= _NARROW_BITS else _FULL_SCALE)

    def for_code(self, rate: float, *, margin: float, block: int = 1) -> Self:
        """The same symbols, for a decoder that works so far above the capacity."""
        return replace(self, operating_point=OperatingPoint.above_capacity(rate, margin=margin, block=block))

    @property
    def certain(self) -> tuple[int, int]:
        """The symbols for a 0 and a 1 over a perfect channel."""
        return 0, 2 * self.half - 1

    def setting(self) -> dict[str, object]:
        return {"soft": self.bits}

    def describe(self) -> dict[str, Any]:
        """The facts that `fecgen info` shows."""
        return {"llr_scale": round(self.llr_scale, 4)} if self.bits > 1 else {}

    def note(self) -> str:
        """What a symbol means, for the header of a core."""
        return (
            f"A symbol has {self.bits} bits, from 0 for the strongest 0 up to {self.certain[1]} for the strongest 1. "
            f"It is {self.half} - {self.llr_scale:.3g} * LLR, rounded down and saturated."
        )

    def read(self, words: Any) -> Any:
        """What a caller gave, as symbols. A soft decoder takes floats as true LLRs."""
        values = as_numbers(words)
        if values.dtype.kind == "f" and values.size and self.bits > 1:
            symbols = self.of_llrs(checked_llrs(values))
        elif values.dtype.kind == "i" and values.min(initial=0) < 0:
            symbols = self._of_signed(values)
        else:
            return words
        return symbols if isinstance(words, np.ndarray) else symbols.tolist()

    def _of_signed(self, values: Array) -> Array:
        return values

    def range_warning(self, symbols: Array, title: str) -> str | None:
        """What to tell a caller who seems to have given hard bits."""
        if self.bits == 1 or symbols.max(initial=0) != 1:
            return None
        return f"0 and 1 are both reliable zeros to {title}, whose most reliable 1 is {self.certain[1]}"

    def saturated(self, symbols: Array) -> Array:
        """What is received over a perfect channel. Where the symbols are no bits, that is what was sent."""
        return symbols if self.bits == 1 else np.array(self.certain, np.uint8)[symbols]

    def hard(self, symbols: Array) -> Array:
        return symbols >> self.bits - 1

    def flipped(self, symbols: Array) -> Array:
        """The other bit, with the same reliability."""
        return symbols ^ 2 * self.half - 1

    @property
    def mask(self) -> int:
        """XORed onto a symbol, it gives the nearest one of plain `Soft`, and the other way round."""
        return 0

    @property
    def cost_per_step(self) -> int:
        """How much the difference of the two `costs` grows from one symbol to the next."""
        return 2

    def costs(self, symbols: Array) -> tuple[Array, Array]:
        """How much speaks against a 0, and against a 1."""
        return symbols, self.flipped(symbols)

    def of_llrs(self, llrs: Array, scale: float | Array | None = None) -> Array:
        """Values that are positive for 0, at `scale` steps for each unit. By default they are true LLRs."""
        with np.errstate(over="ignore"):
            return self._rounded(llrs * (self.llr_scale if scale is None else scale))

    def estimated_scales(self, values: Array) -> Array:
        """A column with the scale for each row of values. Their median becomes at least one step."""
        return self.llr_scale * self.operating_point.llrs_per_unit(values, least_median=1 / self.llr_scale)

    def of_samples(self, samples: Array) -> Array:
        """Rows of samples, positive for 1, each at a scale that is estimated from it."""
        return self.of_llrs(-samples, self.estimated_scales(samples))

    def _rounded(self, steps: Array) -> Array:
        """No symbol stands for an LLR of zero, so those become the weakest 0 and the weakest 1 in turn."""
        magnitudes = np.minimum(np.abs(steps), self.half - 1).astype(np.uint8)
        is_one = (steps < 0) | ((steps == 0) & (np.arange(steps.shape[-1]) & 2 > 0))
        return np.asarray((self.half - 1 - magnitudes) ^ is_one * np.uint8(2 * self.half - 1))


@dataclass(frozen=True)
class Llr(Soft):
    """Symbols in two's complement, positive for 0. Zero says nothing, and the lowest counts as the one above it.

    >>> form = Llr(5)
    >>> form.values(form.of_llrs(np.array([np.inf, 2.0, 0.1, -0.4, -30.0]))).tolist()
    [15, 4, 0, -1, -15]
    """

    #: The magnitude that stands for a hard decision. By default it is the largest.
    level: float | None = None
    is_typed: ClassVar[bool] = False

    @property
    def most(self) -> int:
        return self.half - 1

    @property
    def certain(self) -> tuple[int, int]:
        size = self.most if self.level is None else min(self.most, max(1, round(self.level)))
        return size, 2 * self.half - size

    def setting(self) -> dict[str, object]:
        return {"llr": self.bits}

    def note(self) -> str:
        return (
            f"A symbol is {self.bits} bits of two's complement, positive for 0, and zero says nothing. "
            f"It is {self.llr_scale:.3g} * LLR, rounded and saturated at {self.most}."
        )

    def _of_signed(self, values: Array) -> Array:
        """Negative numbers stand for their two's complement."""
        for value in values[(values < -self.half) | (values > self.most)][:1]:
            raise InputError(
                f"llr={self.bits} takes values from {-self.half} to {self.most}, not {value}; "
                "fecgen.model.quantize scales others"
            )
        return self.symbols(values)

    def range_warning(self, symbols: Array, title: str) -> str | None:
        if self.bits == 2 or symbols.max(initial=0) != 1:
            return None
        size = self.certain[0]
        return f"{title} took 0 and 1 for log-likelihood ratios; give hard bits as {size} for a 0 and {-size} for a 1"

    def values(self, symbols: Array) -> Array:
        return np.maximum((symbols.astype(np.int16) ^ self.half) - self.half, -self.most)

    def symbols(self, values: Array) -> Array:
        """Any numbers, rounded and clipped."""
        return np.clip(np.rint(values), -self.most, self.most).astype(np.int8).view(np.uint8) & 2 * self.half - 1

    def flipped(self, symbols: Array) -> Array:
        return self.symbols(-self.values(symbols))

    @property
    def mask(self) -> int:
        return self.most

    @property
    def cost_per_step(self) -> int:
        return 1

    def costs(self, symbols: Array) -> tuple[Array, Array]:
        values = self.values(symbols)
        return np.maximum(-values, 0), np.maximum(values, 0)

    def _rounded(self, steps: Array) -> Array:
        return self.symbols(steps)


def soft_form(*, soft: int = 1, llr: int | None = None) -> Soft:
    """The form that the keys `soft` and `llr` ask for."""
    if llr is None:
        check_range("soft", soft, 1, MAX_SOFT_BITS)
        return Soft(soft)
    if soft != 1:
        raise InputError("llr stands in place of soft; give one of them")
    check_range("llr", llr, 1, MAX_SOFT_BITS)
    return Llr(llr) if llr > 1 else Soft()


def soft_keys(settings: Settings) -> dict[str, int]:
    """Those of the two that are given."""
    if "soft" in settings and "llr" in settings:
        raise InputError("llr stands in place of soft; give one of them")
    return {key: settings.integer(key) for key in ("soft", "llr") if key in settings}


def as_numbers(words: Any) -> Array:
    """What a caller gave as an array. It is empty if that cannot be done, for others to say why."""
    try:
        return np.asarray(words)
    except ValueError:
        return np.zeros(0, int)


def checked_llrs(llrs: Array) -> Array:
    """Floats that a caller gave. Hard bits or soft symbols in floats would be read as a run of zeros."""
    if np.isnan(llrs).any():
        raise InputError("a log-likelihood ratio is nan")
    if llrs.min() == 0 < llrs.max() and (llrs == np.rint(llrs)).all():
        note("took floats for LLRs, positive for 0, though none is negative; give bits and soft symbols as integers")
    return llrs
