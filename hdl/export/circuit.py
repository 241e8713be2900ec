"""From one module of a netlist to named wires and statements, which a language has only to print."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from amaranth.hdl import _nir as nir

from ..targets import Target
from .branches import Register, clocked_statements
from .expressions import Expressions
from .memories import MemoryModule, block_ram, inferred_memory
from .names import Namespace
from .netlist import RESETS, Elaborated
from .netlist.block_rams import BlockRam
from .netlist.origins import TOP, Field
from .netlist.simplify import Fence
from .terms import FALSE, Assignment, Bits, Circuit, Instance, Loop, Memory, Nets, Read, Term, Wire, Write

_ALWAYS = nir.Net.from_const(1)


@dataclass(frozen=True)
class Context:
    """What all modules of a design share."""

    design: Elaborated
    name: str
    target: Target
    reserved: Collection[str]
    #: Takes a finished module and a word for its kind, and returns its name.
    add_module: Callable[[Circuit, str], str]

    def namespace(self) -> Namespace:
        return Namespace(self.reserved, [self.name, "clk", "unused"])


class Child(NamedTuple):
    """A submodule, as its parent needs to know it."""

    #: In the netlist, and in the output.
    number: int
    module: str
    is_clocked: bool
    #: The cell of each of its ports.
    ports: dict[str, int]


class CircuitBuilder:
    """Only what leads to an output is defined."""

    def __init__(
        self, context: Context, module: int, cells: Sequence[int], ports: Sequence[int], children: Sequence[Child]
    ) -> None:
        """`cells` are those that lie in the module, and `ports` those on its boundary."""
        self.context = context
        self.netlist = context.design.netlist
        self.origins = context.design.origins
        self.module = module
        self.cells = cells
        # Cell 0 is the ports of the top module.
        self._own = set(cells) - {0}
        self.children = children
        self.names = context.namespace()
        self.circuit = Circuit(self.names, self.origins.purposes[module], is_top=module == TOP)
        if module in self.origins.kept:
            self.circuit.attributes = {"keep_hierarchy": "yes", **context.target.kept_module}
        self.expressions = Expressions(self.netlist.cells, self.names)
        self._port_cells: dict[Wire, int] = {}
        self._outputs = self._top_ports() if module == TOP else self._own_ports(ports)
        self._registers: list[Register] = []
        self._reads: dict[int, list[Read]] = defaultdict(list)
        self._writes: dict[int, list[Write]] = {}
        self._defined: list[tuple[int, Assignment | Instance]] = []

    def build(self) -> Child:
        circuit = self.circuit
        expressions = self.expressions
        arrays = self._arrays()
        results = list(map(self._name_results, arrays))
        self._name_registers()
        wires = self._name_wires()
        connected = [self.netlist.cells[cell] for child in self.children for cell in child.ports.values()]
        leaving = [*(wire.nets for wire in self._outputs), *(port.value for port in connected if port.is_input)]
        expressions.count_reads(self._own, wires, leaving)

        circuit.outputs = [Assignment(it.select(), expressions.value_for(it.name, it.nets)) for it in self._outputs]
        instances = list(map(self._instance, arrays, results))
        for wire in expressions.needed:
            self._define(wire)
        circuit.statements += (statement for _, statement in sorted(self._defined, key=lambda it: it[0]))
        circuit.statements += clocked_statements(self._registers)
        circuit.statements += [*map(self._memory, self._reads), *instances]
        circuit.constants = expressions.constants
        if not circuit.is_top:
            used = set(expressions.needed)
            circuit.ports = [port for port in circuit.ports if port in used or port not in circuit.inputs]
        ports = {port.name: self._port_cells[port] for port in circuit.ports if port in self._port_cells}
        name = self.context.add_module(circuit, self.origins.kinds[self.module])
        return Child(self.module, name, circuit.is_clocked, ports)

    def _top_ports(self) -> list[Wire]:
        """Returns the outputs."""
        top = self.netlist.top
        for name in self.context.design.ports:
            self.names.take(name)
            if name in top.ports_o:
                self.circuit.ports.append(Wire(name, top.ports_o[name]))
            else:
                start, width = top.ports_i[name]
                self._add_input(Wire(name, [nir.Net.from_cell(0, start + bit) for bit in range(width)], cell=0))
        return [port for port in self.circuit.ports if port.name in top.ports_o]

    def _own_ports(self, cells: Sequence[int]) -> list[Wire]:
        """The reset comes first, and the others are in the order in which their signals were made."""

        def order(index: int) -> tuple[bool, int, int]:
            field = self.netlist.cells[index].field
            return field.name not in RESETS, field.signal.duid, field.start

        outputs = []
        for index in sorted(cells, key=order):
            cell = self.netlist.cells[index]
            name = self.names.new(self.origins.name_in(self.module, cell.field), "i" if cell.is_input else "o")
            if cell.is_input:
                port = Wire(name, sorted(cell.output_nets(index)), index, enumeration=cell.field.enumeration)
                self._add_input(port)
            else:
                port = Wire(name, cell.value)
                self.circuit.ports.append(port)
                outputs.append(port)
            self._port_cells[port] = index
        return outputs

    def _add_input(self, port: Wire) -> None:
        self.circuit.ports.append(port)
        self.circuit.inputs.append(self.expressions.settle(port))

    def _arrays(self) -> list[list[Child]]:
        """Submodules named `lane[0]`, `lane[1]` and so on form an array, as far as they come out the same."""

        def array(child: Child) -> tuple[str, str]:
            return self.origins.instance_name(child.number).partition("[")[0], child.module

        return [list(members) for _, members in groupby(self.children, array)]

    def _array_name(self, array: Sequence[Child]) -> str:
        name = self.origins.instance_name(array[0].number)
        return name if len(array) == 1 else name.partition("[")[0]

    def _name_results(self, array: Sequence[Child]) -> dict[str, Wire]:
        """A wire for each output of a submodule. Those of an array lie side by side."""
        wires = {}
        for port, index in array[0].ports.items():
            cell = self.netlist.cells[index]
            if not cell.is_input:
                nets = [net for child in array for net in sorted(cell.output_nets(child.ports[port]))]
                wires[port] = self.expressions.add_wire(f"{self._array_name(array)}_{port}", nets, index)
                wires[port].enumeration = cell.field.enumeration if len(array) == 1 else None
        self.circuit.declared += wires.values()
        return wires

    def _fields(self) -> Iterator[tuple[Field, Nets]]:
        """Of the signals that the module mentions."""
        for signal in self.netlist.modules[self.module].signal_names:
            nets = self.netlist.signals[signal]
            yield from ((field, nets[field.start : field.stop]) for field in self.origins.fields(signal))

    def _name_registers(self) -> None:
        """A register that holds a structure is one for each of its members."""
        known = defaultdict(list)
        for signal in self.netlist.modules[self.module].signal_names:
            nets = self.netlist.signals[signal]
            if nets and not nets[0].is_const and nets[0].cell in self._own:
                known[tuple(nets)].append(signal)
        for index in self.cells:
            cell = self.netlist.cells[index]
            if not isinstance(cell, nir.FlipFlop | nir.SyncReadPort | nir.AsyncReadPort | Fence | BlockRam):
                continue
            nets = tuple(sorted(cell.output_nets(index)))
            if not isinstance(cell, nir.FlipFlop):
                name = (
                    cell.name if isinstance(cell, Fence | BlockRam) else f"{self.netlist.cells[cell.memory].name}_data"
                )
                self.expressions.add_wire(name, nets, index)
            elif signals := sorted(known[nets], key=lambda signal: signal.src_loc != cell.src_loc):
                for field in self.origins.fields(signals[0]):
                    name = self.origins.name_in(self.module, field)
                    wire = self.expressions.add_wire(name, nets[field.start : field.stop], index, suffix="reg")
                    wire.enumeration = field.enumeration
            else:
                self.expressions.add_wire("register", nets, index).is_anonymous = True

    def _name_wires(self) -> list[Wire]:
        """Give each combinational net to the signal that is the whole result of its cell, or else to the narrowest.

        A port of a component is written where it is connected. It lends its name only to logic that is read twice.
        """
        wires = []
        for field, nets in sorted(self._fields(), key=lambda it: (not self._is_one_result(it[1]), len(it[1]))):
            sources = {net.cell for net in nets if not net.is_const and net not in self.expressions.homes}
            if not (field.signal.name and sources & self._own):
                continue
            name = self.origins.name_in(self.module, field)
            lost_bits = any(self.netlist.cells[source] is None for source in sources)
            is_part = lost_bits or len(nets) < len(field.signal)
            if self.origins.is_connection(field.signal) or is_part or "__" in field.signal.name:
                if len(sources) == 1:
                    self.expressions.suggest(sources.pop(), name)
                continue
            wire = self.expressions.add_wire(name, nets)
            if self.context.target.is_fpga:
                wire.attributes = {key: value for key, value in field.signal.attrs.items() if key != "fence"}
            wire.enumeration = field.enumeration
            wires.append(wire)
        return wires

    def _is_one_result(self, nets: Nets) -> bool:
        if not nets or nets[0].is_const or nets[0].cell not in self._own:
            return False
        return list(nets) == sorted(self.netlist.cells[nets[0].cell].output_nets(nets[0].cell))

    def _instance(self, array: Sequence[Child], results: dict[str, Wire]) -> Instance:
        first = array[0]
        name = self._array_name(array)
        inputs = {}
        sliced = set(results)
        for port in (port for port in first.ports if port not in results):
            values = [self.netlist.cells[child.ports[port]].value for child in array]
            if all(value == values[0] for value in values):
                inputs[port] = self.expressions.value_for(f"{name}_{port}", values[0])
            else:
                inputs[port] = self._on_one_wire(f"{name}_{port}", [net for value in values for net in value])
                sliced.add(port)
        loop = None
        if len(array) > 1:
            loop = Loop(self.names.new(f"g_{name}"), self.names.new(name, "number"), len(array), frozenset(sliced))
        label = self.names.new(f"u_{name}")
        return Instance(label, first.module, inputs, results, first.is_clocked, order=list(first.ports), loop=loop)

    def _on_one_wire(self, name: str, nets: Nets) -> Term:
        value = self.expressions.value_for(name, nets)
        if isinstance(value, Bits):
            return value
        wire = Wire(self.names.new(name), nets)
        self.circuit.declared.append(wire)
        self._defined.append((len(self.netlist.cells), Assignment(wire.select(), value)))
        return wire.select()

    def _define(self, wire: Wire) -> None:
        cell = None if wire.cell is None else self.netlist.cells[wire.cell]
        if wire.cell is not None and wire.cell not in self._own:
            return
        self.circuit.declared.append(wire)
        self.expressions.defining(wire)
        place = max(net.cell for net in wire.nets if not net.is_const) if wire.cell is None else wire.cell
        if isinstance(cell, nir.FlipFlop):
            self._register(wire, cell)
        elif isinstance(cell, nir.SyncReadPort | nir.AsyncReadPort):
            self._read(wire, cell)
        elif isinstance(cell, BlockRam):
            inputs = {pin: self._address(nets) for pin, nets in cell.inputs.items()}
            module = block_ram(self.context.namespace(), cell.memory, inputs, wire, f"{self.context.name}_ram")
            self._defined.append((len(self.netlist.cells), self._memory_instance(module, cell.memory)))
        elif isinstance(cell, Fence):
            label = self.names.new(f"u_{wire.name}")
            inputs = {"i": self.expressions.render(cell.value)}
            fence = Instance(label, f"{self.context.name}_fence", inputs, {"o": wire}, False, {"WIDTH": wire.width})
            self._defined.append((max(net.cell for net in cell.value if not net.is_const), fence))
        else:
            self._defined.append((place, Assignment(wire.select(), self.expressions.driver(wire))))

    def _register(self, wire: Wire, flop: nir.FlipFlop) -> None:
        low = wire.nets[0].bit
        high = low + wire.width
        wire.clocked = True
        if self.context.target.is_fpga:
            wire.init = (flop.init >> low) % (1 << wire.width)
            wire.attributes = flop.attributes
        updates = []
        for condition, start, value in self._updates(flop, wire.cell):
            first = max(start, low)
            stop = min(start + len(value), high)
            if first < stop and (test := self.expressions.condition(condition)) != FALSE:
                updates.append((test, wire.select(first - low, stop - low), value[first - start : stop - start]))
        assignments = [
            (test, Assignment(target, self.expressions.as_member(self.expressions.render(value), target)))
            for test, target, value in updates
        ]
        self._registers.append(Register(assignments, kept="keep" in wire.attributes))

    def _updates(self, flop: nir.FlipFlop, index: int | None) -> list[tuple[nir.Net, int, Nets]]:
        """Each assignment to a register: its condition, its first bit and its value. A later one wins."""
        source = None if flop.data[0].is_const else self.netlist.cells[flop.data[0].cell]
        if not isinstance(source, nir.AssignmentList) or list(flop.data) != sorted(
            source.output_nets(flop.data[0].cell)
        ):
            return [(_ALWAYS, 0, flop.data)]
        holds = list(source.default) == sorted(flop.output_nets(index))
        assignments = [(it.cond, it.start, it.value) for it in source.assignments]
        return assignments if holds else [(_ALWAYS, 0, source.default), *assignments]

    def _read(self, wire: Wire, port: nir.SyncReadPort | nir.AsyncReadPort) -> None:
        is_clocked = isinstance(port, nir.SyncReadPort)
        if is_clocked and port.transparent_for:
            raise NotImplementedError("cannot export a transparent read port")
        if port.memory not in self._writes:
            cells = map(self.netlist.cells.__getitem__, self.cells)
            writers = (it for it in cells if isinstance(it, nir.SyncWritePort) and it.memory == port.memory)
            self._writes[port.memory] = list(map(self._write, writers))
        enable = self.expressions.render([port.en]) if is_clocked else None
        self._reads[port.memory].append(Read(wire, self._address(port.addr), enable))

    def _write(self, port: nir.SyncWritePort) -> Write:
        if len(set(port.en)) > 1:
            raise NotImplementedError("cannot export a write port with several enables")
        render = self.expressions.render
        return Write(render(port.en[:1]), self._address(port.addr), render(port.data))

    def _address(self, nets: Nets) -> Term:
        return self.expressions.render(nets) if nets else FALSE

    def _memory(self, index: int) -> Instance:
        cell = self.netlist.cells[index]
        is_rom = not self._writes[index]
        attributes = self.context.target.memory_attributes(cell.attributes, cell.width * cell.depth, is_rom=is_rom)
        memory = Memory(cell.width, cell.depth, cell.init, attributes, is_rom, "no_rw_check" in cell.attributes)
        module = inferred_memory(self.context.namespace(), memory, self._writes[index], self._reads[index])
        return self._memory_instance(module, cell)

    def _memory_instance(self, module: MemoryModule, memory: nir.Memory) -> Instance:
        role = re.sub(r"_\d+(?=_|$)|\$\d+", "", memory.name)
        kind = f"{role}_{memory.depth}x{memory.width}"
        order = [port.name for port in module.circuit.ports]
        label = self.names.new(f"u_{memory.name}")
        module_name = self.context.add_module(module.circuit, kind)
        return Instance(label, module_name, module.inputs, module.outputs, module.circuit.is_clocked, order=order)
