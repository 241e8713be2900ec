"""From the beats on the input to single symbols."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.pipeline import Pipeline
from ...parts.streams import StreamStage
from .sizes import BlockSizes, SizeLookup


class Serializer(StreamStage):
    """Rate: a symbol in every clock. Latency: 1 clock, and that of a `SizeLookup` for a variable size.

    With the symbol that `ends_block`, the rest of its beat is dropped. A block that `last` cuts off is filled up with
    zeros, which are flagged as `padding`. `config` holds until `block_stored`.
    """

    purpose = "Sends the symbols of each beat one at a time, and pads a block that ends early."

    def __init__(self, sizes: BlockSizes, beat: StructLayout, lanes: Lanes) -> None:
        self.sizes = sizes
        self.lanes = lanes
        symbol = StructLayout({"data": lanes.bits, "padding": 1})
        super().__init__(beat, symbol, ends_block=In(1), block_stored=In(1), config=Out(sizes.config))

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        beats = pipe.buffer(self.i, name="input_skid")
        if self.sizes.has_config:
            lookup = SizeLookup(self.sizes, beats.payload.shape())
            beats = pipe.stream("size_lookup", lookup, beats)
            m.d.comb += [lookup.block_stored.eq(self.block_stored), self.config.eq(lookup.config)]
        is_padding = Signal()
        step = named(m, "step", self.o.valid & self.o.ready)
        lane = beat_counter(m, self.lanes.count, step=step, last=self.ends_block, name="lane")
        symbol = Cat(self.lanes.split(beats.payload.data)).word_select(lane.index, self.lanes.bits)
        m.d.comb += [
            self.o.valid.eq(beats.valid | is_padding),
            self.o.payload.data.eq(Mux(is_padding, 0, named(m, "symbol", symbol))),
            self.o.payload.padding.eq(is_padding),
            beats.ready.eq(self.o.ready & lane.ends & ~is_padding),
        ]
        with m.If(step):
            m.d.sync += is_padding.eq(~self.ends_block & (is_padding | (beats.payload.last & lane.full)))
        return pipe.depth
