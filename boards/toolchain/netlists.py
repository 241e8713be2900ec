"""What the tools made of a design, as Verilog that a simulator can run."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fecgen.hdl.targets import TARGETS, Target, ecp5
from fecgen.model.errors import CheckError, InputError
from fecgen.model.progress import Progress, silent

from .placement import DoesNotFit, place_and_route
from .scripts import with_whole_roms
from .synthesis import FLATTEN
from .tools import run_tool, tool_command, work_folder

_SIMULATED = ("ecp5", "ice40")
OWN_MODEL = "block RAM is simulated by fecgen's own model of DP16KD"
# Yosys has no simulation model of these ECP5 cells. For each, the flag that avoids it and what then happens.
_UNMODELLED = {
    "DP16KD": ("-nobram", "block RAM has no simulation model, so memories were mapped to LUTs (-nobram)"),
    "MULT18X18D": ("-nodsp", "hard multipliers have no simulation model, so products were mapped to LUTs (-nodsp)"),
}
# A memory that asks for block RAM gets it, whatever the flags say. A ROM is a memory only after `proc`.
_FREE_MEMORIES = "proc; setattr -unset ram_style -unset rom_style -unset syn_romstyle -unset ram_block -unset rom_block"
# The X of a word that was never written would leak through the LUTs that select another word.
_UNWRITTEN_LUT_RAM = re.compile(r"\.INITVAL\(64'hx+\)")
_SOME_CONTENT = ".INITVAL(64'h9d2c5680b7e4a1f3)"


@dataclass(frozen=True)
class Netlist:
    """Verilog files by name, with the models of the cells that they use."""

    top: str
    sources: Mapping[str, str]
    defines: Mapping[str, object] = field(default_factory=dict)
    #: What a reader of the verdict should know about how it was made.
    notes: tuple[str, ...] = ()


def synthesized(verilog: str, top: str, device: Target, progress: Progress = silent) -> Netlist:
    """The netlist that `synth` counts, or the nearest one whose cells all have models."""
    if not device.is_fpga:
        raise InputError("a netlist of standard cells needs their library; name its file with --liberty")
    if device.family not in _SIMULATED:
        raise InputError(f"a netlist can be simulated for the ECP5 and the iCE40, and not for {device.name}")
    with work_folder() as work:
        progress(f"Synthesizing for the {device.name}", 0, 0)
        (work / "core.v").write_text(verilog, encoding="utf-8")
        cells = _synthesize(work, top, device.synthesis, progress)
        own_model = ecp5.model_for(verilog, "verilog")
        avoided = [way for cell, way in _UNMODELLED.items() if cell in cells and not (own_model and cell == ecp5.CELL)]
        if avoided:
            flags = " ".join(flag for flag, _ in avoided)
            _synthesize(work, top, f"{_FREE_MEMORIES}; {device.synthesis} {flags}", progress)
        notes = [note for _, note in avoided]
        if "DP16KD" not in cells:
            notes.insert(0, _block_ram_note("SB_RAM40_4K" in cells))
        sources = {"netlist.v": _UNWRITTEN_LUT_RAM.sub(_SOME_CONTENT, (work / "netlist.v").read_text())}
        if own_model:
            sources = sources | {"block_ram.v": own_model}
            notes = [OWN_MODEL, *notes]
        return _with_models(work, top, sources, device.family, notes)


def routed(verilog: str, top: str, device: Target, progress: Progress = silent) -> Netlist:
    """The design in an iCE40 bitstream, with every port on a pin, behind a module with the ports of `top`."""
    if device.family != "ice40":
        choices = " or ".join(name for name, target in TARGETS.items() if target.family == "ice40")
        raise InputError(f"only an iCE40 bitstream can be turned back into Verilog; use --target {choices}")
    tool_command("icebox_vlog")  # if it is missing, say so before the long steps
    with work_folder() as work:
        progress(f"Synthesizing for the {device.name}", 0, 0)
        (work / "core.v").write_text(verilog, encoding="utf-8")
        cells = _synthesize(work, top, device.synthesis, progress)
        progress("Placing and routing", 0, 0)
        files = ["--json", "core.json", "--asc", "core.asc", "--write", "placed.json"]
        try:
            place_and_route("nextpnr-ice40", [*device.device, *files], work, progress)
        except DoesNotFit as failure:
            raise CheckError(
                f"with every port on a pin, the core does not fit the {device.name}: {failure}; "
                "--stage synth has no such limit"
            ) from None
        run_tool("icepack", "core.asc", "core.bin", cwd=work, progress=progress)
        chip = _recover(work, "core.bin", "-n", f"{top}_chip", progress=progress)
        sources = {"pins.v": _pin_wrapper(work, top, chip), "chip.v": chip}
        return _with_models(work, top, sources, "ice40", [_block_ram_note("SB_RAM40_4K" in cells)])


def recovered(bitstream: bytes, pins: str, package: str, progress: Progress = silent) -> Netlist:
    """The module `chip` that an iCE40 bitstream holds, with its ports named by `pins`, the text of a PCF file."""
    with work_folder() as work:
        (work / "chip.bin").write_bytes(bitstream)
        (work / "chip.pcf").write_text(pins)
        chip = _recover(work, "chip.bin", "-p", "chip.pcf", "-d", package.lower(), progress=progress)
        return _with_models(work, "chip", {"chip.v": chip}, "ice40", [])


def _synthesize(work: Path, top: str, synthesis: str, progress: Progress) -> set[str]:
    """From core.v to core.json and netlist.v. Returns the types of cell in use."""
    # With a wire for each bit, a simulator wakes only the cells whose inputs changed.
    script = (
        f"read_verilog -sv core.v; {synthesis} -top {top}; {FLATTEN}; write_json core.json; "
        "splitnets; opt_clean -purge; write_verilog -noattr netlist.v"
    )
    run_tool("yosys", "-q", "-p", with_whole_roms(script), cwd=work, progress=progress)
    module = json.loads((work / "core.json").read_text())["modules"][top]
    return {cell["type"] for cell in module["cells"].values()}


def _block_ram_note(used: bool) -> str:
    return "block RAM is simulated by Yosys's model of SB_RAM40_4K" if used else "the design uses no block RAM"


def _recover(work: Path, bitstream: str, *options: str, progress: Progress) -> str:
    progress("Recovering the design from its bitstream", 0, 0)
    run_tool("iceunpack", bitstream, "unpacked.asc", cwd=work, progress=progress)
    printed = run_tool("icebox_vlog", "-s", *options, "unpacked.asc", cwd=work)
    # It declares ports again in the body, which is legal only after a header that has just their names.
    header, body = printed[printed.index("module ") :].split(";", 1)
    ports = re.findall(r"\b(?:input|output|inout) [^,)]+", header)
    return "; ".join([re.sub(r"\b(input|output|inout) ", "", header), *ports, body])


def _pin_wrapper(work: Path, top: str, chip: str) -> str:
    """A module with the core's ports, around a chip whose ports are named after the places of its pins."""
    ports = json.loads((work / "core.json").read_text())["modules"][top]["ports"]
    [placed] = json.loads((work / "placed.json").read_text())["modules"].values()
    in_use = set(re.findall(r"\bio_\d+_\d+_\d\b", chip[: chip.index(";")]))
    connections = []
    for name, cell in placed["cells"].items():
        if cell["type"] == "SB_IO":
            pin = "_".join(["io", *re.findall(r"\d+", cell["attributes"]["NEXTPNR_BEL"])])
            if pin in in_use:
                connections.append(f".{pin}({name.removesuffix('$sb_io')})")
    header = ", ".join(f"{port['direction']} [{len(port['bits']) - 1}:0] {name}" for name, port in ports.items())
    return f"module {top}({header});\n  {top}_chip chip({', '.join(connections)});\nendmodule\n"


def _with_models(work: Path, top: str, sources: dict[str, str], family: str, notes: list[str]) -> Netlist:
    """Add the cell models of the Yosys that is in use, wherever it keeps them."""

    def fetch(file: str) -> str:
        run_tool("yosys", "-q", "-p", f"write_file cells.v +/{family}/{file}", cwd=work)
        text = (work / "cells.v").read_text(encoding="utf-8")
        text = re.sub(r"(\(\*[^\n]*\n)?module DP16KD\b.*?endmodule", "", text, flags=re.S)  # an empty box
        text = re.sub(r"^\s*\$error\(.*", "", text, flags=re.M)  # outside a process, Icarus cannot parse it
        return re.sub(r'^`include "(common_sim.vh|ccu2c_sim.vh)"', lambda found: fetch(found[1]), text, flags=re.M)

    defines = {"NO_ICE40_DEFAULT_ASSIGNMENTS": 1, "NO_INCLUDES": 1}
    return Netlist(top, sources | {"cells.v": fetch("cells_sim.v")}, defines, tuple(notes))
