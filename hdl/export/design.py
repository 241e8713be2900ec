"""A core as files: its source with a header, and a description in JSON."""

import json
import shlex
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fecgen.model.formats.files import write_files

from ..core import Core
from ..targets import ecp5
from . import asic
from .languages import VHDL, find_language
from .names import identifier
from .netlist import ASYNC_RESET, SYNC_RESET
from .text import commented

_RESET_NOTES = {
    SYNC_RESET: "synchronous, active high; one clock is enough",
    ASYNC_RESET: "asynchronous, active low; release it in step with clk",
}


@dataclass(frozen=True)
class Design:
    """A core in Verilog or VHDL. `generate` makes one."""

    name: str
    #: Empty if it is in VHDL.
    verilog: str
    #: The content of NAME.json: code, options, ports, latency and rate.
    description: dict[str, Any]
    vhdl: str = ""
    #: The model of a vendor's cell that it uses, for simulation only. Empty if it uses none.
    cells: str = ""
    #: The same source as the text of each module by its name, in the order to compile them. The top is last.
    modules: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def language(self) -> str:
        return "vhdl" if self.vhdl else "verilog"

    @property
    def source(self) -> str:
        return self.vhdl or self.verilog

    def sources(self, *, split: bool = False) -> dict[str, str]:
        """What a simulator needs, by file name, in the order to compile it. With `split`, each module has a file."""
        suffix = find_language(self.language).suffix
        if split:
            texts = {ecp5.CELL: ecp5.model_for(self.source, self.language), **self.modules}
        else:
            texts = {f"{self.name}_cells": self.cells, self.name: self.source}
        return {name + suffix: text for name, text in texts.items() if text}

    def files(self, *, split: bool = False) -> dict[str, str]:
        """The sources and NAME.json. With `split`, NAME.f lists the files that synthesis needs.

        A core for `asic` also has NAME.sdc and NAME_rams.txt.
        """
        files = dict(reversed(self.sources(split=split).items()))
        if split:
            suffix = find_language(self.language).suffix
            files[f"{self.name}.f"] = "".join(f"{module}{suffix}\n" for module in self.modules)
        if "rams" in self.description:
            files[f"{self.name}.sdc"] = asic.constraints(self.description)
            files[f"{self.name}_rams.txt"] = asic.ram_list(self.name, self.description["rams"])
        return files | {f"{self.name}.json": json.dumps(self.description, indent=2) + "\n"}

    def write(self, folder: str | Path, *, split: bool = False) -> list[Path]:
        """Write its `files` into `folder`, and return their paths."""
        return write_files({Path(folder, name): text for name, text in self.files(split=split).items()})


def generate(core: Core, *, name: str | None = None, language: str = "verilog") -> Design:
    """A core in `verilog` or `vhdl`. The same core always gives the same text.

    >>> from fecgen.hdl import build_core
    >>> generate(build_core("dvb", "encoder")).name
    'dvb_encoder'
    """
    writer = find_language(language)
    description = describe(core, name, language)
    name = description["name"]
    settings = {"clocked": core.clocked, "target": core.target, "reset": reset_name(core)}
    hierarchy = writer.modules(core, name=name, ports=core.ports(), **settings)
    modules = hierarchy.texts
    if not core.target.is_fpga:
        description["rams"] = asic.rams_of(hierarchy)
    header = _header(core, description, writer.comment)
    text = header + writer.in_one_file(list(modules.values()))
    modules[name] = header + modules[name]
    model = ecp5.model_for(text, writer.name)
    cells = writer.in_one_file([model]) if model else ""
    if writer is VHDL:
        return Design(name, "", description, text, cells, modules)
    return Design(name, text, description, "", cells, modules)


def reset_name(core: Core) -> str:
    return ASYNC_RESET if core.options.async_reset else SYNC_RESET


def default_name(core: Core) -> str:
    return identifier(f"{core.code.preset or core.code.title.lower()}_{core.role}")


def command_line(command: str, core: Core, *extra: str) -> str:
    """The shell command that applies `command` to this core."""
    code = core.code.preset or str(core.code)
    return shlex.join(["fecgen", command, code, core.role, *core.options.flags(), *extra])


def language_flags(language: str) -> list[str]:
    return [] if language == "verilog" else ["--language", language]


def describe(core: Core, name: str | None = None, language: str = "verilog") -> dict[str, Any]:
    reset = reset_name(core)
    clocking = {"clk": "", reset: _RESET_NOTES[reset]} if core.clocked else {}
    ports = [{"name": port, "direction": "input", "width": 1, "description": note} for port, note in clocking.items()]
    ports += [
        {"name": port.name, "direction": port.direction, "width": port.width, "description": port.description}
        for port in core.ports()
    ]
    writer = find_language(language)
    name = writer.checked_name(default_name(core) if name is None else name, [str(port["name"]) for port in ports])
    return {
        "name": name,
        "code": str(core.code),
        "core": core.role,
        "options": core.options.as_dict(),
        "ports": ports,
        "latency": core.latency,
        "rate": {"bits_per_clock": round(core.bits_per_clock, 3), "clocks_per_block": core.period},
        "language": writer.name,
        "command": command_line("generate", core, "--name", name, *language_flags(writer.name)),
    } | _modes(core)


def _modes(core: Core) -> dict[str, Any]:
    modes = core.mode_descriptions()
    return {"modes": modes, "ranges": core.code.describe()["ranges"]} if modes else {}


def _header(core: Core, description: dict[str, Any], comment: str) -> str:
    def entry(label: str, text: str) -> list[str]:
        indent = " " * max(12, len(label) + 1)
        return textwrap.wrap(
            text,
            107,
            initial_indent=label.ljust(len(indent)),
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        ) or [label]

    rate = f"{description['rate']['bits_per_clock']:g} bits per clock of the coded stream"
    if core.clocked and core.period:
        rate += f", a block every {core.period} clock{'s' * (core.period > 1)}"
    latency = f"{core.latency} clock{'s' * (core.latency != 1)} from the first beat in to the first beat out"
    latency = f"at most {latency}" if core.latency_is_bound else latency
    lines = [f"Module {description['name']}: {core.code.title} {core.role}, generated by fecgen.", ""]
    lines.append(f"Code        {description['code']}")
    for label, polynomial in core.code.polynomials().items():
        lines += entry(label, str(polynomial))
    for mode in description["modes"] if len(description.get("modes", ())) > 1 else ():
        clocks = f", a block every {mode['clocks_per_block']} clocks" if mode.get("clocks_per_block") else ""
        lines += entry(f"Mode {mode['tid']}", mode["code"] + clocks)
    if core.options.target:
        lines += entry("Target", core.target.title)
    lines += entry("Latency", latency if core.clocked else "0 clocks: combinational")
    lines += entry("Rate", rate)
    lines += [f"Regenerate  {description['command']}", ""]
    for note in core.notes():
        lines += [*textwrap.wrap(note, 107), ""]
    for port in description["ports"]:
        lines += entry(f"{port['direction']:<6} {port['width']:>4}  {port['name']:<14}", port["description"])
    return "\n".join(commented(lines, comment)) + "\n\n"
