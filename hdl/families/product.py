"""The cores of a product code. One memory holds the array of a block, and three passes go over it in turn.

encoder:  message --> array memory <--> column encoder;  array memory --> row encoder --> codeword
decoder:  received --> row decoder --> array memory <--> column decoder;  array memory --> message
"""

from collections.abc import Mapping
from typing import ClassVar, Literal

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import BlockCode, Decoded, InputError, Product

from ..options import Options
from ..parts.block_stream import through_block_core
from ..parts.buffers.adapters import is_erased, sticky, throttled
from ..parts.buffers.deep_ram import DeepRam
from ..parts.buffers.fifos import FIFO_LATENCY, queued
from ..parts.buffers.padders import zero_padder
from ..parts.component import TimedComponent
from ..parts.counters import beat_counter
from ..parts.lanes import Lanes
from ..parts.logic import at_most, instance, named
from ..parts.pipeline import Pipeline
from ..parts.streams import Stream, StreamStage, beat_layout, buffered, join_streams, new_stream, stream_of, through
from ..registry import build_core, offer
from ..stream_cores import BlockCore, StreamDecoder, StreamEncoder
from ..word_cores import WordCore

#: The most words that are on their way from the memory.
_IN_FLIGHT = 12
#: The clocks that a pass takes to start and to end.
_TURNAROUND = 20


class ComponentCore(StreamStage):
    """Rate: a word in every `period` clocks. Latency: that of the core. A decoder flags the words that fail."""

    def __init__(self, code: BlockCode, role: str, target: str | None, *, erasures: bool = False) -> None:
        self.core = build_core(code, role, erasures=erasures, target=target).native
        if not isinstance(self.core, WordCore) and self.core.lanes.count > 1:
            raise InputError(f"the cores of {code.title} take several symbols at once, and a product needs single ones")
        self.purpose = f"The {role} of {code.title}, on a stream of single symbols."
        self.period: int = max(code.n, self.core.period or 0)
        #: The most from the first symbol of a word in to its last symbol out.
        self.clocks = self.core.latency + 3 * self.period + FIFO_LATENCY
        bits = code.field.bits
        super().__init__(beat_layout(bits, erasures=int(erasures)), beat_layout(bits, erasures=int(role == "decoder")))

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        words = through_block_core(pipe, self.core, self.i, last=0, erased=is_erased(self.i), status_bits=1)
        join_streams(
            m, words, self.o, erasures=Value.cast(words.payload.status)[0] if self.core.role == "decoder" else 0
        )
        return pipe.depth


class AddressGenerator(TimedComponent):
    """Rate: an address at each `step`. Latency: 1 clock. It ends where it began."""

    def __init__(self, code: Product, rows: int, order: Literal["rows", "columns", "wire"]) -> None:
        self.code = code
        self.rows = rows
        self.order = order
        by = "as they are on the wire" if order == "wire" else f"by {order}"
        self.purpose = f"Steps through {rows} rows of the array {by}."
        outputs = {"address": Out(range(code.columns.n * code.rows.k)), "ends_line": Out(1), "is_last": Out(1)}
        super().__init__({"step": In(1), **outputs, "done": Out(1)})

    def build(self, m: Module) -> int:
        code = self.code
        width = code.rows.k
        length, lines = (self.rows, width) if self.order == "columns" else (width, self.rows)
        in_line = beat_counter(m, length, step=self.step, name="in_line")
        line = beat_counter(m, lines, step=self.step & in_line.full, name="line")
        pointer = Signal.like(self.address)
        following = Mux(in_line.full, line.index + 1, pointer + width) if self.order == "columns" else pointer + 1
        in_parity = 0
        m.d.comb += self.address.eq(pointer)
        if self.order == "wire" and code.spread:
            # The rows of parity have a pointer of their own, and the other waits for them.
            in_parity = beat_counter(m, code.group + 1, step=self.step & in_line.full, name="group").full
            parity_pointer = Signal(len(pointer), init=code.k)
            with m.If(self.step & in_parity):
                m.d.sync += parity_pointer.eq(Mux(self.is_last, code.k, parity_pointer + 1))
            m.d.comb += self.address.eq(Mux(in_parity, parity_pointer, pointer))
        with m.If(self.done):
            m.d.sync += pointer.eq(0)
        with m.Elif(self.step & (in_parity == 0)):
            m.d.sync += pointer.eq(following)
        m.d.comb += [
            self.ends_line.eq(in_line.full),
            self.is_last.eq(in_line.full & line.full),
            self.done.eq(self.step & self.is_last),
        ]
        return 1


