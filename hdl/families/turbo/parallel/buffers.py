"""The input and the output buffer of the parallel turbo decoder. Each holds two blocks."""

import numpy as np
from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Member, Out

from fecgen.model import Turbo
from fecgen.model.algebra.numbers import ceil_div

from .... import soft
from ....parts.buffers.fifos import sideband_fifo
from ....parts.buffers.packing import packed
from ....parts.buffers.padders import zero_padder
from ....parts.component import TimedComponent
from ....parts.counters import beat_counter
from ....parts.lanes import Lanes
from ....parts.logic import instance, named, register
from ....parts.memory import ram
from ....parts.pipeline import Pipeline, Stage
from ....parts.steps.block_gearbox import BlockGearbox
from ....parts.streams import beat_layout, join_streams, new_stream


def row_symbols(code: Turbo) -> int:
    return 1 + 2 * code.layout.parities


def _read_port(code: Turbo) -> dict[str, Member]:
    return {"systematic_row": In(range(code.decoder.segment)), "parity_row": In(range(code.decoder.segment))}


class ChannelBank(TimedComponent):
    """Rate: a write and a read in every clock. Latency: 2 clocks."""

    purpose = "Keeps the channel LLRs of one segment of two blocks. The systematic ones are read in any order."

    def __init__(self, code: Turbo) -> None:
        self.rows = code.decoder.segment
        write = StructLayout(
            {"enable": 1, "page": 1, "row": range(self.rows), "symbols": row_symbols(code) * code.soft}
        )
        outputs = {"systematic": Out(code.soft), "parities": Out(2 * code.layout.parities * code.soft)}
        super().__init__({"write": In(write), "read_page": In(1), **_read_port(code), **outputs})

    def build(self, m: Module) -> int:
        bits = len(self.systematic)
        address = Cat(self.write.page, self.write.row)
        pipe = Pipeline(m)
        reading = pipe.stage()
        output = pipe.stage()
        parts = {"systematic": (self.write.symbols[:bits], self.systematic_row, self.systematic)}
        parts["parity"] = (self.write.symbols[bits:], self.parity_row, self.parities)
        for name, (word, row, port) in parts.items():
            write = (address, word, self.write.enable)
            read = (Cat(self.read_page, row), reading.advance)
            m.d.comb += port.eq(
                output.hold(f"{name}_word", ram(m, f"{name}_ram", len(word), 2 * self.rows, write=write, read=read))
            )
        return pipe.depth


class BankedInputBuffer(TimedComponent):
    """Rate: a beat or a row in every clock, whichever is less. Latency: 2 clocks from the rows to their LLRs.

    `block` is the oldest that is whole, until `release`. Its `tail` has the symbols after those of the k steps.
    """

    purpose = "Stores the channel LLRs of two blocks, each segment in a bank of its own."

    def __init__(self, code: Turbo, beat: StructLayout, lanes: Lanes) -> None:
        self.code = code
        self.lanes = lanes
        self.clocks = max(lanes.beats(code.n), ceil_div(code.n, row_symbols(code)))
        count = code.decoder.parallel
        tail = ArrayLayout(code.soft, code.n - code.size * row_symbols(code))
        block = {"has_block": Out(1), "block": Out(StructLayout({"truncated": 1, "tail": tail})), "release": In(1)}
        parities = ArrayLayout(ArrayLayout(code.layout.parities * code.soft, 2), count)
        outputs = {"systematic": Out(ArrayLayout(code.soft, count)), "parities": Out(parities)}
        super().__init__({"i": In(stream.Signature(beat)), **block, **_read_port(code), **outputs})

    def build(self, m: Module) -> int:
        code = self.code
        decoder = code.decoder
        row = Lanes(code.soft, row_symbols(code))
        pipe = Pipeline(m)
        padder = zero_padder(m, pipe.buffer(self.i, name="input_skid"), self.lanes.beats(code.n))
        rows = padder.o
        # The gearbox holds less than a block, so this stays until the block is stored.
        truncated = Stage(m, rows.valid & rows.ready & padder.full).hold("truncated", padder.is_padding)
        if self.lanes.count != row.count:
            rows = pipe.stream("gearbox", BlockGearbox(code.soft, self.lanes.count, row.count, code.n), rows)

        blocks = sideband_fifo(m, "block_fifo", self.block.shape(), 2, r_en=self.release)
        ending = Signal()
        m.d.comb += rows.ready.eq(blocks.w_rdy & ~(ending & blocks.r_rdy))
        step = named(m, "step", rows.valid & rows.ready)
        # One-hot: the bank that is written, and then the tail.
        part = Signal(decoder.parallel + 1, init=1)
        in_bank = beat_counter(m, decoder.segment, step=step & ~part[-1], name="row_counter")
        tail_rows = row.beats(code.n) - code.size
        in_tail = beat_counter(m, tail_rows, step=step & part[-1], name="tail_counter")
        write_page = Signal()
        read_page = Signal()
        ends = named(m, "ends", step & part[-1] & in_tail.full)
        m.d.sync += [ending.eq(ends), write_page.eq(write_page ^ ends), read_page.eq(read_page ^ self.release)]
        with m.If(step & in_bank.full | ends):
            m.d.sync += part.eq(part.rotate_left(1))

        symbols = named(m, "symbols", Cat(map(soft.symmetric, row.split(rows.payload.data))))
        tail = register(tail_rows * row.width, "tail")
        with m.If(step):
            m.d.sync += tail.eq(Cat(tail[row.width :], symbols))
        m.d.comb += [blocks.w_en.eq(ending), blocks.w_data.eq(Cat(truncated, tail))]
        m.d.comb += [self.has_block.eq(blocks.r_rdy), self.block.eq(blocks.r_data)]

        stage = Pipeline(m).stage()
        enables = stage.hold("write_enables", part & step.replicate(len(part)), reset=True)
        written = stage.hold("written", Cat(write_page, in_bank.index, symbols))
        read = {"read_page": read_page, "systematic_row": self.systematic_row, "parity_row": self.parity_row}
        for number in range(decoder.parallel):
            bank = instance(m, f"bank[{number}]", ChannelBank(code), write=Cat(enables[number], written), **read)
            m.d.comb += [self.systematic[number].eq(bank.systematic), self.parities[number].eq(bank.parities)]
        return bank.latency


