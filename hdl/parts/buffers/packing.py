"""From steps that each send some of their bits to beats with no gaps."""

from collections.abc import Sequence
from operator import or_

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.algebra import gf2
from fecgen.model.algebra.arrays import Array

from ..lanes import Lanes
from ..logic import named, tree
from ..streams import Stream, StreamStage, beat_layout, through


def puncturing_pattern(m: Module, kept: Array, *, step: Value, last: Value) -> list[Value]:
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
    data = keep = Const(0, 0)
    for symbol, flag in zip(symbols[::-1], flags[::-1]):
        data = named(m, name, Mux(flag, Cat(symbol, data), data))
        keep = named(m, f"{name}_keep", Mux(flag, Cat(1, keep), keep))
    return data, keep


class BitPacker(StreamStage):
    """Rate: a step in and a beat out in every clock. Latency: 1 clock from the last bit of a beat.

    The bits of a step are `compacted`. All beats but the last are full.
    """

    purpose = "Gathers the bits that each step sends into whole beats."

    def __init__(self, step_bits: int, lanes: Lanes) -> None:
        self.lanes = lanes
        super().__init__(beat_layout(step_bits, keep=step_bits), beat_layout(lanes.count, keep=lanes.count))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        width = self.lanes.count
        size = width + len(i.payload.data) - 1
        bits = Signal(size)
        filled = Signal(size)
        is_ending = Signal()
        # The beat after the one on offer is complete already, so there is no room for a step.
        is_full = Signal()
        advance = named(m, "advance", o.ready | ~o.valid)
        m.d.comb += [
            i.ready.eq(advance & ~is_full),
            o.payload.data.eq(self.lanes.join(list(bits[:width]))),
            o.payload.keep.eq(filled),
            o.payload.last.eq(is_ending & ~is_full),
        ]
        rest = named(m, "rest", Mux(o.valid, bits >> width, bits))
        rest_filled = named(m, "rest_filled", Mux(o.valid, filled >> width, filled))
        takes = named(m, "takes", i.valid & ~is_full)
        first_free = named(m, "first_free", Mux(takes, Cat(1, rest_filled) & ~rest_filled, 0)[:width])

        def appended(value: Value) -> Value:
            return tree(or_, [Mux(is_there, value << place, 0) for place, is_there in enumerate(first_free)])

        will_fill = named(m, "will_fill", (rest_filled | appended(i.payload.keep))[:size])
        will_end = named(m, "will_end", (is_ending & is_full) | (takes & i.payload.last))
        with m.If(advance):
            m.d.sync += [bits.eq(rest | appended(i.payload.data)), filled.eq(will_fill), is_ending.eq(will_end)]
            m.d.sync += o.valid.eq(will_fill[width - 1] | will_end)
            m.d.sync += is_full.eq(Mux(will_end, will_fill >> width, will_fill >> 2 * width - 1)[0])
        return 1


def packed(m: Module, steps: Stream, lanes: Lanes) -> Stream:
    return through(m, "bit_packer", BitPacker(len(steps.payload.data), lanes), steps)
