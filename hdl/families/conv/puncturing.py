"""From beats whose symbols have no gaps to the steps of a punctured trellis."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model.algebra.arrays import Array

from ...parts.buffers.packing import pattern
from ...parts.lanes import Lanes
from ...parts.logic import named, register
from ...parts.streams import new_stream


def depuncture(m: Module, beats: Any, kept: Array, lanes: Lanes) -> Any:
    """One beat for each step, with `keep` for the symbols that were sent. It takes no clock.

    The symbols that a step leaves over wait as spares. A step takes a beat only if those are too few.
    """
    count, bits = lanes.count, lanes.bits
    steps = new_stream(lanes.width, "depunctured", keep=count)
    spares, has_spare = register(bits * (count - 1), "spares"), Signal(count - 1, name="has_spare")
    spares_are_last = Signal(name="spares_are_last")
    step = named(m, "depuncturing", steps.valid & steps.ready)
    wanted = pattern(m, kept, step=step, last=steps.payload.last)

    found, _ = _dealt(m, "spare_flags", has_spare, wanted, 1)
    lacks = Cat(flag & ~is_found for flag, is_found in zip(wanted, found)).any()
    needs_beat = named(m, "needs_beat", lacks & ~spares_are_last)
    arriving = Mux(beats.payload.last, beats.payload.keep | 1, (1 << count) - 1)
    line, flags = Cat(lanes.split(beats.payload.data)), Mux(needs_beat, arriving, 0)
    for place in reversed(range(count - 1)):
        line = named(m, "line", Mux(has_spare[place], Cat(spares.word_select(place, bits), line), line))
        flags = named(m, "line_flags", Mux(has_spare[place], Cat(1, flags), flags))
    symbols, left_over = _dealt(m, "line", line, wanted, bits)
    heard, is_left_over = _dealt(m, "line_flags", flags, wanted, 1)

    is_ending = named(m, "is_ending", spares_are_last | (needs_beat & beats.payload.last))
    with m.If(step):
        m.d.sync += [spares.eq(left_over), has_spare.eq(is_left_over)]
        m.d.sync += spares_are_last.eq(is_ending & is_left_over[0])
    m.d.comb += [
        beats.ready.eq(steps.ready & needs_beat),
        steps.valid.eq(beats.valid | ~needs_beat),
        steps.payload.data.eq(lanes.join(symbols)),
        steps.payload.keep.eq(Cat(heard) & Cat(wanted)),
        steps.payload.last.eq(is_ending & ~is_left_over[0]),
    ]
    return steps


def _dealt(m: Module, name: str, line: Value, wanted: Sequence[Value], bits: int) -> tuple[list[Value], Value]:
    """Each output that is `wanted` takes the next symbol of the line. Returns theirs, and the rest of the line."""
    symbols = []
    for flag in wanted:
        symbols.append(line[:bits])
        line = named(m, name, Mux(flag, line[bits:], line))
    return symbols, line
