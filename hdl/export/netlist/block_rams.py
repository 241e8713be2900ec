"""A pass that gives a memory and the register behind it to the device's block RAM, which has such a register."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from amaranth.hdl import _nir as nir

from ...targets import ecp5
from .ports import source_of
from .simplify import Aliases


class BlockRam(nir.Cell):
    """Its word comes two steps after the address. A step is a clock in which `read` is high."""

    def __init__(self, memory: nir.Memory, inputs: Mapping[str, Sequence[nir.Net]]) -> None:
        super().__init__(memory.module_idx, src_loc=None)
        self.memory = memory
        self.name = f"{memory.name}_data"
        #: `read` and `read_address`; for a RAM also `write`, `write_address` and `data`.
        self.inputs = {name: nir.Value(nets) for name, nets in inputs.items()}

    def input_nets(self) -> set[nir.Net]:
        return {net for nets in self.inputs.values() for net in nets}

    def output_nets(self, self_idx: int) -> set[nir.Net]:
        return {nir.Net.from_cell(self_idx, bit) for bit in range(self.memory.width)}

    def resolve_nets(self, netlist: nir.Netlist) -> None:
        self.inputs = {name: netlist.resolve_value(nets) for name, nets in self.inputs.items()}


def absorb_registers(netlist: nir.Netlist) -> None:
    """Where a memory has one reader, whose word goes nowhere but into a register that has the same enable."""
    cells = netlist.cells
    aliases = Aliases()
    readers: dict[int, set[int]] = defaultdict(set)
    for index, cell in enumerate(cells):
        for net in cell.input_nets() if cell else ():
            if not net.is_const:
                readers[net.cell].add(index)
    for index, memory in enumerate(list(cells)):
        if not (isinstance(memory, nir.Memory) and ecp5.suits_block_ram(memory.width, memory.depth)):
            continue
        ports = [place for place, cell in enumerate(cells) if getattr(cell, "memory", None) == index]
        reads = [place for place in ports if not isinstance(cells[place], nir.SyncWritePort)]
        writes = [cells[place] for place in ports if place not in reads]
        if len(reads) != 1 or len(writes) > 1 or (writes and "no_rw_check" not in memory.attributes):
            continue
        if not (register := _register_behind(netlist, reads[0], readers)):
            continue
        inputs = {"read": [cells[reads[0]].en], "read_address": cells[reads[0]].addr}
        for port in writes:
            inputs |= {"write": port.en[:1], "write_address": port.addr, "data": port.data}
        for gone in (reads[0], *register):
            aliases.update((net, nir.Net.from_cell(index, net.bit)) for net in cells[gone].output_nets(gone))
        for gone in (*ports, *register):
            cells[gone] = None
        cells[index] = BlockRam(memory, inputs)
    aliases.apply(netlist)


def _register_behind(netlist: nir.Netlist, index: int, readers: Mapping[int, set[int]]) -> list[int]:
    """The flip-flop, and the assignment to it if there is one. Empty if the word has any other use."""
    cells = netlist.cells
    port = cells[index]
    if not isinstance(port, nir.SyncReadPort) or port.transparent_for or len(readers[index]) != 1:
        return []
    [reader] = readers[index]
    word = sorted(port.output_nets(index))
    cell = cells[reader]
    if isinstance(cell, nir.FlipFlop):
        return [reader] if port.en == 1 and list(cell.data) == word else []
    if not isinstance(cell, nir.AssignmentList) or len(cell.assignments) != 1 or len(readers[reader]) != 1:
        return []
    [flop] = readers[reader]
    [assignment] = cell.assignments
    holds = isinstance(cells[flop], nir.FlipFlop) and list(cell.default) == sorted(cells[flop].output_nets(flop))
    takes_word = list(assignment.value) == word and len(cell.default) == len(word)
    enable = _enable(cells, assignment.cond)
    moves_alike = enable is not None and source_of(netlist, enable) == source_of(netlist, port.en)
    return [reader, flop] if holds and takes_word and moves_alike else []


def _enable(cells: list[nir.Cell], condition: nir.Net) -> nir.Net | None:
    """The net that a plain `If` tests; None for any other condition."""
    if condition.is_const:
        return condition
    choice = cells[condition.cell]
    if choice.en != 1 or condition.bit or choice.inputs[0].is_const:
        return None
    test = cells[choice.inputs[0].cell]
    return test.value[0] if tuple(test.patterns) == ("1",) else None
