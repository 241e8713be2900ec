"""Meggitt's decoder for any polynomial code, a symbol per clock."""

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model import Poly
from fecgen.model.algebra.shift_registers import Divider
from fecgen.model.algebra.weights import count_patterns
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.decoders.meggitt import Meggitt, check_table

from ...options import Options
from ...stream_cores import StreamDecoder
from ..arithmetic import Arithmetic, arithmetic, check_field
from ..counters import BeatCounter, beat_counter
from ..lanes import Lanes
from ..logic import at_most, named, register, registers
from ..pipeline import Pipeline, Stage
from .meggitt_buffers import block_buffer, delay_line
from .meggitt_detector import detector, pipelined_detector

#: Entries of a Meggitt table in hardware. Multiples of an entry do not count.
MAX_TABLE_ENTRIES = 4096


def meggitt_decoder(code: PolynomialCode, options: Options) -> StreamDecoder:
    """The Meggitt decoder of `code`; for a code with a `burst`, the error-trapping one."""
    check_field(code.field)
    lanes = Lanes.of_width(code.field.bits, options.width, most=1)
    alternative = "use --algorithm berlekamp-massey"
    if "berlekamp-massey" not in code.algorithms:
        alternative = "for a BCH or Reed-Solomon code use bch: or rs:, whose decoders need no table"
    check_table(code, MAX_TABLE_ENTRIES, "in hardware", alternative)
    return MeggittDecoder(code, options, lanes)


class _Block(NamedTuple):
    """What is known of a block once it has come in."""

    syndrome: list[Signal]
    #: The sum of its symbols.
    total: Value
    #: `last` ended it early. Unlike the others, this holds until the search has ended.
    cut_short: Value


