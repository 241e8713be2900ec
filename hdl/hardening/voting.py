"""Voters, and the pass that puts them behind the registers of one copy of a core."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import accumulate

from amaranth.hdl import Cat, Fragment, Module, Signal, Value
from amaranth.hdl._ast import Assign, Part, SignalDict, Switch
from amaranth.hdl._xfrm import StatementTransformer, ValueTransformer
from amaranth.lib.wiring import In, Out

from ..parts.component import TimedComponent
from .feedback import RegisterBit
from .fragments import registers_in


class Voter(TimedComponent):
    """Rate: a word in every clock. Latency: none."""

    purpose = "Gives for each bit the majority of its three copies."

    def __init__(self, width: int) -> None:
        self.variant = str(width)
        super().__init__({"a": In(width), "b": In(width), "c": In(width), "majority": Out(width)})

    def build(self, m: Module) -> int:
        m.d.comb += self.majority.eq(majority(self.a, self.b, self.c))
        return 0


def majority(a: Value, b: Value, c: Value) -> Value:
    return (a & b) | (c & (a | b))


@dataclass(frozen=True)
class SharedState:
    """The voted bits of a module and of all within it: its `own`, and the same bits of the two other copies."""

    own: Signal
    left: Signal
    right: Signal
    #: For each bit, whether it has a reset. Only then is it always defined.
    has_reset: list[bool]


def insert_voters(fragment: Fragment, voted: Collection[RegisterBit], path: tuple[str, ...] = ()) -> SharedState:
    """Whatever read a voted register now reads the majority. One with a reset also loads that while it holds."""
    children = [
        insert_voters(child, voted, (*path, name or str(number)))
        for number, (child, name, _) in enumerate(fragment.subfragments)
    ]
    chosen = [
        _Voted(signal, bits, some)
        for number, (signal, bits) in enumerate(registers_in(fragment))
        if (some := [bit for bit in bits if (path, number, bit) in voted])
    ]
    has_reset = [not it.signal.reset_less for it in chosen for _ in it.voted]
    count = len(has_reset)
    has_reset += (flag for child in children for flag in child.has_reset)
    own, left, right = (Signal(len(has_reset), name=f"tmr_{it}") for it in ("own", "left", "right"))
    if has_reset:
        fragment.add_statements("comb", own.eq(Cat(*(it.shared for it in chosen), *(it.own for it in children))))
        fragment.add_statements("comb", Cat(child.left for child in children).eq(left[count:]))
        fragment.add_statements("comb", Cat(child.right for child in children).eq(right[count:]))
    if chosen:
        renamed = SignalDict((it.signal, it.register) for it in chosen)
        statements = _Retargeting(renamed).on_statement(fragment.statements.pop("sync"))
        fragment.add_statements("sync", [it.repair() for it in chosen if not it.signal.reset_less], statements)
    for it, start in zip(chosen, accumulate((len(it.voted) for it in chosen), initial=0)):
        fragment.add_statements("comb", it.vote(left[start:], right[start:]))
    return SharedState(own, left, right, has_reset)


class _Voted:
    """A `signal` whose `bits` were flip-flops. Those are now in `register`, and some of them are `voted`."""

    def __init__(self, signal: Signal, bits: list[int], voted: list[int]) -> None:
        self.signal = signal
        self.bits = bits
        self.voted = voted
        self.register = Signal.like(signal, name=f"own_{signal.name}")
        self.shared = Cat(self.register[bit] for bit in voted)

    def vote(self, left: Value, right: Value) -> Assign:
        count = len(self.voted)
        result = dict(zip(self.voted, majority(self.shared, left[:count], right[:count])))
        return self._part_of(self.signal).eq(Cat(result.get(bit, self.register[bit]) for bit in self.bits))

    def repair(self) -> Assign:
        return self._part_of(self.register).eq(self._part_of(self.signal))

    def _part_of(self, signal: Signal) -> Value:
        return signal if len(self.bits) == len(signal) else Cat(signal[bit] for bit in self.bits)


class _Retargeting(ValueTransformer, StatementTransformer):
    """Renames the signals that are assigned, and none that are read."""

    def __init__(self, renamed: SignalDict) -> None:
        self.renamed = renamed

    def on_Signal(self, value: Signal) -> Signal:
        return self.renamed.get(value, value)

    def on_Part(self, value: Part) -> Part:
        return Part(self.on_value(value.value), value.offset, value.width, value.stride)

    def on_Assign(self, stmt: Assign) -> Assign:
        return Assign(self.on_value(stmt.lhs), stmt.rhs)

    def on_Switch(self, stmt: Switch) -> Switch:
        return Switch(stmt.test, [(patterns, self.on_statement(body), place) for patterns, body, place in stmt.cases])
