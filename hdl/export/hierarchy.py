"""A design as a tree of modules. Instances that come out the same share one."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from amaranth.hdl import Elaboratable

from ..targets import Target
from .circuit import Child, CircuitBuilder, Context
from .names import Namespace
from .netlist import Port, elaborate
from .netlist.origins import TOP
from .netlist.ports import ModulePort
from .terms import Circuit, Instance

#: What a language prints in the place of a module's name, which depends on whether its text is new.
OWN_NAME = "\0"
#: After the name of a core, these name its bench, the model of a vendor's cell, and two modules that it may need.
_TAKEN = ("tb", "cells", "fence", "ram")


@dataclass
class Hierarchy:
    name: str
    spell: Callable[[Circuit], str]
    has_starting_values: bool
    #: The text of each module by its name. Each stands before those that use it, so the top is last.
    texts: dict[str, str] = field(default_factory=dict)
    circuits: dict[str, Circuit] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._kinds = Namespace((), _TAKEN)
        self._known: dict[tuple[str, str], str] = {}

    def add(self, circuit: Circuit, kind: str) -> str:
        """Returns the name of the module. Two of a kind that differ are numbered."""
        circuit.has_starting_values = self.has_starting_values
        text = self.spell(circuit)
        if (kind, text) not in self._known:
            name = self.name if circuit.is_top else f"{self.name}_{self._kinds.new(kind + '_unit' * (kind in _TAKEN))}"
            self._known[kind, text] = name
            self.texts[name] = text.replace(OWN_NAME, name)
            self.circuits[name] = circuit
        return self._known[kind, text]

    def instances_of(self, kind: str) -> list[Instance]:
        statements = (it for circuit in self.circuits.values() for it in circuit.statements)
        return [it for it in statements if isinstance(it, Instance) and it.module == f"{self.name}_{kind}"]


def lay_out(
    design: Elaboratable,
    *,
    name: str,
    ports: Sequence[Port],
    clocked: bool,
    target: Target,
    reserved: Collection[str],
    spell: Callable[[Circuit], str],
    reset: str,
) -> Hierarchy:
    """`spell` prints a module in a language whose `reserved` words no name may be."""
    elaborated = elaborate(design, name=name, ports=ports, clocked=clocked, target=target, reset=reset)
    netlist = elaborated.netlist
    hierarchy = Hierarchy(name, spell, target.is_fpga)
    context = Context(elaborated, name, target, reserved, hierarchy.add)
    cells = defaultdict(list)
    module_ports = defaultdict(list)
    for index, cell in enumerate(netlist.cells):
        if isinstance(cell, ModulePort):
            module_ports[cell.instance].append(index)
        elif cell is not None:
            cells[cell.module_idx].append(index)

    def build(module: int) -> Child:
        children = [build(child) for child in netlist.modules[module].submodules if module_ports[child]]
        return CircuitBuilder(context, module, cells[module], module_ports[module], children).build()

    build(TOP)
    return hierarchy
