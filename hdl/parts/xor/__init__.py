"""A matrix over GF(2) times a value, as logic. `plan` finds the gates, and this module lays them out."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value, ValueLike

from fecgen.model.algebra.numbers import even_slices

from ..logic import named
from ..pipeline import Pipeline, Stage
from .plan import Network, least_depth, plan_network

#: The least inputs in a slice of `sliced_xor_network`.
_SLICE = 128


def fenced(m: Module, name: str, value: ValueLike) -> Signal:
    """`value` on a wire that synthesis must keep as it is. It would otherwise undo most sharing."""
    wire = Signal(len(Value.cast(value)), name=name, attrs={"fence": 1})
    m.d.comb += wire.eq(value)
    return wire


def on_one_wire(m: Module, name: str, bits: Mapping[int, Value], *, fence: bool = True) -> dict[int, Value]:
    """The same bits, as those of one signal with a name."""
    wire = (fenced if fence else named)(m, name, Cat(bits.values()))
    return dict(zip(bits, wire))


def one_lut(m: Module, name: str, function: Callable[..., Value], *inputs: Value) -> Signal:
    """A function of a few bits in a LUT of its own, for a control signal that has far to go.

    Synthesis would build it on some other LUT, to as many levels as the deepest logic of the core has.
    """
    taps = Signal(len(inputs), name=f"{name}_of", attrs={"fence": "tap"})
    m.d.comb += taps.eq(Cat(inputs) | 0)
    return fenced(m, name, function(*taps))


def settle(stage: Stage, name: str, value: Value) -> Value:
    """A register, or else a wire that synthesis keeps, so that what follows shares it."""
    return stage.hold(name, value) if stage.registered else fenced(stage.m, name, value)


def xor_network(
    m: Module,
    name: str,
    rows: Sequence[int],
    value: Value,
    *,
    lut: int,
    constant: int = 0,
    fence: bool = True,
    **search: Any,
) -> Signal:
    """A wire whose bit i is the XOR of the bits of `value` that `rows[i]` picks, and of bit i of `constant`.

    With `fence`, synthesis keeps the inner gates as planned. It remains free to merge the last gate of an output
    with the logic that follows. `lut`, the inputs of the target's LUTs, and `search` go to `plan_network`.
    Call this outside any `m.If`.
    """
    return lay_out(m, name, plan_network(rows, len(value), lut=lut, **search), value, constant=constant, fence=fence)


def lay_out(m: Module, name: str, network: Network, value: Value, *, constant: int = 0, fence: bool = True) -> Signal:
    """`xor_network` for a plan that is already made."""
    inner = {term for gate in network.gates for term in gate}
    terms = dict(enumerate(_bits(m, name, value)))
    sums = dict(terms)
    gates = dict(enumerate(network.gates, len(value)))
    levels = network.levels
    for level in sorted({levels[term] for term in gates}):
        in_level = [term for term in gates if levels[term] == level]
        sums |= {term: Cat(terms[operand] for operand in gates[term]).xor() for term in in_level}
        shared = {term: sums[term] for term in in_level if term in inner}
        terms |= on_one_wire(m, f"{name}_level_{level}", shared, fence=fence)
    # An output repeats its gate instead of reading the fence, where an inverter would be one more level.
    return named(m, name, _outputs(network, sums, constant))


def pipelined_xor_network(
    pipe: Pipeline, name: str, rows: Sequence[int], value: Value, *, lut: int, **plan: Any
) -> Value:
    """As `xor_network`, with a stage whenever the levels that `pipe` allows to one are spent."""
    outputs = open_xor_network(pipe, name, rows, value, lut=lut, **plan)
    return settle(_after_level(pipe), name, outputs) if pipe.registered else outputs


def open_xor_network(
    pipe: Pipeline,
    name: str,
    rows: Sequence[int],
    value: Value,
    *,
    lut: int,
    constant: int = 0,
    slack: int = 0,
    last_alone: bool = False,
    **search: Any,
) -> Value:
    """A pipelined network whose last level is left for the caller to put in registers.

    With `last_alone`, that level has its stage to itself, as it should if it has long wires to drive.
    """
    network = plan_network(rows, len(value), lut=lut, slack=slack, **search)
    levels = network.levels
    depth = gate_levels(rows, lut) + slack
    gates = sorted(enumerate(network.gates, len(value)), key=lambda gate: levels[gate[0]])
    last_use = {operand: levels[term] for term, operands in gates for operand in operands}
    last_use |= {term: depth + 1 for term in network.outputs if term is not None}
    terms = dict(enumerate(_bits(pipe.m, name, value)))
    for level in range(1, depth + 1):
        terms |= {term: Cat(terms[it] for it in operands).xor() for term, operands in gates if levels[term] == level}
        if level == depth:
            break
        stage = pipe.stage() if last_alone and level == depth - 1 else _after_level(pipe)
        if stage.registered:
            carried = [term for term in terms if last_use.get(term, 0) > level]
            terms = dict(zip(carried, stage.hold(f"{name}_{level}", Cat(terms[term] for term in carried))))
        elif pipe.registered:
            inner = {term: terms[term] for term, _ in gates if levels[term] == level and term in last_use}
            terms |= on_one_wire(pipe.m, f"{name}_level_{level}", inner)
    return _outputs(network, terms, constant)


def gate_levels(rows: Sequence[int], lut: int) -> int:
    return max(1, least_depth(max(map(int.bit_count, rows), default=0), lut))


def sliced_xor_network(
    pipe: Pipeline, name: str, rows: Sequence[int], value: Value, *, lut: int, **search: Any
) -> Value:
    """A pipelined network for many inputs, of which only neighbours share terms.

    That takes more LUTs than sharing among all. But each slice can be placed in a small area, and it is the length
    of the wires that limits the clock of a pipeline with one LUT to a stage.
    """
    count = len(value) // _SLICE
    if count < 2:
        return pipelined_xor_network(pipe, name, rows, value, lut=lut, **search)
    parts = []
    spent = 0
    for i, bits in enumerate(even_slices(len(value), count)):
        branch = pipe.fork()
        own_rows = [row % (1 << bits.stop) >> bits.start for row in rows]
        part = pipelined_xor_network(branch, f"{name}_part{i}", own_rows, value[bits], lut=lut, **search)
        parts.append(branch.carry(f"{name}_late{i}", part))
        spent = max(spent, branch.spent)
    pipe.wait_for(*parts)
    pipe.spent = spent
    total = [sum(1 << part * len(rows) + row for part in range(count)) for row in range(len(rows))]
    return pipelined_xor_network(pipe, name, total, Cat(map(pipe.take, parts)), lut=lut)


def _after_level(pipe: Pipeline) -> Stage:
    """What follows a level of LUTs: a stage, unless another level fits into the clock."""
    pipe.spent += 1
    return pipe.stage(wanted=pipe.spent >= pipe.levels)


def _bits(m: Module, name: str, value: Value) -> list[Value]:
    return list(value if isinstance(value, Signal) else named(m, f"{name}_in", value))


def _outputs(network: Network, terms: dict[int, Value], constant: int) -> Value:
    bits = (Const(0, 1) if term is None else terms[term] for term in network.outputs)
    return Cat(~bit if constant >> place & 1 else bit for place, bit in enumerate(bits))
