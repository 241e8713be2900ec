"""The end of a wide pipeline that a stall holds as one."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import Out

from ...parts.buffers.output_fifo import WIDE
from ...parts.logic import named, register
from ...parts.pipeline import slices
from ...parts.streams import StreamStage


class SlicedSkidBuffer(StreamStage):
    """Rate: a beat in every clock. Latency: 1 clock.

    `i.ready` and its `copies` are registers. Each copy moves its own slice of the pipeline in front, so no enable has
    to cross the device. The LUT that selects a bit has an input to spare for the logic before it.
    """

    purpose = "Skid buffers side by side that all do the same: one for each slice of the beat, and one for the rest."

    def __init__(self, layout: StructLayout, count: int) -> None:
        super().__init__(layout, copies=Out(count))

    def build(self, m: Module) -> int:
        given = self.i.payload
        sent = self.o.payload
        ready, valid = self._buffer(m, given.last, sent.last)
        m.d.comb += [self.i.ready.eq(ready), self.o.valid.eq(valid)]
        wide = [name for name, _ in given.shape() if name in WIDE]
        sources = zip(*(slices(given[name], len(self.copies)) for name in wide))
        sinks = zip(*(slices(sent[name], len(self.copies)) for name in wide))
        for copy, source, sink in zip(self.copies, sources, sinks):
            ready, _ = self._buffer(m, Cat(source), Cat(sink))
            m.d.comb += copy.eq(ready)
        return 1

    def _buffer(self, m: Module, source: Value, sink: Value) -> tuple[Signal, Signal]:
        """Returns its `ready` and its `valid`."""
        ready = Signal(init=1)
        valid = Signal()
        spare = register(len(source), "spare")
        held = register(len(source), "held")
        advance = named(m, "advance", self.o.ready | ~valid)
        pending = self.i.valid | ~ready
        oldest = named(m, "oldest", Mux(ready, source, spare))
        m.d.sync += [ready.eq(advance | ~pending), valid.eq(pending | ~advance), spare.eq(oldest)]
        with m.If(advance):
            m.d.sync += held.eq(oldest)
        m.d.comb += sink.eq(held)
        return ready, valid
