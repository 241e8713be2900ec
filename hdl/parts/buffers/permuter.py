"""A fixed permutation of the bits of short blocks, in flip-flops."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data

from ..counters import beat_counter
from ..lanes import Lanes
from ..logic import named, register
from ..streams import StreamStage


class BitPermuter(StreamStage):
    """Bit i of a block that leaves is bit `sources[i]` of the one that came. Every block has all its beats.

    `user` of the last beat in goes with every beat out. Latency: the beats of a block, and 1 clock. Rate: a block in
    as many clocks.
    """

    purpose = "Shifts a block in, and loads it in another order into the shift register that sends it."

    def __init__(self, layout: data.StructLayout, lanes: Lanes, sources: Sequence[int]) -> None:
        self._lanes = lanes
        self._sources = sources
        super().__init__(layout)

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        lanes = self._lanes
        beats = lanes.beats(len(self._sources))
        arrived = register(beats * lanes.count, "arrived")
        arrived_user = register(i.payload.user.shape(), "arrived_user")
        leaving = register(beats * lanes.count, "leaving")
        leaving_user = register(i.payload.user.shape(), "leaving_user")
        is_full = Signal(name="is_full")

        with m.If(i.valid & i.ready):
            m.d.sync += arrived.eq(Cat(arrived[lanes.count :], *lanes.split(i.payload.data)))
            m.d.sync += arrived_user.eq(i.payload.user)
            m.d.sync += is_full.eq(i.payload.last)
        m.d.comb += i.ready.eq(~is_full)

        sends = named(m, "sends", o.valid & o.ready)
        sent = beat_counter(m, beats, step=sends, name="sent")
        with m.If(is_full & ~o.valid):
            m.d.sync += leaving.eq(Cat(arrived[source] for source in self._sources))
            m.d.sync += leaving_user.eq(arrived_user)
            m.d.sync += [is_full.eq(0), o.valid.eq(1)]
        with m.If(sends):
            m.d.sync += leaving.eq(leaving[lanes.count :])
            m.d.sync += o.valid.eq(~sent.full)
        m.d.comb += o.payload.data.eq(lanes.join(list(leaving[: lanes.count])))
        m.d.comb += o.payload.last.eq(sent.full)
        m.d.comb += o.payload.user.eq(leaving_user)
        return beats + 1
