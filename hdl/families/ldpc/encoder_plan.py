"""What the encoder does in each step of a block."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from fecgen.model import Ldpc
from fecgen.model.algebra.arrays import Array

from ...parts.steps.segments import BlockLayout, Segment
from .sums import early_positions, late_positions, sums_of


class EncoderPlan:
    """Each step rotates the accumulators by its `lanes`, however many of those it uses. The tables allow for that."""

    def __init__(self, code: Ldpc, width: int) -> None:
        self.code = code
        self.sums = sums_of(code)
        self.lanes = min(width, self.sums.z)
        #: For each segment of the message, what its first lane adds to each accumulator.
        self.addends: list[Array] = []
        #: For each choice of taps and each lane, the accumulators and their bits whose sum is a parity bit.
        self.taps: list[list[list[tuple[int, int]]]] = []
        self.block_layout = BlockLayout(list(self._segments()), self.lanes, width)

    def _segments(self) -> Iterator[Segment]:
        """The message, with that part of it which is sent at once; then the parity; then the tail."""
        frame = self.code.frame
        sums = self.sums
        lanes = self.lanes
        rotation = 0
        early = set(early_positions(self.code).tolist())
        for first, length in self._pieces(frame.message, early):
            column, start = divmod(first, sums.z)
            yield Segment(
                length, takes=True, gives=first in early, attributes={"row": len(self.addends), "is_message": 1}
            )
            self.addends.append(np.roll(sums.adds[column], start - rotation - lanes, axis=1))
            rotation += length + -length % lanes
        if sums.is_interleaved:
            yield Segment(len(frame.parity), gives=True, attributes={"is_parity": 1})
            bits = (range(phase * lanes, (phase + 1) * lanes) for phase in range(sums.registers))
            self.taps = [[[(bit % sums.registers, bit // sums.registers - rotation)] for bit in some] for some in bits]
        for first, length in () if sums.is_interleaved else self._pieces(late_positions(self.code), set()):
            column, start = divmod(first, sums.z)
            yield Segment(length, gives=True, attributes={"choice": len(self.taps), "is_parity": 1})
            taps = np.argwhere(sums.taps[column]).tolist()
            self.taps.append([[(row, start - rotation + lane + e) for row, e in taps] for lane in range(lanes)])
            rotation += length + -length % lanes
        if frame.tail:
            yield Segment(frame.tail, gives=True)

    def _pieces(self, positions: Array, marked: set[int]) -> Iterator[tuple[int, int]]:
        """The first and the number of positions that follow each other in one column, and are marked alike."""
        z = self.sums.z
        for _, same in groupby(enumerate(positions.tolist()), lambda it: (it[1] - it[0], it[1] // z, it[1] in marked)):
            piece = list(same)
            yield piece[0][1], len(piece)

    @property
    def steps_to_first_beat(self) -> int:
        steps = 0
        wanted = self.block_layout.width
        for segment in self.block_layout.whole:
            if segment.gives and segment.length >= wanted:
                return steps + self.block_layout.steps_of(Segment(wanted))
            steps += self.block_layout.steps_of(segment)
            wanted -= segment.length * segment.gives
        return steps
