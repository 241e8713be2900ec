"""From beats whose symbols have no gaps to the steps of a punctured trellis."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In

from fecgen.model.algebra.arrays import Array

from ...parts.buffers.packing import puncturing_pattern
from ...parts.lanes import Lanes
from ...parts.logic import named, register
from ...parts.streams import StreamStage, beat_layout


class Depuncturer(StreamStage):
    """Rate: a step in every clock. Latency: none. `keep` on `o` flags the symbols that were sent.

    The symbols that a step leaves over wait as spares. A step takes a beat only if those are too few.
    """

    purpose = "Gives each step of the trellis the symbols that were sent for it, and flags the punctured ones."

    def __init__(self, kept: Array | None, lanes: Lanes) -> None:
        """Without the pattern `kept`, it has the flags of each step on `wanted`."""
        self.kept = kept
        self.lanes = lanes
        super().__init__(
            beat_layout(lanes.width, keep=lanes.count), **({"wanted": In(lanes.count)} if kept is None else {})
        )

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        count = self.lanes.count
        bits = self.lanes.bits
        spares = register(bits * (count - 1), "spares")
        has_spare = Signal(count - 1)
        spares_are_last = Signal()
        step = named(m, "step", o.valid & o.ready)
        wanted = (
            list(self.wanted) if self.kept is None else puncturing_pattern(m, self.kept, step=step, last=o.payload.last)
        )

        found, _ = _distributed(m, "spare_flags", has_spare, wanted, 1)
        lacks_symbol = Cat(flag & ~is_found for flag, is_found in zip(wanted, found)).any()
        needs_beat = named(m, "needs_beat", lacks_symbol & ~spares_are_last)
        arriving = Mux(i.payload.last, i.payload.keep | 1, (1 << count) - 1)
        queue = Cat(self.lanes.split(i.payload.data))
        flags = Mux(needs_beat, arriving, 0)
        for place in reversed(range(count - 1)):
            queue = named(m, "queue", Mux(has_spare[place], Cat(spares.word_select(place, bits), queue), queue))
            flags = named(m, "queue_flags", Mux(has_spare[place], Cat(1, flags), flags))
        symbols, left_over = _distributed(m, "queue", queue, wanted, bits)
        is_present, is_left_over = _distributed(m, "queue_flags", flags, wanted, 1)

        is_ending = named(m, "is_ending", spares_are_last | (needs_beat & i.payload.last))
        with m.If(step):
            m.d.sync += [spares.eq(left_over), has_spare.eq(is_left_over)]
            m.d.sync += spares_are_last.eq(is_ending & is_left_over[0])
        m.d.comb += [
            i.ready.eq(o.ready & needs_beat),
            o.valid.eq(i.valid | ~needs_beat),
            o.payload.data.eq(self.lanes.join(symbols)),
            o.payload.keep.eq(Cat(is_present) & Cat(wanted)),
            o.payload.last.eq(is_ending & ~is_left_over[0]),
        ]
        return 0


def _distributed(m: Module, name: str, queue: Value, wanted: Sequence[Value], bits: int) -> tuple[list[Value], Value]:
    """Each output that is `wanted` takes the next symbol of the queue. Returns theirs, and the rest of the queue."""
    symbols = []
    for flag in wanted:
        symbols.append(queue[:bits])
        queue = named(m, name, Mux(flag, queue[bits:], queue))
    return symbols, queue
