"""The syndrome register of a decoder that takes many symbols in a clock."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Poly
from fecgen.model.algebra.shift_registers import powers_of_x
from fecgen.model.decoders.meggitt import Meggitt

from ...targets import Target
from ..arithmetic import Arithmetic, arithmetic
from ..component import TimedComponent
from ..lanes import Lanes
from ..logic import named, register, registers
from ..pipeline import Pipeline
from .search import send_syndrome, syndrome_layout


def x_power(g: Poly, exponent: int) -> Poly:
    """x to any power, modulo g(x)."""
    field = g.field
    inverse = g.shift(-1).scale(field.neg(field.inv(g[0])))
    return pow(Poly.monomial(field, 1) if exponent >= 0 else inverse, abs(exponent), g)


def shift_matrix(g: Poly, shifts: int) -> list[list[int]]:
    """Row i has the weights of the cells in cell i, so many shifts later."""
    return list(powers_of_x(g, g.degree, x_power(g, shifts)).T.tolist())


class WideSyndromeRegister(TimedComponent):
    """Rate: a beat at each `advance`. Latency: 3 clocks from the `last` beat of a block, or 4 on a fast target.

    The syndrome is that of `SyndromeRegister`. The lanes beyond the end of the word are ignored.
    """

    purpose = "Divides the received word by g(x), a beat in each step. The remainder is the syndrome."

    def __init__(self, model: Meggitt, lanes: Lanes, target: Target) -> None:
        self.model = model
        self.lanes = lanes
        inputs = {"advance": In(1), "valid": In(1), "symbols": In(ArrayLayout(lanes.bits, lanes.count)), "last": In(1)}
        super().__init__({**inputs, "syndrome": Out(syndrome_layout(model))}, target)

    def build(self, m: Module) -> int:
        code = self.model.code
        ops = arithmetic(m, code.field, self.target)
        pipe = Pipeline(m, self.advance)
        valid = pipe.carry("valid", self.valid, reset=True)
        last = pipe.carry("last", self.last)
        *terms, beat_total = self._terms(pipe, ops)

        cells = registers(self.lanes.bits, "cell", code.generator.degree)
        total = register(self.lanes.bits, "total")
        in_block = Signal()
        shifted = ops.matrix("shifted", shift_matrix(code.generator, self.lanes.count), cells)
        sums = [ops.add(Mux(in_block, old, 0), term) for old, term in zip([*shifted, total], [*terms, beat_total])]
        is_last = pipe.take(last)
        with m.If(named(m, "step", self.advance & pipe.take(valid))):
            m.d.sync += [cell.eq(value) for cell, value in zip([*cells, total], sums)]
            m.d.sync += in_block.eq(~is_last)
        send_syndrome(m, self.model, self.syndrome, cells, total)
        return pipe.depth + 1

    def _terms(self, pipe: Pipeline, ops: Arithmetic) -> list[Value]:
        """What a beat adds to each cell, and to the total."""
        code = self.model.code
        count = self.lanes.count
        # The word is taken to end in zeros, and the premultiplier undoes their shifts.
        padding = self.lanes.beats(code.n) * count - self.model.length
        used = count - padding
        covered = [*self.symbols[:used], *(Mux(self.last, 0, symbol) for symbol in self.symbols[used:])]
        check_symbol = Mux(self.last, self.symbols[used], 0) if code.extended else ops.zero
        held = pipe.hold("beat", Cat(*covered, check_symbol))
        symbols = [held.word_select(lane, self.lanes.bits) for lane in range(count + code.extended)]

        premultiplier = self.model.premultiplier * x_power(code.generator, -padding)
        weights = powers_of_x(code.generator, count, premultiplier)[::-1].T.tolist()
        rows = [[*row, 0][: len(symbols)] for row in weights] + [[int(code.extended)] * len(symbols)]
        return ops.staged_matrix(pipe, 2 if self.target.is_fast and count > 16 else 1, "term", rows, symbols)
