"""Where the bits of a codeword lie in the words of the RAMs, in the order in which they are transmitted."""

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ....parts.component import TimedComponent
from ....parts.counters import BeatCounter
from ....parts.logic import instance, named
from ..folding import Folding


class AddressGenerator(TimedComponent):
    """Rate: a step in every clock. Latency: none; the outputs are those of the present step, and are registers.

    A step has `bits` lanes of one word or, if the code is folded, one lane of so many words. Those make a *row*.
    Consecutive bits lie in the rows of a column in turn, and after each such round they move on by a lane.
    Interleaved columns together count as one column.
    """

    purpose = "Counts through the rows and lanes of the words, in the order in which the bits are transmitted."
    step: Signal
    restart: Signal
    row: Signal
    lane: Signal
    #: The step has the last lanes of its words.
    completes_word: Signal
    in_interleaved: Signal

    def __init__(self, folding: Folding, bits: int) -> None:
        self.folding = folding
        self.words_per_row = folding.words_per_step(bits)
        self.lanes_per_step = bits // self.words_per_row
        self.rows_per_column = folding.folds // self.words_per_row
        super().__init__(
            {
                "step": In(1),
                "restart": In(1),
                "row": Out(range(folding.words // self.words_per_row + 1)),
                "lane": Out(range(max(2, folding.lanes))),
                "completes_word": Out(1),
                "in_interleaved": Out(1),
            }
        )

    def build(self, m: Module) -> int:
        matrix = self.folding.code.matrix
        ends_round = self._count(m, "row_in_round", self.rows_per_column, self.step)
        if matrix.interleaved:
            rows = self.rows_per_column * matrix.interleaved
            ends_long_round = self._count(m, "interleaved_row", rows, self.step & self.in_interleaved)
            ends_round = named(m, "ends_round", Mux(self.in_interleaved, ends_long_round, ends_round))
        rounds = self.folding.lanes // self.lanes_per_step
        m.d.comb += self.completes_word.eq(self._count(m, "round", rounds, self.step & ends_round))

        first_row = Signal.like(self.row)
        next_row = named(m, "next_row", (self.row + 1)[: len(self.row)])
        with m.If(self.step):
            m.d.sync += self.row.eq(Mux(ends_round & ~self.completes_word, first_row, next_row))
            with m.If(ends_round):
                m.d.sync += self.lane.eq(Mux(self.completes_word, 0, self.lane + self.lanes_per_step))
            with m.If(ends_round & self.completes_word):
                m.d.sync += first_row.eq(next_row)
                if matrix.interleaved:
                    last_plain_column = matrix.columns - matrix.interleaved - 1
                    m.d.sync += self.in_interleaved.eq(first_row == last_plain_column * self.rows_per_column)
        with m.If(self.restart):
            m.d.sync += [self.row.eq(0), first_row.eq(0), self.lane.eq(0)]
            if matrix.interleaved:
                m.d.sync += self.in_interleaved.eq(0)
        return 0

    def _count(self, m: Module, name: str, length: int, step: Value) -> Signal:
        """Whether a counter of so many steps is at its last."""
        return instance(m, name, BeatCounter(length), step=step, clear=self.restart).full
