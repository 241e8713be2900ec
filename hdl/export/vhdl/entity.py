"""The ports, declarations and statements of a VHDL entity."""

import json
from collections.abc import Mapping, Sequence

from amaranth.hdl import Elaboratable

from ...targets import PORTABLE, Target, ecp5
from ..branches import Branch, Step, nested
from ..hierarchy import OWN_NAME, Hierarchy, lay_out
from ..names import in_counting_order
from ..netlist import SYNC_RESET, Port
from ..terms import TRUE, Assignment, Bits, Circuit, Instance, Loop, Memory, OnClock, Read, Statement, Term, Wire, Write
from ..text import filled, heading, indented, paragraphs, wrapped
from .expressions import FUNCTIONS, Expressions, literal, place, type_of
from .reserved import RESERVED_FOR_SIGNALS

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


def modules(
    design: Elaboratable,
    *,
    name: str,
    ports: Sequence[Port],
    clocked: bool = True,
    target: Target = PORTABLE,
    reset: str = SYNC_RESET,
) -> Hierarchy:
    """The text of each entity by its name, in the order to compile them. The top entity `name` is last."""
    hierarchy = lay_out(
        design,
        name=name,
        ports=ports,
        clocked=clocked,
        target=target,
        reserved=RESERVED_FOR_SIGNALS,
        reset=reset,
        spell=_entity,
    )
    texts = {}
    if hierarchy.instances_of("fence"):
        keep = [*_attribute_types([target.fence_attributes]), *_attributes("kept", "signal", target.fence_attributes)]
        texts[f"{name}_fence"] = _FENCE.format(libraries=LIBRARIES, name=name, keep="".join(f"  {it}\n" for it in keep))
    if rams := hierarchy.instances_of("ram"):
        texts[f"{name}_ram"] = ecp5.wrapper("vhdl", name, [ram.parameters for ram in rams])
    hierarchy.texts = texts | hierarchy.texts
    return hierarchy


def in_one_file(texts: Sequence[str]) -> str:
    return "\n".join(texts)


def _entity(circuit: Circuit) -> str:
    return _Writer(circuit).text()


def _attribute_types(used: Sequence[Mapping[str, str | int]]) -> list[str]:
    kinds = {key: "string" if isinstance(value, str) else "boolean" for each in used for key, value in each.items()}
    return [f"attribute {key} : {kind};" for key, kind in sorted(kinds.items())]


def _attributes(name: str, kind: str, values: Mapping[str, str | int]) -> list[str]:
    spelled = {key: json.dumps(value if isinstance(value, str) else bool(value)) for key, value in values.items()}
    return [f"attribute {key} of {name} : {kind} is {value};" for key, value in spelled.items()]


