"""Where each step's bits lie among the words, as they come and go in the order of the wire."""

from typing import Any

from amaranth.hdl import Const, Module, Mux, ResetInserter, Signal, Value

from ...parts.component import Section
from ...parts.logic import named
from ...parts.streams import BeatCounter
from .shape import Shape


class Walk:
    """A step has `count` lanes of one word, or one lane of so many words. Those make a *row*.

    Bits that follow each other lie in the rows of a column in turn, and after each round they move on by a lane.
    Interleaved columns together are one such column.
    """

    def __init__(self, outer: Module, shape: Shape, count: int, *, step: Value, again: Value) -> None:
        """It starts from the beginning in the clock after `again`."""
        matrix, section = shape.code.matrix, Section("Follows where the bits lie among the words.")
        outer.submodules.walk, m = ResetInserter(again)(section), section.m
        self.words, self.lanes = (1, count) if shape.is_unfolded else (count, 1)
        #: The rows of a column.
        self.rows = shape.folds // self.words
        self.row, start = (Signal(range(shape.words // self.words + 1), name=name) for name in ("row", "first_row"))
        self.lane = Signal(range(max(2, shape.lanes)), name="lane")
        self.is_interleaved: Any = Const(0)

        round_ends = BeatCounter(m, self.rows, step=step, name="round").full
        if matrix.interleaved:
            self.is_interleaved = Signal(name="is_interleaved")
            long_round = BeatCounter(m, self.rows * matrix.interleaved, step=step & self.is_interleaved)
            round_ends = named(m, "round_ends", Mux(self.is_interleaved, long_round.full, round_ends))
        rounds = BeatCounter(m, shape.lanes // self.lanes, step=step & round_ends, name="rounds")
        #: This step fills the last lanes of its words.
        self.fills = rounds.full
        following = named(m, "next_row", self.row + 1)
        with m.If(step):
            m.d.sync += self.row.eq(Mux(round_ends & ~self.fills, start, following))
            with m.If(round_ends):
                m.d.sync += self.lane.eq(Mux(self.fills, 0, self.lane + self.lanes))
            with m.If(round_ends & self.fills):
                m.d.sync += start.eq(following)
                if matrix.interleaved:
                    plain = matrix.columns - matrix.interleaved
                    m.d.sync += self.is_interleaved.eq(start == (plain - 1) * self.rows)
