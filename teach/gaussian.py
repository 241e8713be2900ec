"""Error rates against Eb/N0, on a channel with white Gaussian noise."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count, islice
from math import floor
from typing import Any

import numpy as np

from fecgen.hdl import build_core
from fecgen.model import InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.formats.samples.quantizer import LlrScale
from fecgen.sim.received import confirm_in_verilog

from .channel import Channel
from .rate_point import DEFAULT_BITS, ENOUGH_ERRORS, Counts, GaussianPoint
from .trials import Batch, Outcome, Trial

#: The limits of Eb/N0 in dB.
LOWEST = -10
HIGHEST = 30
#: Errors fall off slowly with fading, so its range is wider.
HIGHEST_WITH_FADING = 60
_FIRST_BATCH_BITS = 1 << 17
_BATCH_BITS = 1 << 20
#: Simulating Verilog is slow, so by default a point has this share of the bits.
_HARDWARE_SHARE = 20
#: From so many bits in a block on, a curve is steep and gets finer steps.
_LONG_BLOCK = 4000


@dataclass(frozen=True)
class Curve:
    """How one code is to be measured. With `hardware`, the options of the core that every block goes through."""

    name: str
    trial: Trial
    channel: Channel
    is_hard: bool
    llr_scale: LlrScale
    blocks: int | None
    seed: int
    hardware: Mapping[str, Any] | None
    #: Is told the share of a point that is done.
    report: Callable[[float, float], None]

    @property
    def limit(self) -> float | None:
        is_hard = self.is_hard or self.trial.code.soft_form.bits == 1
        return self.channel.shannon_limit(self.trial.rate, is_hard=is_hard)

    def measure(self, decibels: Sequence[float] | None) -> list[GaussianPoint]:
        """Without `decibels`, from Shannon's limit up to where errors are too rare to count."""
        points: list[GaussianPoint] = []
        batches = self._points(decibels, points)
        if self.hardware is None:
            deque(batches, maxlen=0)
            return points
        core = build_core(self.trial.code, "decoder", **self.hardware).native
        if core.code != self.trial.code:
            raise InputError(f"these options change the decoder's results, so name the code as {core.code}")
        confirm_in_verilog(core, batches)
        return points

    def _points(self, decibels: Sequence[float] | None, points: list[GaussianPoint]) -> Iterator[Array]:
        """Adds them to `points`, and meanwhile gives out all that was received."""
        step = 0.25 if self.trial.bits >= _LONG_BLOCK else 0.5
        if self.channel.is_fading:
            step *= 2
        start = floor((self.limit or 0) / step)
        for ebn0 in (step * number for number in count(start)) if decibels is None else decibels:
            counts = Counts(self.trial.bits)
            iterations = []
            for outcome in self._outcomes(ebn0, counts):
                counts.add(
                    len(outcome.failed), outcome.failed, ~outcome.failed & (outcome.wrong_bits > 0), outcome.wrong_bits
                )
                iterations += [] if outcome.iterations is None else [int(outcome.iterations.sum())]
                yield outcome.received
            mean = sum(iterations) / counts.blocks if iterations else None
            point = GaussianPoint(
                self.name,
                ebn0,
                **counts.rates(),
                uncoded=self.channel.uncoded(ebn0),
                shannon_limit=self.limit,
                iterations=mean,
                modulation=self.channel.modulation.name,
                channel=self.channel.name,
            )
            points.append(point)
            are_rare = counts.wrong < min(ENOUGH_ERRORS / 20, counts.blocks / 10)
            if decibels is None and (are_rare or ebn0 >= _highest(self.channel)):
                break

    def _outcomes(self, ebn0: float, counts: Counts) -> Iterator[Outcome]:
        """Batches run on all cores. Each has a seed of its own, so their number changes no result."""
        bits = DEFAULT_BITS // (1 if self.hardware is None else _HARDWARE_SHARE)
        most = self.blocks or max(20, int(bits / self.trial.sent_bits))
        workers = os.cpu_count() or 1
        batches = enumerate(self._sizes(most))
        variance = self.channel.variance(ebn0, self.trial.rate)
        with ThreadPoolExecutor(workers) as pool:
            running: deque[Future[Outcome]] = deque()
            while counts.blocks < most and (self.blocks or counts.wrong < ENOUGH_ERRORS):
                self.report(ebn0, counts.blocks / most)
                for number, size in islice(batches, workers - len(running)):
                    rng = np.random.default_rng([self.seed, number])
                    batch = Batch(self.channel, variance, self.is_hard, self.llr_scale, rng)
                    running.append(pool.submit(self.trial.run, batch, size))
                yield running.popleft().result()

    def _sizes(self, blocks: int) -> Iterator[int]:
        bits = _FIRST_BATCH_BITS
        while blocks:
            size = min(blocks, max(16, int(bits / self.trial.sent_bits)))
            yield size
            blocks = blocks - size
            bits = min(2 * bits, _BATCH_BITS)


def check_decibels(decibels: Sequence[float], channel: Channel) -> None:
    for ebn0 in decibels:
        if not LOWEST <= ebn0 <= _highest(channel):
            raise InputError(f"Eb/N0 is in dB, from {LOWEST} to {_highest(channel)}, and not {ebn0}")


def _highest(channel: Channel) -> int:
    return HIGHEST_WITH_FADING if channel.is_fading else HIGHEST
