"""Soft combining for hybrid ARQ, with the soft buffer behind a memory port."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ....modes.configuration import Configuration
from ....parts.buffers.fifos import queued
from ....parts.buffers.registered_ram import READ_LATENCY, registered_ram
from ....parts.component import TimedComponent
from ....parts.lanes import Lanes
from ....parts.logic import at_most, named, register
from ....parts.pipeline import Pipeline
from ....parts.streams import StreamStage, buffered, join_streams, stream_of
from .blocks import block_layout
from .rate_matching import saturated

#: The most reads that are under way. A memory that answers within about so many clocks does not slow the receiver.
READS_IN_FLIGHT = 28
#: Between two blocks, besides the memory's latency.
BLOCK_CLOCKS = 16


def memory_port(address_bits: int, width: int) -> wiring.Signature:
    """As its master sees it. The words come in the order of their reads, and with all writes taken before those."""
    write = StructLayout({"address": address_bits, "data": width})
    answer = wiring.Signature({"valid": Out(1), "payload": Out(width)})
    return wiring.Signature(
        {"read": Out(stream.Signature(address_bits)), "answer": In(answer), "write": Out(stream.Signature(write))}
    )


class SoftCombiner(StreamStage):
    """Rate: a beat in every clock, as far as the memory keeps up. Latency: that of the memory, and 8 clocks.

    Each block has `buffer_beats` in the area of its `process`. It reads `stored_beats`, and writes `kept_beats`.
    """

    purpose = "Adds the LLRs of earlier transmissions from the soft buffer to a block, and writes the sums back."

    def __init__(self, config: Configuration, lanes: Lanes, *, area_bits: int, process_bits: int) -> None:
        self.configuration = config
        self.lanes = lanes
        self.area_bits = area_bits
        port = memory_port(area_bits + process_bits, lanes.width)
        super().__init__(block_layout(lanes.width, config), memory=Out(port))

    def build(self, m: Module) -> int:
        i = self.i
        config = self.configuration.read(i.payload.config)
        block_start = Signal(self.area_bits)
        is_open = Signal()
        step = named(m, "step", i.valid & i.ready)
        ends = named(m, "ends", step & i.payload.last)
        is_drained = Signal()
        m.d.sync += is_open.eq(Mux(is_open, ~ends, i.valid & is_drained))
        with m.If(ends):
            m.d.sync += block_start.eq(Mux(i.payload.final, 0, block_start + config["buffer_beats"]))

        def walk(name: str, beats: Value, step: Value) -> tuple[Value, Value]:
            """An address that goes through the block, and whether it is among its first `beats`."""
            address = register(self.area_bits, f"{name}_address")
            left = register(len(beats) + 1, f"{name}_left")
            with m.If(~is_open):
                m.d.sync += [address.eq(block_start), left.eq(beats - 1)]
            with m.Elif(step & ~left[-1]):
                m.d.sync += [address.eq(address + 1), left.eq(left - 1)]
            return Cat(address, config["process"]), ~left[-1]

        requests = stream_of(self.memory.read.payload.shape(), "requests")
        read_address, is_unread = walk("read", config["stored_beats"], requests.valid & requests.ready)
        _, is_stored = walk("stored", config["stored_beats"], step)
        write_address, is_kept = walk("write", config["kept_beats"], step)
        answers = stream_of(self.lanes.width, "answers")
        m.d.comb += [answers.valid.eq(self.memory.answer.valid), answers.payload.eq(self.memory.answer.payload)]
        stored = queued(m, "answer_fifo", answers, READS_IN_FLIGHT + 1, may_fill=False)
        in_flight = Signal(range(READS_IN_FLIGHT + 2))
        may_read = Signal()
        m.d.sync += in_flight.eq(in_flight + (requests.valid & requests.ready) - (stored.valid & stored.ready))
        m.d.sync += may_read.eq(at_most(in_flight, READS_IN_FLIGHT - 2))
        m.d.comb += [requests.valid.eq(is_open & is_unread & may_read), requests.payload.eq(read_address)]
        wiring.connect(m, buffered(m, requests, "read_skid"), wiring.flipped(self.memory.read))

        # The sums go on to the decoder and to the memory, each through a skid buffer.
        results = stream_of(i.payload.shape(), "results")
        writes = stream_of(self.memory.write.payload.shape(), "writes")
        pipe = Pipeline(m, named(m, "advance", results.ready & writes.ready))
        is_offered = named(m, "is_offered", is_open & (stored.valid | ~is_stored))
        m.d.comb += [i.ready.eq(pipe.advance & is_offered), stored.ready.eq(step & is_stored)]
        valid = pipe.carry("valid", i.valid & is_offered, reset=True)
        beat = pipe.carry("beat", i.payload)
        place = pipe.carry("place", Cat(is_kept, write_address))
        earlier = self.lanes.split(Mux(is_stored, stored.payload, 0))
        stage = pipe.stage()
        sums = [
            stage.hold("sum", a.as_signed() + b.as_signed()) for a, b in zip(self.lanes.split(i.payload.data), earlier)
        ]
        llrs = pipe.hold("llrs", self.lanes.join([saturated(it, self.lanes.bits) for it in sums]))
        leaves = pipe.take(valid) & pipe.advance
        m.d.comb += [results.valid.eq(leaves), results.payload.eq(pipe.take(beat))]
        m.d.comb += [results.payload.data.eq(llrs), writes.valid.eq(leaves & pipe.take(place)[0])]
        m.d.comb += [writes.payload.address.eq(pipe.take(place)[1:]), writes.payload.data.eq(llrs)]
        join_streams(m, buffered(m, results, "output_skid"), self.o)
        wiring.connect(m, buffered(m, writes, "write_skid"), wiring.flipped(self.memory.write))
        m.d.comb += is_drained.eq(~pipe.upcoming(valid) & ~pipe.take(valid) & ~self.memory.write.valid)
        return BLOCK_CLOCKS


class SoftBufferRam(TimedComponent):
    """Rate: a read and a write in every clock. Latency: 3 clocks."""

    purpose = "The soft buffer, in block RAM."

    def __init__(self, address_bits: int, width: int, depth: int) -> None:
        self.depth = depth
        super().__init__({"memory": In(memory_port(address_bits, width))})

    def build(self, m: Module) -> int:
        port = self.memory
        m.d.comb += [port.read.ready.eq(1), port.write.ready.eq(1)]
        write = (port.write.payload.address, port.write.payload.data, port.write.valid)
        pipe = Pipeline(m)
        valid = pipe.carry("valid", port.read.valid, reset=True)
        word = registered_ram(m, "soft_ram", self.depth, write=write, read=port.read.payload)
        pipe.extend(READ_LATENCY)
        m.d.comb += [port.answer.payload.eq(pipe.hold("word", word)), port.answer.valid.eq(pipe.take(valid))]
        return pipe.depth
