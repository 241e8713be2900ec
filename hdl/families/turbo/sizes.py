"""The size of a block, which is fixed or comes with its first beat; and the walk through its rows."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout, View

from fecgen.model import Turbo
from fecgen.model.families.turbo.lte_sizes import LTE

from ...parts.buffers.packing import pattern
from ...parts.counters import BeatCounter, beat_counter
from ...parts.logic import named, register
from ...parts.memory import rom
from ...parts.streams import join_streams

#: Clocks from a first beat on offer until its size is known everywhere; and from a new `Size` until it is.
LOOK_UP, SETTLING = 5, 2


def lte_sizes(code: Turbo) -> list[int]:
    return [size for size in LTE if size <= code.size]


def size_for(code: Turbo, asked: int) -> int:
    """What a value on `tuser` stands for: the next size up, and for 0 the largest."""
    return next((size for size in lte_sizes(code) if size >= asked > 0), code.size)


class Size:
    """A register with what depends on the size of a block. If that is fixed, it has no bits."""

    def __init__(self, m: Module, code: Turbo, *, is_variable: bool, name: str) -> None:
        self.m, self.code, self.is_variable, self.name = m, code, is_variable, name
        every = list(map(_facts, lte_sizes(code))) if is_variable else []
        layout = StructLayout(
            {key: max(facts[key] for facts in every).bit_length() for key in every[0]} if every else {}
        )
        self.facts: View = Signal(layout, name=name)

    @property
    def bits(self) -> Value:
        return Cat(Const(0, 3), self.facts.bytes)

    def counter(self, name: str, *, step: Value, less: int = 0) -> BeatCounter:
        """It counts the bits of a block, but for so many."""
        sooner = None
        if self.is_variable:
            sooner = register(range(self.code.size), f"{name}_before_last")
            self.m.d.sync += sooner.eq(self.bits - less - 2)
        return beat_counter(self.m, self.code.size - less, step=step, name=name, penultimate=sooner)

    def looked_up(self, beats: Any, *, ends: Value) -> Any:
        """The beats, of which the first of a block waits until this is its size. `ends` follows the block."""
        if not self.is_variable:
            return beats
        m, asked = self.m, beats.payload.user
        index = register(len(asked) - 3, "size_index")
        m.d.sync += index.eq((asked + 7) >> 3)
        table = [_facts(size_for(self.code, 8 * entry)) for entry in range(1 << len(index))]
        words = [self.facts.shape().const(entry).as_bits() for entry in table]
        waited, word = Signal(LOOK_UP, name="size_waited"), register(self.facts.shape(), "size_found")
        m.d.sync += word.eq(rom(m, "sizes", len(word.as_value()), words, index, enable=1))
        m.d.sync += waited.eq(Mux(ends, 0, Cat(beats.valid | waited[0], waited)))
        with m.If(waited[2] & ~waited[3]):
            m.d.sync += self.facts.eq(word)
        sized = beats.signature.create(path=("sized",))
        join_streams(m, beats, sized)
        m.d.comb += [sized.valid.eq(beats.valid & waited[-1]), beats.ready.eq(sized.ready & waited[-1])]
        return sized


def _facts(size: int) -> dict[str, int]:
    """The bytes; the first step of the interleaver; and by how much its steps grow."""
    f1, f2 = LTE[size]
    return {"bytes": size // 8, "stride": (f1 + f2) % size, "growth": 2 * f2 % size}


class Rows:
    """Follows the rows of the model's `Layout`: those of the block, and then so many of its tail."""

    def __init__(self, size: Size, tail: int, *, step: Value, name: str) -> None:
        m = self.m = size.m
        self._layout, self._step = size.code.layout, step
        #: A flag for each row of the tail.
        self.tail, self.in_block = Signal(tail, name=f"{name}_tail"), Signal(init=1, name=f"{name}_in_block")
        self.last = self.tail[-1]
        counted = size.counter(f"{name}_bit", step=step & self.in_block)
        self.index = Signal(range(size.code.size + tail), name=name)
        with m.If(step):
            m.d.sync += self.tail.eq(Cat(counted.full, self.tail))
            m.d.sync += self.in_block.eq(self.last | (self.in_block & ~counted.full))
            m.d.sync += self.index.eq(Mux(self.last, 0, self.index + 1))

    def sent(self) -> list[Value]:
        """For each column, whether this row sends it."""
        layout = self._layout
        flags = pattern(self.m, layout.kept, step=self._step, last=self.last)
        if not layout.takes_turns:
            return flags
        in_tail = (
            Cat(row for row, is_sent in zip(self.tail, column) if is_sent) for column in layout.sent[layout.size :].T
        )
        return [named(self.m, "is_sent", (self.in_block & flag) | rows.any()) for flag, rows in zip(flags, in_tail)]
