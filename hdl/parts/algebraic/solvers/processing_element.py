"""The processing element of the key equation solver."""

from collections.abc import Sequence
from operator import or_

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib.wiring import In, Out

from ...arithmetic import Arithmetic, Binary, arithmetic
from ...component import TimedComponent
from ...logic import named, register, registers, tree
from ...pipeline import Stage
from ..spec import DecoderSpec
from .controller import element_control
from .folding import SPLIT_FOLD, Folding

_LEAST_FED_FOLD = 6


def multiples_of_factor(spec: DecoderSpec, folding: Folding) -> int:
    """A factor a is held as a, a x, a x^2 and so on, with one multiple for each bit that it meets in a clock."""
    return (folding.digit_bits or spec.field.m) if spec.field.p == 2 else 1


class ProcessingElement(TimedComponent):
    """Rate: a cell in every tick. Latency: `fold` ticks for an iteration.

    Its share of `delta` and `theta` circulates past two multipliers. The lowest cell of `delta` stays put, because the
    element below reads it last, as its `above`.
    """

    purpose = "Computes gamma * delta[i+1] - discrepancy * theta[i] for each of its cells, and updates theta."

    def __init__(self, spec: DecoderSpec, folding: Folding) -> None:
        self.spec = spec
        self.folding = folding
        cells = spec.symbols(folding.fold)
        factor = spec.symbols(multiples_of_factor(spec, folding))
        super().__init__(
            {
                "control": In(element_control(folding)),
                "initial_delta": In(cells),
                "initial_theta": In(cells),
                "gamma": In(factor),
                "discrepancy": In(factor),
                # The locator grows in this iteration; or the iteration is that of an erasure.
                "grows": In(1),
                "erasing": In(1),
                "above": In(spec.field.bits),
                "lowest": Out(spec.field.bits),
                "result": Out(cells),
            },
            spec.target,
        )

    def build(self, m: Module) -> int:
        fold = self.folding.fold
        control = self.control
        ops = arithmetic(m, self.spec.field, self.target)
        delta = registers(self.spec.field.bits, "delta", fold)
        theta = registers(self.spec.field.bits, "theta", fold)
        next_cell = delta[1] if fold > 1 else self.above

        values: list[Value] = list(delta)
        if self._registers_each_product:
            # The newest cell lies in two registers, and is their sum. That takes a level of LUTs off the loop.
            new_delta = ops.product(list(self.gamma), next_cell)
            product = ops.product(list(self.discrepancy), theta[0])
            correction = Stage(m, control.shift).hold("correction", product, clear=control.idle)
            values[-1] = named(m, "newest_delta", delta[-1] ^ correction)
        else:
            new_delta = self._new_delta(ops, next_cell, theta[0])
        new_theta = Mux(self.grows, next_cell, theta[0])
        if self.spec.erasures:
            new_theta = Mux(self.erasing, new_delta, new_theta)

        initial = list(self.initial_delta)
        following = [*values[2:], new_delta]
        if self._feeds_initial_cells:
            following[0] |= self._fed_in_turn(m, initial[2:])
            initial[2:] = [0] * (fold - 2)

        with m.If(control.shift):
            m.d.sync += Cat(theta).eq(Cat(theta[1:], new_theta))
            if fold > 1:
                m.d.sync += Cat(delta[1:]).eq(Cat(following))
                with m.If(control.penultimate):
                    m.d.sync += delta[1].eq(self.above)
            with m.If(control.idle):
                m.d.sync += Cat(theta).eq(self.initial_theta)
                m.d.sync += [cell.eq(value) for cell, value in zip(delta[1:], initial[1:])]
        with m.If(control.shift_lowest):
            m.d.sync += delta[0].eq(delta[2] if fold > 2 else new_delta)
            with m.If(control.idle):
                m.d.sync += delta[0].eq(initial[0])
        m.d.comb += [self.lowest.eq(delta[0]), self.result.eq(Cat(values))]
        return fold * self.folding.pace

    @property
    def _registers_each_product(self) -> bool:
        """It can if a result has a clock to spare before anything but the next cell reads it."""
        is_plain = self.spec.field.p == 2 and not (self.spec.erasures or self.folding.digits)
        return self.target.is_fast and is_plain and self.folding.fold >= SPLIT_FOLD

    @property
    def _feeds_initial_cells(self) -> bool:
        """In wide LUTs, one large multiplexer is smaller than one of two inputs for the load of each cell."""
        return self.target.lut_inputs > 4 and self.folding.fold >= _LEAST_FED_FOLD

    def _fed_in_turn(self, m: Module, cells: Sequence[Value]) -> Value:
        """In the first iteration, the initial value of one cell after the other. From then on it is zero."""
        loading = Stage(m, self.control.idle)
        held = [loading.hold(f"initial_{place}", cell) for place, cell in enumerate(cells, 2)]
        turn = register(len(cells), "turn")
        with m.If(self.control.shift):
            m.d.sync += turn.eq(Mux(self.control.idle, 1, turn << 1))
        return named(m, "fed_cell", tree(or_, [Mux(has_turn, cell, 0) for has_turn, cell in zip(turn, held)]))

    def _new_delta(self, ops: Arithmetic, delta: Value, theta: Value) -> Value:
        """It is ready by the next tick."""
        gamma = list(self.gamma)
        discrepancy = list(self.discrepancy)
        if self.folding.digits:
            return self._digit_serial(ops, delta, theta)
        if isinstance(ops, Binary) and self.target.lut_inputs > 4:
            return ops.sum_of_products("new_delta", [(gamma, delta), (discrepancy, theta)])
        return named(ops.m, "new_delta", ops.sub(ops.product(gamma, delta), ops.product(discrepancy, theta)))

    def _digit_serial(self, ops: Arithmetic, delta: Value, theta: Value) -> Value:
        """Horner's rule over the digits, highest first."""
        m = ops.m
        total = register(ops.field.bits, "new_delta")
        shifted = ops.scale("shifted_total", ops.field.pow(2, self.folding.digit_bits), total)
        scaled = ops.product(list(self.gamma), self._digits(m, "delta_digit", delta))
        correction = ops.product(list(self.discrepancy), self._digits(m, "theta_digit", theta))
        m.d.sync += total.eq(ops.sum([shifted, scaled, correction]))
        with m.If(self.control.phase[0]):
            m.d.sync += total.eq(0)
        return total

    def _digits(self, m: Module, name: str, cell: Value) -> Value:
        """A register that shows the digits of a cell one after the other, highest first."""
        bits = self.folding.digit_bits
        digits = [cell[low : low + bits] for low in reversed(range(0, len(cell), bits))]
        digit = register(bits, name)
        m.d.sync += digit.eq(tree(or_, [Mux(phase, it, 0) for phase, it in zip(self.control.phase, digits)]))
        return digit
