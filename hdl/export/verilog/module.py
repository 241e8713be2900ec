"""The ports, declarations and statements of a Verilog module."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence

from amaranth.hdl import Elaboratable

from ...targets import PORTABLE, Target, ecp5
from ..branches import Branch, Step, nested
from ..hierarchy import OWN_NAME, Hierarchy, lay_out
from ..names import in_counting_order
from ..netlist import SYNC_RESET, Port
from ..terms import (
    TRUE,
    Assignment,
    Bits,
    Circuit,
    Instance,
    Loop,
    Memory,
    OnClock,
    Operation,
    Read,
    Statement,
    Term,
    Wire,
    Write,
)
from ..text import filled, heading, indented, paragraphs, wrapped
from .expressions import attributes, bare, bit_range, constant, operand
from .reserved import RESERVED

_FENCE = """\
// No logic is restructured across this module, so shared terms stay shared. It costs no cell.
(* keep_hierarchy = "yes" *)
module {name}_fence #(parameter WIDTH = 1) (input wire [WIDTH-1:0] i, {keep}output wire [WIDTH-1:0] o);
  assign o = i;
endmodule
"""


def modules(
    design: Elaboratable,
    *,
    name: str,
    ports: Sequence[Port],
    clocked: bool = True,
    target: Target = PORTABLE,
    reset: str = SYNC_RESET,
) -> Hierarchy:
    """The text of each module by its name, with the top module `name` last. A clocked one has `clk` and `rst`.

    A signal with the attribute `fence` passes through a module that synthesis cannot see into.
    """
    hierarchy = lay_out(
        design, name=name, ports=ports, clocked=clocked, target=target, reserved=RESERVED, reset=reset, spell=_module
    )
    texts = {}
    if hierarchy.instances_of("fence"):
        texts[f"{name}_fence"] = _FENCE.format(name=name, keep=attributes(target.fence_attributes))
    if rams := hierarchy.instances_of("ram"):
        texts[f"{name}_ram"] = ecp5.wrapper("verilog", name, [ram.parameters for ram in rams])
    hierarchy.texts = texts | hierarchy.texts
    return hierarchy


def in_one_file(texts: Sequence[str]) -> str:
    """The top module first."""
    joined = "\n".join(reversed(texts))
    return f"/* verilator lint_off DECLFILENAME */\n{joined}/* verilator lint_on DECLFILENAME */\n"


def _module(circuit: Circuit) -> str:
    unread = list(circuit.unread_bits())
    outputs = circuit.outputs if circuit.is_top else _drive_ports_directly(circuit)
    ports = ["  input  wire clk"] if circuit.is_clocked and not circuit.is_top else []
    for port in circuit.ports:
        ports.append(f"  {'input ' if port in circuit.inputs else 'output'} {_type(port)}{port.name}")
    constants = (
        f"localparam [{it.width - 1}:0] {it.name} = {constant(it.value, it.width)};" for it in circuit.constants
    )
    declarations = _declarations(it for it in circuit.declared if it not in circuit.ports)
    contents = _contents(circuit.memory) if circuit.memory else _starting_values(circuit)
    body = paragraphs(
        constants,
        [*_array(circuit.memory), *declarations, *contents],
        (line for statement in circuit.statements for line in _statement(circuit, statement)),
        [*(line for output in outputs for line in _statement(circuit, output)), *_unused(unread)],
    )
    port_list = ",\n".join(ports)
    head = heading(circuit.purpose, "//") + (
        f"{attributes(circuit.attributes).strip()}\n" if circuit.attributes else ""
    )
    return f"{head}module {OWN_NAME} (\n{port_list}\n);\n{wrapped(body)}\nendmodule\n"


def _drive_ports_directly(circuit: Circuit) -> list[Assignment]:
    """A wire or register that is the whole of an output becomes that port. Returns the other outputs."""
    others = []
    for output in circuit.outputs:
        source = output.value.wire if isinstance(output.value, Bits) and output.value.is_whole else None
        if source is None or source.attributes or source in circuit.ports:
            others.append(output)
        else:
            source.name = output.target.wire.name
            circuit.ports[circuit.ports.index(output.target.wire)] = source
    return others


def _type(wire: Wire) -> str:
    return f"{attributes(wire.attributes)}{'reg ' if wire.clocked else 'wire'} {bit_range(wire.width)}"


def _declarations(wires: Iterable[Wire]) -> list[str]:
    """Registers come first. Names of the same type share a line."""
    names = defaultdict(list)
    for wire in sorted(wires, key=lambda wire: (not wire.clocked, wire.width)):
        names[_type(wire)].append(wire.name)
    return [
        f"{kind}{line.removesuffix(',')};"
        for kind, same in names.items()
        for line in filled((f"{name}," for name in in_counting_order(same)), 117 - len(kind))
    ]


def _array(memory: Memory | None) -> list[str]:
    if memory is None or memory.is_rom:
        return []
    return [f"{attributes(memory.attributes)}reg {bit_range(memory.width)}{memory.name} [0:{memory.depth - 1}];"]


def _starting_values(circuit: Circuit) -> list[str]:
    values = (f"{it.name} = {constant(it.init, it.width)};" for it in circuit.declared if it.init is not None)
    lines = filled(in_counting_order(values))
    return ["initial begin : starting_values", *indented(lines), "end"] if lines else []


def _unused(unread: Sequence[Bits]) -> list[str]:
    """Lint knows this name for a wire that stands for bits which are left unread on purpose."""
    return [f"wire unused = &{{1'b0, {', '.join(map(bare, unread))}}};"] if unread else []


def _contents(memory: Memory) -> list[str]:
    """A ROM without a clock is a function. An `always @*` block would stay X until its address first changes."""
    name = memory.name
    if memory.argument:
        head = f"function {bit_range(memory.width)}{name}(input {bit_range(memory.address_bits)}{memory.argument});"
        return [head, *indented(_case(memory, memory.argument, f"{name} =")), "endfunction"]
    if memory.is_rom or not any(memory.init):
        return []
    words = (f"{name}[{i}] = {constant(word, memory.width)};" for i, word in enumerate(memory.init))
    return ["initial begin", *indented(filled(words)), "end"]


def _statement(circuit: Circuit, statement: Statement) -> list[str]:
    match statement:
        case Assignment(target, value):
            return [f"assign {bare(target)} = {bare(value)};"]
        case OnClock(groups, kept, reset):
            steps = nested(groups)
            first, *others = _with_async_reset(*reset, steps) if reset else _always(TRUE, _steps(steps))
            return [f"(* keep *) {first}" if kept else first, *others]
        case Write(enable, address, value):
            assert circuit.memory
            return _always(enable, [f"{circuit.memory.name}[{bare(address)}] <= {bare(value)};"])
        case Read():
            assert circuit.memory
            return _read(circuit.memory, statement)
        case Instance():
            return _instance(statement)


def _instance(instance: Instance) -> list[str]:
    values = ", ".join(f".{key}({json.dumps(value)})" for key, value in instance.parameters.items())
    pins = [".clk(clk)"] if instance.is_clocked else []
    loop = instance.loop
    for port, term in instance.connections.items():
        pins.append(f".{port}({_own_slice(term, loop) if loop and port in loop.sliced else bare(term)})")
    start = f"{instance.module} {f'#({values}) ' if values else ''}{instance.label} ("
    if len(pins) <= 2:
        lines = [f"{start}{', '.join(pins)});"]
    else:
        lines = [start, *indented(filled([*(f"{pin}," for pin in pins[:-1]), f"{pins[-1]});"]))]
    if loop is None:
        return lines
    i = loop.index
    head = f"generate for ({i} = 0; {i} < {loop.count}; {i} = {i} + 1) begin : {loop.label}"
    return [f"genvar {i};", head, *indented(lines), "end endgenerate"]


def _own_slice(bits: Term, loop: Loop) -> str:
    assert isinstance(bits, Bits)
    width = bits.width // loop.count
    start = f"{bits.low} + " if bits.low else ""
    return f"{bits.wire.name}[{start}{loop.index if width == 1 else f'{width} * {loop.index} +: {width}'}]"


def _steps(steps: Sequence[Step]) -> list[str]:
    lines = []
    for step in steps:
        if isinstance(step, Branch):
            lines += _branch(step)
        else:
            lines += in_counting_order(f"{bare(it.target)} <= {bare(it.value)};" for it in step)
    return lines


def _branch(branch: Branch, *, may_be_short: bool = True) -> list[str]:
    test = f"if ({bare(branch.test)})"
    then = _steps(branch.then)
    match branch.otherwise:
        case [] if may_be_short and len(then) == 1:
            return [f"{test} {then[0]}"]
        case []:
            rest = ["end"]
        case [Branch() as chained]:
            first, *others = _branch(chained, may_be_short=False)
            rest = [f"end else {first}", *others]
        case otherwise:
            rest = ["end else begin", *indented(_steps(otherwise)), "end"]
    return [f"{test} begin", *indented(then), *rest]


def _always(enable: Term, body: list[str]) -> list[str]:
    start = "always @(posedge clk) " + ("" if enable == TRUE else f"if ({bare(enable)}) ")
    return [f"{start}{body[0]}"] if len(body) == 1 else [f"{start}begin", *indented(body), "end"]


def _with_async_reset(reset: Term, assignments: Sequence[Assignment], steps: Sequence[Step]) -> list[str]:
    branch = Branch(Operation("not", (reset,), 1), [assignments], steps)
    return [f"always @(posedge clk or negedge {bare(reset)}) begin", *indented(_branch(branch)), "end"]


def _read(memory: Memory, read: Read) -> list[str]:
    """A ROM is a `case` statement, because ASIC flows and some FPGA tools drop an `initial` block."""
    name = read.target.name
    address = bare(read.address)
    if read.enable is None:
        return [f"assign {name} = {memory.name}" + (f"({address});" if memory.is_rom else f"[{address}];")]
    if memory.is_rom:
        return _always(read.enable, _case(memory, address, f"{name} <="))
    lines = []
    for rival in read.rivals:
        same = f"{operand(rival.address)} == {operand(read.address)}"
        test = same if rival.enable == TRUE else f"{operand(rival.enable)} && {same}"
        lines.append(f"if ({test}) {name} <= {memory.width}'bx;")
    undefined = ["`ifndef SYNTHESIS", "// synthesis translate_off", *lines, "// synthesis translate_on", "`endif"]
    return _always(read.enable, [f"{name} <= {memory.name}[{address}];", *(undefined if lines else [])])


def _case(rom: Memory, address: str, assignment: str) -> list[str]:
    bits = rom.address_bits
    used = max((i + 1 for i, word in enumerate(rom.init) if word), default=0)
    items = [f"{bits}'d{i}: {assignment} {constant(word, rom.width)};" for i, word in enumerate(rom.init[:used])]
    if used < 1 << bits:
        items.append(f"default: {assignment} {constant(0, rom.width)};")
    return [f"{attributes(rom.attributes)}case ({address})", *indented(filled(items)), "endcase"]
