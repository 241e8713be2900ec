"""FIFOs: for the sideband of a few blocks, for beats, and for whole frames."""

from amaranth.hdl import Cat, Module, Mux, Shape, ShapeLike, Signal, ValueLike
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ..component import TimedComponent
from ..logic import at_most, instance, named, register
from ..memory import ram
from ..pipeline import Stage
from ..streams import Stream, StreamStage, beat_layout, join_streams, through

#: Clocks from a beat into an empty FIFO to that beat on offer.
FIFO_LATENCY = 3


class SidebandFifo(TimedComponent):
    """Rate: a write and a read in every clock. Latency: 1 clock.

    The ports are those of `amaranth.lib.fifo`, but `w_en` needs `w_rdy` and `r_en` needs `r_rdy`.
    """

    purpose = "A shift-register FIFO. It keeps the sideband of the blocks that are under way in a data path."
    w_en: Signal
    w_data: Signal
    w_rdy: Signal
    r_en: Signal
    r_data: Signal
    r_rdy: Signal

    def __init__(self, shape: ShapeLike, depth: int) -> None:
        self.width = Shape.cast(shape).width
        self.address_bits = (depth - 1).bit_length()
        self.variant = f"{1 << self.address_bits}x{self.width}"
        writing = {"w_en": In(1), "w_data": In(shape), "w_rdy": Out(1)}
        super().__init__({**writing, "r_en": In(1), "r_data": Out(shape), "r_rdy": Out(1)})

    def build(self, m: Module) -> int:
        depth = 1 << self.address_bits
        entries = register(self.width * depth, "entries")
        # The index of the oldest entry is -1 in an empty FIFO.
        oldest = Signal(self.address_bits + 1, init=2 * depth - 1)
        m.d.sync += oldest.eq(oldest + self.w_en - self.r_en)
        with m.If(self.w_en):
            m.d.sync += entries.eq(Cat(self.w_data, entries))
        m.d.comb += [self.r_rdy.eq(~oldest[-1]), self.w_rdy.eq(oldest != depth - 1)]
        if self.width:
            m.d.comb += self.r_data.eq(entries.word_select(oldest[:-1], self.width))
        return 1


def sideband_fifo(m: Module, name: str, shape: ShapeLike, depth: int, /, **inputs: ValueLike) -> SidebandFifo:
    return instance(m, name, SidebandFifo(shape, depth), **inputs)


class CircularBuffer(TimedComponent):
    """Rate: a write and a read in every clock. Latency: 2 clocks from a change of `readable`.

    It is the RAM and the read side of a FIFO, and its parent is the write side. If it `is_eager`, it closes a gap
    behind a beat that waits. Its last register then fits no block RAM.
    """

    purpose = "The RAM of a FIFO, and its read pointer."
    w_en: Signal
    w_address: Signal
    w_data: Signal
    #: The address after the last word that may be read, and after the last that is in use.
    readable: Signal
    written: Signal
    #: This is a register, and so a clock late.
    almost_full: Signal
    o: Stream

    def __init__(self, shape: ShapeLike, beats: int, *, is_eager: bool = False) -> None:
        self.width = Shape.cast(shape).width
        self.address_bits = (beats + 2).bit_length()
        self.is_eager = is_eager
        self.variant = f"{1 << self.address_bits}x{self.width}"
        addresses = dict.fromkeys(("w_address", "readable", "written"), In(self.address_bits))
        outputs = {"almost_full": Out(1), "o": Out(stream.Signature(shape))}
        super().__init__({"w_en": In(1), "w_data": In(self.width), **addresses, **outputs})

    def build(self, m: Module) -> int:
        depth = 1 << self.address_bits
        read_pointer = Signal(self.address_bits)
        level = named(m, "level", (self.written - read_pointer)[: self.address_bits])
        m.d.sync += self.almost_full.eq(~at_most(level, depth - 3))

        advance = named(m, "advance", self.o.ready | ~self.o.valid)
        not_empty = named(m, "not_empty", read_pointer != self.readable)
        read_valid = Signal()
        read_enable = named(m, "read_enable", advance | ~read_valid) if self.is_eager else advance
        with m.If(read_enable & not_empty):
            m.d.sync += read_pointer.eq(read_pointer + 1)
        with m.If(read_enable):
            m.d.sync += read_valid.eq(not_empty)
        write = (self.w_address, self.w_data, self.w_en)
        word = ram(m, "ram", self.width, depth, write=write, read=(read_pointer, read_enable))

        output = Stage(m, advance)
        m.d.comb += self.o.valid.eq(output.hold("out_valid", read_valid, reset=True))
        m.d.comb += self.o.payload.eq(output.hold("out_word", word))
        return 2


