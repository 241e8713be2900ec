"""Circuits in the form that textbooks give, where the generated cores use a faster or smaller one."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Elaboratable, Module, Mux, Signal

from fecgen.hdl.parts.arithmetic import arithmetic
from fecgen.hdl.parts.logic import named
from fecgen.hdl.parts.polynomial.meggitt_detector import detector
from fecgen.hdl.targets import PORTABLE
from fecgen.model import Field
from fecgen.model.algebra.shift_registers import Divider, powers_of_x
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.decoders.meggitt import Meggitt


class TextbookMeggitt(Elaboratable):
    """One register, which divides the word by g(x) for n clocks, and then searches it for n more."""

    def __init__(self, code: PolynomialCode) -> None:
        self.code = code
        self.model = Meggitt(code)
        bits = code.field.bits
        self.symbol = Signal(bits)
        self.searching = Signal()
        #: High while the overall check symbol of an extended code has its turn.
        self.at_check = Signal()
        self.cells = [Signal(bits, name=f"cell_{power}") for power in range(code.generator.degree)]
        self.total = Signal(bits)
        #: What was subtracted in the last clock, and what came out.
        self.error = Signal(bits)
        self.output = Signal(bits)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code = self.code
        g = self.code.generator
        ops = arithmetic(m, code.field, PORTABLE)
        trapping = Meggitt(code, premultiply=True)
        # The generated core's detector stands in for the table. It wants the syndrome premultiplied.
        factor = None if self.model.burst else trapping.premultiplier
        window = ops.matrix("window", powers_of_x(g, g.degree, factor).T.tolist(), self.cells)
        found = detector(ops, trapping, window, self.total if code.extended else None)
        error = named(m, "error_now", Mux(self.searching, Mux(self.at_check, self.total, found), 0))
        entering = named(m, "entering", Mux(self.searching, 0, self.symbol))

        effect = ops.matrix("effect", self.model.columns[0, : g.degree, None].tolist(), [error])
        cleaned = [named(m, "cleaned", ops.sub(cell, part)) for cell, part in zip(self.cells, effect)]
        shifted = ops.matrix("shifted", Divider(g, self.model.premultiplier).unrolled(1)[0], [*cleaned, entering])
        with m.If(~self.at_check):
            m.d.sync += Cat(self.cells).eq(Cat(shifted))
        buffer = Signal(code.n * code.field.bits)
        m.d.sync += [
            buffer.eq(Cat(buffer[code.field.bits :], entering)),
            self.total.eq(ops.sub(ops.add(self.total, entering), error)),
            self.error.eq(error),
            self.output.eq(ops.sub(buffer[: code.field.bits], error)),
        ]
        return m


class ScalingRegisters(Elaboratable):
    """In each clock, every register is multiplied by a constant of its own, and `symbol` is added.

    From zero, that is Horner's rule for the syndromes. From the error locator, it is Chien's search.
    """

    def __init__(self, field: Field, constants: Sequence[int], start: Sequence[int]) -> None:
        self.field = field
        self.constants = constants
        self.cells = [Signal(field.bits, init=value) for value in start]
        self.symbol = Signal(field.bits)
        self.sum = Signal(field.bits)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ops = arithmetic(m, self.field, PORTABLE)
        for cell, constant in zip(self.cells, self.constants):
            m.d.sync += cell.eq(ops.add(ops.scale("scaled", constant, cell), self.symbol))
        m.d.comb += self.sum.eq(ops.sum(self.cells))
        return m
