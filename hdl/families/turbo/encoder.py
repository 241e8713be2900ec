"""The turbo encoder. One block is stored while the one before is read out, in both orders at once.

message buffer --+-- in natural order ------> first constituent encoder ---+--> puncturing --> bit packer
      ^          '-- in interleaved order --> second constituent encoder --'
interleaver address generator
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Crc, Turbo
from fecgen.model.algebra.arrays import Array
from fecgen.model.decoders.viterbi import Trellis

from ...options import Options
from ...parts.buffers.fifos import sideband_fifo
from ...parts.buffers.packing import compacted, packed
from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import instance, named
from ...parts.memory import ram
from ...parts.pipeline import Pipeline
from ...parts.polynomial.shift_registers import crc_step
from ...parts.streams import join_streams, new_stream, through
from ...stream_cores import MAX_ITERATIVE_WIDTH, StreamEncoder
from .interleavers import address_generator
from .serializer import Serializer
from .sizes import LOOK_UP, SETTLING, SIZE_NOTE, BlockSizes, RowCounter, sent_columns


class MessageBuffer(TimedComponent):
    """Rate: a bit in every clock. Latency: 2 clocks from the addresses to their `bits`.

    `config` is that of the oldest whole block, until `release`, which may come with its last read.
    """

    purpose = "Stores two blocks with their CRC, in two copies, so that each can be read in two orders at once."

    def __init__(self, sizes: BlockSizes, beat: StructLayout, lanes: Lanes) -> None:
        self.sizes = sizes
        self.lanes = lanes
        block = {"has_block": Out(1), "config": Out(sizes.config), "release": In(1)}
        addresses = dict.fromkeys(("natural", "interleaved"), In(range(sizes.code.size)))
        super().__init__({"i": In(stream.Signature(beat)), **block, "advance": In(1), **addresses, "bits": Out(2)})

    def build(self, m: Module) -> int:
        code = self.sizes.code
        serializer = Serializer(self.sizes, self.i.payload.shape(), self.lanes)
        message = through(m, "serializer", serializer, self.i)
        blocks = sideband_fifo(m, "block_fifo", self.sizes.config, 2, w_data=serializer.config, r_en=self.release)
        step = named(m, "step", message.valid & message.ready)
        counter = self.sizes.counter(m, "message_bit", serializer.config, step=step, less=code.size - code.k)
        in_crc = Signal()
        bit = message.payload.data
        index = counter.index
        ends = step & counter.full
        if code.crc:
            bit, index, ends = self._with_crc(m, code.crc.code, bit, step=step, ends=ends, in_crc=in_crc)
        write_bank = Signal()
        read_bank = Signal()
        m.d.sync += [write_bank.eq(write_bank ^ blocks.w_en), read_bank.eq(read_bank ^ self.release)]
        m.d.comb += [
            message.ready.eq(blocks.w_rdy & ~in_crc),
            serializer.ends_block.eq(counter.full),
            serializer.block_stored.eq(ends),
            blocks.w_en.eq(ends),
            self.has_block.eq(blocks.r_rdy),
            self.config.eq(blocks.r_data),
        ]

        stage = Pipeline(m).stage()
        enable = stage.hold("write_enable", step | in_crc, reset=True)
        write = (stage.hold("write_address", Cat(write_bank, index)), stage.hold("write_bit", bit), enable)
        pipe = Pipeline(m, self.advance)
        reading = pipe.stage()
        output = pipe.stage()
        for order, port in zip(("natural", "interleaved"), self.bits):
            read = (Cat(read_bank, getattr(self, order)), reading.advance)
            stored = ram(m, f"{order}_ram", 1, 2 << len(self.natural), write=write, read=read)
            m.d.comb += port.eq(output.hold(f"{order}_bit", stored))
        return pipe.depth

    def _with_crc(
        self, m: Module, crc: Crc, bit: Value, *, step: Value, ends: Value, in_crc: Signal
    ) -> tuple[Value, Value, Value]:
        """The bit to store, its index, and whether it ends the block."""
        remainder = Signal(crc.width, init=crc.init)
        index = Signal(range(self.sizes.code.size))
        crc_bit = beat_counter(m, crc.width, step=in_crc, name="crc_bit")
        m.d.sync += in_crc.eq(Mux(in_crc, ~crc_bit.full, ends))
        with m.If(step | in_crc):
            m.d.sync += remainder.eq(crc_step(crc.poly, remainder, Mux(in_crc, remainder[-1], bit)))
            m.d.sync += index.eq(index + 1)
        with m.If(crc_bit.full):
            m.d.sync += [remainder.eq(crc.init), index.eq(0)]
        mask = Const(crc.oriented(crc.xorout), crc.width)[::-1]
        return Mux(in_crc, remainder[-1] ^ mask.bit_select(crc_bit.index, 1), bit), index, crc_bit.full


class ConstituentEncoder(TimedComponent):
    """Rate: a `step` in every clock. Latency: none. In its tail, it takes its own feedback as the input."""

    purpose = "A recursive systematic convolutional encoder."

    def __init__(self, trellis: Trellis) -> None:
        self.trellis = trellis
        inputs = {"step": In(1), "in_block": In(1), "bit": In(1)}
        super().__init__({**inputs, "systematic": Out(1), "parities": Out(len(trellis.generators))})

    def build(self, m: Module) -> int:
        state = Signal(self.trellis.memory)
        feedback = (state & self.trellis.feedback).xor()
        branch = named(m, "branch", Cat(state, Mux(self.in_block, self.bit ^ feedback, 0)))
        with m.If(self.step):
            m.d.sync += state.eq(branch[1:])
        m.d.comb += self.systematic.eq((branch & self.trellis.feedback).xor())
        m.d.comb += self.parities.eq(Cat((branch & generator).xor() for generator in self.trellis.generators))
        return 0


class TurboEncoder(StreamEncoder):
    """Rate: a step of both encoders in every clock, if the beats are wide enough for that. Latency: a block."""

    code: Turbo
    purpose = "Stores a block, and reads it in natural and in interleaved order for the two constituent encoders."
    latency_is_bound = True
    port_notes: ClassVar[Mapping[str, str]] = {
        **StreamEncoder.port_notes,
        **SIZE_NOTE,
        "s_axis_tlast": "ends a block early, and zeros fill it up; may be tied low",
    }

    def __init__(self, sizes: BlockSizes, options: Options) -> None:
        self.sizes = sizes
        self.size_bits = sizes.user_bits
        super().__init__(sizes.code, options, Lanes.of_width(1, options.width, most=MAX_ITERATIVE_WIDTH))
        _ = self.latency  # Building the units also sets the period.

    def build(self, m: Module) -> int:
        layout = self.code.layout
        columns = int(layout.sent.sum(axis=1).max())
        steps = new_stream(columns, "rows", keep=columns)
        pipe = Pipeline.into(m, steps)
        buffer = MessageBuffer(self.sizes, self.i.payload.shape(), self.lanes)
        config = Signal(self.sizes.config)
        m.d.sync += config.eq(buffer.config)
        running = Signal()
        rows = RowCounter(self.sizes, len(layout.sent) - self.code.size)
        instance(m, "row_counter", rows, step=running & pipe.advance, config=config)
        valid = pipe.carry("valid", running, reset=True)
        last = pipe.carry("last", rows.last)
        index = pipe.carry("index", rows.index)
        in_block = pipe.carry("in_block", rows.in_block)
        tail = pipe.carry("tail", rows.tail)
        is_sent = sent_columns(m, rows)
        sent = pipe.carry("sent", Cat(is_sent))
        inputs = {"valid": running & rows.in_block, "idle": ~running, "config": config}
        interleaver = pipe.through("interleaver_address_generator", address_generator(self.sizes), **inputs)

        # A new configuration takes some clocks to reach all counters, once the last row has been read.
        settled = Signal(SETTLING + 1)
        draining = Signal()
        stops = named(m, "stops", rows.step & rows.last)
        m.d.comb += buffer.release.eq(pipe.take(valid) & pipe.take(last) & pipe.advance)
        m.d.sync += draining.eq(stops | (draining & ~buffer.release))
        m.d.sync += settled.eq(Mux(stops | draining, 0, Cat(buffer.has_block, settled)))
        m.d.sync += running.eq(~stops & (running | (settled[-1] & interleaver.ready)))
        starting = len(settled) + 1 + interleaver.pause

        pipe.through("message_buffer", buffer, natural=pipe.take(index), interleaved=interleaver.address)
        join_streams(m, self.i, buffer.i)
        step = named(m, "step", pipe.advance & pipe.take(valid))
        row = self._encode(m, buffer.bits, step=step, in_block=pipe.take(in_block), tail=pipe.take(tail))
        flags = [flag if isinstance(flag, Const) else delayed for flag, delayed in zip(is_sent, pipe.take(sent))]
        data, keep = compacted(m, "kept", row, flags)
        pipe.send(steps, valid=pipe.take(valid), data=data, keep=keep, last=pipe.take(last))
        join_streams(m, packed(m, pipe.buffer(steps, name="row_skid"), self.lanes), self.o)

        self._pause = starting + interleaver.latency
        self._set_period(self.clocks_of(self.code))
        # With modes, a row may send only one bit.
        to_first_beat = (
            self.lanes.count if not self.sizes.looks_up else int(np.searchsorted(_totals(self.code), self.lanes.count))
        )
        return self._storing(self.code) + starting + pipe.depth + to_first_beat + 2

    def clocks_of(self, code: Turbo) -> int:
        """The period for blocks of one of its modes. A row waits while the packer has a whole beat to spare."""
        sending = int(np.maximum(1, np.diff(_totals(code) // self.lanes.count, prepend=0)).sum()) + 1
        return max(self._storing(code), sending) + self._pause

    def _storing(self, code: Turbo) -> int:
        return code.size + (LOOK_UP + 1 if self.sizes.has_config else 0)

    def _encode(self, m: Module, bits: Value, *, step: Value, in_block: Value, tail: Value) -> list[Value]:
        """A row of the model's `Layout`. Where the tails follow each other, the second encoder waits for its own."""
        trellis = self.code.trellis
        in_second_tail = tail[trellis.memory :].any()
        second_steps = step & (in_block | in_second_tail) if self.code.layout.takes_turns else step
        first = instance(m, "first_encoder", ConstituentEncoder(trellis), step=step, bit=bits[0])
        second = instance(m, "second_encoder", ConstituentEncoder(trellis), step=second_steps, bit=bits[1])
        m.d.comb += [first.in_block.eq(in_block), second.in_block.eq(in_block)]
        return [Mux(in_second_tail, second.systematic, first.systematic), *first.parities, *second.parities]


def _totals(code: Turbo) -> Array:
    """The bits that are sent up to each row."""
    return np.asarray(np.cumsum(code.layout.sent.sum(axis=1)))
