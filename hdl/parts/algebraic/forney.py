"""The Forney evaluator, and the inverter of field elements that it needs."""

from amaranth.hdl import Cat, Module, Value
from amaranth.lib.wiring import In, Out

from fecgen.model import Field
from fecgen.model.algebra import gf2

from ...targets import Target
from ..arithmetic import Arithmetic, Binary, arithmetic
from ..component import TimedComponent
from ..memory import rom
from ..pipeline import Carried, Pipeline
from .chien import ChienCells
from .spec import DecoderSpec

# Up to here a table fits one block RAM of an ECP5. Above, multipliers are the smaller part of a device.
_TABLE_BITS = 10
# From here on a table in LUTs is a large part of the decoder, which Yosys would accept.
_BLOCK_RAM_BITS = 7


class ForneyEvaluator(TimedComponent):
    """Rate: a beat's positions in every clock. Latency: 5 clocks or more from `load` to the `errors` at position 0.

    The error at a root x is x^(first + count) Omega(x) / (x Lambda'(x)). `derivative` and `roots` come as a
    `ChienSearch` gives them. `changes` comes with `roots`, and flags those whose error is not zero.
    """

    purpose = "Finds the value of each error by Forney's formula: the error evaluator over the locator's derivative."

    def __init__(self, spec: DecoderSpec) -> None:
        self.spec = spec
        lanes = spec.lanes.count
        inputs = {"advance": In(1), "load": In(1), "evaluator": In(spec.symbols(spec.max_degree))}
        inputs |= {"derivative": In(spec.symbols(lanes)), "roots": In(lanes)}
        super().__init__({**inputs, "changes": Out(lanes), "errors": Out(spec.symbols(lanes))}, spec.target)

    def build(self, m: Module) -> int:
        ops = arithmetic(m, self.spec.field, self.target)
        pipe = Pipeline(m, self.advance)
        cells = pipe.through("cells", ChienCells.of_evaluator(self.spec), load=self.load, coefficients=self.evaluator)
        with_roots = pipe.fork()
        nonzero = with_roots.hold("nonzero", Cat(value.any() for value in cells.value))
        m.d.comb += self.changes.eq(self.roots & nonzero)
        roots = with_roots.carry("roots", self.roots)

        numerators = list(cells.value)
        for lane, factor in enumerate(cells.lane_factors):
            numerators[lane] = ops.scale(f"value_{lane}", factor, numerators[lane])
        errors = [self._error(pipe.fork(), ops, lane, numerator, roots) for lane, numerator in enumerate(numerators)]
        pipe.wait_for(*errors)
        m.d.comb += self.errors.eq(Cat(map(pipe.take, errors)))
        return pipe.depth

    def _error(self, pipe: Pipeline, ops: Arithmetic, lane: int, numerator: Value, roots: Carried) -> Carried:
        # The numerator is made ready for the multiplier beside the last stage of the inverter.
        beside = pipe.fork()
        inverter = pipe.through(f"inverter[{lane}]", FieldInverter(ops.field, self.target), i=self.derivative[lane])
        numerator = beside.delay(f"numerator_{lane}", numerator, inverter.latency - 1)
        no_root = ~beside.take(roots)[lane]
        stage = beside.stage()
        if isinstance(ops, Binary) and self.target.lut_inputs > 4:
            factor = stage.hold(f"factor_{lane}", numerator, clear=no_root)
            return pipe.carry(f"error_{lane}", self._product_in_wide_luts(pipe, ops, lane, factor, inverter.o))

        multiples = ops.prepare(f"multiple_{lane}", numerator)
        prepared = [stage.hold(f"factor_{lane}_{i}", multiple, clear=no_root) for i, multiple in enumerate(multiples)]
        error = pipe.hold(f"error_{lane}", ops.product(prepared, inverter.o))
        if isinstance(ops, Binary) and self.spec.to_wire:
            [converted] = ops.linear(f"converted_{lane}", [self.spec.to_wire], error)
            error = pipe.hold(f"wire_error_{lane}", converted)
        return pipe.carry(f"error_{lane}", error)

    def _product_in_wide_luts(self, pipe: Pipeline, ops: Binary, lane: int, a: Value, b: Value) -> Value:
        """There it costs least to reduce the product afterwards. The same gates put it into the basis on the wire."""
        unreduced = pipe.hold(f"unreduced_{lane}", ops.unreduced_product(f"product_{lane}", a, b))
        powers = [ops.field.pow(2, power) for power in range(len(unreduced))]
        images = [gf2.combine(self.spec.to_wire, it) for it in powers] if self.spec.to_wire else powers
        [reduced] = ops.linear(f"reduced_{lane}", [images], unreduced)
        return pipe.hold(f"error_{lane}", reduced)


class FieldInverter(TimedComponent):
    """Rate: an element in every clock. Latency: 2 or 3 clocks by a table, and more above GF(1024)."""

    purpose = "Gives the inverse of a field element, and zero for zero."

    def __init__(self, field: Field, target: Target) -> None:
        self.field = field
        super().__init__({"advance": In(1), "i": In(field.bits), "o": Out(field.bits)}, target)

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        is_large = self.field.p == 2 and self.field.m > _TABLE_BITS
        m.d.comb += self.o.eq(self._itoh_tsujii(pipe) if is_large else self._by_table(pipe))
        return pipe.depth

    def _by_table(self, pipe: Pipeline) -> Value:
        field = self.field
        entries = [field.inv(element) if 0 < element < field.q else 0 for element in range(1 << field.bits)]
        attrs = {"rom_style": "block"} if field.bits >= _BLOCK_RAM_BITS else {}
        entry = rom(pipe.m, "inverse_rom", field.bits, entries, self.i, enable=pipe.stage().advance, **attrs)
        # A block RAM is slow to deliver, so no logic follows it.
        entry = pipe.hold("rom_output", entry)
        # If that register becomes part of the RAM, another takes the word across to the logic.
        return pipe.stage(wanted=self.target.registers_in_ram and bool(attrs)).hold("inverse", entry)

    def _itoh_tsujii(self, pipe: Pipeline) -> Value:
        """1/a = (a^(2^(m-1) - 1))^2. With P(i) = a^(2^i - 1), P(i + j) is P(i) squared j times, times P(j)."""
        ops = Binary(pipe.m, self.field, self.target)
        operand = pipe.carry("operand", self.i)
        power = self.i
        ones = 1
        for step, doubles in enumerate(_addition_chain(self.field.m - 1)):
            other = power if doubles else pipe.take(operand)
            squarings = ones if doubles else 1
            stage = pipe.stage()
            squared = stage.hold(f"squared_{step}", ops.frobenius(f"square_{step}", power, squarings))
            factor = [stage.hold(f"factor_{step}", multiple) for multiple in ops.prepare(f"multiple_{step}", other)]
            power = pipe.hold(f"power_{step}", ops.product(factor, squared))
            ones += squarings
        return pipe.hold("inverse", ops.frobenius("square", power, 1))


def _addition_chain(exponent: int) -> list[bool]:
    """The steps from 1 to `exponent`: True doubles, and False adds one."""
    return [step for bit in f"{exponent:b}"[1:] for step in ([True, False] if bit == "1" else [True])]
