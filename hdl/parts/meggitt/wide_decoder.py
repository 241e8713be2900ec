"""The Meggitt and error-trapping decoders at many symbols in a clock.

--> zero padder --+--> syndrome register --> error search --> error counter
                  |                               v                v
                  '--> block RAM -------------> delay line --> subtract, unless the block has failed -->
"""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout, View
from amaranth.lib.wiring import In, Out

from fecgen.model import Poly
from fecgen.model.algebra.shift_registers import Divider
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.decoders.meggitt import Meggitt

from ...options import Options
from ...stream_cores import StreamDecoder
from ..arithmetic import Arithmetic, arithmetic
from ..buffers.padders import zero_padder
from ..component import TimedComponent
from ..counters import beat_counter
from ..counting import count_ones
from ..lanes import Lanes
from ..logic import at_most, named, register, registers
from ..memory import delayed, ram
from ..pipeline import Carried, Pipeline, Stage
from ..streams import Stream, join_streams, status_layout, stream_of
from .wide_search import BurstTrap, ParallelMeggittSearch
from .wide_syndrome import WideSyndromeRegister

#: A longer delay line is a RAM.
_MOST_REGISTER_STAGES = 8


def summary(model: Meggitt) -> str:
    if model.burst:
        return f"Error trapping: corrects one burst of up to {model.burst} symbols."
    return f"A Meggitt decoder for t={model.code.t}."


class ErrorCounter(TimedComponent):
    """Rate: a beat at each `advance`. Latency: 3 clocks and more for many lanes. `status` stays until the next."""

    purpose = "Counts the wrong symbols of a block, and gives its status after the last beat."

    def __init__(self, lanes: int, most: int) -> None:
        self.most = most
        inputs = {name: In(1) for name in ("advance", "first", "last", "failed")}
        super().__init__({**inputs, "wrong": In(lanes), "status": Out(status_layout(most))})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        first = pipe.carry("first", self.first)
        last = pipe.carry("last", self.last)
        failed = pipe.carry("failed", self.failed)
        # An error in an overall check symbol can make it one more than the most.
        count = register((self.most + 1).bit_length(), "count")
        in_beat = count_ones(pipe, "in_beat", self.wrong)
        so_far = Mux(pipe.take(first), 0, count)
        with m.If(pipe.stage().advance):
            m.d.sync += count.eq(so_far + in_beat)
        fails = named(m, "fails", pipe.take(failed) | ~at_most(count, self.most))
        stage = pipe.stage(enable=self.advance & pipe.take(last))
        m.d.comb += self.status.eq(Cat(stage.hold("has_failed", fails), stage.hold("corrected", count, clear=fails)))
        return pipe.depth