class _Finding(NamedTuple):
    """What the search says of one position. All are registers."""

    error: Value
    first: Value
    last: Value
    #: With `last`: the errors that were found do not account for the block.
    unexplained: Value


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
        g, binary = code.generator, code.field.q == 2
        # Beyond GF(2), an overall check symbol can raise the radius, so the detector has to see it.
        self.with_sum = code.extended and not binary
        # In a code of full length, errors that have been passed rotate to the far end and stay correctable.
        # The syndrome then needs no feedback from the detector, which is free to be pipelined.
        rotates = pow(Poly.monomial(g.field, 1), self.model.length, g) == Poly(g.field, [1])
        self.open_loop = binary and not self.model.burst and code.t > 0 and (rotates or code.t == 1)

    def notes(self) -> list[str]:
        if self.model.burst:
            return [f"Error trapping: corrects one burst of up to {self.model.burst} symbols."]
        return [f"A Meggitt decoder for t={self.code.t}."]

    def build(self, m: Module) -> int:
        n, ops = self.code.n, arithmetic(m, self.code.field, self.target)
        pipe = Pipeline.into(m, self.o)
        i = pipe.buffer(self.i, wanted=self.options.pipeline)

        # A block is `complete` until the search takes it over. That is `busy` up to its last position but one.
        complete, busy = Signal(), Signal()
        stuck = named(m, "stuck", complete & (busy | ~pipe.advance))
        step = named(m, "step", i.valid & ~stuck)
        beat = beat_counter(m, n, step=step, last=i.payload.last)
        position = beat_counter(m, n, step=pipe.advance & (busy | complete), name="position")
        m.d.comb += i.ready.eq(~stuck)
        m.d.sync += complete.eq(stuck | (i.valid & beat.ends))
        syndrome, total = self._divide(ops, i.payload.data, step, beat)
        cut_short = Stage(m, step).hold("cut_short", ~beat.full)
        pipe.extend(1)  # the registers of a complete block

        loading = pipe.stage()
        with m.If(loading.advance):
            m.d.sync += busy.eq((busy | complete) & ~position.full)
        last = loading.hold("last", position.full, reset=True)
        block = _Block(syndrome, total, Stage(m, pipe.advance & ~busy).hold("searching_short", cut_short))
        symbol = block_buffer(loading, i.payload.data, n, step=step, beat=beat, busy=busy, position=position)
        # The rest of a short block was never written, so it goes out as zeros.
        reading = pipe.fork()
        played = reading.carry("played", reading.hold("read", symbol, clear=block.cut_short))

        finding = self._search(ops, pipe, block, busy, last)
        self._send(ops, pipe, pipe.take(played), finding)
        # Twice a first symbol waits for the last of its block: to come in, and to be searched.
        return pipe.depth + 2 * (n - 1)

    def _times_x(self, ops: Arithmetic, name: str, cells: list[Any], symbol: Value) -> list[Signal]:
        """One clock of the register that divides by g(x)."""
        rows, _ = Divider(self.code.generator, self.model.premultiplier).unrolled(1)
        return ops.matrix(name, rows, [*cells, symbol])

    def _divide(self, ops: Arithmetic, symbol: Value, step: Value, beat: BeatCounter) -> tuple[list[Signal], Value]:
        """The syndrome and the sum of the block that is coming in."""
        m, code, bits = ops.m, self.code, self.lanes.bits
        cells, total = registers(bits, "syndrome", code.generator.degree), register(bits, "total")
        fresh = Signal(init=1)
        divided = self._times_x(ops, "divided", [Mux(fresh, 0, cell) for cell in cells], symbol)
        with m.If(step):
            m.d.sync += [fresh.eq(beat.ends), total.eq(ops.add(Mux(fresh, 0, total), symbol))]
            with m.If(~beat.full if code.extended else 1):
                m.d.sync += [cell.eq(value) for cell, value in zip(cells, divided)]
        return self._unmasked(m, cells, total) if code.invert else (cells, total)

    def _unmasked(self, m: Module, cells: list[Signal], total: Value) -> tuple[list[Signal], Value]:
        """Take off what `invert` adds to the syndrome and to the sum."""
        code, offset = self.code, self.code.offset.tolist()
        masked = Poly(code.field, offset[: self.model.length])
        added = masked * self.model.premultiplier % code.generator
        cells = [named(m, f"unmasked_{power}", cell ^ added[power]) for power, cell in enumerate(cells)]
        return cells, total ^ code.field.sum(offset)

    def _search(self, ops: Arithmetic, pipe: Pipeline, block: _Block, busy: Value, last: Value) -> _Finding:
        m, code, bits = ops.m, self.code, self.lanes.bits
        cells = registers(bits, "search", code.generator.degree)
        *low, top = cells
        balance = register(bits, "balance")  # the sum of the word, less the errors found so far
        was_busy = pipe.carry("busy", busy, reset=True)
        was_last = pipe.carry("last", last, reset=True)
        total = pipe.carry("total", block.total)
        cut_short = pipe.carry("short", block.cut_short)
        damaged = pipe.carry("damaged", Cat(cells).any())
        if self.open_loop:
            found = pipelined_detector(pipe, self.model, cells, lut=self.target.lut_inputs)
        else:
            found = detector(ops, self.model, cells, balance if self.with_sum else None)

        working, last = pipe.take(was_busy), pipe.take(was_last)
        was_working = Stage(m, pipe.advance).hold("was_working", working, reset=True)
        first = named(m, "first", working & ~was_working)
        found = named(m, "inner_error", Mux(last, 0, found) if code.extended else found)
        left = top if self.open_loop else named(m, "left", ops.sub(top, found))
        shifted = self._times_x(ops, "shifted", [*low, left], ops.zero)
        balanced = Mux(working, ops.sub(balance, found), pipe.take(total))
        with m.If(pipe.advance):
            m.d.sync += [cell.eq(Mux(busy, value, new)) for cell, value, new in zip(cells, shifted, block.syndrome)]
            m.d.sync += balance.eq(balanced)

        unexplained = register(1, "unexplained")
        perfect = count_patterns(code.field, self.model.length, code.t) == code.field.q ** len(cells)
        if perfect and not self.with_sum:
            remaining: Any = 0  # a perfect code has a pattern for every syndrome
        elif self.open_loop:
            remaining = Mux(first, pipe.take(damaged), unexplained) & ~found
        else:
            remaining = Cat(low, left).any()
        remaining |= pipe.take(cut_short)

        stage = pipe.stage()
        with m.If(stage.advance):
            m.d.sync += unexplained.eq(remaining)
        error = stage.hold("error", Mux(last, balance, found) if code.extended else found)
        return _Finding(error, stage.hold("at_first", first), stage.hold("at_last", last, reset=True), unexplained)

    def _send(self, ops: Arithmetic, pipe: Pipeline, symbol: Value, finding: _Finding) -> None:
        m, code, found_at = ops.m, self.code, pipe.depth
        most = code.most_corrected
        counting = pipe.stage()
        count = register(max(1, most + code.extended).bit_length(), "count")
        with m.If(counting.advance):
            m.d.sync += count.eq(Mux(finding.first, 0, count) + finding.error.any())
        done = counting.hold("done", finding.last, reset=True)
        failure = counting.hold("failure", finding.unexplained)

        judging = pipe.stage()
        verdict = Stage(m, judging.advance & done)
        failed = verdict.hold("failed", failure | ~at_most(count, most) if code.extended else failure)
        corrected = verdict.hold("corrected", count[: max(1, most.bit_length())])
        sending, as_message = Signal(), self.options.output == "message"
        sent = beat_counter(m, code.k if as_message else code.n, step=judging.advance & sending, name="sent")
        with m.If(judging.advance):
            m.d.sync += sending.eq(done | (sending & ~sent.full))

        # A symbol and its error wait for the rest of the block, and then for the verdict.
        symbol, error = delay_line(pipe.fork(), [symbol, finding.error], code.n - 1 + pipe.depth - found_at)
        symbol = named(m, "repaired", ops.sub(symbol, Mux(failed, 0, error)))
        if as_message and not code.systematic:
            symbol = self._quotient(ops, pipe.advance, symbol, sending)
        stage = pipe.send(self.o, valid=sending, data=symbol, last=sent.full)
        status = Cat(stage.hold("out_failed", failed), stage.hold("out_count", corrected, clear=failed))
        m.d.comb += self.o.payload.user.eq(status)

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
