"""Registers, wires and the small expressions that every circuit needs."""

from collections.abc import Callable, Collection, Sequence
from itertools import chain, count
from typing import TypeVar

from amaranth.hdl import Cat, Const, Module, ResetSignal, ShapeLike, Signal, Value, ValueLike
from amaranth.lib import wiring

from fecgen.model.algebra.numbers import even_slices

_Part = TypeVar("_Part", bound=wiring.Component)
_Term = TypeVar("_Term")


def register(shape: ShapeLike, name: str) -> Signal:
    """A register that `rst` leaves alone, because it is written before it is read. That saves routing."""
    return Signal(shape, name=name, reset_less=True)


def kept_register(shape: ShapeLike, name: str) -> Signal:
    """A `register` that synthesis must not merge with an equal one."""
    return Signal(shape, name=name, reset_less=True, attrs={"keep": 1})


def registers(shape: ShapeLike, name: str, count: int) -> list[Signal]:
    return [register(shape, f"{name}_{i}") for i in range(count)]


def unconditional(m: Module, name: str) -> None:
    """Refuse to make the wire or register `name` inside an `m.If`, whose condition it would silently get."""
    if m.domain._depth:
        raise SyntaxError(f"{name} must be made outside any m.If, m.Switch or m.FSM")


def instance(m: Module, name: str, part: _Part, /, **inputs: ValueLike) -> _Part:
    """Add a submodule, and drive some of its ports. A name that is taken gets a number."""
    unconditional(m, name)
    names = chain([name], (f"{name}_{number}" for number in count(2)))
    m.submodules[next(it for it in names if not hasattr(m.submodules, it))] = part
    m.d.comb += [getattr(part, port).eq(value) for port, value in inputs.items()]
    return part


def named(m: Module, name: str, value: ValueLike) -> Signal:
    """`value` on a wire of its own. Amaranth copies an expression wherever it is used, but not a signal."""
    unconditional(m, name)
    wire = Signal(Value.cast(value).shape(), name=name)
    m.d.comb += wire.eq(value)
    return wire


def enable(m: Module, name: str, upcoming: ValueLike) -> Signal:
    """A register for a control signal that is high at rest and goes to many cells, computed a clock ahead.

    An iCE40 takes most of a clock to spread such a signal, so no LUT may come after the flip-flop. A register
    that powers up high would get an inverter there. This one powers up low, and `rst` sets it.
    """
    unconditional(m, name)
    held = register(1, name)
    m.d.sync += held.eq(upcoming | ResetSignal(allow_reset_less=True))
    return held


def tree(combine: Callable[[_Term, _Term], _Term], terms: Sequence[_Term]) -> _Term:
    """`terms` combined pairwise. A chain would be slow, and a long one overflows the tools' stacks."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return combine(tree(combine, terms[:half]), tree(combine, terms[half:]))


def slices(value: Value, count: int) -> list[Value]:
    """`value` in so many parts, as equal as they can be."""
    return [value[part] for part in even_slices(len(value), count)]


def gated(choice: Value, chosen: Value, otherwise: Value) -> Value:
    """`Mux` in plain gates, of which synthesis makes no clock enable. For a bit or two, that is faster."""
    mask = choice.replicate(len(otherwise))
    return (chosen & mask) | (otherwise & ~mask)


def at_most(value: Value, bound: int) -> Value:
    """`value <= bound` as plain gates, which for a constant is smaller than the carry chain of a comparison."""
    result: Value = Const(bound >= 0, 1)
    for i, bit in enumerate(value) if 0 <= bound < 1 << len(value) else ():
        result = ~bit | result if bound >> i & 1 else ~bit & result
    return result


def reaches(counter: Value, number: int) -> Value:
    """Counting up from zero, the first value that has all the ones of `number` is that number."""
    return Cat(bit for i, bit in enumerate(counter) if number >> i & 1).all()


def truth_table(value: Value, ones: Collection[int]) -> Value:
    """Whether a value of a few bits is one of those listed. Up to four bits take one LUT."""
    if len(ones) == 1:
        return value == min(ones)
    return Const(sum(1 << one for one in ones), 1 << len(value)).bit_select(value, 1)
