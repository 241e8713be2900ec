"""Expressions and statements, as both languages have them. Every operand has exactly the width of its operator."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from amaranth.hdl import _nir as nir

from .names import Namespace
from .netlist.origins import Enumeration

Nets = Sequence[nir.Net]


@dataclass(eq=False)
class Wire:
    """A declared name. It is the `home` of the nets that other expressions read from it."""

    name: str
    nets: Nets
    #: The index of the cell that drives it, if one does.
    cell: int | None = None
    attributes: dict[str, str | int] = field(default_factory=dict)
    #: A register's starting value.
    init: int | None = None
    #: It is assigned on the clock.
    clocked: bool = False
    enumeration: Enumeration | None = None
    #: The source gives it no name, so it is called after the signal that reads it.
    is_anonymous: bool = False

    @property
    def width(self) -> int:
        return len(self.nets)

    def select(self, low: int = 0, high: int | None = None) -> "Bits":
        return Bits(self, low, (self.width if high is None else high) - low)


@dataclass(frozen=True)
class Constant:
    value: int
    width: int
    #: That of a state or a truth table, if it is one.
    name: str = ""


@dataclass(frozen=True)
class Bits:
    wire: Wire
    low: int
    width: int

    @property
    def is_whole(self) -> bool:
        return self.width == self.wire.width


@dataclass(frozen=True)
class Joined:
    #: The highest first, each with the number of times that it stands there.
    parts: tuple[tuple["Term", int], ...]
    width: int


@dataclass(frozen=True)
class Operation:
    """One of Amaranth's operators; a test, `all`, `any`, `not` or `unless`; a `choice`; or a `bit` of a table."""

    operator: str
    operands: tuple["Term", ...]
    width: int


Term = Constant | Bits | Joined | Operation
TRUE = Constant(1, 1)
FALSE = Constant(0, 1)


@dataclass(eq=False)
class Memory:
    width: int
    depth: int
    init: Sequence[int]
    attributes: Mapping[str, str | int]
    is_rom: bool
    #: A word is undefined in the clock that writes it.
    has_collisions: bool = False
    name: str = ""
    #: For a ROM that is read without a clock: a name for its address.
    argument: str = ""
    #: For a language that names the type of an array.
    type_name: str = ""

    @property
    def address_bits(self) -> int:
        return max(1, (self.depth - 1).bit_length())


@dataclass(frozen=True)
class Assignment:
    target: Bits
    value: Term


@dataclass(frozen=True)
class OnClock:
    """Groups of assignments, each under its condition. A later one wins."""

    groups: Sequence[tuple[Term, Sequence[Assignment]]]
    #: Its registers must not be merged with others that do the same.
    kept: bool = False
    #: An asynchronous reset: the wire that is low during it, and what it assigns.
    reset: tuple[Term, Sequence[Assignment]] | None = None


@dataclass(frozen=True)
class Write:
    """To the memory of the module."""

    enable: Term
    address: Term
    value: Term


@dataclass(frozen=True)
class Read:
    """On the clock if it has an `enable`. The word is undefined if one of the `rivals` writes it just then."""

    target: Wire
    address: Term
    enable: Term | None = None
    rivals: Sequence[Write] = ()


@dataclass(frozen=True)
class Loop:
    """Repeats an instance. Each copy is connected to its own slice at the `sliced` ports, and shares the others."""

    label: str
    index: str
    count: int
    sliced: frozenset[str]


@dataclass(frozen=True)
class Instance:
    label: str
    module: str
    inputs: Mapping[str, Term]
    outputs: Mapping[str, Wire]
    is_clocked: bool
    parameters: Mapping[str, int | str] = field(default_factory=dict)
    #: The names of the ports, if inputs and outputs are mixed.
    order: Sequence[str] = ()
    loop: Loop | None = None

    @property
    def connections(self) -> dict[str, Term]:
        """Without the clock."""
        terms = {**self.inputs, **{port: wire.select() for port, wire in self.outputs.items()}}
        return {port: terms[port] for port in self.order or terms}


Statement = Assignment | OnClock | Write | Read | Instance


@dataclass
class Circuit:
    """One module. Only the top module has the clock among its `ports`."""

    names: Namespace
    purpose: str = ""
    is_top: bool = False
    attributes: Mapping[str, str | int] = field(default_factory=dict)
    #: Its signals have starting values, where the language gives them some by default.
    has_starting_values: bool = True
    ports: list[Wire] = field(default_factory=list)
    inputs: list[Wire] = field(default_factory=list)
    constants: Sequence[Constant] = ()
    declared: list[Wire] = field(default_factory=list)
    #: The module of a memory has nothing else.
    memory: Memory | None = None
    statements: list[Statement] = field(default_factory=list)
    #: To the output ports.
    outputs: list[Assignment] = field(default_factory=list)

    @property
    def is_clocked(self) -> bool:
        return any(map(_is_clocked, self.statements))

    def unread_bits(self) -> Iterator[Bits]:
        """The bits of inputs and wires that nothing reads, such as a carry that is dropped."""
        masks = dict.fromkeys([*(port for port in self.ports if port in self.inputs), *self.declared], 0)
        for statement in [*self.statements, *self.outputs]:
            for term in _terms(statement):
                for bits in _bits_in(term):
                    masks[bits.wire] |= (1 << bits.width) - 1 << bits.low
        for wire, mask in masks.items():
            if not (wire.name == "clk" and self.is_clocked):
                for run in re.finditer("0+", f"{mask:0{wire.width}b}"[::-1]):
                    yield wire.select(*run.span())


def _is_clocked(statement: Statement) -> bool:
    if isinstance(statement, Read):
        return statement.enable is not None
    return statement.is_clocked if isinstance(statement, Instance) else not isinstance(statement, Assignment)


def _terms(statement: Statement) -> list[Term]:
    """Those that it reads."""
    match statement:
        case Assignment(_, value):
            return [value]
        case OnClock(groups, _, reset):
            every = [*groups, *filter(None, [reset])]
            return [term for condition, body in every for term in (condition, *(it.value for it in body))]
        case Write(enable, address, value):
            return [enable, address, value]
        case Read(_, address, enable):
            return [address, enable or TRUE]
        case Instance():
            return list(statement.inputs.values())


def _bits_in(term: Term) -> Iterator[Bits]:
    pending = [term]
    while pending:
        term = pending.pop()
        if isinstance(term, Bits):
            yield term
        elif isinstance(term, Joined):
            pending += (part for part, _ in term.parts)
        elif isinstance(term, Operation):
            pending += term.operands
