"""The syndrome unit: the received polynomial at each root of g(x), by Horner's rule."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from ..arithmetic import Arithmetic, Binary, arithmetic
from ..streams import BeatCounter, Stages, at_most, named, register, registers
from .geometry import Geometry
from .unit import Unit

# Above this many input bits, their sum is registered before it enters the loop.
_WIDE = 16


class Syndrome(Unit):
    """One cell for each root b, which for each symbol computes S <- S b + symbol.

    The cells are the output register, so the next block starts in the clock in which they are taken.
    """

    summary = (
        "Sends one beat for each block. The first syndrome is in the low bits. `top` is the number of beats "
        "less one, and `failed` marks a block that cannot be decoded whatever its syndromes."
    )

    def __init__(self, geometry: Geometry) -> None:
        super().__init__(geometry, geometry.received, geometry.syndromes)
        self._staged = geometry.lanes.width > _WIDE or geometry.from_wire is not None
        self.latency = geometry.beats + self._staged

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        g, i, o = self.geometry, self.i, self.o
        field, lanes, result = g.field, g.lanes, o.payload.data
        ops = arithmetic(m, field)
        advance = named(m, "advance", o.ready | ~o.valid)
        m.d.comb += [i.ready.eq(advance), o.payload.last.eq(1)]
        counter = BeatCounter(m, g.beats, step=i.valid & advance, last=i.payload.last)

        def without_padding(name: str, values: list[Value], padding: int) -> list[Value]:
            kept = len(values) - padding
            return values[:kept] + [named(m, name, Mux(counter.full, 0, value)) for value in values[kept:]]

        received = without_padding("received", lanes.split(i.payload.data), g.padding - g.extended)
        symbols = without_padding("symbol", received, g.padding)
        if isinstance(ops, Binary) and g.from_wire:
            symbols = [ops.linear("element", [g.from_wire], symbol)[0] for symbol in symbols]
        weights = [[field.pow(root, power) for power in reversed(range(lanes.count))] for root in g.roots]
        terms = ops.matrix("term", weights, symbols)

        stages = Stages(m, advance)

        def staged(name: str, value: Any, reset: bool = False) -> Any:
            return stages.delay(name, value, self._staged, reset=reset)

        valid, ends, index = (
            staged("valid", i.valid, reset=True),
            staged("ends", counter.ends),
            staged("index", counter.index),
        )
        step = named(m, "step", valid & advance)
        first = Signal(init=1)
        with m.If(advance):
            m.d.sync += o.valid.eq(valid & ends)

        cells = registers(field.bits, "syndrome", len(g.roots))
        for j, (cell, root, term) in enumerate(zip(cells, g.roots, terms)):
            scaled = ops.scale(f"scaled_{j}", field.pow(root, lanes.count), cell)
            update = ops.add(Mux(first, 0, scaled), staged(f"term_{j}", term))
            with m.If(step):
                m.d.sync += cell.eq(update)

        top, full = register(g.position_bits, "top"), register(1, "was_full")
        is_full = staged("full", counter.full)
        with m.If(step):
            m.d.sync += [first.eq(ends), top.eq(index), full.eq(is_full)]
        failed = at_most(top, g.run.count - 1) if g.takes_short_blocks else ~full
        if g.erasures:
            flags = Cat(without_padding("flag", list(i.payload.user), g.padding))
            failed |= self._list_erasures(m, ops, staged("flags", flags), step, first)
        if g.extended:
            odd, parity = register(1, "odd"), staged("parity", Cat(received).xor())
            with m.If(step):
                m.d.sync += odd.eq((odd & ~first) ^ parity)
            m.d.comb += result.odd.eq(odd)
        m.d.comb += [result.syndromes.eq(Cat(cells)), result.top.eq(top), result.failed.eq(failed)]
        return m

    def _list_erasures(self, m: Module, ops: Arithmetic, flags: Value, step: Value, first: Value) -> Value:
        """A stack of the beats with erasures, whose locators grow as the block does. Returns its overflow."""
        g = self.geometry
        stack = registers(g.erasure_layout, "erasure", g.run.count)
        push, overflow = named(m, "push", flags.any()), register(1, "overflow")
        growth = g.field.pow(g.run.beta, g.lanes.count)
        for j, entry in enumerate(stack):
            source = named(m, f"source_{j}", Mux(push, stack[j - 1], entry)) if j else entry.as_value()
            older = Cat(ops.scale(f"older_{j}", growth, source[: g.field.bits]), source[g.field.bits :])
            with m.If(step):
                m.d.sync += entry.eq(older)
                with m.If(first):
                    m.d.sync += entry.eq(0)
        with m.If(step):
            m.d.sync += overflow.eq(~first & (overflow | (push & stack[-1].lanes.any())))
            with m.If(push):
                m.d.sync += [stack[0].locator.eq(1), stack[0].lanes.eq(flags)]
        m.d.comb += self.o.payload.data.erasures.eq(Cat(stack))
        return overflow
