"""The syndromes of a BCH or Reed-Solomon code, by Horner's rule."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Signal, Value

from ...parts.algebraic.spec import DecoderSpec
from ...parts.algebraic.unit import Unit
from .gates import Gates, load, restart


class SyndromeUnit(Unit):
    """Rate: a word in n + 1 clocks. Latency: n clocks. The input waits until the syndromes have been taken."""

    role = "syndrome"
    purpose = "Evaluates the word at each root of g(x): every register is multiplied by its root, and adds the symbol."
    summary = "This is the textbook's circuit. It sends all the syndromes of a word in one beat, the first lowest."

    def __init__(self, spec: DecoderSpec) -> None:
        super().__init__(spec, spec.received, spec.syndromes)
        self.period = spec.n + 1

    def accumulated(self, gates: Gates, cells: Sequence[Value], position: Value) -> list[Value]:
        """The registers after one more symbol, which is at `position` from the start of the word."""
        run = self.spec.run
        scaled = (gates.scale(f"S{j}_scaled", *pair) for j, pair in enumerate(zip(run.roots, cells), run.first))
        return [gates.add(value, self.i.payload.data) for value in scaled]

    def build(self, m: Module) -> int:
        spec = self.spec
        i = self.i
        o = self.o
        gates = Gates(m, spec.field)
        cells = gates.cells("S", spec.run.count, first=spec.run.first)
        position = Signal(range(spec.n))
        accumulated = self.accumulated(gates, cells, position)
        with m.FSM():
            with m.State("RECEIVING"):
                m.d.comb += i.ready.eq(1)
                with m.If(i.valid):
                    load(m, cells, accumulated)
                    with m.If(i.payload.last | (position == spec.n - 1)):
                        m.next = "DONE"
                    with m.Else():
                        m.d.sync += position.eq(position + 1)
            with m.State("DONE"):
                m.d.comb += o.valid.eq(1)
                with m.If(o.ready):
                    restart(m, [*cells, position])
                    m.next = "RECEIVING"
        result = o.payload.data
        shortest = spec.run.count + 1 if spec.takes_short_blocks else spec.n
        m.d.comb += [result.syndromes.eq(Cat(cells)), result.top.eq(position), o.payload.last.eq(1)]
        m.d.comb += result.failed.eq(position < shortest - 1)
        return spec.n
