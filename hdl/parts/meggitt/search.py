"""The two shift registers of a Meggitt decoder. One computes the syndrome of a block while the other is searched."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout, StructLayout, View
from amaranth.lib.wiring import In, Out

from fecgen.model import Poly
from fecgen.model.algebra.shift_registers import Divider
from fecgen.model.algebra.weights import count_patterns
from fecgen.model.decoders.meggitt import Meggitt

from ...targets import Target
from ..arithmetic import Arithmetic, arithmetic
from ..component import TimedComponent
from ..logic import named, register, registers
from ..pipeline import Pipeline, Stage
from .detector import PatternDetector


def syndrome_layout(model: Meggitt) -> StructLayout:
    """`total` is the sum of the word's symbols, which an extended code checks."""
    bits = model.code.field.bits
    return StructLayout({"cells": ArrayLayout(bits, model.code.generator.degree), "total": bits})


def send_syndrome(m: Module, model: Meggitt, port: View, cells: Sequence[Value], total: Value) -> None:
    """What `invert` adds to the syndrome and to the sum is taken off."""
    code = model.code
    offset = code.offset.tolist()
    added = Poly(code.field, offset[: model.length]) * model.premultiplier % code.generator
    m.d.comb += [port.cells[power].eq(cell ^ added[power]) for power, cell in enumerate(cells)]
    m.d.comb += port.total.eq(total ^ code.field.sum(offset))


def _shifted(ops: Arithmetic, model: Meggitt, cells: Sequence[Value], symbol: Value) -> list[Signal]:
    """One clock of the register that divides by g(x)."""
    rows, _ = Divider(model.code.generator, model.premultiplier).unrolled(1)
    return ops.matrix("shifted", rows, [*cells, symbol])


class SyndromeRegister(TimedComponent):
    """Rate: a symbol at each `step`. Latency: 1 clock from the one that `ends` a block. A `full` block has n."""

    purpose = "Divides the received word by g(x). The remainder is the syndrome."

    def __init__(self, model: Meggitt, target: Target) -> None:
        self.model = model
        inputs = {"step": In(1), "symbol": In(model.code.field.bits), "ends": In(1), "full": In(1)}
        super().__init__({**inputs, "syndrome": Out(syndrome_layout(model))}, target)

    def build(self, m: Module) -> int:
        code = self.model.code
        ops = arithmetic(m, code.field, self.target)
        cells = registers(len(self.symbol), "cell", code.generator.degree)
        total = register(len(self.symbol), "total")
        is_first = Signal(init=1)
        shifted = _shifted(ops, self.model, [Mux(is_first, 0, cell) for cell in cells], self.symbol)
        next_total = ops.add(Mux(is_first, 0, total), self.symbol)
        with m.If(self.step):
            m.d.sync += [is_first.eq(self.ends), total.eq(next_total)]
            with m.If(~self.full if code.extended else 1):
                m.d.sync += [cell.eq(value) for cell, value in zip(cells, shifted)]
        send_syndrome(m, self.model, self.syndrome, cells, total)
        return 1


class ErrorSearchRegister(TimedComponent):
    """Rate: a position at each `advance`. Latency: 1 clock, or 3 with a pipelined detector.

    It loads the `syndrome` while it is not `busy`, which it is from a block's first position to its `last`. With the
    error of that position, `unexplained` says that the errors do not account for the block.
    """

    purpose = "Shifts the syndrome once for each position, and takes out each error that the pattern detector finds."

    def __init__(self, model: Meggitt, target: Target) -> None:
        self.model = model
        inputs = {"advance": In(1), "syndrome": In(syndrome_layout(model)), "busy": In(1), "last": In(1)}
        finding = StructLayout({"error": model.code.field.bits, "first": 1, "last": 1, "unexplained": 1})
        super().__init__({**inputs, "truncated": In(1), "o": Out(finding)}, target)

    def build(self, m: Module) -> int:
        code = self.model.code
        ops = arithmetic(m, code.field, self.target)
        pipe = Pipeline(m, self.advance)
        cells = registers(code.field.bits, "cell", code.generator.degree)
        *low, top = cells
        # The sum of the word, less the errors found so far.
        balance = register(code.field.bits, "balance")
        busy = pipe.carry("busy", self.busy, reset=True)
        last = pipe.carry("last", self.last, reset=True)
        total = pipe.carry("total", self.syndrome.total)
        truncated = pipe.carry("truncated", self.truncated)
        has_errors = pipe.carry("has_errors", Cat(cells).any())
        detector = pipe.through(
            "pattern_detector", PatternDetector(self.model, self.target), cells=Cat(cells), total=balance
        )

        is_busy = pipe.take(busy)
        is_last = pipe.take(last)
        is_first = named(m, "is_first", is_busy & ~Stage(m, self.advance).hold("was_busy", is_busy, reset=True))
        error = named(m, "inner_error", Mux(is_last, 0, detector.error) if code.extended else detector.error)
        remaining = top if detector.is_pipelined else named(m, "remaining", ops.sub(top, error))
        shifted = _shifted(ops, self.model, [*low, remaining], ops.zero)
        next_balance = Mux(is_busy, ops.sub(balance, error), pipe.take(total))
        with m.If(self.advance):
            m.d.sync += [
                cell.eq(Mux(self.busy, old, new)) for cell, old, new in zip(cells, shifted, self.syndrome.cells)
            ]
            m.d.sync += balance.eq(next_balance)

        # A perfect code has a pattern for every syndrome.
        is_perfect = count_patterns(code.field, self.model.length, code.t) == code.field.q ** len(cells)
        if is_perfect and not detector.needs_total:
            unexplained = Const(0)
        elif detector.is_pipelined:
            unexplained = Mux(is_first, pipe.take(has_errors), self.o.unexplained) & ~error
        else:
            unexplained = Cat(low, remaining).any()
        unexplained |= pipe.take(truncated)
        stage = pipe.stage()
        m.d.comb += [
            self.o.error.eq(stage.hold("error", Mux(is_last, balance, error) if code.extended else error)),
            self.o.first.eq(stage.hold("at_first", is_first)),
            self.o.last.eq(stage.hold("at_last", is_last, reset=True)),
            self.o.unexplained.eq(stage.hold("unexplained", unexplained)),
        ]
        return pipe.depth
