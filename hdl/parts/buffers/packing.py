"""From steps that each send some of their bits to beats with no gaps."""

from collections.abc import Sequence
from operator import or_
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.algebra import gf2
from fecgen.model.algebra.arrays import Array

from ..lanes import Lanes
from ..logic import named, tree
from ..streams import new_stream


def pattern(m: Module, kept: Array, *, step: Value, last: Value) -> list[Value]:
    """For each output, whether the present step sends it. `kept` has a row for each step of a period."""
    flags: list[Value] = []
    for output, row in enumerate(kept.T.tolist()):
        if len(set(row)) == 1:
            flags.append(Const(row[0], 1))
            continue
        ring = Signal(len(row), name=f"pattern_{output}", init=gf2.from_bits(row))
        with m.If(step):
            m.d.sync += ring.eq(Mux(last, ring.init, ring.rotate_left(1)))
        flags.append(ring[-1])
    return flags


def compacted(m: Module, name: str, symbols: Sequence[Value], flags: Sequence[Value]) -> tuple[Value, Value]:
    """The symbols that have their flag, the first lowest and zeros above them; and a 1 for each."""
    data, keep = Const(0, 0), Const(0, 0)
    for symbol, flag in zip(symbols[::-1], flags[::-1]):
        data = named(m, name, Mux(flag, Cat(symbol, data), data))
        keep = named(m, f"{name}_keep", Mux(flag, Cat(1, keep), keep))
    return data, keep


def packed(m: Module, steps: Any, lanes: Lanes) -> Any:
    """The `compacted` bits of the steps in full beats, except for the last. A beat comes a clock after its last bit."""
    width = lanes.count
    size = width + len(steps.payload.data) - 1
    beats = new_stream(width, "packed", keep=width)
    bits, filled, is_ending = Signal(size, name="bits"), Signal(size, name="filled"), Signal(name="is_ending")
    # The beat after the one on offer is complete already, so there is no room for a step.
    is_crowded = Signal(name="is_crowded")
    moves = named(m, "moves", beats.ready | ~beats.valid)
    m.d.comb += [
        steps.ready.eq(moves & ~is_crowded),
        beats.payload.data.eq(lanes.join(list(bits[:width]))),
        beats.payload.keep.eq(filled),
        beats.payload.last.eq(is_ending & ~is_crowded),
    ]
    rest = named(m, "rest", Mux(beats.valid, bits >> width, bits))
    rest_filled = named(m, "rest_filled", Mux(beats.valid, filled >> width, filled))
    takes = named(m, "takes", steps.valid & ~is_crowded)
    first_free = named(m, "first_free", Mux(takes, Cat(1, rest_filled) & ~rest_filled, 0)[:width])

    def placed(value: Value) -> Value:
        return tree(or_, [Mux(is_there, value << place, 0) for place, is_there in enumerate(first_free)])

    will_fill = named(m, "will_fill", (rest_filled | placed(steps.payload.keep))[:size])
    will_end = named(m, "will_end", (is_ending & is_crowded) | (takes & steps.payload.last))
    with m.If(moves):
        m.d.sync += [bits.eq(rest | placed(steps.payload.data)), filled.eq(will_fill), is_ending.eq(will_end)]
        m.d.sync += beats.valid.eq(will_fill[width - 1] | will_end)
        m.d.sync += is_crowded.eq(Mux(will_end, will_fill >> width, will_fill >> 2 * width - 1)[0])
    return beats