class Fifo(StreamStage):
    """Rate: a beat in every clock. Latency: 3 clocks.

    It holds at least so many `beats`. Unless it `may_fill`, no more than those ever wait, and it is always ready.
    """

    purpose = "A FIFO in RAM."

    def __init__(self, shape: ShapeLike, beats: int, *, may_fill: bool = True, is_eager: bool = False) -> None:
        self.may_fill = may_fill
        self.buffer = CircularBuffer(shape, beats, is_eager=is_eager)
        self.variant = self.buffer.variant
        super().__init__(shape)

    def build(self, m: Module) -> int:
        write_pointer = Signal(self.buffer.address_bits)
        pointers = dict.fromkeys(("w_address", "readable", "written"), write_pointer)
        buffer = instance(m, "buffer", self.buffer, w_en=1, w_data=self.i.payload, **pointers)
        m.d.comb += self.i.ready.eq(~buffer.almost_full if self.may_fill else 1)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += write_pointer.eq(write_pointer + 1)
        join_streams(m, buffer.o, self.o)
        return FIFO_LATENCY


def queued(
    m: Module, name: str, source: Stream, beats: int, *, may_fill: bool = True, is_eager: bool = False
) -> Stream:
    return through(m, name, Fifo(source.payload.shape(), beats, may_fill=may_fill, is_eager=is_eager), source)


class DelayFifo(TimedComponent):
    """Rate: a write and a read in every clock. Latency: 2 clocks from a read to its word.

    It has no empty flag, because its reader knows from another path that the data has come.
    """

    purpose = "Delays the received data while its errors are being found."

    def __init__(self, width: int, beats: int) -> None:
        self.beats = beats
        # Each `advance` reads the oldest word, and with `r_en` removes it.
        super().__init__({"i": In(stream.Signature(width)), "advance": In(1), "r_en": In(1), "o": Out(width)})

    def build(self, m: Module) -> int:
        """It is full when the writer is in the sector before the reader's, which takes fewer LUTs than a level."""
        address_bits = max(5, (self.beats * 8 // 7).bit_length())
        sector_bits = 3 if self.beats <= 3 << address_bits - 2 else 4
        write_pointer = Signal(address_bits)
        read_pointer = Signal(address_bits)
        full = Signal()
        write_sector = write_pointer[-sector_bits:]
        # write_sector + 1, spelled out so that it joins the comparison in a few LUTs.
        next_sector = Cat(bit ^ write_sector[:i].all() for i, bit in enumerate(write_sector))
        m.d.sync += full.eq(next_sector == read_pointer[-sector_bits:])
        with m.If(named(m, "writes", self.i.valid & ~full)):
            m.d.sync += write_pointer.eq(write_pointer + 1)
        with m.If(self.advance & self.r_en):
            m.d.sync += read_pointer.eq(read_pointer + 1)
        write = (write_pointer, self.i.payload, 1)
        word = ram(m, "delay_ram", len(self.o), 1 << address_bits, write=write, read=(read_pointer, self.advance))
        m.d.comb += [self.i.ready.eq(~full), self.o.eq(Stage(m, self.advance).hold("read_word", word))]
        return 2


class FrameFifo(StreamStage):
    """Rate: a beat in every clock. Latency: the longest frame, and 3 clocks.

    `status` and `drop` are sampled with that beat. Of a dropped frame, only the last beat comes out.
    """

    purpose = "A store-and-forward FIFO. Every beat of a frame leaves with the status of the frame's last beat."
    status: Signal
    drop: Signal

    def __init__(self, width: int, longest: int, status: ShapeLike) -> None:
        self.longest = longest
        self.buffer = CircularBuffer(beat_layout(width), max(longest + 8, 2 * longest - 8))
        super().__init__(beat_layout(width), beat_layout(width, status=status), status=In(status), drop=In(1))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        write_pointer = Signal(self.buffer.address_bits)
        frame_start = Signal.like(write_pointer)
        step = named(m, "step", i.valid & i.ready)
        address = named(m, "address", Mux(i.payload.last & self.drop, frame_start, write_pointer))
        with m.If(step):
            m.d.sync += write_pointer.eq(address + 1)
            with m.If(i.payload.last):
                m.d.sync += frame_start.eq(address + 1)

        pointers = {"w_address": address, "readable": frame_start, "written": write_pointer}
        buffer = instance(m, "buffer", self.buffer, w_en=step, w_data=i.payload, **pointers)
        statuses = sideband_fifo(m, "status_fifo", self.status.shape(), 4, w_data=self.status)
        m.d.comb += [
            i.ready.eq(~buffer.almost_full & statuses.w_rdy),
            statuses.w_en.eq(step & i.payload.last),
            statuses.r_en.eq(o.valid & o.ready & o.payload.last),
        ]
        join_streams(m, buffer.o, o, status=statuses.r_data)
        return self.longest + FIFO_LATENCY
