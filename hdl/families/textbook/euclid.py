"""Sugiyama's key equation solver: Euclid's algorithm, with one term of a quotient to a clock."""

from collections.abc import Sequence

from amaranth.hdl import Array, Cat, Module, Mux, Signal, Value

from ...parts.algebraic.spec import DecoderSpec
from ...parts.algebraic.unit import Unit
from ...parts.logic import named
from .gates import Gates, load, restart


class EuclidUnit(Unit):
    """Latency: at most 3t + 2 clocks, and 3 more for an odd number of syndromes. Rate: a word in one clock more.

    A is the dividend and B the divisor, and they always equal U S(x) and V S(x) modulo x^2t. When A has become the
    remainder, the two change places. It ends when the degree of B is below t: V is the locator and B the evaluator.
    """

    role = "solver"
    purpose = "Divides x^2t by S(x), and each divisor by its remainder, until a remainder has a degree below t."
    summary = "This solver runs Euclid's algorithm. The locator starts with 1, and the evaluator is the last remainder."
    latency_is_bound = True

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec, spec.syndromes, spec.polynomials)
        #: The highest degree of V, which is also the most divisions. Each takes a clock for a term, and one to swap.
        self.most = spec.run.count - spec.max_degree
        self.period = 3 * self.most + 3

    def build(self, m: Module) -> int:
        spec = self.spec
        t = spec.max_degree
        count = spec.run.count
        given = self.i.payload.data
        result = self.o.payload.data
        gates = Gates(m, spec.field)
        a = gates.cells("A", count + 1, start=[*[0] * count, 1])
        b = gates.cells("B", count)
        u = gates.cells("U", self.most + 1)
        v = gates.cells("V", self.most + 1, start=[1, *[0] * self.most])
        truncated = Signal()

        a_terms, a_leading = _highest(m, "A", a)
        b_terms, b_leading = _highest(m, "B", b)
        is_done = named(m, "is_done", b_terms <= t)
        # At the end, the same multipliers scale the result so that the locator starts with 1.
        inverse = gates.inverse("inverse", named(m, "divisor", Mux(is_done, v[0], b_leading)))
        factor = gates.mul("quotient", Mux(is_done, 1, a_leading), inverse)
        scaled_b = [gates.mul(f"scaled_B{i}", factor, cell) for i, cell in enumerate(b)]
        scaled_v = [gates.mul(f"scaled_V{i}", factor, cell) for i, cell in enumerate(v)]
        power = named(m, "power", (a_terms - b_terms)[: len(a_terms)])
        reduced_a = _less_shifted(gates, "aligned_B", a, scaled_b, power)
        reduced_u = _less_shifted(gates, "aligned_V", u, scaled_v, power)

        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += self.i.ready.eq(1)
                load(m, b, list(given.syndromes))
                restart(m, [*a, *u, *v])
                m.d.sync += [result.top.eq(given.top), truncated.eq(given.failed)]
                with m.If(self.i.valid):
                    m.next = "DIVIDING"
            with m.State("DIVIDING"):
                with m.If(is_done):
                    m.next = "DONE"
                with m.Elif(a_terms >= b_terms):
                    load(m, [*a, *u], [*reduced_a, *reduced_u])
                with m.Else():
                    load(m, [*a, *u], [*b, 0, *v])
                    load(m, [*b, *v], [*a[:-1], *u])
            with m.State("DONE"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "IDLE"

        v_terms, _ = _highest(m, "V", v)
        is_locator = named(m, "is_locator", v[0].any() & (v_terms <= t + 1) & (b_terms < v_terms))
        m.d.comb += [result.locator.eq(Cat(scaled_v)), result.evaluator.eq(Cat(scaled_b))]
        m.d.comb += [result.degree.eq(v_terms - 1), result.failed.eq(truncated | ~is_locator)]
        m.d.comb += self.o.payload.last.eq(1)
        return self.period - 1


def _highest(m: Module, name: str, cells: Sequence[Value]) -> tuple[Value, Value]:
    """One more than the degree of a polynomial, or 0 for the zero polynomial; and its leading coefficient."""
    terms = Signal(range(len(cells) + 1), name=f"{name}_terms")
    for count, cell in enumerate(cells, 1):
        with m.If(cell.any()):
            m.d.comb += terms.eq(count)
    return terms, named(m, f"{name}_leading", Array([0, *cells])[terms])


def _less_shifted(gates: Gates, name: str, cells: Sequence[Value], other: Sequence[Value], power: Value) -> list[Value]:
    """One polynomial less x^power times the other."""
    bits = gates.field.bits
    shifted = named(gates.m, name, (Cat(other) << (power * bits))[: bits * len(cells)])
    return [gates.sub(cell, shifted.word_select(i, bits)) for i, cell in enumerate(cells)]
