"""Voters, and the pass that puts them behind the registers of one copy of a core."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Fragment, Module, Signal, Value
from amaranth.hdl._ast import Assign, Part, SignalDict, Switch
from amaranth.hdl._xfrm import StatementTransformer, ValueTransformer
from amaranth.lib.wiring import In, Out

from ..parts.component import TimedComponent
from ..parts.logic import instance
from .feedback import RegisterBit
from .fragments import registers_in


class Voter(TimedComponent):
    """Rate: a word in every clock. Latency: none."""

    purpose = "Gives for each bit the majority of its three copies."

    def __init__(self, width: int) -> None:
        self.variant = str(width)
        super().__init__({"a": In(width), "b": In(width), "c": In(width), "majority": Out(width)})

    def build(self, m: Module) -> int:
        m.d.comb += self.majority.eq((self.a & self.b) | (self.c & (self.a | self.b)))
        return 0


def majority(m: Module, name: str, copies: Sequence[Value]) -> Value:
    a, b, c = copies
    return instance(m, name, Voter(len(a)), a=a, b=b, c=c).majority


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
    renamed = SignalDict()
    flops: list[Value] = []
    readers: list[Value] = []
    has_reset: list[bool] = []
    repairs = []
    for number, (signal, bits) in enumerate(registers_in(fragment)):
        chosen = [bit for bit in bits if (path, number, bit) in voted]
        if not chosen:
            continue
        own = renamed[signal] = Signal.like(signal, name=f"own_{signal.name}")
        flops += (own[bit] for bit in chosen)
        readers += (signal[bit] for bit in chosen)
        has_reset += [not signal.reset_less] * len(chosen)
        fragment.add_statements("comb", [signal[bit].eq(own[bit]) for bit in bits if bit not in chosen])
        if not signal.reset_less:
            repairs += [own.eq(signal)] if len(bits) == len(own) else [own[bit].eq(signal[bit]) for bit in bits]

    has_reset += (flag for child in children for flag in child.has_reset)
    own, left, right = (Signal(len(has_reset), name=f"tmr_{it}") for it in ("own", "left", "right"))
    state = SharedState(own, left, right, has_reset)
    if not has_reset:
        return state
    fragment.add_statements("comb", state.own.eq(Cat(*flops, *(child.own for child in children))))
    fragment.add_statements("comb", Cat(child.left for child in children).eq(state.left[len(flops) :]))
    fragment.add_statements("comb", Cat(child.right for child in children).eq(state.right[len(flops) :]))
    if flops:
        statements = _Retargeting(renamed).on_statement(fragment.statements.pop("sync"))
        fragment.add_statements("sync", repairs, statements)
        voter = Voter(len(flops))
        fragment.add_subfragment(Fragment.get(voter, None), "voter")
        inputs = [voter.a.eq(Cat(flops)), voter.b.eq(state.left), voter.c.eq(state.right)]
        fragment.add_statements("comb", inputs, Cat(readers).eq(voter.majority))
    return state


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
