"""The decoders that work on all of a frame at once, from LLRs: Fano's algorithm, BCJR and SOVA."""

from collections.abc import Callable
from dataclasses import dataclass
from math import log

import numpy as np

from ...algebra.arrays import Array
from ...codes.soft import Soft
from ...decoders.fano import Move, bit_metrics, fano
from ...decoders.soft_output.bcjr import Pass, bcjr
from ...decoders.soft_output.sova import sova
from ...decoders.viterbi import Trellis
from ...errors import InputError

#: Hard decisions are taken to come from a binary symmetric channel with this crossover probability.
CROSSOVER = 0.05
#: The steps of a frame; for BCJR and SOVA also the steps times the states.
MAX_STEPS = 1 << 16
MAX_NODES = 1 << 22


def channel_llrs(form: Soft, costs: Array) -> Array:
    """From what a 0 and a 1 cost, on the last axis, to a true LLR."""
    difference = costs[..., 1] - costs[..., 0]
    if form.bits == 1:
        return np.asarray(difference * log((1 - CROSSOVER) / CROSSOVER))
    return np.asarray(difference / form.cost_per_step / form.llr_scale)


@dataclass(frozen=True)
class WholeFrame:
    """`llrs` and `is_sent` have a row for each step, and a column for each generator. The last steps are the `tail`."""

    trellis: Trellis
    llrs: Array
    is_sent: Array
    tail: int

    def sequential(self, watch: Callable[[Move], None] | None = None) -> tuple[Array, bool]:
        """The message by Fano's algorithm, and whether that gave up."""
        trellis = self.trellis
        rate = len(self.llrs) / self.is_sent.sum()
        bits, has_finished = fano(trellis, bit_metrics(self.llrs, self.is_sent, rate), self.tail, watch)
        branches = trellis.branches(np.zeros(trellis.memory, np.uint8), np.array(bits))
        return trellis.inputs_of(branches)[: len(bits) - self.tail], not has_finished

    def soft_output(self, algorithm: str, depth: int) -> Pass:
        """By `bcjr` or by `sova`, which follows each rival back for `depth` steps.

        A frame without a tail gets K - 1 steps that cost nothing, and lead from any state to state 0.
        """
        if len(self.llrs) * self.trellis.states > MAX_NODES:
            size = f"{len(self.llrs):,} steps of {self.trellis.states} states"
            raise InputError(f"{size} are above the limit of {MAX_NODES:,} nodes for {algorithm}")
        outputs = np.pad(self.llrs, [(0, self.trellis.memory - self.tail), (0, 0)])[..., None]
        a_priori = np.zeros((len(outputs), 1))
        if algorithm == "bcjr":
            return bcjr(self.trellis, a_priori, outputs)
        return sova(self.trellis, a_priori, outputs, depth)