class ArrayMemory(TimedComponent):
    """Rate: a symbol in every clock. Latency: a pass starts when the last symbol of the one before has been stored.

    It takes rows on `i`, sends columns on `columns_o` and takes their results on `columns_i`, and sends rows on `o`.
    Those have `last` at the end of the block, and `failed` as their `user`.
    """

    purpose = "Holds the array of one block, which is written by rows, coded by columns and read by rows."

    def __init__(self, code: Product, *, decodes: bool, flags: int = 0) -> None:
        """Each symbol has so many `flags` above it."""
        self.code = code
        self.flags = flags
        given, made = (code.columns.n, code.columns.k) if decodes else (code.columns.k, code.columns.n)
        self.loader = AddressGenerator(code, given, "wire" if decodes else "rows")
        self.reader = AddressGenerator(code, given, "columns")
        self.writer = AddressGenerator(code, made, "columns")
        self.sender = AddressGenerator(code, made, "rows" if decodes else "wire")
        bits = code.field.bits
        words = stream.Signature(beat_layout(bits + flags))
        ports = {"i": In(words), "columns_o": Out(words), "columns_i": In(stream.Signature(beat_layout(bits)))}
        ports |= {"failed": In(1), "o": Out(stream.Signature(beat_layout(bits, user=1)))}
        super().__init__(ports | dict.fromkeys(("ends_row", "ends_columns", "is_sending", "has_sent"), Out(1)))

    def build(self, m: Module) -> int:
        loader, reader, writer, sender = (
            instance(m, name, getattr(self, name)) for name in ("loader", "reader", "writer", "sender")
        )
        is_loading = self._pass(m, "is_loading", sender.done, loader.done, init=1)
        is_reading = self._pass(m, "is_reading", loader.done, reader.done)
        is_sending = self._pass(m, "sending", writer.done, sender.done)
        in_flight = Signal(range(_IN_FLIGHT + 1))
        has_room = Signal()
        m.d.comb += [
            self.i.ready.eq(is_loading),
            self.columns_i.ready.eq(1),
            loader.step.eq(self.i.valid & is_loading),
            writer.step.eq(self.columns_i.valid),
            reader.step.eq(is_reading & has_room),
            sender.step.eq(is_sending & has_room),
            self.ends_row.eq(loader.step & loader.ends_line),
            self.ends_columns.eq(writer.is_last),
            self.is_sending.eq(is_sending),
            self.has_sent.eq(sender.done),
        ]

        pipe = Pipeline(m)
        reads = named(m, "reads", reader.step | sender.step)
        valid = pipe.carry("is_read", reads, reset=True)
        tag = StructLayout({"is_row": 1, "last": 1, "failed": 1})
        tags = pipe.carry("tag", tag(Cat(is_sending, sender.done, self.failed)))
        word = self._stored(
            pipe, is_loading, pipe.hold("read_address", Mux(is_sending, sender.address, reader.address))
        )
        words = stream_of(StructLayout({"data": len(word), **tag.members}), "words")
        m.d.comb += [words.valid.eq(pipe.take(valid)), words.payload.eq(Cat(word, pipe.take(tags)))]
        words = queued(m, "read_fifo", words, _IN_FLIGHT, may_fill=False)
        m.d.sync += in_flight.eq(in_flight + reads - (words.valid & words.ready))
        m.d.sync += has_room.eq(at_most(in_flight, _IN_FLIGHT - 2))

        read = words.payload
        columns = stream_of(self.columns_o.payload.shape(), "column")
        rows = stream_of(self.o.payload.shape(), "row")
        m.d.comb += [columns.valid.eq(words.valid & ~read.is_row), columns.payload.data.eq(read.data)]
        m.d.comb += [rows.valid.eq(words.valid & read.is_row), rows.payload.data.eq(read.data)]
        m.d.comb += [rows.payload.last.eq(read.last), rows.payload.user.eq(read.failed)]
        m.d.comb += words.ready.eq((columns.valid & columns.ready) | (rows.valid & rows.ready))
        join_streams(m, buffered(m, columns, "column_skid"), self.columns_o)
        join_streams(m, buffered(m, rows, "row_skid"), self.o)
        return pipe.depth + FIFO_LATENCY + 1

    def _pass(self, m: Module, name: str, starts: Value, ends: Value, *, init: int = 0) -> Signal:
        """It starts late enough for the last write to be read."""
        is_active = Signal(name=name, init=init)
        start = Pipeline(m).delay(f"{name}_soon", starts, DeepRam.WRITE_LATENCY, reset=True)
        m.d.sync += is_active.eq(start | (is_active & ~ends))
        return is_active

    def _stored(self, pipe: Pipeline, is_loading: Value, read_address: Value) -> Value:
        """Apart, symbols and flags each fill whole block RAMs, with no multiplexer before the register."""
        m = pipe.m
        bits = self.code.field.bits
        address = named(m, "write_address", Mux(is_loading, self.loader.address, self.writer.address))
        word = named(m, "write_word", Mux(is_loading, self.i.payload.data, self.columns_i.payload.data))
        parts = {"symbol_ram": word[:bits]} | ({"flag_ram": word[bits:]} if self.flags else {})
        stored = []
        for name, part in parts.items():
            ram = DeepRam(len(part), self.code.columns.n * self.code.rows.k)
            write = Cat(self.loader.step | self.writer.step, address, part)
            branch = pipe.fork()
            branch.through(name, ram, write=write, read_enable=1, read_address=read_address)
            stored.append(branch.carry(name, ram.read_data))
        pipe.wait_for(*stored)
        return Cat(map(pipe.take, stored))


