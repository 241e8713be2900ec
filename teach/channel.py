"""The channel from coded bits to LLRs: a mapper, white Gaussian noise with or without fading, and a demapper."""

from dataclasses import dataclass
from functools import cache
from math import log2

import numpy as np

from fecgen.model.algebra.arrays import Array
from fecgen.model.errors import unknown

from .modulation import Modulation, find_modulation

CHANNELS = ("awgn", "rayleigh")
#: The quantiles of the power gain that stand for Rayleigh fading in the integral of the capacity.
_GAIN_NODES = 128
#: The Shannon limit is searched for between these values of Eb/N0 in dB, to within a thousandth.
_LOWEST_LIMIT = -2.0
_HIGHEST_LIMIT = 50.0
_BISECTIONS = 16


@dataclass(frozen=True)
class Channel:
    """Bit-interleaved coded modulation. With fading, each symbol has an independent gain that the receiver knows.

    >>> bpsk = Channel.named("bpsk", "awgn")
    >>> [round(bpsk.shannon_limit(1 / 2, is_hard=is_hard), 2) for is_hard in (False, True)]
    [0.19, 1.77]
    """

    modulation: Modulation
    is_fading: bool

    @classmethod
    def named(cls, modulation: str, channel: str) -> "Channel":
        if str(channel).lower() not in CHANNELS:
            raise unknown("channel", channel, CHANNELS)
        return cls(find_modulation(modulation), is_fading=channel.lower() == "rayleigh")

    @property
    def name(self) -> str:
        return CHANNELS[self.is_fading]

    def variance(self, ebn0: float, rate: float) -> float:
        """The variance of the noise in each real dimension, at an Eb/N0 in dB and a code rate."""
        return float(1 / (2 * rate * self.modulation.bits * 10 ** (ebn0 / 10)))

    def llrs(self, bits: Array, variance: float, rng: np.random.Generator) -> Array:
        """Send rows of bits. Their LLRs are positive for 0."""
        modulation = self.modulation
        # The bits of a symbol share its gain and differ in reliability, so a random interleaver spreads them.
        is_interleaved = modulation.bits > 1 and not modulation.keeps_order
        order = rng.permutation(bits.shape[1]) if is_interleaved else slice(None)
        serial = np.pad(bits[:, order].ravel(), (0, -bits.size % modulation.bits))
        points = modulation.modulate(serial)
        gains = np.ones(len(serial) // modulation.bits)
        if self.is_fading:
            gains = rng.exponential(size=len(gains))
        amplitudes = np.repeat(np.sqrt(gains), modulation.axes)
        noise = np.sqrt(variance) * rng.standard_normal(points.shape, np.float32)
        demapped = modulation.demap(amplitudes[:, None] * points + noise, amplitudes, variance)
        llrs = np.empty(bits.shape)
        llrs[:, order] = demapped.ravel()[: bits.size].reshape(bits.shape)
        return llrs

    def uncoded(self, ebn0: float, rate: float = 1) -> float:
        """The bit error rate of hard decisions."""
        return self.modulation.bit_error_rate(self.variance(ebn0, rate), self._gain_transform)

    def shannon_limit(self, rate: float, *, is_hard: bool) -> float | None:
        """The Eb/N0 in dB at which the capacity for each coded bit is the code rate."""
        return _shannon_limit(self, rate, is_hard) if rate < 1 else None

    def capacity(self, ebn0: float, rate: float, *, is_hard: bool) -> float:
        if is_hard:
            crossover = self.uncoded(ebn0, rate)
            return 1 + sum(p * log2(p) for p in (crossover, 1 - crossover) if p > 0)
        quantiles = (np.arange(_GAIN_NODES) + 0.5) / _GAIN_NODES
        gains = -np.log(quantiles) if self.is_fading else np.ones(1)
        return self.modulation.capacity(self.variance(ebn0, rate), gains)

    def _gain_transform(self, exponents: Array) -> Array:
        return np.asarray(1 / (1 + exponents) if self.is_fading else np.exp(-exponents))


@cache
def _shannon_limit(channel: Channel, rate: float, is_hard: bool) -> float:
    low = _LOWEST_LIMIT
    high = _HIGHEST_LIMIT
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if channel.capacity(middle, rate, is_hard=is_hard) < rate:
            low = middle
        else:
            high = middle
    return high
