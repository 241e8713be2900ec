"""The memories in which the bits of a GSM frame change their order."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal

from ...parts.counters import beat_counter
from ...parts.logic import named
from ...parts.memory import ram, rom
from ...parts.pipeline import Pipeline
from ...parts.streams import StreamStage, beat_layout, has_field


class Reorderer(StreamStage):
    """Takes a frame of `length` symbols, and then sends those that `order` lists. The input waits meanwhile.

    Rate: a symbol in or out in every clock. Latency: `length` + 3 clocks. The `last` and the `status` of a frame's
    final symbol go out with that of the result.
    """

    purpose = "Stores a frame, and reads it in the order that a ROM gives."

    def __init__(self, bits: int, length: int, order: Sequence[int], *, status: int = 0) -> None:
        self.length = length
        self.order = list(order)
        super().__init__(beat_layout(bits, status=status))

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline.into(m, self.o)
        reading = Signal()
        ending = Signal(i.payload.shape())
        # The RAM is written again only when the last address has left the pipeline.
        draining = Signal()
        stores = named(m, "stores", i.valid & i.ready)
        written = beat_counter(m, self.length, step=stores, name="write_address")
        read = beat_counter(m, len(self.order), step=reading & pipe.advance, name="read_count")
        m.d.comb += i.ready.eq(~reading & ~draining)
        with m.If(stores & written.full):
            m.d.sync += [reading.eq(1), ending.eq(i.payload)]
        with m.If(pipe.advance):
            m.d.sync += draining.eq(reading)
            with m.If(reading & read.full):
                m.d.sync += reading.eq(0)

        valid = pipe.carry("valid", reading, reset=True)
        fields = {"last": pipe.carry("last", ending.last & read.full)}
        fields |= {"status": pipe.carry("status", ending.status)} if has_field(i, "status") else {}
        address = rom(m, "order_rom", len(written.index), self.order, read.index, enable=pipe.stage().advance)
        write = (written.index, i.payload.data, stores)
        data = ram(m, "frame_ram", len(i.payload.data), self.length, write=write, read=(address, pipe.stage().advance))
        pipe.send(self.o, valid=pipe.take(valid), data=data, **{name: pipe.take(it) for name, it in fields.items()})
        return self.length + pipe.depth


class DiagonalInterleaver(StreamStage):
    """Takes a block, and then sends one whose symbols come from that block and from the one before.

    An entry of `order` is a position, plus the length if it is one of the earlier block. The interleaver takes a block
    that is missing for zeros, and sends one more block after the `last`. The `inverse` sends one block fewer, and for
    a transmission of a single block it sends that with the `status` 1.

    Rate: a symbol in or out in every clock. Latency: 3 clocks, and a block; for the inverse two.
    """

    def __init__(self, bits: int, order: Sequence[int], *, inverse: bool) -> None:
        self.order = list(order)
        self.inverse = inverse
        self.purpose = "Spreads each block over eight bursts, which it shares with the blocks before and after it."
        if inverse:
            self.purpose = "Gathers each block from the eight bursts over which it is spread."
        super().__init__(beat_layout(bits), beat_layout(bits, status=int(inverse)))

    def build(self, m: Module) -> int:
        i = self.i
        length = len(self.order)
        pipe = Pipeline.into(m, self.o)
        reading = Signal()
        draining = Signal()
        bank = Signal()
        has_earlier = Signal()
        has_ended = Signal()
        is_flushing = Signal()
        stores = named(m, "stores", i.valid & i.ready)
        position = beat_counter(m, length, step=stores | (reading & pipe.advance), name="position")
        m.d.comb += i.ready.eq(~reading & ~draining)
        is_final = has_ended if self.inverse else is_flushing
        with m.If(stores & position.full):
            m.d.sync += has_ended.eq(i.payload.last)
            with m.If(has_earlier | i.payload.last if self.inverse else 1):
                m.d.sync += reading.eq(1)
            with m.Else():
                m.d.sync += [bank.eq(~bank), has_earlier.eq(1)]
        with m.If(pipe.advance):
            m.d.sync += draining.eq(reading)
            with m.If(reading & position.full):
                flushes = has_ended & ~is_final
                m.d.sync += [bank.eq(~bank), has_earlier.eq(~is_final), reading.eq(flushes), is_flushing.eq(flushes)]

        valid = pipe.carry("valid", reading, reset=True)
        last = pipe.carry("last", is_final & position.full)
        # Whether the present block is there, and the earlier one.
        present = pipe.carry("present", Cat(~is_flushing, has_earlier))
        read_bank = pipe.carry("read_bank", bank)
        bits = len(position.index)
        words = [entry % length | entry // length << bits for entry in self.order]
        word = rom(m, "order_rom", bits + 1, words, position.index, enable=pipe.stage().advance)
        is_missing = pipe.carry("is_missing", ~pipe.take(present).bit_select(word[-1], 1))
        write = (Cat(position.index, bank), i.payload.data, stores)
        read = (Cat(word[:-1], word[-1] ^ pipe.take(read_bank)), pipe.stage().advance)
        data = ram(m, "burst_ram", len(i.payload.data), 2 << bits, write=write, read=read)
        status = {"status": ~pipe.take(present)[1]} if self.inverse else {}
        data = Mux(pipe.take(is_missing), 0, data)
        pipe.send(self.o, valid=pipe.take(valid), data=data, last=pipe.take(last), **status)
        return length * (1 + self.inverse) + pipe.depth
