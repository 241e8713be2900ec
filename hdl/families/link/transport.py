"""The units that know the packets of an MPEG transport stream."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import Out

from fecgen.model.families.link.transport import ERROR_BIT, PACKET_BYTES, SYNC_BYTE, PacketSync

from ...parts.buffers.adapters import is_erased, is_first_beat, read_out, with_data
from ...parts.buffers.fifos import FrameFifo, sideband_fifo
from ...parts.buffers.width_converters import downsized
from ...parts.counters import beat_counter
from ...parts.logic import named, register
from ...parts.pipeline import Pipeline
from ...parts.streams import StreamStage, beat_layout, join_streams, new_stream
from .search.packet_search import LOCK, PHASE_BITS


class SyncByteInserter(StreamStage):
    """Rate: a bit in every clock. Latency: 1 clock."""

    purpose = "Puts the sync byte at the start of each packet, and sends the bytes as bits."

    def __init__(self, sync: PacketSync) -> None:
        self.sync = sync
        super().__init__(beat_layout(8), beat_layout(1))

    def build(self, m: Module) -> int:
        i = self.i
        step = named(m, "step", i.valid & i.ready)
        byte = beat_counter(m, self.sync.packet, step=step, last=i.payload.last, name="byte")
        packet = beat_counter(m, self.sync.group, step=step & byte.ends, last=i.payload.last, name="packet")
        sync_byte = Mux(packet.index == 0, SYNC_BYTE ^ 0xFF * self.sync.inverts(0), SYNC_BYTE)
        data = Mux(is_first_beat(m, step=step, last=byte.ends), sync_byte, i.payload.data)
        pipe = Pipeline(m)
        packets = pipe.buffer(with_data(m, "packets", i, data))
        join_streams(m, downsized(m, packets, list(packets.payload.data)[::-1]), self.o)
        return pipe.depth


class PacketBuffer(StreamStage):
    """Rate: a byte in every clock. Latency: nine packets at most, since a lock takes eight.

    The packets of each lock leave as one transmission. If it `reports_phases`, `phases` has an entry for each.
    """

    purpose = "Keeps each packet until it is whole, and its last byte until the lock goes on or ends."

    def __init__(self, length: int, *, reports_phases: bool) -> None:
        self.length = length
        self.reports_phases = reports_phases
        super().__init__(beat_layout(8, lock=LOCK), beat_layout(8), phases=Out(stream.Signature(PHASE_BITS)))

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        fifo = FrameFifo(8, self.length, LOCK)
        m.d.comb += [fifo.status.eq(self.i.payload.lock), fifo.drop.eq(self.i.payload.lock.ends)]
        packets = pipe.stream("packet_fifo", fifo, self.i)
        lock = packets.payload.status
        held = register(8, "held")
        is_held = Signal()
        has_room = 1
        if self.reports_phases:
            phases = sideband_fifo(m, "phase_fifo", PHASE_BITS, 2, w_data=lock.phase)
            has_room = phases.w_rdy
            m.d.comb += phases.w_en.eq(packets.valid & has_room & ~is_held & ~lock.ends)
            read_out(m, phases, self.phases)
        delayed = new_stream(8, "delayed")
        join_streams(m, packets, delayed, data=held, last=lock.ends)
        m.d.comb += [delayed.valid.eq(packets.valid & is_held), packets.ready.eq(Mux(is_held, delayed.ready, has_room))]
        with m.If(packets.valid & packets.ready):
            m.d.sync += [held.eq(packets.payload.data), is_held.eq(~lock.ends)]
        join_streams(m, pipe.buffer(delayed, name="output_skid"), self.o)
        return pipe.depth + 8 * self.length


class ErrorIndicator(StreamStage):
    """Rate: a byte in every clock. Latency: 1 clock."""

    purpose = "Restores each sync byte, and sets the transport error indicator of a packet that is unreliable."

    def __init__(self, i: StructLayout) -> None:
        super().__init__(i, beat_layout(8, erasures=1))

    def build(self, m: Module) -> int:
        i = self.i
        step = named(m, "step", i.valid & i.ready)
        byte = beat_counter(m, PACKET_BYTES, step=step, last=i.payload.last, name="byte")
        is_first = is_first_beat(m, step=step, last=byte.ends)
        failed = named(m, "failed", is_first & (is_erased(i) | (i.payload.data != SYNC_BYTE)))
        sets_indicator = Signal()
        with m.If(step):
            m.d.sync += sets_indicator.eq(failed & ~byte.ends)
        data = Mux(is_first, SYNC_BYTE, i.payload.data | Mux(sets_indicator, ERROR_BIT, 0))
        pipe = Pipeline(m)
        join_streams(m, pipe.buffer(with_data(m, "packets", i, data, erased=failed), name="output_skid"), self.o)
        return pipe.depth
