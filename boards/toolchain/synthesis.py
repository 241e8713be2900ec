"""Area and clock rate of a core.

Area is the bare module after synthesis. The clock rate is the median over placement seeds, with a register
on every port, so that it measures the core and not the pins.
"""

import json
import os
import re
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fecgen.hdl import Core, generate
from fecgen.hdl.targets import Target, find_target
from fecgen.model.errors import CheckError, InputError
from fecgen.model.progress import Progress, silent

from .capacity import Utilisation, count_cells, exceeded, shortage, utilisation
from .tools import ToolFailed, run_tool, work_folder

FLATTEN = "setattr -unset keep_hierarchy; setattr -mod -unset keep_hierarchy; flatten"


@dataclass(frozen=True)
class Figures:
    """What a module costs on a target, and how fast it runs there."""

    target: str
    #: LUTs of `lut_inputs` inputs. A carry cell and a distributed RAM count as those that they occupy.
    lut4: int
    ff: int
    bram: int
    #: Hard multipliers, which only arithmetic in a large prime field uses.
    dsp: int
    #: None if no placement was asked for, or the device has no open placer.
    mhz: float | None = None
    mbit_per_s: float | None = None
    #: The nets along the slowest path of the median placement.
    critical_path: tuple[str, ...] = ()
    lut_inputs: int = 4
    #: False if it needs more of any resource than the device has. None for a target that has no size.
    fits: bool | None = None
    #: For "logic cells", "flip-flops", "block RAMs" and what else the device has: "used" and "available".
    usage: Utilisation = field(default_factory=dict, hash=False)


def synthesize(
    core: Core,
    *,
    target: str | None = None,
    seeds: int = 3,
    name: str | None = None,
    progress: Progress = silent,
) -> Figures:
    """Measure a core with Yosys and nextpnr. With `seeds=0`, only its area.

    A core that does not fit is a `CheckError`, except with `seeds=0`, where `fits` is then False.

    The `target` is by default the one that the core is built for, or else the ECP5 25k.
    """
    target = device_for(core, target, "ecp5-25k").name
    progress("Generating the core", 0, 0)
    design = generate(core, name=name)
    figures = measure(design.verilog, design.name, target=target, seeds=seeds, progress=progress)
    if figures.mhz is None:
        return figures
    return replace(figures, mbit_per_s=round(figures.mhz * core.bits_per_clock, 1))


def device_for(core: Core, name: str | None, default: str) -> Target:
    """The device of that name, which must suit the core."""
    device = find_target(name or core.options.target or default)
    if core.options.target and device.family != core.target.family:
        raise InputError(f"the core is built for the {core.target.name}, so it cannot go on the {device.name}")
    return device


def measure(verilog: str, top: str, *, target: str | Target, seeds: int = 3, progress: Progress = silent) -> Figures:
    """Measure any Verilog module whose clock, if it has one, is `clk`."""
    device = target if isinstance(target, Target) else find_target(target)
    if not device.is_fpga:
        raise InputError("the area of standard cells depends on their library; name its file with --liberty")
    if seeds < 0:
        raise InputError(f"the number of seeds must not be negative, and is {seeds}")
    seeds = seeds if device.placer else 0
    steps = 2 + seeds if seeds else 1
    with work_folder() as work:
        (work / "core.v").write_text(verilog)
        progress("Synthesizing", 0, steps)
        script = f"read_verilog -sv core.v; {device.synthesis} -top {top}; {FLATTEN}; write_json core.json"
        run_tool("yosys", "-q", "-p", script, cwd=work, progress=progress)
        module = json.loads((work / "core.json").read_text())["modules"][top]
        figures = _area(module, device)
        if not seeds:
            return figures
        if not figures.fits:
            raise _does_not_fit(figures, device)

        progress("Synthesizing with a register on every port", 1, steps)
        harness = "qor" if top != "qor" else "qor_top"
        (work / "qor.v").write_text(_harness(harness, top, module["ports"]))
        script = f"read_verilog -sv core.v qor.v; {device.synthesis} -top {harness} -json qor.json"
        run_tool("yosys", "-q", "-p", script, cwd=work)
        (work / "pins.txt").write_text(device.pins)
        run_tool(device.placer, "--version", cwd=work, progress=progress)  # compiles it only once
        placements = []
        progress("Placing and routing", 2, steps)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            for placement in pool.map(lambda seed: _place(work, device, figures, seed), range(1, seeds + 1)):
                placements.append(placement)
                progress("Placing and routing", 2 + len(placements), steps)
    median = statistics.median(mhz for mhz, _ in placements)
    return replace(figures, mhz=round(median, 1), critical_path=statistics.median_low(placements)[1])


def _area(module: dict[str, Any], device: Target) -> Figures:
    usage = utilisation(module, device)
    return Figures(
        target=device.name,
        lut4=count_cells(module, device.cells.luts),
        ff=count_cells(module, {device.cells.flip_flops: 1}),
        bram=count_cells(module, {device.cells.block_rams: 1}),
        dsp=count_cells(module, {device.cells.multipliers: 1}),
        lut_inputs=device.lut_inputs,
        fits=not exceeded(usage) if usage else None,
        usage=usage,
    )


def _does_not_fit(figures: Figures, device: Target) -> CheckError:
    cause = shortage(figures.usage, device)
    return CheckError(f"the core does not fit the {device.name}: {cause}. --seeds 0 gives the area alone")


def _harness(name: str, top: str, ports: dict[str, Any]) -> str:
    """A top level with three pins for any number of ports: inputs shift in, outputs fold into a signature."""
    used = {"input": 0, "output": 0}
    connections = []
    for port, facts in ports.items():
        direction = facts["direction"]
        width = len(facts["bits"])
        if port == "clk":
            connections.append(".clk(clk)")
        else:
            connections.append(f".{port}({direction[0]}[{used[direction]}+:{width}])")
            used[direction] += width
    return "\n".join(
        [
            f"module {name}(input clk, input si, output so);",
            f"  reg [{used['input']}:0] chain, i;",
            f"  wire [{used['output'] - 1}:0] o;",
            f"  reg [{used['output']}:0] held, signature;",
            "  always @(posedge clk) chain <= (chain << 1) ^ i ^ si;",
            "  always @(posedge clk) i <= chain;",
            "  always @(posedge clk) held <= o;",
            "  always @(posedge clk) signature <= (signature << 1) ^ held;",
            f"  assign so = signature[{used['output']}];",
            f"  {top} core({', '.join(connections)});",
            "endmodule\n",
        ]
    )


def _place(work: Path, device: Target, figures: Figures, seed: int) -> tuple[float, tuple[str, ...]]:
    arguments = f"--json qor.json --freq 300 --timing-allow-fail --seed {seed} --report report{seed}.json -q"
    try:
        run_tool(device.placer, *device.device, *arguments.split(), cwd=work)
    except ToolFailed as failure:
        if re.search(r"Unable to (place|find)|Failed to expand region", failure.log):
            raise _does_not_fit(figures, device) from None
        raise
    report = json.loads((work / f"report{seed}.json").read_text())
    clocked = [path["path"] for path in report["critical_paths"] if "<async>" not in (path["from"], path["to"])]
    nets = (hop["net"] for path in clocked[:1] for hop in path if "net" in hop)
    path = tuple(re.sub(r"^core\.|_(SB|LUT[1-4]|TRELLIS|CCU2C|DFF\w*|ALU)_.*", "", net) for net in nets)
    return min(clock["achieved"] for clock in report["fmax"].values()), path
