"""Chien's search for the error positions, and Forney's formula for the error values."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Member, Out

from ...parts.algebraic.spec import DecoderSpec
from ...parts.algebraic.unit import Unit
from ...parts.component import TimedComponent
from ...parts.logic import instance, named
from .gates import Gates, load


def _scaling_registers(gates: Gates, cells: Sequence[Signal], constants: Sequence[int], part: "_Bank") -> None:
    m = gates.m
    scaled = [gates.scale(f"{cell.name}_scaled", constant, cell) for constant, cell in zip(constants, cells)]
    with m.If(part.start):
        load(m, cells, list(part.coefficients))
    with m.Elif(part.shift):
        load(m, cells, scaled)


class _Bank(TimedComponent):
    """Registers that take the `coefficients` of a polynomial at `start`, and go to the next position at `shift`."""

    def __init__(self, spec: DecoderSpec, count: int, **others: Member) -> None:
        self.spec = spec
        coefficients = In(ArrayLayout(spec.field.bits, count))
        super().__init__({"start": In(1), "shift": In(1), "coefficients": coefficients, **others})


class ChienSearch(_Bank):
    """Rate: a position at each `shift`. Latency: 1 clock. `slope` is Lambda'(1/X) / X, at the locator X."""

    purpose = "Evaluates the error locator at one position after another. A sum of zero marks an error."

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec, spec.max_degree + 1, is_root=Out(1), slope=Out(spec.field.bits))

    def build(self, m: Module) -> int:
        field = self.spec.field
        gates = Gates(m, field)
        cells = gates.cells("Lambda", len(self.coefficients))
        powers = range(len(cells))
        _scaling_registers(gates, cells, [field.pow(self.spec.run.beta, -i) for i in powers], self)
        m.d.comb += self.is_root.eq(named(m, "sum", gates.sum(cells)) == 0)
        m.d.comb += self.slope.eq(gates.weighted_sum("slope_term", [i % field.p for i in powers], cells))
        return 1


class ForneyEvaluator(_Bank):
    """Rate: a position at each `shift`. Latency: 1 clock. Its registers also supply the formula's power of X."""

    purpose = "Evaluates the error evaluator at each position, and divides by the locator's derivative."

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec, spec.max_degree, slope=In(spec.field.bits), value=Out(spec.field.bits))

    def build(self, m: Module) -> int:
        run = self.spec.run
        gates = Gates(m, run.field)
        cells = gates.cells("Omega", len(self.coefficients))
        _scaling_registers(gates, cells, [run.field.pow(run.beta, -run.first - i) for i in range(len(cells))], self)
        numerator = named(m, "numerator", gates.sum(cells))
        m.d.comb += self.value.eq(gates.neg(gates.mul("divider", numerator, gates.inverse("inverse", self.slope))))
        return 1


class SearchUnit(Unit):
    """Rate: a word in n + 1 clocks. Latency: 1 clock. It starts at the last symbol, whose locator is 1."""

    role = "chien"
    purpose = "Tries each position for an error. The word has failed unless the locator has all its roots in it."
    summary = "This is the textbook's circuit. It sends the error of each position, from the last symbol to the first."

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec, spec.polynomials, spec.errors)
        self.period = spec.n + 1

    def error_at(self, m: Module, position: Value, *, start: Value, shift: Value) -> tuple[Value, Value]:
        """Whether a position, counted from the end of the word, is a root; and if so, its error."""
        given = self.i.payload.data
        control = {"start": start, "shift": shift}
        search = instance(m, "chien_search", ChienSearch(self.spec), coefficients=given.locator, **control)
        if not self.spec.has_evaluator:
            return search.is_root, search.is_root
        inputs = {"coefficients": given.evaluator, "slope": search.slope, **control}
        return search.is_root, instance(m, "forney_evaluator", ForneyEvaluator(self.spec), **inputs).value

    def build(self, m: Module) -> int:
        spec = self.spec
        given = self.i.payload.data
        o = self.o
        searching = Signal()
        position = Signal.like(given.top, name="position")
        top = Signal.like(given.top, name="top")
        degree = Signal.like(given.degree, name="degree")
        roots = Signal.like(given.degree, name="roots")
        has_failed = Signal()

        shift = named(m, "shift", searching & o.ready)
        is_root, value = self.error_at(m, position, start=~searching, shift=shift)
        error = named(m, "error", Mux(is_root, value, 0))
        count = named(m, "count", (roots + is_root)[: len(roots)])
        # The only error of a binary word is 1.
        invalid = named(m, "invalid", has_failed | error[spec.lanes.bits :].any())
        is_last = named(m, "is_last", position == top)
        with m.If(~searching):
            m.d.sync += [searching.eq(self.i.valid), position.eq(0), roots.eq(0)]
            m.d.sync += [top.eq(given.top), degree.eq(given.degree), has_failed.eq(given.failed)]
        with m.If(shift):
            m.d.sync += [searching.eq(~is_last), position.eq(position + 1), roots.eq(count), has_failed.eq(invalid)]

        failed = named(m, "failed", invalid | (count != degree))
        m.d.comb += [self.i.ready.eq(~searching), o.valid.eq(searching), o.payload.last.eq(is_last)]
        m.d.comb += [o.payload.data.errors.eq(error), o.payload.data.position.eq(position)]
        m.d.comb += o.payload.status.eq(Cat(failed, Mux(failed, 0, count)))
        return 1
