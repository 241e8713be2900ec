"""The symbols of a textbook's drawing as logic: cells, adders, multipliers and the table of inverses."""

from collections.abc import Sequence
from operator import add, xor

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from fecgen.model import Field

from ...parts.arithmetic import Binary, check_field
from ...parts.component import TimedComponent
from ...parts.logic import instance, named, tree
from ...parts.memory import rom
from ...targets import PORTABLE


class FieldMultiplier(TimedComponent):
    """Latency: none."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.purpose = f"Multiplies two elements of {field}."
        super().__init__({"a": In(field.bits), "b": In(field.bits), "product": Out(field.bits)})

    def build(self, m: Module) -> int:
        if self.field.p != 2:
            m.d.comb += self.product.eq(self.a * self.b % self.field.p)
            return 0
        gates = Gates(m, self.field)
        multiples = (gates.scale(f"a_times_x{power}", 1 << power, self.a) for power in range(self.field.m))
        m.d.comb += self.product.eq(gates.sum([Mux(bit, multiple, 0) for bit, multiple in zip(self.b, multiples)]))
        return 0


class Gates:
    """Arithmetic that is written as it is drawn, with no sharing of terms. Call its methods outside any `m.If`."""

    def __init__(self, m: Module, field: Field) -> None:
        check_field(field)
        self.m = m
        self.field = field
        self.zero = Const(0, field.bits)
        self.one = Const(1, field.bits)

    def cells(self, letter: str, count: int, *, first: int = 0, start: Sequence[int] = ()) -> list[Signal]:
        """Registers that are numbered from `first`, and hold `start` or zeros after a reset."""
        values = start or [0] * count
        return [Signal(self.field.bits, name=f"{letter}{first + i}", init=value) for i, value in enumerate(values)]

    def sum(self, terms: Sequence[Value]) -> Value:
        if not terms:
            return self.zero
        if self.field.p == 2 or len(terms) == 1:
            return tree(xor, terms)
        return self._reduced(tree(add, terms))

    def add(self, a: Value, b: Value) -> Value:
        return self.sum([a, b])

    def neg(self, a: Value) -> Value:
        return a if self.field.p == 2 else self._reduced((self.field.p - a)[: self.field.bits])

    def sub(self, a: Value, b: Value) -> Value:
        return self.add(a, self.neg(b))

    def scale(self, name: str, constant: int, a: Value) -> Value:
        """A constant other than 1 takes a multiplier, whose output is a wire of that name."""
        if constant == 1:
            return a
        if self.field.p == 2:
            return Binary(self.m, self.field, PORTABLE).scale(name, constant, a)
        return named(self.m, name, self._reduced(a * constant))

    def weighted_sum(self, name: str, constants: Sequence[int], inputs: Sequence[Value]) -> Value:
        return self.sum([self.scale(name, constant, a) for constant, a in zip(constants, inputs) if constant])

    def mul(self, name: str, a: Value, b: Value) -> Value:
        product: Value = instance(self.m, name, FieldMultiplier(self.field), a=a, b=b).product
        return product

    def inverse(self, name: str, a: Value) -> Value:
        """From a table, which has zero for zero."""
        inverses = [0, *map(self.field.inv, range(1, self.field.q))]
        return named(self.m, name, rom(self.m, "inverse_rom", self.field.bits, inverses, a))

    def _reduced(self, number: Value) -> Value:
        return (number % self.field.p)[: self.field.bits]


def load(m: Module, cells: Sequence[Signal], values: Sequence[Value | int]) -> None:
    """On the next clock, each cell takes its value. A shift may offer one value too many."""
    m.d.sync += [cell.eq(value) for cell, value in zip(cells, values)]


def next_values(m: Module, cells: Sequence[Signal], values: Sequence[Value]) -> list[Value]:
    """The values on wires that are named after the cells, for when something else reads them too."""
    return [named(m, f"{cell.name}_next", value) for cell, value in zip(cells, values)]


def restart(m: Module, cells: Sequence[Signal]) -> None:
    load(m, cells, [cell.init for cell in cells])
