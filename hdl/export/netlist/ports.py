"""The pass that gives each module its ports: a signal that one module drives and another reads passes through them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from amaranth.hdl import _nir as nir
from amaranth.hdl._ir import NetlistEmitter

from .emission import value_of
from .origins import TOP, Field, Origins


class ModulePort(nir.Cell):
    """Takes `value` across the boundary of the module `instance`. Its own nets lie on the other side."""

    def __init__(self, module_idx: int, *, instance: int, field: Field, value: Sequence[nir.Net]) -> None:
        super().__init__(module_idx, src_loc=None)
        self.instance = instance
        self.field = field
        self.value = value_of(value)

    @property
    def is_input(self) -> bool:
        return bool(self.module_idx == self.instance)

    def input_nets(self) -> set[nir.Net]:
        return set(self.value)

    def output_nets(self, self_idx: int) -> set[nir.Net]:
        return {nir.Net.from_cell(self_idx, bit) for bit in range(len(self.value))}

    def resolve_nets(self, netlist: nir.Netlist) -> None:
        self.value = netlist.resolve_value(self.value)


def source_of(netlist: nir.Netlist, net: nir.Net) -> nir.Net:
    """The net as the cell that computes it has it, before any ports."""
    while not net.is_const and isinstance(cell := netlist.cells[net.cell], ModulePort):
        net = cell.value[net.bit]
    return net


def insert_ports(emitter: NetlistEmitter, origins: Origins) -> None:
    """It needs the nets that Amaranth has for each signal, so it comes before those are resolved."""
    netlist = emitter.netlist
    for cell in netlist.cells:
        cell.module_idx = max(cell.module_idx, TOP)
    drivers = _driving_modules(emitter)
    router = _Router(netlist, origins, drivers)
    for cell in list(netlist.cells):
        cell.resolve_nets(_Reader(router, cell.module_idx))
    for net, module in drivers.items():
        netlist.connections[net] = router.seen_from(module, netlist.connections[net])


def _driving_modules(emitter: NetlistEmitter) -> dict[nir.Net, int]:
    """For the nets of all signals that are driven."""
    netlist = emitter.netlist
    modules: dict[nir.Net, int] = {}
    for signal, drivers in emitter.drivers.items():
        nets = netlist.signals[signal]
        for driver in drivers.values():
            assigned = (net for it in driver.assignments for net in nets[it.start : it.start + len(it.value)])
            modules |= dict.fromkeys(nets if len(drivers) == 1 else assigned, max(driver.module_idx, TOP))
    for net, source in netlist.connections.items():
        if not (source.is_const or source.is_late):
            modules[net] = netlist.cells[source.cell].module_idx
    return modules


@dataclass(frozen=True, eq=False)
class _Bus:
    """The bits of a field that one module drives."""

    field: Field
    module: int
    nets: list[nir.Net]


class _Router:
    def __init__(self, netlist: nir.Netlist, origins: Origins, drivers: dict[nir.Net, int]) -> None:
        self._netlist = netlist
        self._places: dict[nir.Net, tuple[_Bus, int]] = {}
        self._routed: dict[tuple[_Bus, int], Sequence[nir.Net]] = {}
        for signal, nets in netlist.signals.items():
            for field in origins.fields(signal):
                by_module = defaultdict(list)
                for net in filter(drivers.__contains__, nets[field.start : field.stop]):
                    by_module[drivers[net]].append(net)
                for module, driven in by_module.items():
                    bus = _Bus(field, module, driven)
                    self._places |= {net: (bus, bit) for bit, net in enumerate(driven)}

    def seen_from(self, module: int, net: nir.Net) -> nir.Net:
        if net not in self._places:
            return net
        bus, bit = self._places[net]
        return net if bus.module == module else self._bring(bus, module)[bit]

    def _bring(self, bus: _Bus, module: int) -> Sequence[nir.Net]:
        """Out of the module that drives it, up to the common ancestor, and down from there."""
        if module == bus.module:
            return bus.nets
        if (bus, module) not in self._routed:
            child = self._child_towards(module, bus.module)
            instance = module if child is None else child
            neighbour = self._netlist.modules[module].parent if child is None else child
            port = ModulePort(module, instance=instance, field=bus.field, value=self._bring(bus, neighbour))
            self._routed[bus, module] = self._netlist.add_value_cell(len(bus.nets), port)
        return self._routed[bus, module]

    def _child_towards(self, module: int, descendant: int) -> int | None:
        while descendant != TOP:
            parent = self._netlist.modules[descendant].parent
            if parent == module:
                return descendant
            descendant = parent
        return None


@dataclass(frozen=True)
class _Reader:
    """Has the two methods through which a cell renames its inputs."""

    router: _Router
    module: int

    def resolve_net(self, net: nir.Net) -> nir.Net:
        return self.router.seen_from(self.module, net)

    def resolve_value(self, nets: Sequence[nir.Net]) -> nir.Value:
        return value_of([self.resolve_net(net) if net < 0 else net for net in nets])
