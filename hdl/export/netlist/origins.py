"""What the modules and signals of a netlist were in the Amaranth source."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from amaranth.hdl import Fragment, MemoryInstance, Signal, Value
from amaranth.hdl import _nir as nir
from amaranth.hdl._ir import NetlistEmitter
from amaranth.lib import wiring

from ...parts.component import TimedComponent

#: The module of the design. Module 0 only joins it to its ports, and counts as a part of it.
TOP = 1
_MOST_STATE_BITS = 8


class Enumeration(NamedTuple):
    name: str
    #: The name of each value.
    members: Mapping[int, str]


class Field(NamedTuple):
    """A signal, or one member of a signal that is a structure."""

    signal: Signal
    name: str
    start: int
    stop: int
    enumeration: Enumeration | None


class Origins:
    """Make it before the netlist's nets are resolved."""

    def __init__(self, emitter: NetlistEmitter) -> None:
        self._netlist: nir.Netlist = emitter.netlist
        #: For each module, a name for its kind and a sentence on what it does.
        self.kinds: dict[int, str] = {}
        self.purposes: dict[int, str] = {}
        #: The modules that synthesis must keep.
        self.kept: set[int] = set()
        #: By the identity of a signal: the module in whose signature it is, or None for the port of a memory.
        self._declared: dict[int, int | None] = {}
        for fragment, module in emitter.fragment_module_idx.items():
            if isinstance(fragment, MemoryInstance):
                self._add_memory(fragment)
            elif type(fragment) is Fragment and module >= TOP:
                self._add_module(fragment, module)
        self._fields = {id(signal): list(self._split(signal)) for signal in self._netlist.signals}

    def instance_name(self, module: int) -> str:
        return re.sub(r"^U\$\d+$", self.kinds[module], self._netlist.modules[module].name[-1])

    def fields(self, signal: Signal) -> list[Field]:
        return self._fields[id(signal)]

    def is_connection(self, signal: Signal) -> bool:
        """Whether it is the port of a component or of a memory."""
        return id(signal) in self._declared

    def name_in(self, module: int, field: Field) -> str:
        """The port of another component is known by the name of that instance."""
        declared = self._declared.get(id(field.signal))
        return field.name if declared in (None, TOP, module) else f"{self.instance_name(declared)}_{field.name}"

    def _add_memory(self, memory: MemoryInstance) -> None:
        for port in (*memory._read_ports, *memory._write_ports):
            self._declared |= dict.fromkeys(map(id, (port._addr, port._data, port._en)))

    def _add_module(self, fragment: Fragment, module: int) -> None:
        self.kinds[module] = re.sub(r"_?\d+$|^U\$\d+$", "", self._netlist.modules[module].name[-1]) or "unit"
        self.purposes[module] = ""
        for origin in fragment.origins or ():
            if isinstance(origin, TimedComponent):
                self.purposes[module] = _description(origin, is_top=module == TOP)
                self.kept |= {module} if origin.is_kept else set()
            if isinstance(origin, wiring.Component):
                self.kinds[module] = snake_case(type(origin).__name__)
                if isinstance(origin, TimedComponent) and origin.variant:
                    self.kinds[module] += f"_{origin.variant}"
                members = (Value.cast(value) for _, _, value in origin.signature.flatten(origin))
                self._declared |= {id(it): module for it in members if id(it) not in self._declared}

    def _split(self, signal: Signal) -> Iterator[Field]:
        """Structures are split into their members, and arrays stay whole."""
        nets = self._netlist.signals[signal]
        formats = self._netlist.signal_fields.get(signal, {})
        named = {path: it for path, it in formats.items() if all(isinstance(key, str) for key in path)}
        inner = {path[:-1] for path in named if path}
        leaves = {path: it for path, it in named.items() if path not in inner and it.value}
        if () in leaves or sum(len(it.value) for it in leaves.values()) != len(nets):
            if nets:
                yield Field(signal, signal.name, 0, len(nets), _enumeration(signal, formats.get(())))
            return
        stem = signal.name.removesuffix("__payload")
        for path, leaf in leaves.items():
            start = nets.index(leaf.value[0])
            yield Field(signal, "_".join([stem, *path]), start, start + len(leaf.value), _enumeration(None, leaf))


def _description(component: TimedComponent, *, is_top: bool) -> str:
    """The top module has the header of the file in place of its docstring."""
    source = type(component)
    details = "" if is_top else source.__doc__ or ""
    return " ".join(f"{component.purpose} {details} Source: {source.__module__}.{source.__name__}".split())


def snake_case(name: str) -> str:
    """
    >>> snake_case("CheckNodeUnit"), snake_case("_RAMReader")
    ('check_node_unit', 'ram_reader')
    """
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).strip("_").lower()


def _enumeration(signal: Signal | None, field: nir.SignalField | None) -> Enumeration | None:
    """That of an enumerated shape, or the states of an `m.FSM`, which only its signal's decoder tells."""
    if field is not None and field.enum_variants:
        return Enumeration(snake_case(field.enum_name or "state"), field.enum_variants)
    if signal is None or signal.decoder is None or not signal.name.endswith("_state") or len(signal) > _MOST_STATE_BITS:
        return None
    states = {}
    for value in range(1 << len(signal)):
        try:
            states[value] = signal.decoder(value).rpartition("/")[0]
        except KeyError:
            break
    return Enumeration(signal.name.removeprefix("fsm_"), states)
