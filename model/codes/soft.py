"""How a soft decision on a bit is written as a symbol."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..algebra.arrays import Array
from ..errors import InputError, check_range
from .settings import Settings

MAX_SOFT_BITS = 8
#: Samples are scaled so that their mean size is this share of the largest that a symbol can show.
_MEAN_LEVEL = 11 / 16
#: For that mean, no log-likelihood ratio counts as more than so many times the median.
_OUTLIER = 8


@dataclass(frozen=True)
class Soft:
    """Symbols from 0 for a sure 0 up to all ones for a sure 1. With one bit, they are hard decisions.

    In this and every other form, the highest bit of a symbol is the hard decision.

    >>> Soft(3).of_samples(np.array([[-9, -1, 0, 0, 1, 4, 30]])).tolist()
    [[1, 3, 4, 4, 4, 5, 7]]
    """

    bits: int = 1
    #: Files and typed data hold such symbols. Otherwise they hold the bits that were sent.
    is_typed: ClassVar[bool] = True

    @property
    def half(self) -> int:
        return 1 << self.bits - 1

    @property
    def certain(self) -> tuple[int, int]:
        """The symbols for a 0 and a 1 over a perfect channel."""
        return 0, 2 * self.half - 1

    def setting(self) -> dict[str, object]:
        return {"soft": self.bits}

    def note(self) -> str:
        """What a symbol means, for the header of a core."""
        return f"A symbol has {self.bits} bits, from 0 for a sure 0 up to {self.certain[1]} for a sure 1."

    def read(self, words: Any) -> Any:
        """What a caller gave, as symbols."""
        return words

    def doubt(self, symbols: Array, title: str) -> str | None:
        """What to tell a caller who seems to have given hard bits."""
        if self.bits == 1 or symbols.max(initial=0) != 1:
            return None
        return f"0 and 1 are both sure zeros to {title}, whose sure 1 is {self.certain[1]}"

    def sure(self, symbols: Array) -> Array:
        """What is received over a perfect channel. Where the symbols are no bits, that is what was sent."""
        return symbols if self.bits == 1 else np.array(self.certain, np.uint8)[symbols]

    def hard(self, symbols: Array) -> Array:
        return symbols >> self.bits - 1

    def flipped(self, symbols: Array) -> Array:
        """As sure of the other bit."""
        return symbols ^ 2 * self.half - 1

    @property
    def mask(self) -> int:
        """XORed onto a symbol, it gives the nearest one of plain `Soft`, and the other way round."""
        return 0

    def costs(self, symbols: Array) -> tuple[Array, Array]:
        """How much speaks against a 0, and against a 1."""
        return symbols, self.flipped(symbols)

    def of_samples(self, samples: Array) -> Array:
        """Rows of samples, positive for 1, each with a scale of its own.

        A sample of zero says nothing. No symbol does, so those become the weakest 0 and the weakest 1 in turn.
        """
        half, sizes = self.half, np.abs(samples)
        levels = np.minimum(half - 1, sizes * (half * _MEAN_LEVEL) // _means(sizes))
        is_one = np.where(samples == 0, np.arange(samples.shape[1]) >> 1 & 1, samples > 0)
        return np.where(is_one, half + levels, half - 1 - levels).astype(np.uint8)


@dataclass(frozen=True)
class Llr(Soft):
    """Symbols in two's complement, positive for 0. Zero says nothing, and the lowest counts as the one above it.

    >>> form = Llr(5, level=6)
    >>> form.values(form.of_samples(np.array([[-9, -1, 0, 1, 4, 30]]))).tolist()
    [[8, 1, 0, -1, -3, -15]]
    """

    #: The size that a symbol should have on average. By default it is that of `Soft`.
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
        level = "" if self.level is None else f" Scale them so that a clean symbol is about {self.certain[0]}."
        return f"A symbol is {self.bits} bits of two's complement, positive for 0, and zero says nothing.{level}"

    def read(self, words: Any) -> Any:
        """Negative numbers may stand for their two's complement."""
        values = as_numbers(words)
        if values.dtype.kind != "i" or values.min(initial=0) >= 0:
            return words
        for value in values[(values < -self.half) | (values > self.most)][:1]:
            raise InputError(f"llr={self.bits} takes values from {-self.half} to {self.most}, not {value}")
        symbols = self.symbols(values)
        return symbols if isinstance(words, np.ndarray) else symbols.tolist()

    def doubt(self, symbols: Array, title: str) -> str | None:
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

    def costs(self, symbols: Array) -> tuple[Array, Array]:
        values = self.values(symbols)
        return np.maximum(-values, 0), np.maximum(values, 0)

    def of_samples(self, samples: Array) -> Array:
        level = self.half * _MEAN_LEVEL if self.level is None else self.level
        sizes = np.abs(samples)
        # A bit that is known may come as a huge sample, which must not drown the others.
        limits = _OUTLIER * np.median(sizes, axis=1, keepdims=True)
        return self.symbols(samples * (-level / _means(np.minimum(sizes, np.where(limits > 0, limits, np.inf)))))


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


def _means(sizes: Array) -> Array:
    """Of the samples in each row that are not zero; 1 if all are."""
    means = sizes.sum(axis=1, keepdims=True) / np.maximum(1, np.count_nonzero(sizes, axis=1, keepdims=True))
    return np.where(means > 0, means, 1)
