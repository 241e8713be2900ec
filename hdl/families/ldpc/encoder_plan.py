"""What the encoder does in each step of a block."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from fecgen.model import Ldpc
from fecgen.model.algebra.arrays import Array

from ...parts.steps.runs import Run, StepPlan
from .sums import early_positions, late_positions, sums_of


class EncoderPlan:
    """Each step rotates the accumulators by its `lanes`, however many of those it uses. The tables allow for that."""

    def __init__(self, code: Ldpc, width: int) -> None:
        self.code = code
        self.sums = sums_of(code)
        self.lanes = min(width, self.sums.z)
        #: For each run of the message, what its first lane adds to each accumulator.
        self.addends: list[Array] = []
        #: For each choice of taps and each lane, the accumulators and their bits whose sum is a parity bit.
        self.taps: list[list[list[tuple[int, int]]]] = []
        self.step_plan = StepPlan(list(self._runs()), self.lanes, width)

    def _runs(self) -> Iterator[Run]:
        """The message, with that part of it which is sent at once; then the parity; then the tail."""
        frame = self.code.frame
        sums = self.sums
        lanes = self.lanes
        rotation = 0
        early = set(early_positions(self.code).tolist())
        for first, length in self._pieces(frame.message, early):
            column, start = divmod(first, sums.z)
            yield Run(length, takes=True, gives=first in early, attributes={"row": len(self.addends), "is_message": 1})
            self.addends.append(np.roll(sums.adds[column], start - rotation - lanes, axis=1))
            rotation += length + -length % lanes
        if sums.is_interleaved:
            yield Run(len(frame.parity), gives=True, attributes={"is_parity": 1})
            bits = (range(phase * lanes, (phase + 1) * lanes) for phase in range(sums.registers))
            self.taps = [[[(bit % sums.registers, bit // sums.registers - rotation)] for bit in some] for some in bits]
        for first, length in () if sums.is_interleaved else self._pieces(late_positions(self.code), set()):
            column, start = divmod(first, sums.z)
            yield Run(length, gives=True, attributes={"choice": len(self.taps), "is_parity": 1})
            taps = np.argwhere(sums.taps[column]).tolist()
            self.taps.append([[(row, start - rotation + lane + e) for row, e in taps] for lane in range(lanes)])
            rotation += length + -length % lanes
        if frame.tail:
            yield Run(frame.tail, gives=True)

    def _pieces(self, positions: Array, marked: set[int]) -> Iterator[tuple[int, int]]:
        """The first and the number of positions that follow each other in one column, and are marked alike."""
        z = self.sums.z
        for _, same in groupby(enumerate(positions.tolist()), lambda it: (it[1] - it[0], it[1] // z, it[1] in marked)):
            piece = list(same)
            yield piece[0][1], len(piece)

    @property
    def steps_to_first_beat(self) -> int:
        steps = 0
        wanted = self.step_plan.width
        for run in self.step_plan.whole:
            if run.gives and run.length >= wanted:
                return steps + self.step_plan.steps_of(Run(wanted))
            steps += self.step_plan.steps_of(run)
            wanted -= run.length * run.gives
        return steps
