"""The turbo encoder. One block is stored while the one before is read out, in both orders at once."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model import Turbo

from ...parts.buffers.packing import compacted, packed
from ...parts.buffers.queues import Notes
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.memory import ram
from ...parts.pipeline import Pipeline
from ...parts.streams import new_stream
from .addresses import addresses
from .sizes import SETTLING, Rows, Size
from .symbols import divided, one_at_a_time

#: The address, the bit and the enable.
Write = tuple[Value, Value, Value]


def store(m: Module, size: Size, port: Any, lanes: Lanes, blocks: Notes) -> Write:
    """Each block with its CRC, in two banks by turns. Its note is its size."""
    code, crc = size.code, size.code.crc and size.code.crc.code
    takes, is_appending = Signal(name="takes"), Signal(name="is_appending")
    counted = size.counter("message_bit", step=takes, less=code.size - code.k)
    symbols = one_at_a_time(m, port, lanes, size, ends=counted.full, is_stored=blocks.put)
    m.d.comb += [symbols.ready.eq(blocks.has_room & ~is_appending), takes.eq(symbols.valid & symbols.ready)]
    bit, index, ends = symbols.payload.data, counted.index, takes & counted.full
    if crc:
        remainder, index = Signal(crc.width, init=crc.init, name="remainder"), Signal(range(code.size), name="stored")
        appended = beat_counter(m, crc.width, step=is_appending, name="crc_bit")
        mask = Const(crc.oriented(crc.xorout), crc.width)[::-1]
        bit, ends = Mux(is_appending, remainder[-1] ^ mask.bit_select(appended.index, 1), bit), appended.full
        m.d.sync += is_appending.eq(Mux(is_appending, ~ends, takes & counted.full))
        with m.If(takes | is_appending):
            m.d.sync += remainder.eq(divided(crc, remainder, Mux(is_appending, remainder[-1], symbols.payload.data)))
            m.d.sync += index.eq(index + 1)
        with m.If(ends):
            m.d.sync += [remainder.eq(crc.init), index.eq(0)]
    bank = Signal(name="write_bank")
    m.d.comb += [blocks.put.eq(ends), blocks.given.eq(size.facts)]
    m.d.sync += bank.eq(bank ^ blocks.put)
    stage = Pipeline(m).stage()
    enable = stage.hold("writes", takes | is_appending, reset=True)
    return stage.hold("write_address", Cat(bank, index)), stage.hold("write_bit", bit), enable


def encode(m: Module, size: Size, write: Write, blocks: Notes, lanes: Lanes) -> tuple[Any, int, int]:
    """The beats; the clocks from a note to its first row in the packer; and the most between two blocks."""
    code, layout = size.code, size.code.layout
    columns = int(layout.sent.sum(axis=1).max())
    steps = new_stream(columns, "rows", keep=columns)
    pipe = Pipeline.into(m, steps)
    moves, running, bank = pipe.advance, Signal(name="running"), Signal(name="read_bank")
    rows = Rows(size, len(layout.sent) - code.size, step=named(m, "row_step", running & moves), name="row")
    valid, last = pipe.carry("valid", running, reset=True), pipe.carry("last", rows.last)
    natural, banks = pipe.carry("row", rows.index), pipe.carry("bank", bank)
    in_block, tail, sent = pipe.carry("in_block", rows.in_block), pipe.carry("tail", rows.tail), rows.sent()
    sent_flags = pipe.carry("sent", Cat(sent))
    permuted = addresses(code.interleaver, pipe, size, valid=running & rows.in_block, is_idle=~running)

    # The bank is given back once its last row has been read.
    ends = pipe.take(valid) & pipe.take(last) & moves
    waited, is_draining = Signal(SETTLING + 1, name="waited"), Signal(name="is_draining")
    stops = named(m, "stops", running & moves & rows.last)
    m.d.comb += blocks.take.eq(ends)
    m.d.sync += [is_draining.eq(stops | (is_draining & ~ends)), bank.eq(bank ^ stops), size.facts.eq(blocks.first)]
    m.d.sync += waited.eq(Mux(stops | is_draining, 0, Cat(blocks.has_any, waited)))
    m.d.sync += running.eq(~stops & (running | (waited[-1] & permuted.is_ready)))
    pause = pipe.depth + len(waited) + 1 + permuted.pause

    places, size_bits = (pipe.take(natural), permuted.place), len(write[0]) - 1
    reads = [(Cat(pipe.take(banks), place[:size_bits]), moves) for place in places]
    words = [ram(m, name, 1, 2 << size_bits, write=write, read=it) for name, it in zip(("block", "copy"), reads)]
    pipe.extend(1)
    stage = pipe.stage()
    bits = [stage.hold(name, word) for name, word in zip(("bit", "permuted_bit"), words)]
    row = _row(pipe, code, bits, valid=pipe.take(valid), in_block=pipe.take(in_block), tail=pipe.take(tail))

    flags = [flag if isinstance(flag, Const) else late for flag, late in zip(sent, pipe.take(sent_flags))]
    data, keep = compacted(m, "kept", row, flags)
    pipe.send(steps, valid=pipe.take(valid), data=data, keep=keep, last=pipe.take(last))
    beats = packed(m, pipe.buffer(steps, name="rows_waiting"), lanes)
    return beats, len(waited) + 2 + pipe.depth + permuted.pause, pause


def _row(pipe: Pipeline, code: Turbo, bits: list[Value], *, valid: Value, in_block: Value, tail: Value) -> list[Value]:
    """The two encoders. In its tail, each takes its own feedback as the input, so zeros enter."""
    m, trellis = pipe.m, code.trellis
    is_second_tail = tail[trellis.memory :].any()
    inputs, parities = [], []
    for half, bit in enumerate(bits):
        state = Signal(trellis.memory, name=f"state_{half}")
        feedback = (state & trellis.feedback).xor()
        branch = named(m, f"branch_{half}", Cat(state, Mux(in_block, bit ^ feedback, 0)))
        waits = ~in_block & ~is_second_tail if half and code.layout.takes_turns else Const(0)
        with m.If(pipe.advance & valid & ~waits):
            m.d.sync += state.eq(branch[1:])
        inputs.append((branch & trellis.feedback).xor())
        parities += [(branch & generator).xor() for generator in trellis.generators]
    return [Mux(is_second_tail, inputs[1], inputs[0]), *parities]
