"""The output buffer of the turbo decoder."""

from amaranth.hdl import Module, Signal
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ...parts.buffers.packing import packed
from ...parts.component import TimedComponent
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.memory import ram
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import beat_layout, join_streams, new_stream
from .sizes import BlockSizes


class OutputBuffer(TimedComponent):
    """Rate: a bit in every clock. Latency: 5 clocks from `stop`, and one for each bit of a beat.

    `status` and `config` come with `stop`. No decision may be written while it is `busy`.
    """

    purpose = "Keeps the hard decisions, and sends the message while the next block is in its first half-iteration."

    def __init__(self, sizes: BlockSizes, lanes: Lanes, status: StructLayout) -> None:
        self.sizes = sizes
        self.lanes = lanes
        write = StructLayout({"enable": 1, "address": range(sizes.code.size), "decision": 1})
        inputs = {"write": In(write), "stop": In(1), "status": In(status), "config": In(sizes.config)}
        super().__init__(
            {**inputs, "busy": Out(1), "o": Out(stream.Signature(beat_layout(lanes.width, status=status)))}
        )

    def build(self, m: Module) -> int:
        code = self.sizes.code
        o = self.o
        stopping = Stage(m, self.stop)
        status = stopping.hold("block_status", self.status)
        config = stopping.hold_fields("block_config", self.config)
        bits = new_stream(1, "bits", keep=1)
        pipe = Pipeline.into(m, bits)
        starting = Signal()
        reading = Signal()
        step = named(m, "step", reading & pipe.advance)
        bit = self.sizes.counter(m, "bit", config, step=step, less=code.size - code.k)
        m.d.sync += starting.eq(self.stop)
        m.d.sync += reading.eq(starting | (reading & ~(step & bit.full)))
        m.d.sync += self.busy.eq(self.stop | (self.busy & ~(o.valid & o.ready & o.payload.last)))

        valid = pipe.carry("valid", reading, reset=True)
        last = pipe.carry("last", bit.full)
        write = (self.write.address, self.write.decision, self.write.enable)
        read = (bit.index, pipe.stage().advance)
        decision = ram(m, "decision_ram", 1, 1 << len(self.write.address), write=write, read=read)
        pipe.send(bits, valid=pipe.take(valid), data=decision, last=pipe.take(last))
        m.d.comb += bits.payload.keep.eq(1)
        join_streams(m, pipe.buffer(packed(m, bits, self.lanes), name="output_skid"), o, status=status)
        return 2 + pipe.depth + self.lanes.count
