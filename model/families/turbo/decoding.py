"""Iterative decoding: two SISO decoders take turns, and exchange their extrinsic information."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div, nearest
from ...codes.soft import MAX_SOFT_BITS, Llr
from ...decoders.iterative.code import ITERATIVE_MARGIN
from ...decoders.iterative.tanner import ActiveBlocks, Estimate, Watcher
from ...decoders.soft_output.bcjr import Pass, bcjr
from ...decoders.soft_output.max_log import labels, max_log
from ...decoders.soft_output.sova import sova
from ...decoders.viterbi import Trellis
from ...errors import InputError, check_range
from ..crc.block_crc import BlockCrc
from .layout import Layout

ALGORITHMS = ("max-log", "max-log-float", "bcjr", "sova")
MAX_ITERATIONS = 1000
MAX_WINDOW = 1024
MAX_PARALLEL = 32
#: In floating point, the LLR of a bit that is known.
KNOWN = 1000.0
#: Steps times states times blocks that are decoded at once.
_AT_ONCE = {"max-log": 1 << 22, "max-log-float": 1 << 20, "bcjr": 1 << 20, "sova": 1 << 20}
#: The decoders in floating point scale their extrinsic information so, since the approximate ones overrate it.
_EXTRINSIC_SCALES = {"max-log-float": 0.75, "bcjr": 1.0, "sova": 0.7}
#: SOVA follows a competing path for so many times the encoder's memory.
_SOVA_DEPTH = 10
#: The magnitude of a hard decision, as a share of the full scale.
_LEVEL = 11 / 32


@dataclass(frozen=True, eq=False)
class Decoder:
    trellis: Trellis
    layout: Layout
    order: Array
    crc: BlockCrc | None
    llr: int
    iterations: int
    window: int
    #: The SISO decoders of `max-log`, of which each takes one segment of the block.
    parallel: int = 1

    def __post_init__(self) -> None:
        check_range("llr", self.llr, 2, MAX_SOFT_BITS)
        check_range("iterations", self.iterations, 1, MAX_ITERATIONS)
        if self.window.bit_count() != 1 or not 8 <= self.window <= MAX_WINDOW:
            raise InputError(f"window={self.window} must be a power of two from 8 to a limit of {MAX_WINDOW:,}")
        check_range("parallel", self.parallel, 1, MAX_PARALLEL)
        if not self._can_split(self.parallel):
            closest = nearest(self.parallel, range(1, MAX_PARALLEL + 1), self._can_split)
            raise InputError(
                f"{self.parallel} SISO decoders cannot share k={self.layout.size}, since each needs an equal segment "
                f"of at least two windows; the nearest number is {closest}"
            )

    def _can_split(self, count: int) -> bool:
        return count == 1 or (self.layout.size % count == 0 and self.layout.size // count >= 2 * self.window)

    @property
    def segment(self) -> int:
        return self.layout.size // self.parallel

    @property
    def segment_steps(self) -> int:
        """Those that a parallel SISO decoder sees: its segment in whole windows, one window before, and one after."""
        return (ceil_div(self.segment, self.window) + 2) * self.window

    def settings(self) -> dict[str, object]:
        parallel = {"parallel": self.parallel} if self.parallel > 1 else {}
        return {"llr": self.llr, "iterations": self.iterations, "window": self.window, **parallel}

    @cached_property
    def form(self) -> Llr:
        length = int(self.layout.sent.sum())
        form = Llr(self.llr, max(1, _LEVEL * (1 << self.llr - 1)))
        return form.for_code(self.layout.size / length, margin=ITERATIVE_MARGIN, block=length)

    @property
    def most(self) -> int:
        """In fixed point, the LLR of an input bit lies from -`most` - 1 to `most`."""
        return (1 << self.llr) - 1

    @property
    def idle_metrics(self) -> Array:
        """The cost of each branch where the input and the parities are all saturated zeros."""
        return np.asarray(labels(self.trellis) @ np.array([self.most, *[self.form.most] * self.layout.parities]))

    def estimate(self, table: Array, algorithm: str, watch: Watcher | None = None) -> Estimate:
        """The bits of the blocks, for channel LLRs in the shape of the layout, with a column for each block."""
        at_once = max(1, _AT_ONCE[algorithm] // (len(table) * self.trellis.states))
        batches = np.array_split(table, max(1, ceil_div(table.shape[-1], at_once)), axis=-1)
        parts = [self._run(batch, algorithm, watch) for batch in batches]
        return Estimate(*(np.concatenate(each, axis=-1) for each in zip(*parts)))

    def _run(self, table: Array, algorithm: str, watch: Watcher | None) -> Estimate:
        """The bits of an iteration are those of the second decoder. The first one's next pass must agree with them."""
        size = self.layout.size
        order = self.order
        running = ActiveBlocks(size, table.shape[-1])
        first, extrinsic = self._half_iteration(0, table[:size, 0], table, algorithm, watch)
        for iteration in range(1, self.iterations + 1):
            channel = table[:size, 0]
            interleaved = self.saturated(channel + extrinsic)[order]
            second, extrinsic[order] = self._half_iteration(1, interleaved, table, algorithm, watch)
            first, extrinsic = self._half_iteration(0, self.saturated(channel + extrinsic), table, algorithm, watch)

            bits = np.empty(extrinsic.shape, bool)
            bits[order] = second.values[:size] < 0
            posteriors = first.values[:size]
            converged = self.crc.holds(bits) if self.crc else (bits == (posteriors < 0)).all(axis=0)
            # An LLR of zero is no decision. So silence does not pass for the block of all zeros.
            converged &= posteriors.all(axis=0)
            remaining = running.stop(converged | (iteration == self.iterations), bits, ~converged, iteration)
            if not running:
                break
            if len(remaining) < len(converged):
                table = table.take(remaining, axis=-1)
                extrinsic = extrinsic.take(remaining, axis=-1)
        return running.estimate

    def _half_iteration(
        self, half: int, systematic: Array, table: Array, algorithm: str, watch: Watcher | None
    ) -> tuple[Pass, Array]:
        """One decoder's pass, and its extrinsic LLRs. `systematic` has the channel LLRs plus the a priori ones."""
        layout = self.layout
        trellis = self.trellis
        rows = layout.rows(half)
        tail = table[rows[layout.size :], 0] * layout.has_systematic_tail(half)
        inputs = np.concatenate([systematic, tail])
        parities = table[rows, layout.columns(half)]
        if algorithm == "max-log" and self.parallel > 1:
            result = self._in_segments(inputs, parities)
        elif algorithm == "max-log":
            result = max_log(trellis, inputs, parities, window=self.window, idle_metrics=self.idle_metrics)
        elif algorithm == "sova":
            result = sova(trellis, inputs, parities, _SOVA_DEPTH * trellis.memory)
        else:
            result = bcjr(trellis, inputs, parities, max_log=algorithm == "max-log-float")
        if watch:
            watch(half=half, result=result)
        return result, self.extrinsic(result.values[: layout.size], systematic, algorithm)

    def _in_segments(self, inputs: Array, parities: Array) -> Pass:
        """The forward metrics of each segment start equal, a window before it. Outside the block, all bits are 0."""
        window = self.window
        blocks = inputs.shape[-1]
        rows = np.arange(self.segment_steps)[:, None] + self.segment * np.arange(self.parallel)
        padding = [(window, 2 * window), (0, 0), (0, 0)]
        inputs = np.pad(inputs, padding[:2], constant_values=self.most)[rows]
        parities = np.pad(parities, padding, constant_values=self.form.most)[rows].swapaxes(1, 2)
        side_by_side = (it.reshape(*it.shape[:-2], -1) for it in (inputs, parities))
        result = max_log(self.trellis, *side_by_side, window=window, idle_metrics=self.idle_metrics, starts_equal=True)

        def in_order(values: Array) -> Array:
            """The last segment goes on into the tail."""
            segments = np.moveaxis(values[window:].reshape(-1, *values.shape[1:-1], self.parallel, blocks), -2, 0)
            return np.concatenate([*segments[:, : self.segment], segments[-1, self.segment :][: self.layout.memory]])

        return Pass(in_order(result.forward), in_order(result.backward), in_order(result.values))

    def extrinsic(self, posteriors: Array, systematic: Array, algorithm: str) -> Array:
        """What a pass has added to its input, scaled down as far as the algorithm overrates it."""
        added = posteriors - systematic
        if algorithm == "max-log":
            # Three quarters, rounded, are one subtraction.
            return self.saturated(added - (added + 2 >> 2))
        return self.saturated(added * _EXTRINSIC_SCALES[algorithm])

    def saturated(self, llrs: Array) -> Array:
        if llrs.dtype.kind == "f":
            return np.clip(llrs, -KNOWN, KNOWN)
        return np.clip(llrs, np.int16(-self.most - 1), np.int16(self.most))
