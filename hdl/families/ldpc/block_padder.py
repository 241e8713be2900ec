"""The first unit of both decoders."""

from amaranth.hdl import Cat, Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...parts.buffers.padders import zero_padder
from ...parts.component import TimedComponent
from ...parts.lanes import Lanes
from ...parts.streams import SkidBuffer, beat_layout


class BlockPadder(TimedComponent):
    """Rate: a beat in every clock. Latency: 2 clocks. The first LLR of `o` is lowest. `padding` flags the zeros."""

    purpose = "Registers the input, and pads a block that tlast cuts off with zeros."
    i: stream.Interface
    o: stream.Interface

    def __init__(self, lanes: Lanes, length: int) -> None:
        self.lanes = lanes
        self.length = length
        beats = stream.Signature(beat_layout(lanes.width))
        super().__init__({"i": In(beats), "o": Out(stream.Signature(padded_beat(lanes.width)))})

    def build(self, m: Module) -> int:
        m.submodules.input_skid = input_skid = SkidBuffer(self.i.payload.shape())
        m.submodules.output_skid = output_skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, wiring.flipped(self.i), input_skid.i)
        padder = zero_padder(m, input_skid.o, self.lanes.beats(self.length))
        padded = padder.o
        is_padding = padder.is_padding
        m.d.comb += [
            output_skid.i.valid.eq(padded.valid),
            output_skid.i.payload.data.eq(Cat(self.lanes.split(padded.payload.data))),
            output_skid.i.payload.padding.eq(is_padding),
            padded.ready.eq(output_skid.i.ready),
        ]
        wiring.connect(m, output_skid.o, wiring.flipped(self.o))
        return 2


def padded_beat(width: int) -> data.StructLayout:
    """It has no `last`, since all blocks are whole."""
    return data.StructLayout({"data": width, "padding": 1})
