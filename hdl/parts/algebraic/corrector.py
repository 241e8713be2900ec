"""The corrector, which puts the errors in the order of the data and subtracts them."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import StructLayout, View
from amaranth.lib.wiring import In, Out

from fecgen.model import Field
from fecgen.model.algebra.numbers import ceil_div

from ...targets import Target
from ..arithmetic import arithmetic
from ..component import TimedComponent
from ..lanes import Lanes
from ..logic import at_most, enable, gated, named, register, slices
from ..memory import ram
from ..pipeline import Carried, Pipeline, Stage
from ..streams import SlicedSkidBuffer, beat_layout, join_streams, new_stream

# One block is being read, one waits, and one is being written.
_BANKS = 3
#: The most bits of a beat that wait on one handshake.
_SLICE = 64


def error_layout(lanes: Lanes, n: int, status: StructLayout, config: StructLayout) -> StructLayout:
    """Errors come with their `position`, and the last of a block with its `top` position and its sidebands."""
    bits = max(1, (lanes.beats(n) - 1).bit_length())
    errors = StructLayout({"errors": lanes.width, "position": bits, "top": bits})
    return StructLayout({"data": errors, "last": 1, "status": status, "config": config})


class ErrorBuffer(TimedComponent):
    """Rate: a beat in every clock. Latency: 2 clocks from the last errors of a block to `reading`.

    `position` counts down while it is `reading`, and `more` says that further beats follow. `errors` comes two
    clocks after those.
    """

    purpose = "Stores the errors of a block, which come last position first, and reads them in the order of the data."

    def __init__(self, layout: StructLayout, beats: int) -> None:
        self.beats = beats
        fields = layout["data"].shape.members
        sidebands = {name: Out(layout.members[name]) for name in ("status", "config")}
        outputs = {"reading": Out(1), "more": Out(1), "position": Out(fields["top"]), "errors": Out(fields["errors"])}
        super().__init__({"i": In(stream.Signature(layout)), "advance": In(1), **outputs, **sidebands})

    def build(self, m: Module) -> int:
        given = self.i.payload
        next_block = named(m, "next_block", self.advance & ~self.more)
        block_written = named(m, "block_written", self.i.valid & given.last & self.i.ready)

        # A block whose errors are all known waits for the one that is being read.
        is_waiting = Signal()
        stalled = named(m, "stalled", is_waiting & ~next_block)
        m.d.sync += is_waiting.eq(block_written | stalled)
        if self.beats == 1:
            m.d.comb += self.i.ready.eq(~stalled)
            waiting = Stage(m, ~stalled)
        else:
            # At full rate a block waits for one clock. The next cannot end in that clock, so the search may stop late.
            m.d.comb += self.i.ready.eq(enable(m, "ready", ~stalled))
            waiting = Stage(m, ~is_waiting)
        top = waiting.hold("waiting_top", given.data.top)

        position = register(len(top), "read_position")
        with m.If(self.advance):
            m.d.sync += [position.eq(position - 1), self.more.eq(position[1:].any())]
        with m.If(next_block):
            m.d.sync += [position.eq(top), self.more.eq(is_waiting & top.any()), self.reading.eq(is_waiting)]
        m.d.comb += self.position.eq(position)
        for name in ("status", "config"):
            sideband = waiting.hold_fields(f"waiting_{name}", given[name])
            m.d.comb += getattr(self, name).eq(Stage(m, next_block).hold(f"block_{name}", sideband))

        write = (Cat(given.data.position, _bank(m, "write_bank", block_written)), given.data.errors, self.i.valid)
        read = (Cat(position, _bank(m, "read_bank", next_block & self.reading)), self.advance)
        errors = ram(m, "error_ram", len(self.errors), _BANKS << len(top), write=write, read=read)
        m.d.comb += self.errors.eq(Stage(m, self.advance).hold("read_errors", errors))
        return 2


class Corrector(TimedComponent):
    """Rate: a beat in every clock. Latency: 6 clocks from the last errors of a block, or 8 for beats of one bit.

    The status is known before the first symbol leaves, so a block that has failed goes out unchanged. Positions count
    beats from the end of a block, and `top` is that of its first beat.
    """

    purpose = "Subtracts the errors from the delayed data unless the block has failed, and drops the parity."

    def __init__(
        self, lanes: Lanes, alphabet: Field, errors: StructLayout, target: Target, *, n: int, sent: int
    ) -> None:
        """It sends the first `sent` of `n` symbols."""
        self.lanes = lanes
        self.alphabet = alphabet
        self.sent = sent
        self.beats = lanes.beats(n)
        super().__init__(
            {
                "errors": In(stream.Signature(errors)),
                # The read side of a `DelayFifo`.
                "fifo_advance": Out(1),
                "fifo_read": Out(1),
                "received": In(lanes.width),
                "o": Out(stream.Signature(beat_layout(lanes.width, status=errors["status"].shape))),
            },
            target,
        )

    def build(self, m: Module) -> int:
        corrected = new_stream(self.lanes.width, "corrected", status=self.errors.payload.status.shape())
        pipe = Pipeline(m, corrected.ready)
        buffer = pipe.through("error_buffer", ErrorBuffer(self.errors.payload.shape(), self.beats))
        join_streams(m, self.errors, buffer.i)
        m.d.comb += [self.fifo_advance.eq(pipe.advance), self.fifo_read.eq(buffer.reading)]
        status = pipe.carry("status", buffer.status)

        config = pipe.carry("config", buffer.config)
        is_valid, is_last = self._framing(pipe.stage(), buffer)
        valid = pipe.carry("sending", is_valid, reset=True)
        last = pipe.carry("last", is_last)
        received = pipe.arrives("received", self.received)
        # A block RAM is slow to deliver. The more plain registers follow it, the closer to it the first is placed,
        # and for single bits they cost next to nothing.
        errors = pipe.delay("found_errors", buffer.errors, 2 if self.lanes.width == 1 else 0)
        count = ceil_div(self.lanes.width, _SLICE)
        skid = SlicedSkidBuffer(corrected.payload.shape(), count) if count > 1 else None
        errors = _unless_failed(pipe, errors, status, skid)

        is_spare = [flag & pipe.take(last) for flag in self.spare_lanes(pipe.take_fields(config))]
        m.d.comb += [
            corrected.valid.eq(pipe.take(valid)),
            corrected.payload.data.eq(self._subtract(m, pipe.take(received), errors, is_spare)),
            corrected.payload.last.eq(pipe.take(last)),
            corrected.payload.status.eq(pipe.take(status)),
        ]
        sent = pipe.stream("output_skid", skid, corrected) if skid else pipe.buffer(corrected, name="output_skid")
        join_streams(m, sent, self.o)
        return pipe.depth

    def ends_message(self, position: Value, config: View) -> Value:
        """Whether no later beat of the block is sent."""
        return at_most(position, self.beats - self.lanes.beats(self.sent))

    def spare_lanes(self, config: View) -> list[Value]:
        """For the last lanes of a block's last beat, whether each lies beyond what is sent."""
        return [Const(1)] * (-self.sent % self.lanes.count)

    def _framing(self, stage: Stage, buffer: ErrorBuffer) -> tuple[Value, Value]:
        """Whether a beat is sent, and whether it is the last that is."""
        valid = stage.hold("valid", buffer.reading, reset=True)
        if self.lanes.beats(self.sent) == self.beats:
            return valid, stage.hold("last", ~buffer.more)
        # Beats after the last that is sent are read and dropped. A block without any sends its first.
        last = stage.hold("last", self.ends_message(buffer.position, buffer.config))
        more = stage.hold("more", buffer.more, reset=True)
        return valid & ~stage.hold("dropping", last & more, reset=True), last

    def _subtract(self, m: Module, symbols: Value, errors: Value, is_spare: list[Value]) -> Value:
        """The corrected beat. `is_spare` has flags for its last lanes, which make them zero."""
        ops = arithmetic(m, self.alphabet, self.target)
        beat = list(map(ops.sub, self.lanes.split(symbols), self.lanes.split(errors)))
        used = len(beat) - len(is_spare)
        beat[used:] = [Mux(flag, 0, symbol) for flag, symbol in zip(is_spare, beat[used:])]
        return self.lanes.join(beat)


def _unless_failed(pipe: Pipeline, errors: Value, status: Carried, skid: SlicedSkidBuffer | None) -> Value:
    """A stage that clears the errors of a failed block. Each slice of a wide beat has its own enable and flag."""
    if skid is None:
        return pipe.hold("correction", errors, clear=pipe.take_fields(status).failed)
    count = len(skid.copies)
    before = pipe.fork(back=1)
    upcoming = before.take_fields(status).failed
    parts = zip(slices(errors, count), skid.copies, before.stage().copies("has_failed", upcoming, count))
    pipe.extend(1)
    return Cat(Stage(pipe.m, advance).hold("correction", part, clear=failed) for part, advance, failed in parts)


def _bank(m: Module, name: str, step: Value) -> Signal:
    """Counts 0, 1, 2."""
    bank = Signal(range(_BANKS), name=name)
    m.d.sync += bank.eq(gated(step, Cat(bank == 0, bank[0]), bank))
    return bank