class WideDecoder(StreamDecoder):
    """Rate: a beat in every clock. Latency: two blocks and some clocks; for a burst, one block and the parity.

    A block that is cut off is filled up, so all take the same time, and the units can move as one.
    """

    purpose = (
        "Divides a block by g(x), tests all positions of a beat at once for errors, and sends the block corrected."
    )
    code: PolynomialCode

    def __init__(self, code: PolynomialCode, options: Options, lanes: Lanes) -> None:
        self.model = Meggitt(code, premultiply=True)
        super().__init__(code, options, lanes)
        self.sent = code.k if options.output == "message" else code.n
        self.search = (BurstTrap if code.burst else ParallelMeggittSearch)(self.model, lanes, self.target)

    def notes(self) -> list[str]:
        return [summary(self.model)]

    def build(self, m: Module) -> int:
        lanes = self.lanes
        corrected = stream_of(self.o.payload.shape(), "corrected")
        pipe = Pipeline(m, corrected.ready)
        padder = zero_padder(m, pipe.buffer(self.i, wanted=self.options.pipeline, name="input_skid"), self.period)
        blocks = padder.o
        m.d.comb += blocks.ready.eq(pipe.advance)
        symbols = named(m, "symbols", Cat(lanes.split(blocks.payload.data)))
        arriving = Signal(StructLayout({"symbols": lanes.width, "index": len(padder.index), "is_padding": 1}))
        m.d.comb += arriving.eq(Cat(symbols, padder.index, padder.is_padding))
        valid = pipe.carry("valid", blocks.valid, reset=True)
        complete = pipe.carry("complete", blocks.valid & padder.full, reset=True)
        written = pipe.carry("arriving", arriving)
        divider = WideSyndromeRegister(self.model, lanes, self.target)
        pipe.through("syndrome_register", divider, valid=blocks.valid, symbols=symbols, last=padder.full)

        load = pipe.take(complete)
        beat = pipe.take_fields(written)
        is_written = pipe.take(valid)
        loading = Stage(m, pipe.advance & load)
        busy = Signal()
        position = beat_counter(m, self.period, step=pipe.advance & busy, name="position")
        stage = pipe.stage()
        with m.If(stage.advance):
            m.d.sync += busy.eq(load | (busy & ~position.full))
        is_first = stage.hold("is_first", load)
        truncated = pipe.carry("truncated", loading.hold("is_truncated", beat.is_padding))
        first = pipe.carry("first", is_first)
        last = pipe.carry("last", busy & position.full)
        # The last beat that is sent must meet the status. Unless the search is silent, so must the first.
        wait = self.period - (lanes.beats(self.sent) if self.search.is_silent_on_failure else 1)
        starts = pipe.carry("starts", busy & (position.index == wait), reset=True)
        received = self._buffered(pipe.fork(), beat, is_written, load=load, index=position.index)

        inputs = {"load": load, "syndrome": divider.syndrome, "beat": Cat(position.index, is_first, position.full)}
        search = pipe.through("error_search", self.search, **inputs)
        waiting = pipe.fork()
        inputs = {"first": pipe.take(first), "last": pipe.take(last)}
        inputs |= {"failed": search.unexplained | pipe.take(truncated), "wrong": Cat(it.any() for it in search.errors)}
        status = pipe.through("error_counter", ErrorCounter(lanes.count, self.most), **inputs).status

        ops = arithmetic(m, self.code.field, self.target)
        steps = wait + pipe.depth - waiting.depth
        symbols = self._corrected(ops, waiting, waiting.take(received), steps=steps, failed=status.failed)
        self._send(pipe, ops, corrected, symbols, will_start=pipe.upcoming(starts), status=status)
        join_streams(m, pipe.buffer(corrected, name="output_skid"), self.o)
        return pipe.depth + self.period - 1 + wait

    def _buffered(self, pipe: Pipeline, beat: View, is_written: Value, *, load: Value, index: Value) -> Carried:
        """The symbols at this `index` of the block that is searched, while the next is written to the other bank."""
        m = pipe.m
        write_bank = Signal()
        loading = Stage(m, pipe.advance & load)
        read_bank = loading.hold("read_bank", write_bank)
        with m.If(loading.advance):
            m.d.sync += write_bank.eq(~write_bank)
        write = (Cat(beat.index, write_bank), beat.symbols, is_written)
        read = (Cat(index, read_bank), pipe.advance)
        return pipe.arrives("received", ram(m, "block_ram", len(beat.symbols), 2 << len(index), write=write, read=read))

    def _corrected(self, ops: Arithmetic, pipe: Pipeline, received: Value, *, steps: int, failed: Value) -> list[Value]:
        """The symbols less their errors, so many `steps` later."""
        lanes = Lanes(self.lanes.bits, self.lanes.count, "rising")

        def later(name: str, value: Value) -> Value:
            if steps <= _MOST_REGISTER_STAGES:
                return pipe.fork().delay(name, value, steps)
            return delayed(pipe.m, name, value, steps, step=pipe.advance)

        def less(errors: Value, symbols: Value) -> list[Value]:
            return list(map(ops.sub, lanes.split(symbols), lanes.split(errors)))

        errors = self.search.errors.as_value()
        if self.search.is_silent_on_failure:
            return lanes.split(later("delay_line", Cat(less(errors, received))))
        both = later("delay_line", Cat(received, errors))
        return less(named(pipe.m, "correction", Mux(failed, 0, both[lanes.width :])), both[: lanes.width])

    def _send(
        self, pipe: Pipeline, ops: Arithmetic, o: Stream, symbols: Sequence[Value], *, will_start: Value, status: View
    ) -> None:
        m = pipe.m
        sending = Signal()
        beat = beat_counter(m, self.lanes.beats(self.sent), step=pipe.advance & sending, name="sent")
        with m.If(pipe.advance):
            m.d.sync += sending.eq(will_start | (sending & ~beat.full))
        if self.sent < self.code.n and not self.code.systematic:
            symbols = self._quotient(ops, pipe.advance, symbols, goes_on=sending & ~beat.full)
        used = (self.sent - 1) % self.lanes.count + 1
        m.d.comb += [
            o.valid.eq(sending),
            o.payload.data.eq(self.lanes.join([*symbols[:used], *(Mux(beat.full, 0, it) for it in symbols[used:])])),
            o.payload.last.eq(beat.full),
            o.payload.user.eq(Mux(beat.full, status, 0)),
        ]

    def _quotient(self, ops: Arithmetic, advance: Value, symbols: Sequence[Value], *, goes_on: Value) -> list[Value]:
        """The message of a non-systematic code."""
        g = self.code.generator
        cells = registers(self.lanes.bits, "quotient_cell", g.degree)
        new_cells, tops = Divider(g, Poly.monomial(g.field, g.degree)).unrolled(len(symbols))
        values = ops.matrix("quotient_step", new_cells, [*cells, *symbols])
        with ops.m.If(advance):
            ops.m.d.sync += Cat(cells).eq(Mux(goes_on, Cat(values), 0))
        return list(map(ops.add, ops.matrix("top_cell", tops, [*cells, *symbols]), symbols))
