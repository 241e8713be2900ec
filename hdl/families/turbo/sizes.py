"""The size of a block, which is fixed or comes with its first beat; and the counter of its rows."""

from functools import cached_property

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout, View
from amaranth.lib.wiring import In, Out

from fecgen.model import Turbo
from fecgen.model.families.turbo.lte_sizes import LTE

from ...parts.buffers.packing import puncturing_pattern
from ...parts.component import TimedComponent
from ...parts.counters import BeatCounter, beat_counter
from ...parts.logic import named, register
from ...parts.memory import rom
from ...parts.streams import StreamStage, join_streams

#: Clocks from a first beat on offer until its configuration is known everywhere; and from a new one until it is.
LOOK_UP = 5
SETTLING = 2
SIZE_NOTE = {"s_axis_tuser": "with the first beat, k with any CRC; another value is the next size up, and 0 the most"}


def lte_sizes(code: Turbo) -> list[int]:
    return [size for size in LTE if size <= code.size]


def size_for(code: Turbo, asked: int) -> int:
    """What a value on `tuser` stands for: the next size up, and for 0 the largest."""
    return next((size for size in lte_sizes(code) if size >= asked > 0), code.size)


class BlockSizes:
    """The sizes that a core takes: that of its code, or also all smaller ones of LTE. A subclass has modes."""

    #: `user` on the input has the size, and not the whole configuration.
    looks_up = True

    def __init__(self, code: Turbo, is_variable: bool = False) -> None:
        self.code = code
        self.is_variable = is_variable

    @property
    def has_config(self) -> bool:
        return self.user_bits > 0

    @cached_property
    def config(self) -> StructLayout:
        """What depends on the size of a block, and travels with it. For a fixed size, it has no bits."""
        configs = list(map(_config_of, lte_sizes(self.code))) if self.is_variable else [{}]
        return StructLayout({key: max(config[key] for config in configs).bit_length() for key in configs[0]})

    @property
    def user_bits(self) -> int:
        """Of `s_axis_tuser`."""
        return self.code.size.bit_length() if self.is_variable else 0

    def field(self, config: View, name: str) -> Value:
        return config[name]

    def bits(self, config: View) -> Value:
        return Cat(Const(0, 3), self.field(config, "bytes"))

    def iteration_limit(self, config: View) -> Value | None:
        """None if it is that of the code."""
        return None

    def crc_polynomial(self, config: View) -> Value:
        """Without its highest term; no bits if the code has no CRC."""
        crc = self.code.crc
        return Const(crc.code.poly, crc.code.width) if crc else Const(0, 0)

    def last_column(self, config: View) -> Value:
        """Of the model's `Layout`: the last that the last row sends."""
        return Const(int(np.flatnonzero(self.code.layout.sent[-1])[-1]))

    def parity_sets(self, config: View) -> tuple[Value, dict[int, Turbo]]:
        """A flag for each generator that a block has; and for each value of those flags, a code that has them."""
        every = (1 << self.code.layout.parities) - 1
        return Const(every), {every: self.code}

    def pattern(self, m: Module, rows: "RowCounter") -> list[Value]:
        """For each column, whether the puncturing keeps it in the present row."""
        return puncturing_pattern(m, self.code.layout.kept, step=rows.step, last=rows.last)

    def counter(self, m: Module, name: str, config: View, *, step: Value, less: int = 0) -> BeatCounter:
        """It counts the bits of a block, but for so many."""
        penultimate = None
        if self.is_variable:
            penultimate = register(range(self.code.size), f"penultimate_{name}")
            m.d.sync += penultimate.eq(self.bits(config) - less - 2)
        return beat_counter(m, self.code.size - less, step=step, name=name, penultimate=penultimate)


def _config_of(size: int) -> dict[str, int]:
    """The bytes; the first step of the QPP interleaver; and by how much its steps grow."""
    f1, f2 = LTE[size]
    return {"bytes": size // 8, "stride": (f1 + f2) % size, "growth": 2 * f2 % size}


class SizeLookup(StreamStage):
    """Rate: a beat in every clock. Latency: `LOOK_UP` clocks for the first beat of a block, and none for the others."""

    purpose = "Holds the first beat of a block back until its configuration has reached all counters."

    def __init__(self, sizes: BlockSizes, beat: StructLayout) -> None:
        self.sizes = sizes
        super().__init__(beat, block_stored=In(1), config=Out(sizes.config))

    def build(self, m: Module) -> int:
        found = self._from_rom(m) if self.sizes.looks_up else self.i.payload.user
        waited = Signal(LOOK_UP)
        m.d.sync += waited.eq(Mux(self.block_stored, 0, Cat(self.i.valid | waited[0], waited)))
        with m.If(waited[2] & ~waited[3]):
            m.d.sync += self.config.eq(found)
        join_streams(m, self.i, self.o)
        m.d.comb += [self.o.valid.eq(self.i.valid & waited[-1]), self.i.ready.eq(self.o.ready & waited[-1])]
        return LOOK_UP

    def _from_rom(self, m: Module) -> Value:
        asked = self.i.payload.user
        layout = self.sizes.config
        index = register(len(asked) - 3, "index")
        table = [_config_of(size_for(self.sizes.code, 8 * entry)) for entry in range(1 << len(index))]
        words = [layout.const(config).as_bits() for config in table]
        found = register(layout, "found")
        m.d.sync += index.eq((asked + 7) >> 3)
        m.d.sync += found.eq(rom(m, "size_rom", layout.size, words, index, enable=1))
        return found


class RowCounter(TimedComponent):
    """Rate: a `step` in every clock. Latency: 1 clock. `tail` has a flag for each row of the tail."""

    purpose = "Counts the rows of a block, one for each of its bits, and then those of the tail."

    def __init__(self, sizes: BlockSizes, tail: int) -> None:
        self.sizes = sizes
        outputs = {"index": Out(range(sizes.code.size + tail)), "in_block": Out(1, init=1), "tail": Out(tail)}
        super().__init__({"step": In(1), "config": In(sizes.config), **outputs, "last": Out(1)})

    def build(self, m: Module) -> int:
        bit = self.sizes.counter(m, "bit", self.config, step=self.step & self.in_block)
        m.d.comb += self.last.eq(self.tail[-1])
        with m.If(self.step):
            m.d.sync += self.tail.eq(Cat(bit.full, self.tail))
            m.d.sync += self.in_block.eq(self.last | (self.in_block & ~bit.full))
            m.d.sync += self.index.eq(Mux(self.last, 0, self.index + 1))
        return 1


def sent_columns(m: Module, rows: RowCounter) -> list[Value]:
    """For each column of the model's `Layout`, whether the present row sends it."""
    layout = rows.sizes.code.layout
    flags = rows.sizes.pattern(m, rows)
    if not layout.takes_turns:
        return flags
    tails = (Cat(row for row, is_sent in zip(rows.tail, column) if is_sent) for column in layout.sent[layout.size :].T)
    return [named(m, "is_sent", (rows.in_block & flag) | tail.any()) for flag, tail in zip(flags, tails)]
