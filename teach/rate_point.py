"""What was measured for one code on one channel."""

from dataclasses import dataclass
from math import sqrt
from typing import Any

from fecgen.model.algebra.arrays import Array

#: Unless told otherwise, a point ends after so many wrong blocks, or else after so many bits.
ENOUGH_ERRORS = 200
DEFAULT_BITS = 20_000_000
_Z = 1.959964  # standard deviations that hold 95%


@dataclass(frozen=True)
class Point:
    """One code at one crossover probability `p`. `low` and `high` bound a 95% confidence interval."""

    code: str
    p: float
    blocks: int
    #: Blocks that the decoder gave up on, and blocks that it passed as good although they were wrong.
    failures: int
    miscorrections: int
    block_rate: float
    block_low: float
    block_high: float
    block_theory: float
    #: Wrong bits of the message, those in failed blocks included.
    bit_errors: int
    bit_rate: float
    bit_low: float
    bit_high: float
    #: What the bit rate would be if the decoder never miscorrected; None where there is no such formula.
    bit_estimate: float | None


@dataclass(frozen=True)
class GaussianPoint:
    """One code at one `ebn0`, in dB. The counts and rates are those of a `Point`, but look at the message alone."""

    code: str
    ebn0: float
    blocks: int
    failures: int
    miscorrections: int
    block_rate: float
    block_low: float
    block_high: float
    bit_errors: int
    bit_rate: float
    bit_low: float
    bit_high: float
    #: The bit error rate with no code.
    uncoded: float
    #: In dB, below which no code of this rate can work on this channel; None if it adds no bits.
    shannon_limit: float | None
    #: The mean, for an iterative decoder.
    iterations: float | None
    modulation: str = "bpsk"
    #: `awgn`, or `rayleigh` for fading.
    channel: str = "awgn"


@dataclass
class Counts:
    """What has gone wrong in some blocks of `length` message bits."""

    length: int
    blocks: int = 0
    failures: int = 0
    miscorrections: int = 0
    bit_errors: int = 0
    #: The sum over the blocks of the square of their wrong bits.
    squares: int = 0

    @property
    def wrong(self) -> int:
        return self.failures + self.miscorrections

    def add(self, blocks: int, failed: Array, miscorrected: Array, wrong_bits: Array) -> None:
        """The arrays may leave out blocks that were right."""
        self.blocks += blocks
        self.failures += int(failed.sum())
        self.miscorrections += int(miscorrected.sum())
        self.bit_errors += int(wrong_bits.sum())
        self.squares += int((wrong_bits**2).sum())

    def rates(self) -> dict[str, Any]:
        """The fields that both kinds of point have."""
        blocks = self.blocks
        block_rate = self.wrong / self.blocks
        bit_rate = self.bit_errors / (blocks * self.length)
        # Wrong bits come in clumps, so they are worth fewer independent trials: as many as give their variance.
        variance = (self.squares / blocks / self.length**2 - bit_rate**2) / blocks
        trials = bit_rate * (1 - bit_rate) / variance if variance > 0 else blocks
        return {
            "blocks": blocks,
            "failures": self.failures,
            "miscorrections": self.miscorrections,
            **dict(zip(("block_rate", "block_low", "block_high"), (block_rate, *wilson(block_rate, blocks)))),
            "bit_errors": self.bit_errors,
            **dict(zip(("bit_rate", "bit_low", "bit_high"), (bit_rate, *wilson(bit_rate, trials)))),
        }


def wilson(rate: float, trials: float) -> tuple[float, float]:
    """Wilson's score interval, which stays honest for few events or none."""
    spread = _Z**2 / trials
    middle = rate + spread / 2
    half = sqrt(spread * rate * (1 - rate) + spread**2 / 4)
    return (middle - half) / (1 + spread) if rate else 0.0, min(1.0, (middle + half) / (1 + spread))
