"""Components that append zeros to the frames of a stream."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import data
from amaranth.lib.wiring import Out

from ..counters import beat_counter
from ..streams import Stream, StreamStage, beat_layout, through


class TailPadder(StreamStage):
    """Rate: a beat in every clock, and the input waits for the tail. Latency: none."""

    def __init__(self, width: int, length: int) -> None:
        self.length = length
        self.purpose = f"Appends {length} zero beats to each frame."
        super().__init__(beat_layout(width))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        flushing = Signal()
        tail = beat_counter(m, self.length, step=flushing & o.ready, name="tail")
        m.d.comb += [
            i.ready.eq(o.ready & ~flushing),
            o.valid.eq(i.valid | flushing),
            o.payload.data.eq(Mux(flushing, 0, i.payload.data)),
            o.payload.last.eq(flushing & tail.full),
        ]
        with m.If(o.ready):
            m.d.sync += flushing.eq(Mux(flushing, ~tail.full, i.valid & i.payload.last))
        return 0


def with_tail(m: Module, source: Stream, length: int) -> Stream:
    return through(m, "tail_padder", TailPadder(len(source.payload.data), length), source) if length else source


class ZeroPadder(StreamStage):
    """Rate: a beat in every clock, and the input waits for the padding. Latency: none."""

    #: Of the beat on `o`: its index in its block, whether it ends that block, and whether it is padding.
    index: Signal
    full: Signal
    is_padding: Signal

    def __init__(self, layout: data.StructLayout, length: int) -> None:
        self.length = length
        self.purpose = f"Pads each frame with zeros to a whole number of blocks of {length} beats."
        super().__init__(layout, index=Out(range(max(2, length))), full=Out(1), is_padding=Out(1))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        step = o.valid & o.ready
        beat = beat_counter(m, self.length, step=step)
        has_ended = self.is_padding | i.payload.last
        m.d.comb += [
            i.ready.eq(o.ready & ~self.is_padding),
            o.valid.eq(i.valid | self.is_padding),
            o.payload.eq(Mux(self.is_padding, 0, i.payload)),
            o.payload.last.eq(has_ended & beat.full),
            self.index.eq(beat.index),
            self.full.eq(beat.full),
        ]
        with m.If(step):
            m.d.sync += self.is_padding.eq(has_ended & ~beat.full)
        return 0


def zero_padder(m: Module, source: Stream, length: int, name: str = "zero_padder") -> ZeroPadder:
    padder = ZeroPadder(source.payload.shape(), length)
    through(m, name, padder, source)
    return padder
