"""The units that cut a stream into frames, and those that keep frames whole and report on them."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ...parts.buffers.adapters import (
    filtered,
    is_erased,
    is_first_beat,
    read_out,
    sticky,
    with_data,
    with_sideband_fifo,
)
from ...parts.buffers.fifos import FrameFifo
from ...parts.buffers.padders import zero_padder
from ...parts.counters import beat_counter
from ...parts.logic import named, reaches, register
from ...parts.pipeline import Pipeline
from ...parts.streams import StreamStage, beat_layout, join_streams, stream_of


class Framer(StreamStage):
    """Rate: a symbol in every clock. Latency: 1 clock. `is_final` says of each frame whether it ends the message."""

    purpose = "Cuts the message into frames, each a transmission of its own, and fills up the last with zeros."

    def __init__(self, bits: int, length: int, *, in_flight: int) -> None:
        self.length = length
        self.in_flight = in_flight
        super().__init__(beat_layout(bits), is_final=Out(stream.Signature(1)))

    def build(self, m: Module) -> int:
        padder = zero_padder(m, self.i, self.length)
        frames, fifo = with_sideband_fifo(
            m, "final", padder.o, padder.o.payload.last, at=padder.full, depth=self.in_flight
        )
        read_out(m, fifo, self.is_final)
        pipe = Pipeline(m)
        frames = with_data(m, "frames", frames, frames.payload.data, last=padder.full)
        join_streams(m, pipe.buffer(frames, name="output_skid"), self.o)
        return pipe.depth


class FrameBuffer(StreamStage):
    """Rate: a symbol in every clock. Latency: a frame. A frame is cut off if its last symbol is flagged."""

    purpose = "Keeps each frame until it is whole, and drops one that is cut off."

    def __init__(self, bits: int, length: int) -> None:
        self.length = length
        super().__init__(beat_layout(bits, erasures=1), beat_layout(bits))

    def build(self, m: Module) -> int:
        is_cut_off = self.i.payload.erasures
        fifo = FrameFifo(len(self.i.payload.data), self.length, 1)
        m.d.comb += [fifo.status.eq(is_cut_off), fifo.drop.eq(is_cut_off)]
        pipe = Pipeline(m)
        frames = pipe.stream("frame_fifo", fifo, self.i)
        whole = filtered(m, "whole", frames, ~frames.payload.status)
        join_streams(m, pipe.buffer(with_data(m, "frames", whole, whole.payload.data), name="output_skid"), self.o)
        return pipe.depth


class StuckLineDetector(StreamStage):
    """Rate: a byte in every clock. Latency: 1 clock. `is_stuck` has an entry for each frame."""

    purpose = "Flags a scrambled frame in which too many bytes repeat the one before, as they do in a fade."

    def __init__(self, max_repeats: int) -> None:
        self.max_repeats = max_repeats
        super().__init__(beat_layout(8), is_stuck=Out(stream.Signature(1)))

    def build(self, m: Module) -> int:
        byte = self.i.payload.data
        last = self.i.payload.last
        previous = register(8, "previous")
        has_previous = Signal()
        repeats = Signal(range(self.max_repeats + 1))
        was_stuck = Signal()
        is_repeated = named(m, "is_repeated", has_previous & (byte == previous))
        stuck = named(m, "stuck", was_stuck | (reaches(repeats, self.max_repeats) & is_repeated))
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [previous.eq(byte), has_previous.eq(~last), was_stuck.eq(~last & stuck)]
            m.d.sync += repeats.eq(Mux(last, 0, repeats + is_repeated))
        frames, fifo = with_sideband_fifo(m, "stuck", self.i, stuck, at=last, depth=8)
        read_out(m, fifo, self.is_stuck)
        pipe = Pipeline(m)
        join_streams(m, pipe.buffer(frames, name="output_skid"), self.o)
        return pipe.depth


class StatusReporter(StreamStage):
    """Rate: a symbol in every clock. Latency: 1 clock. It takes an entry of `corrections` and `is_stuck` per block."""

    purpose = "Ends each block with its status. It has failed if any of its symbols is flagged as unreliable."

    def __init__(self, i: StructLayout, o: StructLayout, *, block: int, count_bits: int, drops_single: bool) -> None:
        """With `block` 0, a transmission is one block. If it `drops_single`, a block of one symbol is dropped."""
        self.block = block
        self.drops_single = drops_single
        super().__init__(i, o, corrections=In(stream.Signature(count_bits)), is_stuck=In(stream.Signature(1)))

    def build(self, m: Module) -> int:
        i = self.i
        step = named(m, "step", i.valid & i.ready)
        ends = beat_counter(m, self.block, step=step, last=i.payload.last).ends if self.block else i.payload.last
        m.d.comb += [self.corrections.ready.eq(step & ends), self.is_stuck.ready.eq(step & ends)]
        is_stuck = ends & self.is_stuck.payload
        status = {
            "failed": sticky(m, "failed", is_erased(i), step=step, ends=ends) | is_stuck,
            "corrected": Mux(ends & ~is_stuck, self.corrections.payload, 0),
            "flagged": is_erased(i),
        }
        blocks = stream_of(self.o.payload.shape(), "blocks")
        join_streams(m, i, blocks, last=ends, user=0)
        m.d.comb += [blocks.payload.user[name].eq(status[name]) for name, _ in blocks.payload.user.shape()]
        if self.drops_single:
            blocks = filtered(m, "longer", blocks, ~(is_first_beat(m, step=step, last=ends) & ends))
        pipe = Pipeline(m)
        join_streams(m, pipe.buffer(blocks, name="output_skid"), self.o)
        return pipe.depth
