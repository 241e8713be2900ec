"""A design that depends on cores for the ECP5 gets the model of their block RAM to simulate, and not to synthesize."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fecgen.boards.toolchain.tools import run_tool
from fecgen.hdl import build_core, generate
from support import fecgen, need_ghdl, need_icarus, slow

TARGETS = {
    "bench": "flow: sim, flow_options: {tool: icarus}",
    "old_bench": "default_tool: icarus",
    "vhdl_bench": "default_tool: ghdl, tools: {ghdl: {run_options: [--ieee-asserts=disable]}}",
    "board": "flow: trellis",
    "synth": "flow: trellis",
    "old_board": "default_tool: trellis",
    "vendor": "default_tool: diamond, tools: {diamond: {part: LFE5U-25F-6BG381C}}",
    "own_library": "flow: sim, flow_options: {tool: icarus}, flags: {fecgen_no_cells: true}",
}


def run_dependent(folder, target, *arguments, language="verilog"):
    """The user's design is the bench of one core, and also depends on a second."""
    options = ["--target", "ecp5", "--fusesoc", "--language", language, "-o", folder]
    fecgen(
        "generate", "interleaver:rows=8,columns=8", "decoder", "--name", "dut", "--testbench", "--blocks", 2, *options
    )
    fecgen("generate", "interleaver:rows=8,columns=9", "decoder", "--name", "other", *options)
    file, kind = ("dut_tb.v", "verilogSource") if language == "verilog" else ("dut_tb.vhd", "vhdlSource-93")
    (folder / "user.core").write_text(f"""CAPI=2:
name: ::user:0
filesets: {{rtl: {{files: [{file}], file_type: {kind}, depend: ['fecgen:cores:dut', 'fecgen:cores:other']}}}}
targets: {{{target}: {{filesets: [rtl], toplevel: dut_tb, {TARGETS[target]}}}}}
""")
    homes = dict.fromkeys(["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"], str(folder / "home"))
    command = [Path(sys.executable).with_name("fusesoc"), "--cores-root", ".", "run", "--work-root", "work"]
    command += [*arguments, "--target", target, "::user"]
    done = subprocess.run(command, cwd=folder, env=os.environ | homes, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("target", ["bench", slow("old_bench"), slow("vhdl_bench")])
def test_a_simulation_gets_the_model(target, tmp_path):
    (need_ghdl if "vhdl" in target else need_icarus)()
    assert "PASS dut" in run_dependent(tmp_path, target, language="vhdl" if "vhdl" in target else "verilog")


@pytest.mark.parametrize("target", ["synth", *map(slow, ["old_board", "vendor", "own_library"])])
def test_the_scripts_of_other_tools_do_not_name_it(target, tmp_path):
    run_dependent(tmp_path, target, "--setup")
    scripts = "".join(it.read_text() for it in (tmp_path / "work").iterdir() if it.suffix in (".tcl", ".scr"))
    assert "dut.v" in scripts and "_cells" not in scripts


@pytest.mark.slow
def test_in_a_flow_of_any_name_yosys_keeps_the_real_cell(tmp_path):
    run_dependent(tmp_path, "board", "--setup")
    work = tmp_path / "work"
    files = re.findall(r"read_verilog {(.*)}", (work / "edalize_yosys_procs.tcl").read_text())
    files.remove("src/user_0/dut_tb.v")
    run_tool("yosys", "-q", "-p", f"read_verilog {' '.join(files)}; synth_ecp5 -top dut -json dut.json", cwd=work)
    modules = json.loads((work / "dut.json").read_text())["modules"]
    assert [cell["type"] for cell in modules["dut"]["cells"].values()].count("DP16KD") == 1
    assert "blackbox" in modules["DP16KD"]["attributes"]


@pytest.mark.slow
def test_ghdl_does_not_synthesize_the_model(tmp_path):
    need_ghdl()
    core = build_core("interleaver:rows=8,columns=8", "decoder", target="ecp5")
    generate(core, name="dut", language="vhdl").write(tmp_path)
    with_model, without = (
        subprocess.run(["ghdl", "--synth", *files, "-e", "dut"], cwd=tmp_path, capture_output=True, check=True).stdout
        for files in (["dut_cells.vhd", "dut.vhd"], ["dut.vhd"])
    )
    assert b"dp16kd" in without.lower() and with_model == without
