"""A memory that takes a block row by row and gives it column by column, or undoes that."""

from typing import Literal

from amaranth.hdl import Cat, Module, Mux, Signal

from ..counters import beat_counter
from ..logic import named, register
from ..memory import ram
from ..pipeline import Pipeline, Stage
from ..streams import StreamStage, beat_layout, has_field


class Transposer(StreamStage):
    """One bank fills while the other is read. `last` may end a block early, which leaves cells empty.

    The order `columns` interleaves, and `rows` is its inverse. `codewords` splits interleaved codewords: it reads
    the column of the last symbol first, then those before it, and ends each column with `last`.

    Latency: a block and 3 clocks. Rate: a symbol in every clock.
    """

    purpose = "Writes a block into one bank of a memory, while it reads the other bank in a different order."

    def __init__(
        self, width: int, rows: int, columns: int, order: Literal["columns", "rows", "codewords"], *, size: int = 0
    ) -> None:
        """With a `size`, those two are only the most. Each beat then has its `columns`, and `last` ends every block."""
        self.size = size or rows * columns
        self.width = width
        self.rows = rows
        self.columns = columns
        self.order = order
        super().__init__(beat_layout(width, columns=columns.bit_length() if size else 0), beat_layout(width))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        size = self.size
        is_variable = has_field(i, "columns")
        pipe = Pipeline.into(m, o)
        bits = (size - 1).bit_length()

        # A full bank waits for the reader, and the writer with it, unless the reader is free just then.
        reading, waiting, write_bank, read_bank = (
            Signal(name=name) for name in ("reading", "waiting", "write_bank", "read_bank")
        )
        left = register(bits, "left")
        next_block = named(m, "next_block", pipe.advance & (~reading | (left == 0)))
        # The writer then starts on the bank of which the last word is being read. That must not be its first.
        address = register(bits, "address")
        collides = reading & (address == 0)
        m.d.comb += i.ready.eq(~waiting | (next_block & ~collides))
        step = named(m, "step", i.valid & i.ready)
        beat = beat_counter(m, size, step=step, last=i.payload.last)
        penultimate = i.payload.columns - 2 if is_variable else None
        column = beat_counter(m, self.columns, step=step, last=beat.ends, name="column", penultimate=penultimate)
        row = beat_counter(m, self.rows, step=step & column.ends, last=beat.ends, name="row")
        written = pipe.stage(enable=step)
        m.d.sync += waiting.eq((step & beat.ends) | (waiting & ~next_block))
        with m.If(step & beat.ends):
            m.d.sync += write_bank.eq(~write_bank)

        # Where the last symbol of the block lies. The columns after it are one row shorter.
        taken = Stage(m, next_block)
        ends = {"top": beat.index, "last_row": row.index, "last_column": column.index}
        known = {name: written.hold(f"written_{name}", value) for name, value in ends.items()}
        written_columns = written.hold("written_columns", i.payload.columns) if is_variable else self.columns
        columns = taken.hold("block_columns", written_columns) if is_variable else self.columns
        lane = register(range(self.columns), "lane")
        start = register(bits, "start")
        if self.order == "rows":
            last_row, last_column = (taken.hold(name, known[name]) for name in ("last_row", "last_column"))
            wraps = lane == columns - 1
            following = address + last_row + (lane <= last_column)
            restart = start + 1
        else:
            following = named(m, "following", address + columns)
            wraps = address > taken.hold("above_last_row", (known["top"] - written_columns).as_signed())
            restart = start + 1 if self.order == "columns" else Mux(start == 0, columns - 1, start - 1)
        wraps = named(m, "wraps", wraps)
        with m.If(next_block):
            first = known["last_column"] if self.order == "codewords" else 0
            m.d.sync += [reading.eq(waiting), left.eq(known["top"]), address.eq(first), start.eq(first), lane.eq(0)]
            m.d.sync += read_bank.eq(~write_bank)
        with m.Elif(pipe.stage().advance):
            m.d.sync += [left.eq(left - 1), address.eq(following), lane.eq(lane + 1)]
            with m.If(wraps):
                m.d.sync += [address.eq(restart), start.eq(restart), lane.eq(0)]

        valid = pipe.carry("valid", reading, reset=True)
        last = pipe.carry("last", wraps if self.order == "codewords" else left == 0)
        write = Cat(beat.index, write_bank), i.payload.data, step
        read = Cat(address, read_bank), pipe.stage().advance
        data = ram(m, "banks", self.width, 2 << bits, write=write, read=read)
        pipe.send(o, valid=pipe.take(valid), data=data, last=pipe.take(last))
        return pipe.depth + size - 1
