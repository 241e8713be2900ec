"""The multiplier, the divider and the LFSR."""

from collections.abc import Mapping
from typing import ClassVar

from amaranth.hdl import Cat, Module, Mux, Signal

from fecgen.model import Code, Field
from fecgen.model.algebra.shift_registers import Divider, Fibonacci, Galois, ShiftRegister
from fecgen.model.errors import unknown
from fecgen.model.families.poly import Circuits

from ...core import Core
from ...options import Options
from ...parts.arithmetic import arithmetic
from ...parts.lanes import Lanes
from ...parts.pipeline import Pipeline
from ...parts.polynomial.shift_registers import cells_of, clock_logic, lanes_of, multiply
from ...parts.streams import beat_layout
from ...registry import offer
from ...stream_cores import StreamCore

FORMS = {"fibonacci": Fibonacci, "galois": Galois}


class Circuit(StreamCore):
    """A register that takes polynomials of any length, each ended by `last`. Latency: 1 clock."""

    code: Circuits

    def __init__(self, code: Code, options: Options, field: Field, *, user: int = 0) -> None:
        self.lanes = lanes = lanes_of(field, options)
        super().__init__(code, options, i=beat_layout(lanes.width), o=beat_layout(lanes.width, user=user))
        self.bits_per_clock = lanes.width

    def symbol_ports(self) -> dict[str, Lanes]:
        return dict.fromkeys(("s_axis_tdata", "m_axis_tdata"), self.lanes)


@offer(Circuits, "multiplier", takes=("width", "pipeline"))
class MultiplierCore(Circuit):
    """A tapped delay line. After `last` it holds the input up until the rest of the product has left."""

    role = "multiplier"
    purpose = "A tapped delay line that multiplies by g(x)."
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "a polynomial, highest power first",
        "s_axis_tlast": "its last beat",
        "m_axis_tdata": "its product with g(x), filled up with zeros",
        "m_axis_tlast": "the last beat of the product",
    }

    def __init__(self, code: Circuits, options: Options) -> None:
        super().__init__(code, options, code.field)
        self.beats_after = self.lanes.beats(code.generator.degree)

    def endings(self) -> tuple[int, int]:
        return 0, self.code.generator.degree % self.lanes.count

    def build(self, m: Module) -> int:
        return multiply(m, self, self.code.generator, self.lanes, length=None, beats_after=self.beats_after)


@offer(Circuits, "divider", takes=("width", "pipeline"))
class DividerCore(Circuit):
    """A feedback divider with the input at its low end. Rate: a beat in and out in every clock."""

    role = "divider"
    purpose = "A shift register with feedback that divides by g(x), and is left with the remainder."
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "a polynomial, highest power first",
        "s_axis_tlast": "its last beat",
        "m_axis_tdata": "the quotient, with zeros in front so that it is as long as the input",
        "m_axis_tlast": "the last beat of the quotient",
        "m_axis_tuser": "the remainder so far, with the constant term in the low bits",
    }

    def __init__(self, code: Circuits, options: Options) -> None:
        super().__init__(code, options, code.field, user=code.generator.degree * code.field.bits)

    def build(self, m: Module) -> int:
        register = Divider(self.code.generator)
        pipe = Pipeline.into(m, self.o)
        i = pipe.buffer(self.i, wanted=self.options.pipeline)
        # The cells are the output register of the remainder, so the next polynomial has to clear them.
        cells = cells_of(register, self.lanes.bits)
        fresh = Signal()
        kept = [Mux(fresh, 0, cell) for cell in cells]
        ops = arithmetic(m, self.code.field, self.target)
        remainder, quotient = clock_logic(ops, register, kept, self.lanes.split(i.payload.data))
        with m.If(i.valid & pipe.advance):
            m.d.sync += [Cat(cells).eq(Cat(remainder)), fresh.eq(i.payload.last)]
        m.d.comb += [i.ready.eq(pipe.advance), self.o.payload.user.eq(Cat(cells))]
        pipe.send(self.o, valid=i.valid, data=self.lanes.join(quotient), last=i.payload.last)
        return pipe.depth


class LFSR(Circuit):
    """Adds its sequence to the input: a generator if that is zero, otherwise a scrambler or a checker.

    Rate: a beat in and out in every clock.
    """

    role = "lfsr"
    purpose = "A shift register with feedback, whose sequence is added to the input."
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "added to the sequence; tie it low for the sequence alone",
        "s_axis_tvalid": "tie it high to run freely",
        "s_axis_tlast": "the next beat starts from the seed again; may be tied low",
        "m_axis_tdata": "the sequence plus the input",
    }

    def __init__(self, code: Circuits, options: Options, register: ShiftRegister) -> None:
        super().__init__(code, options, code.field)
        self.register = register

    def notes(self) -> list[str]:
        start = " ".join(map(str, self.code.seed.word(self.register.length)))
        form = f"An LFSR in {type(self.register).__name__} form. Its sequence starts with {start}."
        return [form, *self.code.standard_notes()]

    def build(self, m: Module) -> int:
        pipe = Pipeline.into(m, self.o)
        i = pipe.buffer(self.i, wanted=self.options.pipeline)
        cells = cells_of(self.register, self.lanes.bits)
        ops = arithmetic(m, self.code.field, self.target)
        following, sequence = clock_logic(ops, self.register, cells, self.lanes.split(i.payload.data))
        with m.If(i.valid & pipe.advance):
            m.d.sync += [cell.eq(Mux(i.payload.last, cell.init, value)) for cell, value in zip(cells, following)]
        m.d.comb += i.ready.eq(pipe.advance)
        pipe.send(self.o, valid=i.valid, data=self.lanes.join(sequence), last=i.payload.last)
        return pipe.depth


@offer(Circuits, "lfsr", takes=("width", "pipeline", "algorithm"))
def lfsr(code: Circuits, options: Options) -> Core:
    return LFSR(code, options, lfsr_register(code, options))


def lfsr_register(code: Circuits, options: Options) -> ShiftRegister:
    """The form that `--algorithm` asks for."""
    form = (options.algorithm or "fibonacci").lower()
    if form not in FORMS:
        raise unknown("algorithm", form, FORMS)
    code.check_sequence()
    return FORMS[form](code.generator, code.seed)
