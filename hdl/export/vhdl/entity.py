"""The ports, declarations and statements of a VHDL entity."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from amaranth.hdl import Elaboratable

from ...targets import PORTABLE, Target, ecp5
from ..circuit import Circuit, Part, by_name, lay_out
from ..netlist import Port
from ..terms import TRUE, Assignment, Fenced, Memory, OnClock, Read, Statement, Term, VendorRam, Wire, Write
from ..text import indented, sections, wrapped
from .expressions import FUNCTIONS, Expressions, literal, place, type_of
from .reserved import RESERVED

LIBRARIES = "library ieee;\nuse ieee.std_logic_1164.all;\nuse ieee.numeric_std.all;\n"
_SMALL_ROM_BITS = 2048
_FENCE = """\
-- No logic is restructured across this entity, so shared terms stay shared. It costs no cell.
{libraries}
entity {name}_fence is
  generic (WIDTH : positive);
  port (i : in unsigned(WIDTH - 1 downto 0); o : out unsigned(WIDTH - 1 downto 0));
end entity;

architecture rtl of {name}_fence is
  attribute keep_hierarchy : string;
  attribute keep_hierarchy of rtl : architecture is "yes";
  signal kept : unsigned(WIDTH - 1 downto 0);
{keep}begin
  kept <= i;
  o <= kept;
end architecture;

