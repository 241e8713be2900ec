"""The end of the decoder: holds the received data until its errors are known, then subtracts them."""

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from fecgen.model import Field

from ...targets import Target
from ..arithmetic import arithmetic
from ..component import TimedComponent
from ..lanes import Lanes
from ..logic import at_most, enable, gated, named, register
from ..memory import ram
from ..pipeline import Pipeline, Stage
from ..streams import beat_layout, new_stream

# One block is being read, one waits, and one is being written.
_BANKS = 3


def error_layout(lanes: Lanes, n: int, status: Any) -> data.StructLayout:
    """Errors come with their `position`, and the last with the block's status and its `top` position."""
    bits = max(1, (lanes.beats(n) - 1).bit_length())
    return beat_layout(data.StructLayout({"errors": lanes.width, "position": bits, "top": bits}), user=status)


class _Waiting(NamedTuple):
    """A block whose errors are all known."""

    present: Signal
    top: Signal
    status: Any


class _Reader(NamedTuple):
    """The block that is being read, and the beat of it."""

    reading: Signal
    position: Signal
    #: Further beats follow.
    more: Signal
    status: Any


class Corrector(TimedComponent):
    """Errors arrive from a block's last beat to its first, and go through a memory that turns them around.

    So the verdict is known before the first symbol leaves, and a failed block goes out unchanged. Its latency
    counts from the last of a block's errors.
    """

    purpose = "Keeps the received data until all errors of its block are known, and subtracts them unless it failed."
    received: Any
    errors: Any
    o: Any

    def __init__(
        self, lanes: Lanes, alphabet: Field, status: Any, target: Target, *, n: int, sent: int, wait: int
    ) -> None:
        """It sends the first `sent` of `n` symbols, whose errors are all known `wait` clocks after the first came.

        If the status has `pairs`, twice so many symbols are not sent instead.
        """
        self.lanes, self.alphabet, self.status, self.sent, self.wait = lanes, alphabet, status, sent, wait
        self.beats = lanes.beats(n)
        super().__init__(
            {
                "received": In(stream.Signature(lanes.width)),
                "errors": In(stream.Signature(error_layout(lanes, n, status))),
                "o": Out(stream.Signature(beat_layout(lanes.width, user=status))),
            },
            target,
        )

    def build(self, m: Module) -> int:
        corrected = new_stream(self.lanes.width, "corrected", user=self.status)
        pipe = Pipeline(m, corrected.ready)
        turning = Signal()  # the reader is free for the next block
        finished = Signal()  # the last error of a block comes in
        waiting = self._queue(pipe, turning, finished)
        reader = self._read(pipe, waiting, turning)
        status = pipe.carry("status", reader.status)

        reading = pipe.stage()
        found = self.errors.payload.data
        write = Cat(found.position, _bank(m, "write_bank", finished)), found.errors, self.errors.valid
        read = Cat(reader.position, _bank(m, "read_bank", turning & reader.reading)), reading.advance
        errors = ram(m, "errors", self.lanes.width, _BANKS << len(reader.position), write=write, read=read)
        buffered = Signal(self.lanes.width)
        symbols = pipe.carry("symbols", buffered)
        is_valid, is_last = self._frame(reading, reader)
        valid = pipe.carry("sending", is_valid, reset=True)
        last = pipe.carry("last", is_last)

        # A block RAM is slow to deliver. The more plain registers follow it, the closer to it the first is placed,
        # and for single bits they cost next to nothing.
        relayed = pipe.carry("found", errors)
        pipe.extend(3 if self.lanes.width == 1 else 1)
        errors = pipe.take(relayed)
        failed = pipe.take(status)[0]
        errors = pipe.hold("wrong", errors, clear=failed)

        m.d.comb += [
            corrected.valid.eq(pipe.take(valid)),
            corrected.payload.data.eq(self._subtract(m, pipe.take(symbols), errors, pipe.take(last))),
            corrected.payload.last.eq(pipe.take(last)),
            corrected.payload.user.eq(pipe.take(status)),
        ]
        wiring.connect(m, pipe.buffer(corrected, name="outlet"), wiring.flipped(self.o))
        m.d.comb += buffered.eq(self._delay_buffer(m, self.wait + pipe.depth, pipe.advance, reader.reading))
        return pipe.depth

    def _queue(self, pipe: Pipeline, turning: Value, finished: Signal) -> _Waiting:
        """The stage in which a finished block waits for the one that is being read."""
        m, errors = pipe.m, self.errors
        pipe.extend(1)
        present = Signal(name="waiting")
        top = register(len(errors.payload.data.top), "waiting_top")
        status = register(self.status, "waiting_status")
        stuck = named(m, "stuck", present & ~turning)
        if self.beats == 1:
            ready, room = ~stuck, ~stuck
        else:
            # At full rate a block waits for one clock. The next cannot end in that clock, so the search may stop late.
            ready, room = enable(m, "searching", ~stuck), ~present
        m.d.comb += errors.ready.eq(ready)
        m.d.comb += finished.eq(errors.valid & errors.payload.last & errors.ready)
        m.d.sync += present.eq(finished | stuck)
        with m.If(room):
            m.d.sync += top.eq(errors.payload.data.top)
            m.d.sync += status.eq(errors.payload.user)
        return _Waiting(present, top, status)

    def _read(self, pipe: Pipeline, waiting: _Waiting, turning: Signal) -> _Reader:
        """The stage that counts the positions of a block down, and then turns to the one that waits."""
        m = pipe.m
        reading = Signal()
        more = Signal()
        position = register(len(waiting.top), "position")
        status = register(self.status, "status")
        m.d.comb += turning.eq(pipe.advance & ~more)
        with m.If(pipe.stage().advance):
            m.d.sync += position.eq(position - 1)
            m.d.sync += more.eq(position[1:].any())
        with m.If(turning):
            m.d.sync += position.eq(waiting.top)
            m.d.sync += more.eq(waiting.present & waiting.top.any())
            m.d.sync += reading.eq(waiting.present)
            m.d.sync += status.eq(waiting.status)
        return _Reader(reading, position, more, status)

    def _frame(self, stage: Stage, reader: _Reader) -> tuple[Value, Value]:
        """Whether a beat is sent, and whether it is the last that is."""
        valid = stage.hold("valid", reader.reading, reset=True)
        unsent = self.beats - self.lanes.beats(self.sent)
        if not unsent:
            return valid, stage.hold("last", ~reader.more)
        # Beats after the last that is sent are read and dropped. A block without any sends its first.
        is_variable = "pairs" in self.status.members
        is_last = reader.position <= reader.status.pairs << 1 if is_variable else at_most(reader.position, unsent)
        last = stage.hold("last", is_last)
        unfinished = stage.hold("unfinished", reader.more, reset=True)
        dropping = stage.hold("dropping", last & unfinished, reset=True)
        return valid & ~dropping, last

    def _subtract(self, m: Module, symbols: Value, errors: Value, last: Value) -> Value:
        """The corrected beat. In the last one, the lanes beyond what is sent are zero."""
        lanes, ops = self.lanes, arithmetic(m, self.alphabet, self.target)
        beat = list(map(ops.sub, lanes.split(symbols), lanes.split(errors)))
        used = (self.sent - 1) % lanes.count + 1
        beat[used:] = [Mux(last, 0, symbol) for symbol in beat[used:]]
        return lanes.join(beat)

    def _delay_buffer(self, m: Module, needed: int, advance: Value, reading: Value) -> Value:
        """A ring for `needed` received beats. It is full when the writer is in the sector before the reader's."""
        bits = max(5, (needed * 8 // 7).bit_length())
        sector_bits = 3 if needed <= 3 << bits - 2 else 4
        head = Signal(bits)
        tail = Signal(bits)
        full = Signal()
        head_sector, tail_sector = head[-sector_bits:], tail[-sector_bits:]
        # head_sector + 1, spelled out so that it joins the comparison in a few LUTs
        next_sector = Cat(bit ^ head_sector[:i].all() for i, bit in enumerate(head_sector))
        m.d.sync += full.eq(next_sector == tail_sector)
        with m.If(self.received.valid & ~full):
            m.d.sync += head.eq(head + 1)
        with m.If(advance & reading):
            m.d.sync += tail.eq(tail + 1)
        m.d.comb += self.received.ready.eq(~full)
        write = head, self.received.payload, 1
        return ram(m, "buffer", self.lanes.width, 1 << bits, write=write, read=(tail, advance))


def _bank(m: Module, name: str, step: Value) -> Signal:
    """Counts 0, 1, 2."""
    bank = Signal(range(_BANKS), name=name)
    m.d.sync += bank.eq(gated(step, Cat(bank == 0, bank[0]), bank))
    return bank