def tail_places(code: Turbo, half: int) -> list[list[int | None]]:
    """For each step of an encoder's tail: where its systematic symbol, if any, and its parities lie in `tail`."""
    layout = code.layout
    sent = layout.sent[layout.size :]
    places = np.cumsum(sent).reshape(sent.shape) - 1
    steps = places[layout.rows(half)[layout.size :] - layout.size]
    has_systematic = layout.has_systematic_tail(half)
    return [[int(step[0]) if has_systematic else None, *step[layout.columns(half)].tolist()] for step in steps]


class BankedOutputBuffer(TimedComponent):
    """Rate: a bit in every clock. Latency: 5 clocks from `stop`, and one for each bit of a beat.

    Decisions may be written only while it `has_room`. `status` comes with `stop`.
    """

    purpose = "Keeps the hard decisions of two blocks, and sends one while the next is decoded."

    def __init__(self, code: Turbo, lanes: Lanes, status: StructLayout) -> None:
        self.code = code
        self.lanes = lanes
        write = StructLayout({"enable": 1, "row": range(code.decoder.segment), "decisions": code.decoder.parallel})
        o = Out(stream.Signature(beat_layout(lanes.width, status=status)))
        super().__init__({"write": In(write), "stop": In(1), "status": In(status), "has_room": Out(1), "o": o})

    def build(self, m: Module) -> int:
        decoder = self.code.decoder
        o = self.o
        bits = new_stream(1, "bits", keep=1)
        pipe = Pipeline.into(m, bits)
        sent = o.valid & o.ready & o.payload.last
        statuses = sideband_fifo(
            m, "status_fifo", self.status.shape(), 2, w_en=self.stop, w_data=self.status, r_en=sent
        )
        unread = sideband_fifo(m, "unread_fifo", 0, 2, w_en=self.stop)
        step = named(m, "step", unread.r_rdy & pipe.advance)
        bit = beat_counter(m, self.code.k, step=step, name="bit")
        row = beat_counter(m, decoder.segment, step=step, last=bit.full, name="row")
        bank = beat_counter(m, decoder.parallel, step=step & row.ends, last=bit.full, name="bank")
        write_page = Signal()
        read_page = Signal()
        m.d.comb += [unread.r_en.eq(step & bit.full), self.has_room.eq(statuses.w_rdy)]
        m.d.sync += [write_page.eq(write_page ^ self.stop), read_page.eq(read_page ^ unread.r_en)]

        valid = pipe.carry("valid", unread.r_rdy, reset=True)
        last = pipe.carry("last", bit.full)
        chosen = pipe.carry("chosen", bank.index)
        write = (Cat(write_page, self.write.row), self.write.decisions, self.write.enable)
        read = (Cat(read_page, row.index), pipe.stage().advance)
        word = pipe.hold("word", ram(m, "decision_ram", decoder.parallel, 2 * decoder.segment, write=write, read=read))
        pipe.send(bits, valid=pipe.take(valid), data=word.bit_select(pipe.take(chosen), 1), last=pipe.take(last))
        m.d.comb += bits.payload.keep.eq(1)
        join_streams(m, pipe.buffer(packed(m, bits, self.lanes), name="output_skid"), o, status=statuses.r_data)
        return 1 + pipe.depth + self.lanes.count