"""


def convert(
    design: Elaboratable, *, name: str, ports: Sequence[Port], clocked: bool = True, target: Target = PORTABLE
) -> str:
    """`design` as an entity called `name`, after any that it needs."""
    circuit = lay_out(design, name=name, ports=ports, clocked=clocked, target=target, reserved=RESERVED)
    text = ""
    if circuit.all_of(Fenced):
        keep = [*_attribute_types([target.fence_attributes]), *_attributes("kept", "signal", target.fence_attributes)]
        text += _FENCE.format(libraries=LIBRARIES, name=name, keep="".join(f"  {line}\n" for line in keep))
    if rams := circuit.all_of(VendorRam):
        text += ecp5.wrapper("vhdl", name, [ram.parameters for ram in rams])
    return text + _Writer(circuit).text()


def _attribute_types(used: Sequence[Mapping[str, Any]]) -> list[str]:
    kinds = {key: "string" if isinstance(value, str) else "boolean" for each in used for key, value in each.items()}
    return [f"attribute {key} : {kind};" for key, kind in sorted(kinds.items())]


def _attributes(name: str, kind: str, values: Mapping[str, Any]) -> list[str]:
    spelled = {key: json.dumps(value if isinstance(value, str) else bool(value)) for key, value in values.items()}
    return [f"attribute {key} of {name} : {kind} is {value};" for key, value in spelled.items()]


class _Writer:
    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.terms = circuit, Expressions(circuit.ports)

    def text(self) -> str:
        circuit = self.circuit
        ports = ";\n".join(
            f"    {port.name} : {'in' if port in circuit.inputs else 'out'} {type_of(port.width, 'std_logic_vector')}"
            for port in circuit.ports
        )
        statements = sections(circuit.parts, self._statements, "--", explained=True)
        statements += ["", *map(self._output, circuit.outputs)]
        declarations = [line for name in sorted(self.terms.called) for line in [*FUNCTIONS[name].splitlines(), ""]]
        declarations += _attribute_types([thing.attributes for part in circuit.parts for thing in part.declared])
        declarations += sections(circuit.parts, self._declarations, "--", explained=False)
        return (
            f"{LIBRARIES}\nentity {circuit.name} is\n  port (\n{ports}\n  );\nend entity;\n\n"
            f"architecture rtl of {circuit.name} is\n{wrapped(declarations)}\nbegin\n{wrapped(statements)}\n"
            "end architecture;\n"
        )

    def _output(self, output: Assignment) -> str:
        value = self.terms.value(output.value)
        return f"{place(output.target)} <= {value if output.value.width == 1 else f'std_logic_vector({value})'};"

    def _declarations(self, part: Part) -> list[str]:
        wires = [it for it in part.declared if isinstance(it, Wire)]
        lines = by_name(f"signal {it.name} : {type_of(it.width)} := {_start(it.init or 0, it.width)};" for it in wires)
        lines += [line for wire in wires for line in _attributes(wire.name, "signal", wire.attributes)]
        return [*lines, *(line for it in part.declared if isinstance(it, Memory) for line in _memory(it))]

    def _statements(self, part: Part) -> list[str]:
        return [line for statement in part.statements for line in self._statement(statement)]

    def _statement(self, statement: Statement) -> list[str]:
        terms, name = self.terms, self.circuit.name
        match statement:
            case Assignment():
                return [self._assignment(statement)]
            case OnClock(groups):
                bodies = ((condition, by_name(map(self._assignment, body))) for condition, body in groups)
                return _process([line for condition, body in bodies for line in self._guarded(condition, body)])
            case Fenced(label, target, value):
                taken = f"o(0) => {target.name}" if target.width == 1 else f"o => {target.name}"
                instance = f"fence : entity work.{name}_fence generic map ({target.width}) port map (i => i, {taken});"
                return _block(label, {"i": (f"unsigned({target.width - 1} downto 0)", terms.number(value))}, instance)
            case Write(memory, enable, address, value):
                word = f"{memory.name}({terms.index(address)}) <= {terms.assigned(value)};"
                return _process(self._guarded(enable, [word]))
            case Read():
                return self._read(statement)
            case VendorRam(label, parameters, inputs, word):
                values = ", ".join(f"{key} => {json.dumps(value)}" for key, value in parameters.items())
                pins = "".join(f"{pin} => {pin}, " for pin in inputs)
                instance = f"ram : entity work.{name}_ram generic map ({values})"
                instance += f" port map (clk => clk, {pins}word => {word.name});"
                return _block(
                    label, {pin: (type_of(it.width), terms.assigned(it)) for pin, it in inputs.items()}, instance
                )

    def _assignment(self, assignment: Assignment) -> str:
        return f"{place(assignment.target)} <= {self.terms.assigned(assignment.value)};"

    def _guarded(self, condition: Term, body: list[str]) -> list[str]:
        return body if condition == TRUE else [f"if {self.terms.test(condition)} then", *indented(body), "end if;"]

    def _read(self, read: Read) -> list[str]:
        terms, name = self.terms, read.target.name
        address = terms.index(read.address)
        if _is_padded(read.memory) and read.enable is not None and read.enable != TRUE:
            address = f"to_integer(not {terms.number(read.enable)} & {terms.number(read.address)})"
        lines = [f"{name} <= {read.memory.name}({address});"]
        if read.enable is None:
            return lines
        undefined = "'X'" if read.target.width == 1 else "(others => 'X')"
        for rival in read.rivals:
            same = f"{terms.number(rival.address)} = {terms.number(read.address)}"
            test = same if rival.enable == TRUE else f"({terms.test(rival.enable)}) and {same}"
            lines += [
                "-- pragma translate_off",
                f"if {test} then {name} <= {undefined}; end if;",
                "-- pragma translate_on",
            ]
        return _process(self._guarded(read.enable, lines))


def _start(value: int, width: int) -> str:
    return "(others => '0')" if width > 1 and not value else literal(value, width)


def _is_padded(memory: Memory) -> bool:
    """GHDL drops the attribute that asks for block RAM. A ROM gets it anyway if it seems twice as large.

    So a small one has an upper half, which is addressed only while the ROM is not read.
    """
    return memory.attributes.get("rom_style") == "block" and memory.width * memory.depth <= _SMALL_ROM_BITS


def _memory(memory: Memory) -> list[str]:
    """It has a word for every address, since an index beyond an array stops a simulation."""
    name, kind = memory.name, "constant" if memory.is_rom else "signal"
    size = 1 << memory.address_bits + (1 if _is_padded(memory) else 0)
    used = max((i + 1 for i, word in enumerate(memory.init) if word), default=0)
    words = [literal(word, memory.width) for word in memory.init[:used]]
    words += [f"others => {_start(0, memory.width)}"] if used < size else []
    return [
        f"type {memory.type_name} is array (0 to {size - 1}) of {type_of(memory.width)};",
        f"{kind} {name} : {memory.type_name} := ({', '.join(words)});",
        *_attributes(name, kind, memory.attributes),
    ]


def _process(body: list[str]) -> list[str]:
    return ["process (clk) begin", "  if rising_edge(clk) then", *indented(indented(body)), "  end if;", "end process;"]


def _block(label: str, inputs: Mapping[str, tuple[str, str]], instance: str) -> list[str]:
    """In VHDL-93 a port takes a signal, and no expression. Each input has its type and its value."""
    signals = [f"signal {name} : {kind};" for name, (kind, _) in inputs.items()]
    drivers = [f"{name} <= {value};" for name, (_, value) in inputs.items()]
    return [f"{label} : block", *indented(signals), "begin", *indented([*drivers, instance]), "end block;"]
