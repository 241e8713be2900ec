"""Passes over a netlist. A cell that one of them removes becomes None."""

from collections.abc import Hashable, Sequence
from typing import Any

from amaranth.hdl import _nir as nir

from .emission import value_of

_LOGIC = nir.Operator | nir.Part | nir.Matches | nir.AssignmentList
_ANY_ORDER = {"&", "|", "^", "+", "*", "==", "!="}
_REDUCTIONS = {"b", "r|", "r&", "r^"}


class Fence(nir.Cell):
    """Passes `value` on, in a way that synthesis cannot see through."""

    def __init__(self, module_idx: int, name: str, value: Sequence[Any]) -> None:
        super().__init__(module_idx, src_loc=None)
        self.name, self.value = name, nir.Value(value)

    def input_nets(self) -> set[Any]:
        return set(self.value)

    def output_nets(self, self_idx: int) -> set[Any]:
        return {nir.Net.from_cell(self_idx, bit) for bit in range(len(self.value))}

    def resolve_nets(self, netlist: Any) -> None:
        self.value = netlist.resolve_value(self.value)


def insert_taps(netlist: Any) -> None:
    """A signal `x | 0` whose `fence` is "tap" becomes a `Fence` on x, which x's other readers do not go through."""
    for index, module in enumerate(netlist.modules):
        for signal, name in module.signal_names.items():
            if signal.attrs.get("fence") == "tap":
                place = netlist.signals[signal][0].cell
                netlist.cells[place] = Fence(index, name, netlist.cells[place].inputs[0])


def remove_pass_throughs(netlist: Any) -> None:
    """Remove the cells that only pass an operand on, such as `x | 0` or a structure filled in by fields."""
    aliases = Aliases()
    while found := {i: nets for i, cell in enumerate(netlist.cells) if (nets := _passed_on(cell)) is not None}:
        for index, nets in found.items():
            aliases.update((nir.Net.from_cell(index, bit), net) for bit, net in enumerate(nets))
            netlist.cells[index] = None
        aliases.apply(netlist)


def insert_fences(netlist: Any) -> None:
    """Whatever reads the logic on a signal with the attribute `fence` now reads it through a `Fence`."""
    marked = [
        (signal, name, index)
        for index, module in enumerate(netlist.modules)
        for signal, name in module.signal_names.items()
        if "fence" in signal.attrs
    ]
    aliases = Aliases()
    fences: list[Fence] = []
    for signal, name, module in sorted(marked, key=lambda it: len(it[0])):
        nets = dict.fromkeys(netlist.signals[signal])
        logic = [net for net in nets if not net.is_const and isinstance(netlist.cells[net.cell], _LOGIC)]
        if open_nets := [net for net in logic if net not in aliases]:
            index = len(netlist.cells) + len(fences)
            aliases.update((net, nir.Net.from_cell(index, bit)) for bit, net in enumerate(open_nets))
            fences.append(Fence(module, name, open_nets))
    aliases.apply(netlist)
    netlist.cells += fences


def merge_twins(netlist: Any) -> None:
    """Of the cells that compute the same from the same nets, keep the first."""
    aliases, merged = Aliases(), True
    while merged:
        merged = False
        firsts: dict[Hashable, int] = {}
        for index, cell in enumerate(netlist.cells):
            function = _function(cell, aliases)
            if function is not None and (first := firsts.setdefault(function, index)) != index:
                aliases.update((net, nir.Net.from_cell(first, net.bit)) for net in cell.output_nets(index))
                netlist.cells[index], merged = None, True
    aliases.apply(netlist)


def _function(cell: Any, aliases: "Aliases") -> Hashable | None:
    """What twins have in common."""

    nets = aliases.resolve_value
    if isinstance(cell, Fence):
        return "fence", nets(cell.value)
    if isinstance(cell, nir.Part):
        return "part", nets(cell.value), nets(cell.offset), cell.value_signed, cell.width, cell.stride
    if not isinstance(cell, nir.Operator):
        return None
    operands = list(map(nets, cell.inputs))
    if cell.operator in _REDUCTIONS:
        return "r|" if cell.operator == "b" else cell.operator, tuple(sorted(operands[0]))
    return cell.operator, *(sorted(operands) if cell.operator in _ANY_ORDER else operands)


class Aliases(dict[int, Any]):
    """Has the two methods through which a cell renames its inputs."""

    def resolve_net(self, net: Any) -> Any:
        while net in self:
            net = self[net]
        return net

    def resolve_value(self, nets: Sequence[Any]) -> Any:
        return value_of(nets if self.keys().isdisjoint(nets) else map(self.resolve_net, nets))

    def apply(self, netlist: Any) -> None:
        for cell in filter(None, netlist.cells):
            cell.resolve_nets(self)
        for signal in netlist.signals:
            netlist.signals[signal] = self.resolve_value(netlist.signals[signal])


def _passed_on(cell: Any) -> Sequence[Any] | None:
    if isinstance(cell, nir.AssignmentList) and all(assignment.cond == 1 for assignment in cell.assignments):
        nets = list(cell.default)
        for assignment in cell.assignments:
            nets[assignment.start : assignment.start + len(assignment.value)] = assignment.value
        return nets[: len(cell.default)]
    if not isinstance(cell, nir.Operator):
        return None
    operator, (a, *rest) = cell.operator, cell.inputs
    if operator in _REDUCTIONS and len(a) == 1:
        return a
    if operator in _REDUCTIONS and a.is_const:
        return [nir.Net.from_const({"r&": all(a), "r^": sum(a) % 2}.get(operator, any(a)))]
    if operator == "~" and a.is_const:
        return [nir.Net.from_const(1 - net) for net in a]
    if operator == "m" and a.is_const:
        return rest[0] if a[0] else rest[1]
    if operator in ("&", "|", "^"):
        nets = [_gate(operator, x, y) for x, y in zip(a, rest[0])]
        # A mask that keeps scattered bits reads better as it is.
        return None if None in nets or (operator == "&" and len(set(rest[0]) & {0, 1}) == 2) else nets
    return None


def _gate(operator: str, a: Any, b: Any) -> Any:
    for fixed, other in ((a, b), (b, a)):
        if fixed.is_const and fixed == (operator == "&"):
            return other
        if fixed.is_const and operator != "^":
            return fixed
    return None
