"""The configuration of a block, where that takes divisions: serial arithmetic, while the block's first beat waits."""

from collections.abc import Callable, Mapping

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, ValueLike
from amaranth.lib.data import View
from amaranth.lib.wiring import In, Member, Out

from ..parts.component import TimedComponent
from ..parts.logic import instance, named, register
from ..parts.pipeline import Pipeline
from ..parts.steps.tables import LOOKUP_STAGES, looked_up
from .configuration import Configuration
from .lookup import length_members, with_length


class _SerialUnit(TimedComponent):
    """Until it `runs`, it keeps loading its operands. It then takes a step in each clock until it `is_done`."""

    def __init__(self, steps: int, members: Mapping[str, Member]) -> None:
        self.steps = steps
        super().__init__({"restart": In(1), "runs": In(1), **members, "is_done": Out(1)})

    def _count(self, m: Module) -> None:
        m.d.comb += self.is_done.eq(_after(m, self.runs, self.steps, self.restart))


class SerialDivider(_SerialUnit):
    """Rate: one division. Latency: a clock for each bit of the dividend."""

    purpose = "Divides by shifting and subtracting."

    def __init__(self, dividend: int, divisor: int) -> None:
        """These are widths."""
        self.variant = f"{dividend}_by_{divisor}"
        results = {"quotient": Out(dividend), "remainder": Out(divisor)}
        super().__init__(dividend, {"dividend": In(dividend), "divisor": In(divisor), **results})

    def build(self, m: Module) -> int:
        self._count(m)
        # The quotient enters the register that the dividend leaves.
        digits = register(len(self.dividend), "digits")
        rest = register(len(self.divisor), "rest")
        shifted = Cat(digits[-1], rest)
        difference = named(m, "difference", shifted - self.divisor)
        with m.If(~self.runs):
            m.d.sync += [digits.eq(self.dividend), rest.eq(0)]
        with m.Elif(~self.is_done):
            m.d.sync += [digits.eq(Cat(~difference[-1], digits)), rest.eq(Mux(difference[-1], shifted, difference))]
        m.d.comb += [self.quotient.eq(digits), self.remainder.eq(rest)]
        return self.steps


class SerialMultiplier(_SerialUnit):
    """Rate: one multiplication. Latency: a clock for each bit of the factor."""

    purpose = "Multiplies by shifting and adding."

    def __init__(self, value: int, factor: int) -> None:
        """These are widths."""
        self.variant = f"{value}_by_{factor}"
        super().__init__(factor, {"value": In(value), "factor": In(factor), "product": Out(value + factor)})

    def build(self, m: Module) -> int:
        self._count(m)
        # The low bits of the product enter the register that the factor leaves.
        low = register(len(self.factor), "low")
        high = register(len(self.value), "high")
        with m.If(~self.runs):
            m.d.sync += [low.eq(self.factor), high.eq(0)]
        with m.Elif(~self.is_done):
            m.d.sync += Cat(low, high).eq(Cat(low[1:], Mux(low[0], high + self.value, high)))
        m.d.comb += self.product.eq(Cat(low, high))
        return self.steps


def _after(m: Module, begun: Value, clocks: int, restart: Value) -> Value:
    """High from so many clocks after `begun` rises, until the next `restart`."""
    elapsed = register(clocks, "elapsed")
    m.d.sync += elapsed.eq(Mux(restart, 0, Cat(begun, elapsed)))
    return elapsed[-1]


class Calculation:
    """Steps that follow each other, on operands that stand still. Each result then stands still too."""

    def __init__(self, m: Module, restart: Value) -> None:
        self.m = m
        self.restart = restart
        self.clocks = 0
        #: The calculation is for a block that is taken in this clock.
        self.is_accepted = Signal()
        self._begun: Value = Const(1)
        self._registers = 0

    def hold(self, name: str, value: ValueLike, most: int | None = None) -> Value:
        """A step of one clock. In any mode, the value lies from 0 to `most`."""
        self._registers += 1
        self.clocks += 1
        value = Value.cast(value)
        return Pipeline(self.m).hold(name, value if most is None else value[: max(1, most.bit_length())])

    def least(self, name: str, first: Value, second: Value) -> Value:
        is_first = self.hold(f"{name}_is_first", first < second)
        return self.hold(name, Mux(is_first, first, second), (1 << min(len(first), len(second))) - 1)

    def look_up(self, name: str, rows: list[dict[str, int]], index: Value) -> dict[str, Value]:
        self._registers += LOOKUP_STAGES
        self.clocks += LOOKUP_STAGES
        reachable = rows[: 1 << len(index)]
        return looked_up(Pipeline(self.m), name, reachable, index)

    def divide(self, name: str, dividend: Value, divisor: Value) -> tuple[Value, Value]:
        """The quotient and the remainder."""
        unit = self._run(name, SerialDivider(len(dividend), len(divisor)), dividend=dividend, divisor=divisor)
        return unit.quotient, unit.remainder

    def divide_up(self, name: str, dividend: Value, divisor: Value, most: int) -> Value:
        quotient, remainder = self.divide(f"{name}_divider", dividend, divisor)
        return self.hold(name, quotient + self.hold(f"{name}_rounds_up", remainder.any()), most)

    def multiply(self, name: str, value: Value, factor: Value) -> Value:
        return self._run(name, SerialMultiplier(len(value), len(factor)), value=value, factor=factor).product

    def is_finished(self) -> Value:
        """Whether all the steps so far are, and a clock more has passed."""
        self._begun = _after(self.m, self._begun, self._registers + 1, self.restart)
        self._registers = 0
        self.clocks += 1
        return self._begun

    def _run(self, name: str, unit: _SerialUnit, **operands: Value) -> _SerialUnit:
        instance(self.m, name, unit, restart=self.restart, runs=self.is_finished(), **operands)
        self._begun = unit.is_done
        self.clocks += unit.latency
        return unit


#: From the fields that are given, to those of the configuration and `is_mode`.
Formulas = Callable[[Calculation, Mapping[str, Value]], Mapping[str, Value]]


class Calculator(TimedComponent):
    """Rate: a block after the other. Latency: that of the family's formulas, from the fall of `restart` to `is_done`.

    `given` and `is_listed` come from the `ModeLookup`, and must stand still meanwhile. It has that unit's outputs.
    """

    purpose = "Works out the configuration of a block from the numbers on the ports, one step after the other."

    given: View
    config: View

    def __init__(self, given: Configuration, config: Configuration, formulas: Formulas) -> None:
        self.given_configuration = given
        self.configuration = config
        self.formulas = formulas
        inputs = {"restart": In(1), "is_taken": In(1), "given": In(given.layout), "is_listed": In(1)}
        outputs = {"is_done": Out(1), "config": Out(config.layout), "is_mode": Out(1), **length_members(config)}
        super().__init__({**inputs, **outputs})

    def build(self, m: Module) -> int:
        steps = Calculation(m, self.restart)
        fields = self.formulas(steps, self.given_configuration.read(self.given))
        m.d.comb += self.is_mode.eq(steps.hold("has_mode", self.is_listed & fields.get("is_mode", 1)))
        m.d.comb += steps.is_accepted.eq(self.is_taken & self.is_mode)
        m.d.comb += [self.config[name].eq(fields[name]) for name, _ in self.config.shape()]
        if "beats" in fields:
            beats = steps.hold("block_beats", Mux(self.is_mode, fields["beats"], self.configuration.most["beats"]))
            with_length(self, steps.hold, m, beats)
        m.d.comb += self.is_done.eq(steps.is_finished())
        return steps.clocks
