"""The addresses of the three interleavers: of the input, of the sub-blocks, and of the channel."""

from amaranth.hdl import Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import In, Out

from fecgen.model.families.polar.construction import nr_table
from fecgen.model.families.polar.rate_matching import LEAST_LEVELS, MAX_INTERLEAVED, triangle_side

from ....parts.component import TimedComponent
from ....parts.logic import named, register
from ....parts.memory import rom
from ....parts.pipeline import Pipeline


def input_order(pipe: Pipeline, index: Value, bits: Value, *, is_reversed: bool) -> tuple[Value, Value]:
    """For a row of the standard's table: whether a block of so many `bits` has it, and which bit it is. 3 stages."""
    from_end = [MAX_INTERLEAVED - 1 - it for it in nr_table("input_interleaver")]
    words = from_end[::-1] if is_reversed else from_end
    width = max(words).bit_length()
    found = pipe.hold("from_end", rom(pipe.m, "interleaver_rom", width, words, index, enable=pipe.stage().advance))
    place = pipe.hold("place_in_block", bits - found - 1)
    return ~place[-1], place[: len(bits)]


def subblock_order(pipe: Pipeline, given: Value, extra_levels: Value, *, is_inverse: bool) -> Value:
    """From a place in the circular buffer to its position in the codeword, or back. It takes 3 stages."""
    table = nr_table("subblock_interleaver")
    changes = [subblock ^ (table.index(subblock) if is_inverse else table[subblock]) for subblock in range(len(table))]
    unchanged = pipe.carry("unchanged", given)
    subblock = pipe.hold("subblock", (given >> extra_levels)[:LEAST_LEVELS])
    change = pipe.hold("subblock_change", rom(pipe.m, "subblock_rom", LEAST_LEVELS, changes, subblock))
    return pipe.hold("interleaved", (pipe.take(unchanged) ^ change << extra_levels)[: len(given)])


class ChannelOrder(TimedComponent):
    """Rate: a `step` in every clock. Latency: from `start`, 1 clock, and one more for each row of a triangle.

    While it `is_ready`, `index` is that of the next bit on the channel among the `sent`. `restart` ends the block.
    """

    purpose = "Counts the bits that are sent: in their order, or down the columns of the channel interleaver."

    def __init__(self, most: int, *, is_triangular: bool) -> None:
        self.most = most
        self.is_triangular = is_triangular
        inputs = {"sent": In(range(most + 1)), "start": In(1), "step": In(1), "restart": In(1)}
        super().__init__({**inputs, "is_ready": Out(1), "index": Out(range(most))})

    def build(self, m: Module) -> int:
        has_side = Signal(init=not self.is_triangular)
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(self.start):
                m.next = "MEASURE" if self.is_triangular else "COUNT"
            if self.is_triangular:
                with m.State("MEASURE"), m.If(has_side):
                    m.next = "COUNT"
            with m.State("COUNT"), m.If(self.restart):
                m.next = "IDLE"
        m.d.comb += self.is_ready.eq(fsm.ongoing("COUNT"))
        if self.is_triangular:
            self._down_the_columns(m, fsm.ongoing("IDLE"), has_side)
        else:
            with m.If(self.step):
                m.d.sync += self.index.eq(self.index + 1)
        with m.If(~self.is_ready):
            m.d.sync += self.index.eq(0)
        return 1

    def _down_the_columns(self, m: Module, is_idle: Value, has_side: Signal) -> None:
        """Each row is one shorter than that above it. A column ends with the triangle, or where the bits do."""
        sides = range(triangle_side(self.most) + 2)
        side = register(sides, "side")
        unplaced = register(signed(len(self.sent) + 1), "unplaced_less_1")
        m.d.comb += has_side.eq(unplaced[-1])
        with m.If(~has_side):
            m.d.sync += [side.eq(side + 1), unplaced.eq(unplaced - side - 1)]
        with m.If(is_idle):
            m.d.sync += [side.eq(0), unplaced.eq(self.sent - 1)]

        row_length = register(sides, "row_length")
        next_column = register(sides, "next_column")
        # The index below this one, and below the top of the next column, less the bits that are sent.
        beyond = register(signed(len(self.sent) + 1), "beyond")
        next_beyond = register(signed(len(self.sent) + 1), "next_beyond")
        ends_column = named(m, "ends_column", ~beyond[-1] | (row_length == next_column))
        with m.If(self.step):
            m.d.sync += self.index.eq(Mux(ends_column, next_column, self.index + row_length))
            m.d.sync += beyond.eq(Mux(ends_column, next_beyond, beyond + row_length - 1))
            m.d.sync += row_length.eq(Mux(ends_column, side, row_length - 1))
            with m.If(ends_column):
                m.d.sync += [next_column.eq(next_column + 1), next_beyond.eq(next_beyond + 1)]
        with m.If(~self.is_ready):
            m.d.sync += [row_length.eq(side), next_column.eq(1)]
            m.d.sync += [beyond.eq(side - self.sent), next_beyond.eq(side - self.sent + 1)]
