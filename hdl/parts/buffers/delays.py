"""Registers for pipelines that never stall."""

from amaranth.hdl import Cat, Module, Signal, Value, ValueLike

from fecgen.model.algebra.numbers import ceil_div

from ..logic import kept_register, register, unconditional

#: The LUTs that one register of a control signal drives.
_MAX_FANOUT = 64


def delay(m: Module, name: str, value: ValueLike, clocks: int = 1) -> Value:
    """The bits of `value` so many clocks later, from one shift register."""
    bits = Value.cast(value)
    if not (clocks and len(bits)):
        return bits
    unconditional(m, name)
    line = register(clocks * len(bits), name)
    m.d.sync += line.eq(Cat(bits, line)[: len(line)])
    return line[-len(bits) :]


def replicas(m: Module, name: str, value: Value, *, loads: int) -> list[Signal]:
    """`value` a clock later, in enough registers to drive so many LUTs. Synthesis must not merge them."""
    unconditional(m, name)
    count = ceil_div(loads, _MAX_FANOUT)
    if count == 1:
        copies = [register(len(value), name)]
    else:
        copies = [kept_register(len(value), f"{name}_{i}") for i in range(count)]
    m.d.sync += [copy.eq(value) for copy in copies]
    return copies


def replicas_by_lane(m: Module, name: str, value: Value, *, lanes: int, loads: int) -> list[Signal]:
    """For each lane, the replica that serves it. A lane has so many `loads`."""
    copies = replicas(m, name, value, loads=lanes * min(loads, _MAX_FANOUT))
    return [copies[lane * len(copies) // lanes] for lane in range(lanes)]
