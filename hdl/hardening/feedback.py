"""Which registers get voters: enough of them that every feedback path passes through one.

A register with a reset may keep its value for good, so holding it counts as feedback. One without a reset is written
before it is read, so it lies in a loop only if its new value depends on its old one.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from amaranth.hdl import Fragment
from amaranth.hdl import _nir as nir

from ..export.netlist import Port, elaborate
from ..export.netlist.ports import ModulePort, source_of
from ..export.netlist.simplify import Fence
from .fragments import Prebuilt, registers_in, walk


class RegisterBit(NamedTuple):
    """It is the same in every copy of a core."""

    module: tuple[str, ...]
    #: Its place among the `registers_in` that module.
    register: int
    bit: int


def voted_bits(fragment: Fragment, ports: Sequence[Port]) -> set[RegisterBit]:
    """All start with a voter, and each loses it unless that would close a loop. The least connected go first."""
    registers = {path: registers_in(module) for path, module in walk(fragment)}
    netlist = elaborate(Prebuilt(fragment), name="core", ports=ports, clocked=True).netlist
    nets = {}
    has_reset = set()
    for path, found in registers.items():
        for number, (signal, bits) in enumerate(found):
            for bit in bits:
                net = source_of(netlist, netlist.signals[signal][bit])
                if not net.is_const and isinstance(netlist.cells[net.cell], nir.FlipFlop):
                    nets[RegisterBit(path, number, bit)] = net
                    has_reset |= set() if signal.reset_less else {net}
    graph = _Graph(netlist, list(nets.values()), has_reset)

    # The lanes of an array must stay alike, so that they share a module.
    groups = defaultdict(list)
    connections: dict[tuple[tuple[str, ...], int], int] = defaultdict(int)
    for place, net in nets.items():
        alike = place._replace(module=tuple(re.sub(r"\[\d+\]", "", name) for name in place.module))
        groups[alike].append(place)
        connections[alike[:2]] = max(connections[alike[:2]], graph.connections(net))
    voted = set()
    for alike in sorted(groups, key=lambda it: connections[it[:2]]):
        if not graph.open_up([nets[place] for place in groups[alike]]):
            voted.update(groups[alike])
    return voted


class _Graph:
    """Which flip-flops each one follows from in one step. A set of them is a bit mask.

    A memory is no node: its word follows from all that writes or addresses it.
    """

    def __init__(self, netlist: nir.Netlist, flops: Sequence[nir.Net], has_reset: set[nir.Net]) -> None:
        self._cells = netlist.cells
        self._numbers = {net: number for number, net in enumerate(flops)}
        self._supports: dict[nir.Net, int] = {net: 1 << number for net, number in self._numbers.items()}
        self._writers = defaultdict(list)
        for cell in self._cells:
            if isinstance(cell, nir.SyncWritePort):
                self._writers[cell.memory].append(cell)
        self._sources = [self._support(self._next_value(net, may_hold=net not in has_reset)) for net in flops]
        self._fanouts = [0] * len(flops)
        for sources in self._sources:
            for source in _members(sources):
                self._fanouts[source] += 1
        #: Those without a voter. No loop lies within them.
        self._open = 0

    def connections(self, net: nir.Net) -> int:
        number = self._numbers[net]
        return self._sources[number].bit_count() * self._fanouts[number]

    def open_up(self, nets: Sequence[nir.Net]) -> bool:
        """Take their voters away, if that leaves no loop without one."""
        opened = self._open
        for number in map(self._numbers.__getitem__, nets):
            opened |= 1 << number
            if self._reaches_itself(number, opened):
                return False
        self._open = opened
        return True

    def _reaches_itself(self, number: int, within: int) -> bool:
        seen = frontier = self._sources[number] & within
        while frontier and not seen >> number & 1:
            frontier = reduce(or_, map(self._sources.__getitem__, _members(frontier))) & within & ~seen
            seen |= frontier
        return bool(seen >> number & 1)

    def _next_value(self, net: nir.Net, *, may_hold: bool) -> list[nir.Net]:
        data = self._cells[net.cell].data[net.bit]
        cell = None if data.is_const else self._cells[data.cell]
        if may_hold and isinstance(cell, nir.AssignmentList) and cell.default[data.bit] == net:
            return self._inputs(data)[1:]
        return [] if may_hold and data == net else [data]

    def _support(self, nets: Sequence[nir.Net]) -> int:
        """The flip-flops that lead to these nets."""
        supports = self._supports
        pending = [(net, False) for net in nets]
        entered = set()
        while pending:
            net, has_inputs = pending.pop()
            if has_inputs:
                supports[net] = reduce(or_, map(supports.__getitem__, self._inputs(net)), 0)
            elif net not in supports:
                if net in entered:
                    raise NotImplementedError("a loop through a memory needs a register for its voter")
                entered.add(net)
                pending += [(net, True), *((source, False) for source in self._inputs(net))]
        return reduce(or_, map(supports.__getitem__, nets), 0)

    def _inputs(self, net: nir.Net) -> list[nir.Net]:
        cell = None if net.is_const else self._cells[net.cell]
        if cell is None or isinstance(cell, nir.Top):
            return []
        if isinstance(cell, ModulePort | Fence):
            return [cell.value[net.bit]]
        if isinstance(cell, nir.SyncReadPort | nir.AsyncReadPort):
            written = ((it.data[net.bit], it.en[0], *it.addr) for it in self._writers[cell.memory])
            return [*cell.input_nets(), *(source for sources in written for source in sources)]
        sources = [source for source, _ in cell.comb_edges_to(net.bit)]
        is_masked = isinstance(cell, nir.Operator) and cell.operator == "&" and nir.Net.from_const(0) in sources
        return [] if is_masked else sources


def _members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest
