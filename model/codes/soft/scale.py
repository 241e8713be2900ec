"""Estimating the LLR that a value stands for, where a demodulator does not say.

A code begins to work at about the same mutual information on every channel. So the values are scaled until, read as
LLRs, they carry that much. No value carries more than one bit, however large it is.
"""

from dataclasses import dataclass

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div

#: At least so many values share an estimate.
_LEAST_WINDOW = 1024
#: The magnitudes in a window are represented by so many quantiles.
_QUANTILES = 64
#: The median magnitude becomes an LLR within these bounds, so that no minority of strong values can crush it.
#: The lower one is a multiple of the information. It is about the least that any channel gives, 256-QAM with fading.
_LEAST_MEDIAN = 1.8
_MOST_MEDIAN = 256.0
_BISECTIONS = 10


@dataclass(frozen=True)
class OperatingPoint:
    """Where a decoder begins to work. The default suits a convolutional code of rate 1/2.

    >>> llrs = np.random.default_rng(1).normal(4, 8**0.5, (1, 4096))
    >>> round(OperatingPoint().llrs_per_unit(llrs / 50).item(), -1)
    50.0
    """

    #: The mutual information between a coded bit and its LLR, in bits.
    information: float = 0.72
    #: The coded bits that are decoded together; 1 if there are no blocks.
    block: int = 1

    @classmethod
    def above_capacity(cls, rate: float, *, margin: float, block: int = 1) -> "OperatingPoint":
        """A code of rate R needs the information R + `margin` R (1 - R)."""
        return cls(rate + margin * rate * (1 - rate), block)

    @property
    def window(self) -> int:
        """The values that share an estimate. They are whole blocks, so a fade within a block keeps its low weight."""
        return self.block * ceil_div(_LEAST_WINDOW, self.block)

    def llrs_per_unit(self, values: Array, *, least_median: float = 0) -> Array:
        """For each row of values, the factor that makes LLRs of them. Zeros are erasures, and do not count."""
        magnitudes = _quantiles(np.abs(values))
        median = magnitudes[:, _QUANTILES // 2, None]
        low = max(least_median, _LEAST_MEDIAN * self.information) / median
        high = _MOST_MEDIAN / median
        for _ in range(_BISECTIONS):
            middle = np.sqrt(low * high)
            is_enough = mutual_information(middle * magnitudes).mean(axis=1, keepdims=True) >= self.information
            low = np.where(is_enough, low, middle)
            high = np.where(is_enough, middle, high)
        return np.asarray(high)


def mutual_information(magnitudes: Array) -> Array:
    """What an LLR of this magnitude tells about its bit: 1 less the entropy of the decision's error.

    >>> mutual_information(np.array([0, np.log(89 / 11), 1000])).round(2).tolist()
    [0.0, 0.5, 1.0]
    """
    odds = np.exp(-magnitudes)
    return np.asarray(1 - (np.log1p(odds) + magnitudes * odds / (1 + odds)) / np.log(2))


def _quantiles(magnitudes: Array) -> Array:
    """Of the nonzero magnitudes in each row. An infinity counts as the largest float32, and a row of zeros as ones."""
    ordered = np.sort(magnitudes, axis=1)
    zeros = np.count_nonzero(ordered == 0, axis=1, keepdims=True)
    length = ordered.shape[1]
    shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    places = np.minimum(zeros + (length - zeros) * shares, length - 1).astype(int)
    quantiles = np.minimum(np.take_along_axis(ordered, places, axis=1), np.finfo(np.float32).max, dtype=float)
    return np.where(quantiles > 0, quantiles, 1)
