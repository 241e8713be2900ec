"""Meggitt's decoder for any polynomial code, a symbol per clock.

--+--> syndrome register --> error search register <--> pattern detector
  |                                  v
  '--> buffer register --------> delay line --> subtract, unless the block has failed -->
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import View

from fecgen.model.algebra.shift_registers import Divider
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.decoders.meggitt import Meggitt, check_table

from ...options import Options
from ...stream_cores import StreamDecoder
from ..arithmetic import Arithmetic, arithmetic, check_field
from ..counters import beat_counter
from ..lanes import Lanes
from ..logic import at_most, instance, named, register, registers
from ..pipeline import Pipeline, Stage
from .buffers import BufferRegister, DelayLine
from .search import ErrorSearchRegister, SyndromeRegister
from .wide_decoder import WideDecoder, summary

#: Entries of a Meggitt table in hardware. Multiples of an entry do not count.
MAX_TABLE_ENTRIES = 4096
#: The same in all the detectors of a wide decoder, which has one for each lane.
MAX_WIDE_ENTRIES = 16384
MAX_WIDTH = 256


def meggitt_decoder(code: PolynomialCode, options: Options) -> StreamDecoder:
    """The Meggitt decoder of `code`; for a code with a `burst`, the error-trapping one."""
    check_field(code.field)
    lanes = Lanes.of_width(code.field.bits, options.width, most=MAX_WIDTH // code.field.bits)
    alternative = "use --algorithm berlekamp-massey" if code.is_binary else "use a Reed-Solomon code"
    if "berlekamp-massey" not in code.algorithms:
        alternative = "for a BCH or Reed-Solomon code use bch: or rs:, whose decoders need no table"
    check_table(code, MAX_TABLE_ENTRIES, "in hardware", alternative)
    if lanes.count == 1:
        return MeggittDecoder(code, options, lanes)
    check_table(code, MAX_WIDE_ENTRIES // lanes.count, f"at --width {lanes.width}", "take a smaller width")
    return WideDecoder(code, options, lanes)


class MeggittDecoder(StreamDecoder):
    """Three steps, each on another block: divide by g(x), search for the errors, and send.

    Sending waits for the end of the search, so a block that fails goes out unchanged.

    Latency: two blocks and a few clocks. Rate: a symbol in every clock.
    """

    purpose = "Divides a block by g(x), shifts the syndrome to find each error, and sends the block corrected."
    code: PolynomialCode

    def __init__(self, code: PolynomialCode, options: Options, lanes: Lanes) -> None:
        self.model = Meggitt(code, premultiply=True)
        super().__init__(code, options, lanes)

    def notes(self) -> list[str]:
        return [summary(self.model)]

    def build(self, m: Module) -> int:
        n = self.code.n
        pipe = Pipeline.into(m, self.o)
        i = pipe.buffer(self.i, wanted=self.options.pipeline)

        # A block is `complete` until the search takes it over. That is `busy` up to its last position but one.
        complete = Signal()
        busy = Signal()
        stalled = named(m, "stalled", complete & (busy | ~pipe.advance))
        step = named(m, "step", i.valid & ~stalled)
        beat = beat_counter(m, n, step=step, last=i.payload.last)
        position = beat_counter(m, n, step=pipe.advance & (busy | complete), name="position")
        m.d.comb += i.ready.eq(~stalled)
        m.d.sync += complete.eq(stalled | (i.valid & beat.ends))
        inputs = {"step": step, "symbol": i.payload.data, "ends": beat.ends, "full": beat.full}
        syndrome = pipe.through("syndrome_register", SyndromeRegister(self.model, self.target), **inputs).syndrome
        is_truncated = Stage(m, step).hold("is_truncated", ~beat.full)
        truncated = Stage(m, pipe.advance & ~busy).hold("searching_truncated", is_truncated)

        reading = pipe.fork()
        inputs = {"write": Cat(step, beat.index, beat.ends, i.payload.data), "truncated": truncated}
        inputs["read"] = Cat(position.index, position.full, busy)
        symbol = reading.carry(
            "symbol", reading.through("buffer_register", BufferRegister(self.lanes.bits, n), **inputs).o
        )
        loading = pipe.stage()
        with m.If(loading.advance):
            m.d.sync += busy.eq((busy | complete) & ~position.full)
        inputs = {"busy": busy, "last": loading.hold("last", position.full, reset=True), "truncated": truncated}
        search = pipe.through(
            "search_register", ErrorSearchRegister(self.model, self.target), syndrome=syndrome, **inputs
        )
        self._send(pipe, pipe.take(symbol), search.o)
        # Twice a first symbol waits for the last of its block: to come in, and to be searched.
        return pipe.depth + 2 * (n - 1)

    def _send(self, pipe: Pipeline, symbol: Value, finding: View) -> None:
        m = pipe.m
        code = self.code
        ops = arithmetic(m, code.field, self.target)
        most = code.most_corrected
        counting = pipe.stage()
        count = register(max(1, most + code.extended).bit_length(), "count")
        with m.If(counting.advance):
            m.d.sync += count.eq(Mux(finding.first, 0, count) + finding.error.any())
        done = counting.hold("done", finding.last, reset=True)
        unexplained = counting.hold("unexplained", finding.unexplained)

        status = pipe.stage(enable=pipe.advance & done)
        failed = status.hold("failed", unexplained | ~at_most(count, most) if code.extended else unexplained)
        corrected = status.hold("corrected", count[: max(1, most.bit_length())])
        sending = Signal()
        as_message = self.options.output == "message"
        sent = beat_counter(m, code.k if as_message else code.n, step=pipe.advance & sending, name="sent")
        with m.If(pipe.advance):
            m.d.sync += sending.eq(done | (sending & ~sent.full))

        # A symbol and its error wait for the rest of the block, and then for the two stages above.
        line = DelayLine(len(symbol), code.n + 1)
        delayed = instance(m, "delay_line", line, advance=pipe.advance, i=Cat(symbol, finding.error)).o
        symbol = named(m, "corrected_symbol", ops.sub(delayed.symbol, Mux(failed, 0, delayed.error)))
        if as_message and not code.systematic:
            symbol = self._quotient(ops, pipe.advance, symbol, sending)
        stage = pipe.send(self.o, valid=sending, data=symbol, last=sent.full)
        out_count = stage.hold("out_count", corrected, clear=failed)
        m.d.comb += self.o.payload.user.eq(Cat(stage.hold("out_failed", failed), out_count))

    def _quotient(self, ops: Arithmetic, advance: Value, symbol: Value, sending: Value) -> Value:
        """The message of a non-systematic code. Each of its symbols is known once that of the word has come."""
        g = self.code.generator
        cells = registers(self.lanes.bits, "quotient_cell", g.degree)
        rows, _ = Divider(g).unrolled(1)
        digit = named(ops.m, "quotient", ops.add(cells[-1], symbol))
        values = ops.matrix("quotient_step", rows, [*cells[:-1], digit, ops.zero])
        with ops.m.If(advance):
            ops.m.d.sync += [cell.eq(Mux(sending, value, 0)) for cell, value in zip(cells, values)]
        return digit
