"""The ports, declarations and statements of a Verilog module."""

import json
from collections.abc import Sequence

from amaranth.hdl import Elaboratable

from ...targets import PORTABLE, Target, ecp5
from ..circuit import Circuit, Part, by_name, lay_out
from ..netlist import Port
from ..terms import TRUE, Assignment, Fenced, Memory, OnClock, Read, Statement, Term, VendorRam, Wire, Write
from ..text import indented, sections, wrapped
from .expressions import attributes, bare, bit_range, constant, operand
from .reserved import RESERVED

# A `timescale of our own would pass on to the files that follow, and upset Verilator about those before.
_NO_TIMESCALE = """\
// There are no delays here, so any timescale will do, or none.
/* verilator lint_off TIMESCALEMOD */
{modules}/* verilator lint_on TIMESCALEMOD */
"""
_FENCE = """
// No logic is restructured across this module, so shared terms stay shared. It costs no cell.
(* keep_hierarchy = "yes" *)
module {name}_fence #(parameter WIDTH = 1) (input wire [WIDTH-1:0] i, {keep}output wire [WIDTH-1:0] o);
  assign o = i;
endmodule
"""


def convert(
    design: Elaboratable, *, name: str, ports: Sequence[Port], clocked: bool = True, target: Target = PORTABLE
) -> str:
    """`design` as a module called `name`. A clocked one has `clk` and `rst` before `ports`.

    A signal with the attribute `fence` passes through a module that synthesis cannot see into.
    """
    circuit = lay_out(design, name=name, ports=ports, clocked=clocked, target=target, reserved=RESERVED)
    header = ",\n".join(
        f"  {'input ' if port in circuit.inputs else 'output'} wire {bit_range(port.width)}{port.name}"
        for port in circuit.ports
    )
    lines = sections(circuit.parts, _declarations, "//", explained=False)
    lines += sections(circuit.parts, lambda part: _statements(circuit, part), "//", explained=True)
    lines += ["", *(line for output in circuit.outputs for line in _statement(name, output))]
    modules = f"module {name} (\n{header}\n);\n{wrapped(lines)}\nendmodule\n"
    if circuit.all_of(Fenced):
        modules += _FENCE.format(name=name, keep=attributes(target.fence_attributes))
    if rams := circuit.all_of(VendorRam):
        modules += ecp5.wrapper("verilog", name, [ram.parameters for ram in rams])
    return _NO_TIMESCALE.format(modules=modules)


def _declarations(part: Part) -> list[str]:
    return by_name(_declaration(it) for it in part.declared if isinstance(it, Wire) or not it.is_rom)


def _declaration(thing: Wire | Memory) -> str:
    start = f"{attributes(thing.attributes)}{'reg ' if isinstance(thing, Memory) or thing.clocked else 'wire'} "
    start += f"{bit_range(thing.width)}{thing.name}"
    if isinstance(thing, Memory):
        return f"{start} [0:{thing.depth - 1}];"
    return f"{start};" if thing.init is None else f"{start} = {constant(thing.init, thing.width)};"


def _statements(circuit: Circuit, part: Part) -> list[str]:
    lines = []
    for memory in part.declared:
        lines += _contents(memory) if isinstance(memory, Memory) else []
    return [*lines, *(line for statement in part.statements for line in _statement(circuit.name, statement))]


def _contents(memory: Memory) -> list[str]:
    """A ROM without a clock is a function. An `always @*` block would stay X until its address first changes."""
    name = memory.name
    if memory.argument:
        head = f"function {bit_range(memory.width)}{name}(input {bit_range(memory.address_bits)}{memory.argument});"
        return [head, *indented(_case(memory, memory.argument, f"{name} =")), "endfunction"]
    if memory.is_rom or not any(memory.init):
        return []
    words = " ".join(f"{name}[{i}]={constant(word, memory.width)};" for i, word in enumerate(memory.init))
    return ["initial begin", f"  {words}", "end"]


def _statement(module: str, statement: Statement) -> list[str]:
    match statement:
        case Assignment(target, value):
            return [f"assign {bare(target)} = {bare(value)};"]
        case OnClock(groups, kept):
            lines = [line for condition, body in groups for line in _guarded(condition, body)]
            return [f"{'(* keep *) ' if kept else ''}always @(posedge clk) begin", *indented(lines), "end"]
        case Fenced(label, target, value):
            return [f"{module}_fence #({target.width}) {label} (.i({bare(value)}), .o({target.name}));"]
        case Write(memory, enable, address, value):
            return _always(enable, [f"{memory.name}[{bare(address)}] <= {bare(value)};"])
        case Read():
            return _read(statement)
        case VendorRam(label, parameters, inputs, word):
            values = ", ".join(f".{key}({json.dumps(value)})" for key, value in parameters.items())
            pins = "".join(f".{pin}({bare(term)}), " for pin, term in inputs.items())
            return [f"{module}_ram #({values}) {label} (.clk(clk), {pins}.word({word.name}));"]


def _guarded(condition: Term, body: Sequence[Assignment]) -> list[str]:
    lines = by_name(f"{bare(it.target)} <= {bare(it.value)};" for it in body)
    if condition == TRUE:
        return lines
    test = f"if ({operand(condition)})"
    return [f"{test} {lines[0]}"] if len(lines) == 1 else [f"{test} begin", *indented(lines), "end"]


def _always(enable: Term, body: list[str]) -> list[str]:
    start = "always @(posedge clk) " + ("" if enable == TRUE else f"if ({bare(enable)}) ")
    return [f"{start}{body[0]}"] if len(body) == 1 else [f"{start}begin", *indented(body), "end"]


def _read(read: Read) -> list[str]:
    """A ROM is a `case` statement, because ASIC flows and some FPGA tools drop an `initial` block."""
    memory, name, address = read.memory, read.target.name, bare(read.address)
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
    return [f"{attributes(rom.attributes)}case ({address})", *indented(items), "endcase"]