def _one_block(m: Module, source: Stream, length: int, memory: ArrayMemory) -> tuple[Stream, Value]:
    """The next block comes in once the one before has left the memory. Also returns whether it was cut off."""
    is_open = Signal(init=1)
    is_truncated = Signal()
    padder = zero_padder(m, source, length)
    admitted, step = throttled(m, "admitted", padder.o, is_open)
    m.d.sync += is_open.eq(memory.has_sent | (is_open & ~(step & padder.full)))
    with m.If(step):
        m.d.sync += is_truncated.eq(padder.is_padding)
    return buffered(m, admitted, "input_skid"), is_truncated


def _timed(core: BlockCore, code: Product, rows: ComponentCore, columns: ComponentCore) -> int:
    """Sets the period, and returns the clocks until the columns are done."""
    by_rows = code.columns.n * rows.period + rows.clocks + _TURNAROUND
    by_columns = code.rows.k * columns.period + columns.clocks + _TURNAROUND
    core._set_period(by_rows + by_columns + code.k + _TURNAROUND)
    return by_columns + _TURNAROUND + (by_rows if core.role == "decoder" else code.k + rows.clocks)


@offer(Product, "encoder")
class ProductCodeEncoder(StreamEncoder):
    """Rate: a block at a time, in three passes. Latency: two passes."""

    purpose = "Stores the message, adds the parity of each column, and sends the rows through their encoder."
    code: Product
    latency_is_bound = True

    def __init__(self, code: Product, options: Options) -> None:
        super().__init__(code, options, Lanes(code.field.bits))
        self._rows = ComponentCore(code.rows, "encoder", options.target)
        self._columns = ComponentCore(code.columns, "encoder", options.target)
        self._latency = _timed(self, code, self._rows, self._columns)

    def build(self, m: Module) -> int:
        memory = instance(m, "array_memory", ArrayMemory(self.code, decodes=False))
        join_streams(m, _one_block(m, self.i, self.code.k, memory)[0], memory.i)
        join_streams(m, through(m, "column_encoder", self._columns, memory.columns_o), memory.columns_i)
        sent = through(m, "row_encoder", self._rows, memory.o)
        row = beat_counter(m, self.code.columns.n, step=sent.valid & sent.ready & sent.payload.last, name="row")
        blocks = new_stream(self.lanes.width, "blocks")
        join_streams(m, sent, blocks, last=sent.payload.last & row.full)
        join_streams(m, buffered(m, blocks, "output_skid"), self.o)
        return self._latency


@offer(Product, "decoder")
class ProductCodeDecoder(StreamDecoder):
    """Rate: a block at a time, in three passes. Latency: two passes."""

    purpose = "Corrects the rows on their way into the memory, then the columns, and sends the message."
    code: Product
    latency_is_bound = holds_status = True
    port_notes: ClassVar[Mapping[str, str]] = {
        **StreamDecoder.port_notes,
        "m_axis_tdata": "the message, or after a failure as much of it as was corrected",
    }

    def __init__(self, code: Product, options: Options) -> None:
        super().__init__(code, options, Lanes(code.field.bits), most=0)
        self._rows = ComponentCore(code.rows, "decoder", options.target)
        self._columns = ComponentCore(code.columns, "decoder", options.target, erasures=code.most_erased > 0)
        self._latency = _timed(self, code, self._rows, self._columns)

    def status(self, result: Decoded) -> int:
        return result.failed * 1

    def build(self, m: Module) -> int:
        code = self.code
        memory = instance(m, "array_memory", ArrayMemory(code, decodes=True, flags=int(code.most_erased > 0)))
        received, is_truncated = _one_block(m, self.i, code.n, memory)
        rows = through(m, "row_decoder", self._rows, received)
        join_streams(m, rows, memory.i, data=Cat(rows.payload.data, rows.payload.erasures))

        # The rows that have failed are erasures to the columns, unless they are too many.
        failed_rows = Signal(range(code.columns.n + 1))
        are_few = Signal()
        with m.If(memory.ends_row & rows.payload.erasures):
            m.d.sync += failed_rows.eq(failed_rows + 1)
        with m.If(memory.is_sending):
            m.d.sync += failed_rows.eq(0)
        m.d.sync += are_few.eq(at_most(failed_rows, code.most_lost))
        columns = instance(m, "column_decoder", self._columns)
        join_streams(m, memory.columns_o, columns.i, erasures=memory.columns_o.payload.data[-1] & are_few)
        join_streams(m, columns.o, memory.columns_i)

        has_failed = Signal()
        failed = sticky(m, "failed", columns.o.payload.erasures, step=columns.o.valid, ends=memory.ends_columns)
        with m.If(columns.o.valid):
            m.d.sync += has_failed.eq(failed | ~are_few)
        m.d.comb += memory.failed.eq(has_failed | is_truncated)
        join_streams(m, memory.o, self.o)
        return self._latency
