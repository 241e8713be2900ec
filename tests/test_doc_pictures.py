"""The waveforms and block diagrams in the docs are those of the cores.

Each follows a comment that names its core: `<!-- waveform: rs:n=7,k=5 decoder --width 3 -->`.

A waveform is a table with a row for each port. Its inputs are played, and its outputs compared. A value with a digit
for each bit is binary, and any other is hexadecimal. A dot is an input of 0, or an output that does not matter. In the
clocks of a `...` column, the inputs are 0. `m_axis_tready` is high unless it has a row.

A block diagram is a Mermaid flowchart. The name of each rectangle is that of a module, without the core's name in front
and its size behind. Round nodes are ports.
"""

import re
import shlex

import pytest
from amaranth.hdl import ClockDomain, Module, Value
from amaranth.sim import Simulator

from fecgen.hdl import build_core, generate
from support import ROOT


def pictures(kind):
    for page in sorted((ROOT / "docs").glob("*.md")):
        for command, text in re.findall(rf"<!-- {kind}: (.*?) -->\n```\w+\n(.*?)```", page.read_text(), re.DOTALL):
            yield pytest.param(command, text, id=f"{page.stem}-{command}")


def core_of(command):
    code, role, *flags = shlex.split(command)
    options = {}
    for name, value in re.findall(r"--([\w-]+) ?((?!--)\S*)", " ".join(flags)):
        options[name.replace("-", "_")] = int(value) if value.isdigit() else value or True
    return build_core(code, role, **options)


def number(text, width):
    return 0 if text == "." else int(text, 2 if len(text) == width else 16)


def played(core, inputs):
    """The value of every port in each clock."""
    ports = {port.name: Value.cast(port.value) for port in core.ports()}
    seen = []

    async def bench(ctx):
        for values in inputs:
            for name, value in values.items():
                ctx.set(ports[name], value)
            seen.append({name: ctx.get(port) for name, port in ports.items()})
            await ctx.tick()

    top = Module()
    top.domains.sync = ClockDomain()
    top.submodules.core = core
    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


@pytest.mark.parametrize(("command", "text"), list(pictures("waveform")))
def test_a_waveform_is_what_its_core_does(command, text):
    core = core_of(command)
    ports = {port.name: port for port in core.ports()}
    (_, *clocks), *rows = ([cell for cell in line.split() if cell != "..."] for line in text.splitlines())
    table = {name: dict(zip(map(int, clocks), cells, strict=True)) for name, *cells in rows}
    inputs = [{"m_axis_tready": 1} if "m_axis_tready" in ports else {} for _ in range(int(clocks[-1]) + 1)]
    for name, cells in table.items():
        for clock, values in enumerate(inputs if ports[name].direction == "input" else []):
            values[name] = number(cells.get(clock, "."), ports[name].width)
    seen = played(core, inputs)
    shown = [(name, clock, cell) for name, cells in table.items() for clock, cell in cells.items() if cell != "."]
    assert any(ports[name].direction == "output" for name, _, _ in shown)
    wrong = [(name, clock) for name, clock, cell in shown if number(cell, ports[name].width) != seen[clock][name]]
    actual = (f"{name} " + " ".join(f"{clock}:{it[name]:x}" for clock, it in enumerate(seen)) for name in table)
    assert wrong == [], "\n".join(actual)


@pytest.mark.parametrize(("command", "text"), list(pictures("diagram")))
def test_the_boxes_of_a_block_diagram_are_modules(command, text):
    modules = generate(core_of(command), name="core").modules
    kinds = {re.sub(r"^core_|(_\d[\dx]*)+$", "", name) for name in modules}
    boxes = {re.sub(r"_\d+$", "", name) for name in re.findall(r"(\w+) ?\[", text)}
    assert boxes and boxes <= kinds, f"the modules are {sorted(kinds)}"
