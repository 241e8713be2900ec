import json
import re

import pytest

from fecgen.boards import synthesize_cells
from fecgen.boards.toolchain.tools import run_tool
from fecgen.hdl import build_core, generate
from fecgen.sim import verify
from support import fecgen, osu018, slow


def test_the_area_is_that_of_yosys_and_the_netlist_matches_the_model():
    figures = json.loads(fecgen("synth", "crc-8", "checker", "--liberty", osu018(), "--json").stdout)
    # The library's NAND2X1 has an area of 24, and its flip-flop one of 96.
    assert figures["gate_equivalents"] == round(figures["area"] / 24)
    assert 96 * figures["ff"] < figures["area"] < 400 * figures["ff"]
    assert figures["ff"] >= 8 and figures["verified_blocks"] > 0
    assert 200 < figures["mhz"] < 2000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "role", "options"),
    [
        ("rs:n=255,k=251", "decoder", {"async_reset": True}),
        ("secded-22-16", "decoder", {}),
        ("conv:g=23/35,soft=2", "decoder", {}),
        ("ldpc:base=0 1 2 0/2 0 -1 0,z=3,iterations=2", "decoder", {}),
    ],
)
def test_the_netlist_matches_the_model(code, role, options):
    assert verify(build_core(code, role, target="asic", **options), liberty=osu018()).passed


@pytest.mark.slow
def test_large_rams_are_macros_and_three_copies_stay_three():
    plain, triple = (
        synthesize_cells(build_core("rs:n=63,k=59", "decoder", target="asic", tmr=it), osu018()) for it in (False, True)
    )
    assert (plain.rams, triple.rams, triple.ram_bits) == (2, 6, 3 * plain.ram_bits)
    assert triple.ff >= 3 * plain.ff


@pytest.mark.parametrize("options", [{"async_reset": True}, slow({"pipeline": False, "width": "word"})], ids=str)
def test_opensta_reads_the_constraints_and_finds_no_port_without_one(options, tmp_path):
    design = generate(build_core("hamming-7-4", "encoder", target="asic", **{"width": 1, **options}), name="dut")
    design.write(tmp_path)
    (tmp_path / "cells.lib").write_text(osu018().read_text())
    script = (
        "read_verilog dut.v; synth -flatten; dfflibmap -liberty cells.lib; abc -liberty cells.lib; opt_clean -purge"
    )
    run_tool("yosys", "-q", "-p", f"{script}; write_verilog -noattr -noexpr -simple-lhs gates.v", cwd=tmp_path)
    commands = ["read_liberty cells.lib", "read_verilog gates.v", "link_design dut", "read_sdc dut.sdc"]
    (tmp_path / "run.tcl").write_text("\n".join([*commands, "check_setup", "report_checks", ""]))
    log = run_tool("sta", "-no_splash", "-exit", "run.tcl", cwd=tmp_path)
    assert "slack (MET)" in log and not re.search("Warning|Error", log), log


def test_a_missing_opensta_is_named_with_its_package(monkeypatch):
    library = osu018()
    monkeypatch.setenv("PATH", "")
    assert "apt-get install opensta" in fecgen("synth", "dvb", "decoder", "--liberty", library, status=3).stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--target", "asic"], "name its file with --liberty"),
        (["--target", "ecp5", "--liberty", __file__], "this one is for an FPGA"),
        (["--liberty", __file__, "--seeds", 0], "no Liberty file"),
        (["--liberty", "absent.lib", "--seeds", 0], "absent.lib"),
    ],
)
def test_refusals(arguments, cause):
    assert cause in fecgen("synth", "crc-8", "checker", *arguments, status=2).stderr


def test_a_library_without_the_basic_gates_is_refused(tmp_path):
    inverter = 'cell(INV){area:1;pin(A){direction:input;}pin(Y){direction:output;function:"!A";}}'
    (tmp_path / "inverter.lib").write_text(f"library(one){{{inverter}}}")
    assert (
        "no NAND gate" in fecgen("synth", "crc-8", "checker", "--liberty", tmp_path / "inverter.lib", status=2).output
    )
