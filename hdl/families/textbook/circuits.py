"""The multiplier, the divider and the LFSR."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Value

from fecgen.model import Poly
from fecgen.model.algebra.shift_registers import Galois
from fecgen.model.families.poly import Circuits

from ...core import Core
from ...options import Options
from ...parts.logic import named
from ...registry import offer
from ..poly.circuits import LFSR, DividerCore, MultiplierCore, lfsr_register
from .control import AS_DRAWN, Switches, one_symbol, output_register, pass_handshake, switch_control
from .gates import Gates, load, next_values, restart


def tapped_delay_line(gates: Gates, g: Poly, message: Value, switches: Switches) -> Value:
    """The next symbol of the product of the message and g(x)."""
    m = gates.m
    cells = gates.cells("s", g.degree)
    line = [named(m, "symbol", Mux(switches.flushing, 0, message)), *cells]
    with m.If(switches.shift):
        load(m, cells, line)
    return gates.weighted_sum("tap", g.coefficients, line)


def feedback_shift(
    gates: Gates, cells: Sequence[Value], taps: Sequence[int], feedback: Value, entering: Value | None = None
) -> list[Value]:
    """The next values of a register with adders between its cells. Cell i adds `taps[i]` times the feedback."""
    values = []
    for power, (below, tap) in enumerate(zip([entering, *cells], taps)):
        terms = [] if below is None else [below]
        if tap:
            terms.append(gates.scale(f"tap{power}", tap, feedback))
        values.append(gates.sum(terms))
    return values


def divisor_taps(g: Poly) -> list[int]:
    """Minus the coefficients below the highest, lowest first."""
    return [g.field.neg(g[power]) for power in range(g.degree)]


class TextbookMultiplier(MultiplierCore):
    """Latency: 1 clock. Rate: a symbol of the product in every clock."""

    def notes(self) -> list[str]:
        return [AS_DRAWN]

    def build(self, m: Module) -> int:
        o = output_register(m, self.o)
        g = self.code.generator
        switches = switch_control(m, self.i, o, length=None, flush=g.degree)
        m.d.comb += o.payload.data.eq(tapped_delay_line(Gates(m, g.field), g, self.i.payload.data, switches))
        return 1


class TextbookDivider(DividerCore):
    """Latency: 1 clock. Rate: a symbol in every clock."""

    def notes(self) -> list[str]:
        return [AS_DRAWN]

    def build(self, m: Module) -> int:
        o = output_register(m, self.o)
        g = self.code.generator
        gates = Gates(m, g.field)
        shift = pass_handshake(m, self.i, o)
        cells = gates.cells("x", g.degree)
        quotient = gates.scale("quotient", g.field.inv(g[g.degree]), cells[-1])
        remainder = next_values(m, cells, feedback_shift(gates, cells, divisor_taps(g), quotient, self.i.payload.data))
        with m.If(shift):
            load(m, cells, remainder)
            with m.If(self.i.payload.last):
                restart(m, cells)
        m.d.comb += [o.payload.data.eq(quotient), o.payload.user.eq(Cat(remainder))]
        return 1


class TextbookLfsr(LFSR):
    """Latency: 1 clock. Rate: a symbol in every clock."""

    def notes(self) -> list[str]:
        return [AS_DRAWN, *super().notes()]

    def build(self, m: Module) -> int:
        o = output_register(m, self.o)
        g = self.register.generator
        gates = Gates(m, g.field)
        shift = pass_handshake(m, self.i, o)
        if isinstance(self.register, Galois):
            cells = gates.cells("x", g.degree, start=self.register.start)
            following = feedback_shift(gates, cells, divisor_taps(g), cells[-1])
        else:
            cells = gates.cells("s", g.degree, start=self.register.start)
            following = [named(m, "feedback", gates.weighted_sum("tap", divisor_taps(g)[::-1], cells)), *cells]
        with m.If(shift):
            load(m, cells, following)
            with m.If(self.i.payload.last):
                restart(m, cells)
        m.d.comb += o.payload.data.eq(gates.add(self.i.payload.data, cells[-1]))
        return 1


@offer(Circuits, "multiplier", takes=("width",), textbook=True)
def multiplier(code: Circuits, options: Options) -> Core:
    one_symbol(code.field, options)
    return TextbookMultiplier(code, options)


@offer(Circuits, "divider", takes=("width",), textbook=True)
def divider(code: Circuits, options: Options) -> Core:
    one_symbol(code.field, options)
    return TextbookDivider(code, options)


@offer(Circuits, "lfsr", takes=("width", "algorithm"), textbook=True)
def lfsr(code: Circuits, options: Options) -> Core:
    one_symbol(code.field, options)
    return TextbookLfsr(code, options, lfsr_register(code, options))
