"""The steps of a pass, and where their bits lie.

Bit i of the block lies in the *bank* i div M at the *row* i mod M, where M is the length of a segment. A quadratic
permutation polynomial is contention-free: in every step, all SISO decoders want the same row of different banks.
"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Turbo
from fecgen.model.families.turbo.interleavers import Qpp

from ....parts.component import TimedComponent
from ....parts.counters import beat_counter
from ....parts.logic import named, register, registers
from ....parts.pipeline import Pipeline
from ..controller import Controller

#: Which part of its steps every SISO decoder is in. The tail is the start of what comes `after` the last segment.
PHASE = StructLayout({"before": 1, "in_segment": 1, "after": 1})


def place_layout(code: Turbo) -> StructLayout:
    decoder = code.decoder
    return StructLayout(
        {"row": range(decoder.segment), "banks": ArrayLayout(range(decoder.parallel), decoder.parallel)}
    )


class SegmentController(Controller):
    """Rate and latency: as for any `Controller`. The last window of a pass goes in while the pass drains."""

    def pass_steps(self, code: Turbo) -> int:
        return code.decoder.segment_steps - code.window

    def count_steps(self, m: Module) -> Value:
        return beat_counter(m, self.pass_steps(self.sizes.code), step=self.running, name="step_counter").full


class PassCounter(TimedComponent):
    """Rate: a step in every clock. Latency: 1 clock from the first in which it is `running`."""

    purpose = "Counts the steps before a segment, within it, and after it."

    def __init__(self, code: Turbo) -> None:
        self.decoder = code.decoder
        super().__init__({"running": In(1), "phase": Out(PHASE)})

    def build(self, m: Module) -> int:
        decoder = self.decoder
        phase = self.phase
        lengths = decoder.window, decoder.segment, decoder.segment_steps - decoder.window - decoder.segment
        before, within, after = (
            beat_counter(m, length, step=phase[name], name=f"{name}_counter").full
            for (name, _), length in zip(PHASE, lengths)
        )
        was_running = Pipeline(m).stage().hold("was_running", self.running, reset=True)
        m.d.sync += [
            phase.before.eq((self.running & ~was_running) | (phase.before & ~before)),
            phase.in_segment.eq(before | (phase.in_segment & ~within)),
            phase.after.eq(within | (phase.after & ~after)),
        ]
        return 1


class SegmentAddressGenerator(TimedComponent):
    """Rate: a step in every clock while it is `running`. Latency: 1 clock. It starts a window before the segments.

    The differences of a quadratic polynomial grow evenly, so two sums make each address. Both are kept as a row and
    a bank. All lanes share the row, and its carry. The natural order is the polynomial x.
    """

    purpose = (
        "Gives the row and, for each SISO decoder, the bank of its next bit in the natural or the interleaved order."
    )

    def __init__(self, code: Turbo) -> None:
        self.code = code
        super().__init__({"running": In(1), "interleaves": In(1), "place": Out(place_layout(code))})

    def build(self, m: Module) -> int:
        code = self.code
        qpp = code.interleaver
        assert isinstance(qpp, Qpp)
        segment = code.decoder.segment
        count = code.decoder.parallel
        firsts = [lane * segment - code.window for lane in range(count)]

        def chosen(natural: int, interleaved: int) -> tuple[Value, Value]:
            """The bank and the row of one of two numbers."""
            pairs = zip(
                divmod(natural % code.size, segment), divmod(interleaved % code.size, segment), (count, segment)
            )
            bank, row = (Mux(self.interleaves, Const(b, range(most)), Const(a, range(most))) for a, b, most in pairs)
            return bank, row

        def permuted(step: int) -> int:
            return qpp.f1 * step + qpp.f2 * step * step

        # The carries of the rows reach the banks a clock later.
        strides = [chosen(1, permuted(first + 1) - permuted(first)) for first in firsts]
        starts = [chosen(first, permuted(first)) for first in firsts]
        bank_growth, row_growth = chosen(0, 2 * qpp.f2)
        row_stride = register(range(segment), "row_stride")
        row = register(range(segment), "row")
        next_stride, stride_carry = _sum_modulo(m, "next_row_stride", row_stride, row_growth, segment)
        next_row, row_carry = _sum_modulo(m, "next_row", row, row_stride, segment)
        m.d.sync += row_stride.eq(Mux(self.running, next_stride, strides[0][1]))
        m.d.sync += row.eq(Mux(self.running, next_row, starts[0][1]))

        pipe = Pipeline(m)
        stage = pipe.stage()
        was_running = stage.hold("was_running", self.running)
        stride_carry = stage.hold("stride_carry", stride_carry)
        row_carry = stage.hold("row_carry", row_carry)
        banks = registers(range(count), "bank", count)
        for lane, (bank, stride) in enumerate(zip(banks, registers(range(count), "bank_stride", count))):
            next_stride, _ = _sum_modulo(m, f"next_bank_stride_{lane}", stride, bank_growth + stride_carry, count)
            next_bank, _ = _sum_modulo(m, f"next_bank_{lane}", bank, stride + row_carry, count)
            m.d.sync += stride.eq(Mux(was_running, next_stride, strides[lane][0]))
            m.d.sync += bank.eq(Mux(was_running, next_bank, starts[lane][0]))
        m.d.comb += self.place.eq(Cat(stage.hold("held_row", row), banks))
        return pipe.depth


def _sum_modulo(m: Module, name: str, value: Signal, term: Value, modulus: int) -> tuple[Value, Value]:
    """The sum, and its carry."""
    total = named(m, f"{name}_sum", value + term)
    if modulus.bit_count() == 1:
        return total[: len(value)], total[len(value)]
    wrapped = named(m, f"{name}_wrapped", total - modulus)
    return named(m, name, Mux(wrapped[-1], total, wrapped)[: len(value)]), ~wrapped[-1]
