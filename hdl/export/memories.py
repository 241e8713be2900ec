"""Each memory as a module of its own, with the same ports on every target, so that a user can swap in a macro."""

from collections.abc import Sequence

from amaranth.hdl import _nir as nir

from ..targets import ecp5
from .expressions import concatenate
from .names import Namespace
from .terms import TRUE, Assignment, Bits, Circuit, Constant, Instance, Memory, Read, Term, Wire, Write


class MemoryModule:
    """The module, and what its instance is connected to. An enable that is always high gets no port."""

    def __init__(self, names: Namespace) -> None:
        self.circuit = Circuit(names)
        self.inputs: dict[str, Term] = {}
        self.outputs: dict[str, Wire] = {}

    def input(self, name: str, connected: Term) -> Term:
        port = self._port(name, connected.width)
        self.circuit.inputs.append(port)
        self.inputs[port.name] = connected
        return port.select()

    def enable(self, name: str, connected: Term) -> Term:
        return TRUE if connected == TRUE else self.input(name, connected)

    def output(self, name: str, connected: Wire, value: Term) -> None:
        port = self._port(name, connected.width)
        self.circuit.outputs.append(Assignment(port.select(), value))
        self.outputs[port.name] = connected

    def declare(self, name: str, width: int) -> Wire:
        wire = Wire(self.circuit.names.new(name), range(width))
        self.circuit.declared.append(wire)
        return wire

    def _port(self, name: str, width: int) -> Wire:
        port = Wire(self.circuit.names.new(name), range(width))
        self.circuit.ports.append(port)
        return port


def inferred_memory(names: Namespace, memory: Memory, writes: Sequence[Write], reads: Sequence[Read]) -> MemoryModule:
    """A memory that synthesis maps by itself. The ports are given with the terms of the module that has it."""
    module = MemoryModule(names)
    circuit = module.circuit
    memory.name = names.new("words")
    memory.type_name = names.new("word_array")
    if memory.is_rom and reads[0].enable is None:
        memory.argument = names.new("place")
    circuit.memory = memory
    own_writes = [
        Write(
            module.enable("write_enable", write.enable),
            module.input("write_address", write.address),
            module.input("write_data", write.value),
        )
        for write in writes
    ]
    circuit.statements += own_writes
    has_collisions = memory.has_collisions
    for read in reads:
        enable = None if read.enable is None else module.enable("read_enable", read.enable)
        address = module.input("read_address", read.address)
        word = module.declare("word", memory.width)
        word.clocked = enable is not None
        if memory.is_rom and word.clocked:
            word.attributes = dict(memory.attributes)
        rivals = own_writes if word.clocked and has_collisions else []
        circuit.statements.append(Read(word, address, enable, rivals))
        module.output("read_data", read.target, word.select())
    latency = 0 if reads[0].enable is None else 1
    circuit.purpose = _purpose(memory.width, memory.depth, latency, is_rom=memory.is_rom, has_collisions=has_collisions)
    return module


def block_ram(names: Namespace, cell: nir.Memory, inputs: dict[str, Term], word: Wire, wrapper: str) -> MemoryModule:
    """A memory with its output register, as cells of the ECP5 side by side."""
    module = MemoryModule(names)
    spelled = {"write": "write_enable", "data": "write_data", "read": "read_enable"}
    order = ("write", "write_address", "data", "read", "read_address")
    bits: dict[str, Sequence[Term]] = {}
    for pin in filter(inputs.__contains__, order):
        port = (module.enable if pin in ("write", "read") else module.input)(spelled.get(pin, pin), inputs[pin])
        bits[pin] = [port.wire.select(it, it + 1) for it in range(port.width)] if isinstance(port, Bits) else [port]
    parts = []
    for number, tile in enumerate(ecp5.tiles(cell.width, cell.depth, cell.init)):
        pins = {
            pin: concatenate([Constant(bit, 1) if isinstance(bit, int) else bit for bit in connected])
            for pin, connected in tile.pins(bits).items()
        }
        tile_word = module.declare(f"word_{number}", ecp5.WORD_BITS)
        label = names.new(f"u_tile_{number}")
        module.circuit.statements.append(Instance(label, wrapper, pins, {"word": tile_word}, True, tile.parameters))
        parts.append(tile_word.select(0, tile.used))
    module.output("read_data", word, concatenate(parts))
    is_rom = "write" not in inputs
    module.circuit.purpose = _purpose(cell.width, cell.depth, 2, is_rom=is_rom, has_collisions=not is_rom)
    return module


def _purpose(width: int, depth: int, latency: int, *, is_rom: bool, has_collisions: bool) -> str:
    size = f"{'A ROM' if is_rom else 'A RAM'} of {depth:,} words of {width} bit{'s' * (width > 1)}."
    timing = (
        "It is read without a clock.",
        "A word comes one clock after its address.",
        "A word comes two enabled clocks after its address, through the output register of the block RAM.",
    )[latency]
    collisions = " A word is undefined in the clock that writes it." if has_collisions else ""
    return f"{size} {timing}{collisions}"
