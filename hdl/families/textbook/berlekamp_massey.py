"""Massey's shift-register synthesis, with one iteration to a clock."""

from amaranth.hdl import Cat, Module, Signal, Value

from ...parts.algebraic.spec import DecoderSpec
from ...parts.algebraic.unit import Unit
from ...parts.logic import named
from .gates import Gates, load, restart


class BerlekampMasseyUnit(Unit):
    """Latency: 2t + 1 clocks, and t more for the evaluator. Rate: a word in one clock more than that.

    The syndromes go round the registers S, and P has those before the present one. With the locator as its taps, P
    predicts that syndrome, and the discrepancy is how far off it is. Once the locator is known, the same sum gives
    the coefficients of the evaluator.
    """

    role = "solver"
    purpose = "Finds the shortest shift register that generates the syndromes. Its taps are the error locator."
    summary = "This is the textbook's circuit. The locator starts with 1, and the evaluator is S(x) Lambda(x) mod x^t."

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec, spec.syndromes, spec.polynomials)
        self.period = spec.run.count + spec.max_degree * spec.has_evaluator + 2

    def build(self, m: Module) -> int:
        spec = self.spec
        t = spec.max_degree
        given = self.i.payload.data
        result = self.o.payload.data
        gates = Gates(m, spec.field)
        syndromes = gates.cells("S", spec.run.count, first=spec.run.first)
        past = gates.cells("P", t, first=1)
        locator = gates.cells("Lambda", t, first=1)
        correction = gates.cells("B", t, start=[1, *[0] * (t - 1)])
        evaluator = gates.cells("Omega", t)
        length = Signal(range(spec.run.count + 1), name="L")
        step = Signal(range(spec.run.count), name="r")
        truncated = Signal()

        predictions = [gates.mul(f"prediction{i}", *pair) for i, pair in enumerate(zip(locator, past), 1)]
        discrepancy = named(m, "discrepancy", gates.sum([syndromes[0], *predictions]))
        updates = [gates.mul(f"update{i}", discrepancy, cell) for i, cell in enumerate(correction, 1)]
        improved = list(map(gates.sub, locator, updates))
        inverse = gates.inverse("inverse", discrepancy)
        normalised = [inverse, *(gates.mul(f"normalised{i}", inverse, it) for i, it in enumerate(locator[:-1], 1))]
        grows = named(m, "length_grows", discrepancy.any() & (length <= step >> 1))

        next_step = named(m, "r_next", step + 1)
        locator_done = named(m, "locator_done", step == spec.run.count - 1)
        evaluator_done = named(m, "evaluator_done", step == t - 1)

        def next_syndrome(is_last: Value, then: str) -> None:
            load(m, [*syndromes, step], [*syndromes[1:], syndromes[0], next_step])
            load(m, past, [syndromes[0], *past])
            with m.If(is_last):
                restart(m, [*past, step])
                m.next = then

        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += self.i.ready.eq(1)
                load(m, syndromes, list(given.syndromes))
                restart(m, [*locator, *correction, length])
                m.d.sync += [result.top.eq(given.top), truncated.eq(given.failed)]
                with m.If(self.i.valid):
                    m.next = "LOCATOR"
            with m.State("LOCATOR"):
                load(m, locator, improved)
                with m.If(grows):
                    load(m, correction, normalised)
                    m.d.sync += length.eq(next_step - length)
                with m.Else():
                    load(m, correction, [0, *correction])
                next_syndrome(locator_done, then="EVALUATOR" if spec.has_evaluator else "DONE")
            if spec.has_evaluator:
                with m.State("EVALUATOR"):
                    load(m, evaluator, [*evaluator[1:], discrepancy])
                    next_syndrome(evaluator_done, then="DONE")
            with m.State("DONE"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "IDLE"

        m.d.comb += [result.locator.eq(Cat(gates.one, locator)), result.evaluator.eq(Cat(evaluator))]
        m.d.comb += [result.degree.eq(length), result.failed.eq(truncated | (length > t)), self.o.payload.last.eq(1)]
        return self.period - 1
