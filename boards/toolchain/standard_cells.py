"""A core in the standard cells of a Liberty library: its netlist from Yosys, its area, and its timing by OpenSTA."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fecgen.hdl import Core, generate
from fecgen.model.errors import InputError
from fecgen.model.formats.files import read_text
from fecgen.model.progress import Progress, silent

from .netlists import Netlist
from .synthesis import FLATTEN
from .tools import ToolFailed, run_tool, tool_command, work_folder

#: A RAM of more bits is left as a macro. A smaller one is flip-flops.
MOST_FLIP_FLOP_BITS = 512
_RAM = re.compile(
    r"^module (\w+) \((?:(?!^endmodule).)*?^  reg (?:\[(\d+):0\] )?words \[0:(\d+)\];.*?^endmodule", re.S | re.M
)
#: ABC's usual script for a library, and then buffers and sizing, without which a wide fan-out would be the whole delay.
_ABC = "strash; dch; map -G 250; topo; buffer -p -N 10; upsize; dnsize"
#: A path from or to a port gets the whole period, as if that had a register.
_TIMING = """\
read_liberty cells.lib
read_verilog timed.v
link_design {top}
create_clock -name clk -period 1000 [get_ports -quiet clk]
set_input_delay -clock clk 0 [delete_from_list [all_inputs] [get_ports -quiet clk]]
set_output_delay -clock clk 0 [delete_from_list [all_outputs] [get_ports -quiet *.clk]]
report_checks -path_delay max -digits 3
puts "seconds [expr {{[sta::time_ui_sta 1000] - [sta::worst_slack_cmd max]}}]"
"""


@dataclass(frozen=True)
class CellFigures:
    """What a core costs in a library of standard cells, before placement."""

    library: str
    #: Of the cells, in the library's unit, which is usually the square micrometre.
    area: float
    #: That area over the area of the smallest NAND gate of two inputs.
    gate_equivalents: int
    cells: int
    ff: int
    #: The RAMs that are left as macros, and their bits. They count for no area and no delay.
    rams: int
    ram_bits: int
    #: None if no timing was asked for.
    mhz: float | None = None
    mbit_per_s: float | None = None
    #: Where the slowest path starts and ends.
    critical_path: tuple[str, ...] = ()


def synthesize_cells(
    core: Core, liberty: str | Path, *, timing: bool = True, name: str | None = None, progress: Progress = silent
) -> CellFigures:
    """Map a core that is built for `asic` to the cells of a Liberty file, and time it with OpenSTA."""
    check_built_for_cells(core)
    if timing:
        tool_command("sta")  # if it is missing, say so before the long steps
    progress("Generating the core", 0, 0)
    design = generate(core, name=name)
    with work_folder() as work:
        library, cells = _map(work, design.verilog, design.name, liberty, progress)
        modules = json.loads((work / "core.json").read_text())["modules"]
        used = Counter(cell["type"] for cell in modules[design.name]["cells"].values())
        seconds, path = _timing(work, design.name, progress) if timing else (None, ())
    macros = _macros(design.verilog)
    area = sum(count * float(cells[kind]["attributes"].get("area", 0)) for kind, count in used.items() if kind in cells)
    mhz = round(1e-6 / seconds, 1) if seconds else None
    return CellFigures(
        library=library,
        area=round(area, 3),
        gate_equivalents=round(area / _nand_area(cells, liberty)),
        cells=sum(count for kind, count in used.items() if kind in cells),
        ff=sum(count for kind, count in used.items() if kind in cells and _is_flip_flop(cells[kind])),
        rams=sum(used[kind] for kind in macros),
        ram_bits=sum(used[kind] * bits for kind, (bits, _) in macros.items()),
        mhz=mhz,
        mbit_per_s=mhz and round(mhz * core.bits_per_clock, 1),
        critical_path=path,
    )


def check_built_for_cells(core: Core) -> None:
    if core.target.is_fpga:
        raise InputError("a Liberty file is for a core that is built for the target asic, and this one is for an FPGA")


def mapped(verilog: str, top: str, liberty: str | Path, progress: Progress = silent) -> Netlist:
    """The netlist that `synthesize_cells` counts, with the functions that the library gives for its cells."""
    with work_folder() as work:
        library, _ = _map(work, verilog, top, liberty, progress)
        script = f"{_READ_FUNCTIONS}; read_verilog -lib rams.v; read_verilog netlist.v; hierarchy -top {top}; "
        run_tool("yosys", "-q", "-p", f"{script}flatten; opt_clean -purge; write_verilog -noattr gates.v", cwd=work)
        sources = {name: (work / name).read_text() for name in ("gates.v", "rams.v")}
    return Netlist(
        top, sources, notes=(f"the cells are those of {library}, and RAM macros are simulated by their RTL",)
    )


_READ_FUNCTIONS = "read_liberty -ignore_miss_func -ignore_miss_dir -ignore_miss_data_latch cells.lib"


def _macros(verilog: str) -> dict[str, tuple[int, str]]:
    """The bits and the text of each."""
    rams = {it[1]: ((int(it[2] or 0) + 1) * (int(it[3]) + 1), it[0]) for it in _RAM.finditer(verilog)}
    return {name: ram for name, ram in rams.items() if ram[0] > MOST_FLIP_FLOP_BITS}


def _map(work: Path, verilog: str, top: str, liberty: str | Path, progress: Progress) -> tuple[str, dict[str, Any]]:
    """Writes netlist.v, core.json, and timed.v, where each macro's pins are ports.

    Returns the name of the library, and its cells.
    """
    text = read_text(Path(liberty))
    library = re.search(r'^\s*library\s*\(\s*"?([^")\s]+)', text, re.MULTILINE)
    if library is None:
        raise InputError(f"{liberty} is no Liberty file: it has no library group; unpack it if it is compressed")
    macros = _macros(verilog)
    files = {"cells.lib": text, "core.v": verilog, "abc.script": _ABC.replace("; ", "\n")}
    files["rams.v"] = "".join(f"{module}\n" for _, module in macros.values())
    for name, content in files.items():
        (work / name).write_text(content, encoding="utf-8")
    cells = _cells(work)
    _nand_area(cells, liberty)  # ABC stops without a word on a library that lacks the basic gates.
    as_ports = "".join(f"expose -evert t:{name}; " for name in macros)
    as_boxes = "".join(f"blackbox {name}; " for name in macros)
    script = (
        f"read_liberty -lib -ignore_miss_dir cells.lib; read_verilog -sv core.v; {as_boxes}"
        f"synth -flatten -top {top}; rename -wire t:$_*DFF*; dfflibmap -liberty cells.lib; "
        f"abc -liberty cells.lib -script abc.script; {FLATTEN}; setundef -zero; splitnets; opt_clean -purge; "
        f"write_json core.json; write_verilog -noattr -noexpr netlist.v; "
        f"{as_ports}write_verilog -noattr -noexpr -nohex -simple-lhs timed.v"
    )
    progress(f"Synthesizing for {library[1]}", 0, 0)
    try:
        run_tool("yosys", "-q", "-p", script, cwd=work, progress=progress)
    except ToolFailed as failure:
        if re.search("liberty|dfflegalize|cannot be legalized|abc", failure.log, re.IGNORECASE):
            raise InputError(
                f"Yosys cannot map the core to {liberty}: {failure.log.strip().splitlines()[-1]}"
            ) from None
        raise
    return library[1], cells


def _cells(work: Path) -> dict[str, Any]:
    """Each cell of the library as a module of gates."""
    run_tool("yosys", "-q", "-p", f"{_READ_FUNCTIONS}; opt_clean; write_json functions.json", cwd=work)
    run_tool("yosys", "-q", "-p", "read_liberty -lib -ignore_miss_dir cells.lib; write_json areas.json", cwd=work)
    functions, cells = (json.loads((work / f"{it}.json").read_text())["modules"] for it in ("functions", "areas"))
    return {name: cell | {"cells": functions.get(name, {}).get("cells", {})} for name, cell in cells.items()}


def _is_flip_flop(cell: dict[str, Any]) -> bool:
    return any("DFF" in gate["type"] for gate in cell["cells"].values())


def _nand_area(cells: dict[str, Any], liberty: str | Path) -> float:
    """A library writes the function as !(A B), or as !A + !B."""
    forms = (["$_AND_", "$_NOT_"], ["$_NOT_", "$_NOT_", "$_OR_"])
    areas = [
        float(cell["attributes"].get("area", 0))
        for cell in cells.values()
        if len(cell["ports"]) == 3 and sorted(gate["type"] for gate in cell["cells"].values()) in forms
    ]
    if not any(areas):
        raise InputError(f"{liberty} has no NAND gate of two inputs with an area, which the mapping needs")
    return min(filter(None, areas))


def _timing(work: Path, top: str, progress: Progress) -> tuple[float, tuple[str, ...]]:
    """The shortest period in seconds, and the ends of its path."""
    progress("Timing with OpenSTA", 0, 0)
    (work / "timing.tcl").write_text(_TIMING.format(top=top))
    log = run_tool("sta", "-no_splash", "-exit", "timing.tcl", cwd=work)
    seconds = re.search(r"^seconds (\S+)", log, re.MULTILINE)
    if seconds is None or re.search("^Error", log, re.MULTILINE):
        raise ToolFailed("sta", log)
    ends = re.findall(r"^(?:Start|End)point: (\S+)", log, re.MULTILINE)[:2]
    return float(seconds[1]), tuple(re.sub(r"\\|\$.*", "", name) for name in ends)
