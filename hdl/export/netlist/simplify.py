"""Passes over a netlist. A cell that one of them removes becomes None."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

from amaranth.hdl import _nir as nir

from .emission import value_of
from .ports import ModulePort, source_of

_LOGIC = nir.Operator | nir.Part | nir.Matches | nir.AssignmentList
_ANY_ORDER = {"&", "|", "^", "+", "*", "==", "!="}
_REDUCTIONS = {"b", "r|", "r&", "r^"}


class Fence(nir.Cell):
    """Passes `value` on, in a way that synthesis cannot see through."""

    def __init__(self, module_idx: int, name: str, value: Sequence[nir.Net]) -> None:
        super().__init__(module_idx, src_loc=None)
        self.name = name
        self.value = nir.Value(value)

    def input_nets(self) -> set[nir.Net]:
        return set(self.value)

    def output_nets(self, self_idx: int) -> set[nir.Net]:
        return {nir.Net.from_cell(self_idx, bit) for bit in range(len(self.value))}

    def resolve_nets(self, netlist: nir.Netlist) -> None:
        self.value = netlist.resolve_value(self.value)


def insert_taps(netlist: nir.Netlist) -> None:
    """A signal `x | 0` whose `fence` is "tap" becomes a `Fence` on x, which x's other readers do not go through."""
    for signal, nets in netlist.signals.items():
        if signal.attrs.get("fence") == "tap":
            cell = netlist.cells[nets[0].cell]
            netlist.cells[nets[0].cell] = Fence(cell.module_idx, signal.name, cell.inputs[0])


def remove_pass_throughs(netlist: nir.Netlist) -> None:
    """Remove the cells that only pass an operand on, such as `x | 0` or a structure filled in by fields."""
    aliases = Aliases()
    while found := {i: nets for i, cell in enumerate(netlist.cells) if (nets := _passed_on(cell)) is not None}:
        for index, nets in found.items():
            aliases.update((nir.Net.from_cell(index, bit), net) for bit, net in enumerate(nets))
            netlist.cells[index] = None
        aliases.apply(netlist)


def insert_fences(netlist: nir.Netlist) -> None:
    """Whatever reads the logic on a signal with the attribute `fence` now reads it through a `Fence`."""
    aliases = Aliases()
    fences: list[Fence] = []
    for signal in sorted((signal for signal in netlist.signals if "fence" in signal.attrs), key=len):
        by_module = defaultdict(list)
        for net in dict.fromkeys(source_of(netlist, net) for net in netlist.signals[signal]):
            if not net.is_const and isinstance(cell := netlist.cells[net.cell], _LOGIC) and net not in aliases:
                by_module[cell.module_idx].append(net)
        for module, nets in by_module.items():
            index = len(netlist.cells) + len(fences)
            aliases.update((net, nir.Net.from_cell(index, bit)) for bit, net in enumerate(nets))
            fences.append(Fence(module, signal.name, nets))
    aliases.apply(netlist)
    netlist.cells += fences


def merge_twins(netlist: nir.Netlist) -> None:
    """Of the cells in a module that compute the same from the same nets, keep the first."""
    aliases = Aliases()
    merged = True
    while merged:
        merged = False
        firsts: dict[Hashable, int] = {}
        for index, cell in enumerate(netlist.cells):
            function = _function(cell, aliases)
            if function is not None and (first := firsts.setdefault((cell.module_idx, function), index)) != index:
                aliases.update((net, nir.Net.from_cell(first, net.bit)) for net in cell.output_nets(index))
                netlist.cells[index] = None
                merged = True
    aliases.apply(netlist)


def remove_unread(netlist: nir.Netlist) -> None:
    """Remove the cells that lead to no output."""
    writers = defaultdict(list)
    for index, cell in enumerate(netlist.cells):
        if isinstance(cell, nir.SyncWritePort):
            writers[cell.memory].append(index)
    live = {0}
    pending = [0]
    while pending:
        cell = netlist.cells[pending.pop()]
        sources = {net.cell for net in cell.input_nets() if not net.is_const}
        if isinstance(cell, nir.SyncReadPort | nir.AsyncReadPort):
            sources |= {cell.memory, *writers[cell.memory]}
        pending += sources - live
        live |= sources
    netlist.cells[:] = [cell if index in live else None for index, cell in enumerate(netlist.cells)]


def _function(cell: nir.Cell, aliases: "Aliases") -> Hashable | None:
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


class Aliases(dict[int, nir.Net]):
    """Has the two methods through which a cell renames its inputs."""

    def resolve_net(self, net: nir.Net) -> nir.Net:
        while net in self:
            net = self[net]
        return net

    def resolve_value(self, nets: Sequence[nir.Net]) -> nir.Value:
        return value_of(nets if self.keys().isdisjoint(nets) else map(self.resolve_net, nets))

    def apply(self, netlist: nir.Netlist) -> None:
        for cell in filter(None, netlist.cells):
            cell.resolve_nets(self)
        for signal in netlist.signals:
            netlist.signals[signal] = self.resolve_value(netlist.signals[signal])


def _passed_on(cell: nir.Cell) -> Sequence[nir.Net] | None:
    if isinstance(cell, ModulePort):
        return cell.value if cell.value.is_const else None
    if isinstance(cell, nir.AssignmentList) and all(assignment.cond == 1 for assignment in cell.assignments):
        nets = list(cell.default)
        for assignment in cell.assignments:
            nets[assignment.start : assignment.start + len(assignment.value)] = assignment.value
        return nets[: len(cell.default)]
    if not isinstance(cell, nir.Operator):
        return None
    operator = cell.operator
    a, *rest = cell.inputs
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


def _gate(operator: str, a: nir.Net, b: nir.Net) -> nir.Net | None:
    for fixed, other in ((a, b), (b, a)):
        if fixed.is_const and fixed == (operator == "&"):
            return other
        if fixed.is_const and operator != "^":
            return fixed
    return None