class _Writer:
    """The ports of the top entity are `std_logic_vector`, and all other vectors are `unsigned`."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.terms = Expressions(circuit.ports if circuit.is_top else ())
        self.declared = list(circuit.declared)

    def text(self) -> str:
        circuit = self.circuit
        vector = "std_logic_vector" if circuit.is_top else "unsigned"
        ports = ["    clk : in std_logic"] if circuit.is_clocked and not circuit.is_top else []
        for port in circuit.ports:
            ports.append(f"    {port.name} : {'in' if port in circuit.inputs else 'out'} {type_of(port.width, vector)}")
        port_list = ";\n".join(ports)
        statements = paragraphs(
            (line for statement in circuit.statements for line in self._statement(statement)),
            map(self._output, circuit.outputs),
        )
        return (
            f"{heading(circuit.purpose, '--')}{LIBRARIES}\nentity {OWN_NAME} is\n  port (\n{port_list}\n  );\n"
            f"end entity;\n\narchitecture rtl of {OWN_NAME} is\n{wrapped(self._declarations())}\nbegin\n"
            f"{wrapped(statements)}\nend architecture;\n"
        )

    def _output(self, output: Assignment) -> str:
        if not self.circuit.is_top or output.value.width == 1:
            return self._assignment(output)
        return f"{place(output.target)} <= std_logic_vector({self.terms.value(output.value)});"

    def _declarations(self) -> list[str]:
        memory = self.circuit.memory
        wires = self.declared
        starts = (f" := {_start(it.init or 0, it.width)}" * self.circuit.has_starting_values for it in wires)
        signals = (f"signal {it.name} : {type_of(it.width)}{start};" for it, start in zip(wires, starts))
        own = self.circuit.attributes
        return paragraphs(
            *(FUNCTIONS[name].splitlines() for name in sorted(self.terms.called)),
            (
                f"constant {it.name} : {type_of(it.width)} := {literal(it.value, it.width)};"
                for it in self.circuit.constants
            ),
            _attribute_types([*(wire.attributes for wire in wires), memory.attributes if memory else {}, own]),
            _attributes("rtl", "architecture", own),
            [
                *in_counting_order(signals),
                *(line for it in wires for line in _attributes(it.name, "signal", it.attributes)),
            ],
            _memory(memory, has_contents=memory.is_rom or self.circuit.has_starting_values) if memory else [],
        )

    def _statement(self, statement: Statement) -> list[str]:
        terms = self.terms
        memory = self.circuit.memory
        match statement:
            case Assignment():
                return [self._assignment(statement)]
            case OnClock(groups, _, None):
                return _process(self._steps(nested(groups)))
            case OnClock(groups, _, (Bits() as reset, assignments)):
                branches = [f"if {place(reset)} = '0' then", *indented(self._steps([assignments]))]
                branches += ["elsif rising_edge(clk) then", *indented(self._steps(nested(groups))), "end if;"]
                return [f"process (clk, {place(reset)}) begin", *indented(branches), "end process;"]
            case Write(enable, address, value):
                assert memory
                word = f"{memory.name}({terms.index(address)}) <= {terms.assigned(value)};"
                return _process(self._guarded(enable, [word]))
            case Read():
                assert memory
                return self._read(memory, statement)
            case Instance():
                return self._instance(statement)
        raise NotImplementedError(f"cannot export {statement!r}")

    def _instance(self, instance: Instance) -> list[str]:
        """In VHDL-93 a port takes a signal, and no expression. So each expression gets a signal."""
        loop = instance.loop
        drivers = []
        pins = ["clk => clk"] if instance.is_clocked else []
        for port, term in instance.connections.items():
            if not isinstance(term, Bits) or self.terms.value(term) != place(term):
                wire = Wire(self.circuit.names.new(f"{instance.label.removeprefix('u_')}_{port}"), range(term.width))
                self.declared.append(wire)
                drivers.append(self._assignment(Assignment(wire.select(), term)))
                term = wire.select()
            # The ports of a fence are vectors at any width.
            is_element = term.width == 1 == instance.parameters.get("WIDTH") and not instance.is_clocked
            actual = _own_slice(term, loop) if loop and port in loop.sliced else place(term)
            pins.append(f"{port}{'(0)' * is_element} => {actual}")
        values = ", ".join(f"{key} => {json.dumps(value)}" for key, value in instance.parameters.items())
        start = (
            f"{instance.label} : entity work.{instance.module} {f'generic map ({values}) ' if values else ''}port map ("
        )
        if len(pins) <= 2:
            lines = [f"{start}{', '.join(pins)});"]
        else:
            lines = [start, *indented(filled([*(f"{pin}," for pin in pins[:-1]), pins[-1]])), ");"]
        if loop:
            head = f"{loop.label} : for {loop.index} in 0 to {loop.count - 1} generate"
            lines = [head, *indented(lines), "end generate;"]
        return [*drivers, *lines]

    def _steps(self, steps: Sequence[Step]) -> list[str]:
        lines = []
        for step in steps:
            lines += self._branch(step) if isinstance(step, Branch) else in_counting_order(map(self._assignment, step))
        return lines

    def _branch(self, branch: Branch) -> list[str]:
        lines = [f"if {self.terms.test(branch.test)} then", *indented(self._steps(branch.then))]
        match branch.otherwise:
            case []:
                return [*lines, "end if;"]
            case [Branch() as chained]:
                first, *others = self._branch(chained)
                return [*lines, f"els{first}", *others]
            case otherwise:
                return [*lines, "else", *indented(self._steps(otherwise)), "end if;"]

    def _assignment(self, assignment: Assignment) -> str:
        return f"{place(assignment.target)} <= {self.terms.assigned(assignment.value)};"

    def _guarded(self, condition: Term, body: list[str]) -> list[str]:
        return body if condition == TRUE else [f"if {self.terms.test(condition)} then", *indented(body), "end if;"]

    def _read(self, memory: Memory, read: Read) -> list[str]:
        terms = self.terms
        name = read.target.name
        address = terms.index(read.address)
        if _is_padded(memory) and read.enable is not None and read.enable != TRUE:
            address = f"to_integer(not {terms.number(read.enable)} & {terms.number(read.address)})"
        lines = [f"{name} <= {memory.name}({address});"]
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


def _own_slice(bits: Bits, loop: Loop) -> str:
    width = bits.width // loop.count
    start = f"{bits.low} + " if bits.low else ""
    if width == 1:
        return f"{bits.wire.name}({start}{loop.index})"
    low = f"{start}{width} * {loop.index}"
    return f"{bits.wire.name}({low} + {width - 1} downto {low})"


def _start(value: int, width: int) -> str:
    return "(others => '0')" if width > 1 and not value else literal(value, width)


def _is_padded(memory: Memory) -> bool:
    """GHDL drops the attribute that asks for block RAM. A ROM gets it anyway if it seems twice as large.

    So a small one has an upper half, which is addressed only while the ROM is not read.
    """
    return memory.attributes.get("rom_style") == "block" and memory.width * memory.depth <= _SMALL_ROM_BITS


def _memory(memory: Memory, *, has_contents: bool) -> list[str]:
    """It has a word for every address, since an index beyond an array stops a simulation."""
    name = memory.name
    kind = "constant" if memory.is_rom else "signal"
    size = 1 << memory.address_bits + (1 if _is_padded(memory) else 0)
    used = max((i + 1 for i, word in enumerate(memory.init) if word), default=0)
    words = [literal(word, memory.width) for word in memory.init[:used]]
    words += [f"others => {_start(0, memory.width)}"] if used < size else []
    return [
        f"type {memory.type_name} is array (0 to {size - 1}) of {type_of(memory.width)};",
        f"{kind} {name} : {memory.type_name}" + f" := ({', '.join(words)})" * has_contents + ";",
        *_attributes(name, kind, memory.attributes),
    ]


def _process(body: list[str]) -> list[str]:
    return ["process (clk) begin", "  if rising_edge(clk) then", *indented(indented(body)), "  end if;", "end process;"]
