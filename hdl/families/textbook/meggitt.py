"""Meggitt's decoder with one syndrome register, and the error-trapping decoder."""

from collections.abc import Mapping, Sequence
from operator import or_
from typing import ClassVar

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model import InputError
from fecgen.model.algebra.numbers import from_digits
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.decoders.meggitt import Meggitt, check_table

from ...options import Options
from ...parts.logic import named, tree
from ...stream_cores import StreamDecoder
from .circuits import divisor_taps, feedback_shift
from .control import plain_lanes
from .gates import Gates, load, next_values, restart

#: The syndromes that the pattern detector compares with, multiples included.
MAX_SYNDROMES = 4096


class TextbookMeggittDecoder(StreamDecoder):
    """Latency: the n clocks in which a word comes in. Rate: a word in 2n clocks."""

    purpose = "Divides the word by g(x) for n clocks. For n more it shifts the syndrome, and corrects what it detects."
    code: PolynomialCode
    port_notes: ClassVar[Mapping[str, str]] = {
        **StreamDecoder.port_notes,
        "m_axis_tdata": "the corrected data; after a failure, some of it may have been changed",
    }

    def __init__(self, code: PolynomialCode, options: Options) -> None:
        lanes = plain_lanes(code, options)
        if not code.systematic and options.output == "message":
            raise InputError(
                "the textbook's decoder sends the word, which here hides the message; add --output codeword"
            )
        check_table(code, MAX_SYNDROMES // (code.field.q - 1), "in the textbook's circuit", "leave out --textbook")
        super().__init__(code, options, lanes)
        self.model = Meggitt(code)
        self._set_period(2 * code.n)

    def notes(self) -> list[str]:
        return ["This is the textbook's circuit, with one syndrome register. The input waits during the search."]

    def build(self, m: Module) -> int:
        code = self.code
        i = self.i
        gates = Gates(m, code.field)
        cells = gates.cells("x", code.generator.degree)
        buffer = Signal(code.n * code.field.bits)
        total = Signal(code.field.bits)

        searching = Signal()
        position = Signal(range(code.n))
        truncated = Signal()
        at_end = named(m, "at_end", position == code.n - 1)
        shift = named(m, "shift", Mux(searching, self.o.ready | ~self.o.valid, i.valid))
        m.d.comb += i.ready.eq(~searching)

        symbol = named(m, "symbol", Mux(searching, 0, i.payload.data))
        detected = self._detector(gates, [*cells, total] if code.extended else cells)
        error = named(m, "error", Mux(searching, Mux(at_end, total, detected) if code.extended else detected, 0))
        corrected = named(m, "corrected", gates.sub(buffer[-len(symbol) :], error))
        shifted = next_values(m, cells, self._shifted(gates, cells, symbol, error))
        is_cut_off = named(m, "is_cut_off", i.payload.last & ~searching)
        with m.If(shift):
            m.d.sync += [buffer.eq(Cat(symbol, buffer)), total.eq(gates.sub(gates.add(total, symbol), error))]
            m.d.sync += position.eq(Mux(at_end, 0, position + 1))
            # The overall check symbol of an extended code is no part of the polynomial.
            with m.If(~at_end if code.extended else 1):
                load(m, cells, shifted)
            with m.If(at_end):
                m.d.sync += [searching.eq(~searching), truncated.eq(0)]
            with m.Elif(is_cut_off):
                m.d.sync += [searching.eq(1), truncated.eq(1), position.eq(code.n - 1)]
            with m.If(at_end & searching):
                restart(m, [*cells, total])

        unexplained = Cat(cells if code.extended else shifted).any()
        self._status(m, error, shift=shift, at_end=at_end, failed=truncated | unexplained)
        self._send(m, corrected, searching=searching, position=position, at_end=at_end)
        return code.n

    def _detector(self, gates: Gates, cells: Sequence[Value]) -> Value:
        """The error in the position that is about to leave the buffer."""
        m = gates.m
        field = self.code.field
        if burst := self.model.burst:
            r = self.code.generator.degree
            return named(m, "detected", Mux(Cat(cells[: r - burst]).any(), 0, cells[r - 1]))
        syndrome = named(m, "syndrome", Cat(cells))
        terms = [gates.zero]
        for value in range(1, field.q):
            entries = field.arrays.mul(self.model.table, value).tolist()
            matches = Cat(syndrome == from_digits(entry, 1 << field.bits) for entry in entries).any()
            terms.append(matches if field.q == 2 else Mux(matches, value, 0))
        return named(m, "detected", tree(or_, terms))

    def _shifted(self, gates: Gates, cells: Sequence[Value], symbol: Value, error: Value) -> list[Value]:
        """One step of the division by g(x). It also takes the error that was found out of the syndrome."""
        g = self.code.generator
        if self.model.burst:
            feedback = named(gates.m, "feedback", gates.sub(cells[-1], error))
            shifted = feedback_shift(gates, cells, divisor_taps(g), feedback)
            return _with_taps(gates, shifted, self.model.premultiplier.word(g.degree)[::-1], symbol)
        shifted = feedback_shift(gates, cells, divisor_taps(g), cells[-1], symbol)
        return _with_taps(gates, shifted, self.model.correction.word(g.degree)[::-1], error)

    def _status(self, m: Module, error: Value, *, shift: Value, at_end: Value, failed: Value) -> None:
        code = self.code
        errors = Signal(range(code.n + 1 if code.extended else max(2, self.most + 1)))
        count = named(m, "count", (errors + error.any())[: len(errors)])
        with m.If(shift):
            m.d.sync += errors.eq(Mux(at_end, 0, count))
        failed = named(m, "failed", failed | (count > self.most) if code.extended else failed)
        m.d.comb += self.o.payload.user.eq(Cat(failed, Mux(failed, 0, count)))

    def _send(self, m: Module, corrected: Value, *, searching: Value, position: Value, at_end: Value) -> None:
        o = self.o
        m.d.comb += o.payload.last.eq(at_end)
        if self.options.output == "codeword":
            m.d.comb += [o.valid.eq(searching), o.payload.data.eq(corrected)]
            return
        # The status goes with the last symbol of the message, so that one waits for the end of the search.
        final = self.code.k - 1
        held = Signal(len(corrected))
        with m.If(named(m, "message_ends", position == final)):
            m.d.sync += held.eq(corrected)
        m.d.comb += o.valid.eq(searching & (at_end | (position < final)))
        m.d.comb += o.payload.data.eq(Mux(at_end, held, corrected))


def _with_taps(gates: Gates, values: Sequence[Value], taps: Sequence[int], signal: Value) -> list[Value]:
    return [
        gates.add(value, gates.scale(f"lower_tap{power}", tap, signal)) if tap else value
        for power, (value, tap) in enumerate(zip(values, taps))
    ]
