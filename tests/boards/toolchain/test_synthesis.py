import json
import re
import sys

import pytest

from fecgen.boards import synthesize
from fecgen.boards.toolchain.capacity import exceeded, utilisation
from fecgen.boards.toolchain.placement import _usage
from fecgen.boards.toolchain.synthesis import FLATTEN, measure
from fecgen.boards.toolchain.tools import run_tool
from fecgen.hdl import build_core, generate
from fecgen.hdl.targets import TARGETS
from fecgen.model import CheckError
from support import fecgen, slow


def test_synth_reports_area_clock_and_throughput():
    report = json.loads(
        fecgen("synth", "rs:n=7,k=5", "encoder", "--target", "ice40-hx8k", "--seeds", 1, "--json").stdout
    )
    assert 0 < report["lut4"] < 60 and report["ff"] >= 6 + 3 and report["bram"] == 0
    assert report["mbit_per_s"] == pytest.approx(3 * report["mhz"], abs=0.1) and report["critical_path"]


def test_buffers_and_the_inverse_table_are_block_ram():
    figures = synthesize(build_core("rs:n=255,k=253", "decoder"), seeds=0)
    assert (figures.bram, figures.mhz) == (3, None)


def test_a_module_with_more_ports_than_the_device_has_pins():
    verilog = """module wide(input clk, input [99:0] a, output reg [49:0] y);
        always @(posedge clk) y <= a[49:0] ^ a[99:50]; endmodule"""
    figures = measure(verilog, "wide", target="ice40-up5k", seeds=1)
    assert (figures.lut4, figures.ff) == (50, 50) and figures.mhz > 0


def test_a_core_that_does_not_fit_says_what_would():
    verilog = """module big(input clk, input [15:0] a, input [3:0] d, output reg [3:0] y);
        (* no_rw_check *) reg [3:0] ram [0:65535];
        always @(posedge clk) begin ram[a] <= d; y <= ram[~a]; end endmodule"""
    with pytest.raises(CheckError, match=r"64 block RAMs.*--target ecp5-45k"):
        measure(verilog, "big", target="ice40-hx8k")


def test_without_placement_a_core_that_cannot_fit_says_so():
    arguments = ["synth", "forney:branches=2,delay=16384", "encoder", "--target", "ice40-up5k", "--seeds", 0]
    result = fecgen(*arguments)
    assert re.search(r"fits +no: 3\d of 30 block RAMs", result.stdout)
    assert re.search(r"does not fit the ice40-up5k: it needs 3\d block RAMs \(of 30\); try --target", result.stderr)


@pytest.mark.parametrize(("target", "fits"), [("ice40-up5k", True), slow("xc7", None)])
def test_the_json_says_whether_it_fits(target, fits):
    report = json.loads(fecgen("synth", "crc-8", "engine", "--target", target, "--seeds", 0, "--json").stdout)
    assert report["fits"] is fits
    assert report["usage"].get("flip-flops") == ({"used": report["ff"], "available": 5280} if fits else None)


def netlist_of(kind, count):
    cell = {"type": kind, "connections": {"D": ["0"], "O": ["x"]}}
    return {"ports": {}, "cells": dict.fromkeys(range(count), cell)}


@pytest.mark.parametrize(
    ("target", "cell", "most", "resource"),
    [
        ("ecp5-25k", "LUT4", 24288, "logic cells"),
        ("ecp5-25k", "TRELLIS_FF", 24288, "flip-flops"),
        ("ecp5-25k", "TRELLIS_DPR16X4", 3036, "distributed RAMs"),
        ("ecp5-25k", "MULT18X18D", 28, "multipliers"),
        ("ecp5-85k", "DP16KD", 208, "block RAMs"),
        ("ice40-hx8k", "SB_DFFE", 7680, "flip-flops"),
        ("ice40-hx8k", "SB_MAC16", 0, "multipliers"),
        ("ice40-up5k", "SB_LUT4", 5280, "logic cells"),
        ("gowin", "DFFRE", 6480, "flip-flops"),
        ("gowin", "RAM16SDP4", 270, "distributed RAMs"),
        ("gowin", "MULT9X9", 40, "multipliers"),
    ],
)
def test_each_resource_has_its_limit(target, cell, most, resource):
    full, over = (exceeded(utilisation(netlist_of(cell, count), TARGETS[target])) for count in (most, most + 1))
    assert not full and resource in over


@pytest.mark.slow
@pytest.mark.parametrize("target", [it for it in TARGETS.values() if it.placer], ids=lambda it: it.name)
def test_the_counts_are_those_of_nextpnr(target, tmp_path):
    generate(build_core("rs:n=63,k=55", "decoder"), name="dut").write(tmp_path)
    script = f"read_verilog -sv dut.v; {target.synthesis} -top dut; {FLATTEN}; write_json dut.json"
    run_tool("yosys", "-q", "-p", script, cwd=tmp_path)
    ours = utilisation(json.loads((tmp_path / "dut.json").read_text())["modules"]["dut"], target)
    device = [word for word in target.device if word != "cst=pins.txt"][: -1 if target.pins else None]
    if target.pins:  # it wants a place for every port, even to pack
        (tmp_path / "dut.json").write_text('{"modules": {"dut": {"attributes": {"top": "1"}}}}')
    theirs = _usage(run_tool(target.placer, *device, "--json", "dut.json", "--pack-only", cwd=tmp_path))
    shared = ours.keys() & theirs.keys()
    assert len(shared) >= 2 and all(ours[name]["available"] == theirs[name].available for name in shared)
    if not target.pins:
        assert all(0.9 * theirs[name].used <= ours[name]["used"] <= theirs[name].used for name in shared)


def test_a_native_tool_is_used_when_named(tmp_path, monkeypatch):
    (tmp_path / "yosys").write_text(f"#!{sys.executable}\nraise SystemExit('ERROR: the native one ran')\n")
    (tmp_path / "yosys").chmod(0o755)
    monkeypatch.setenv("YOSYS", str(tmp_path / "yosys"))
    assert "the native one ran" in fecgen("synth", "dvb", "encoder", status=3).stderr
    monkeypatch.setenv("YOSYS", str(tmp_path / "absent"))
    assert "not a program" in fecgen("synth", "dvb", "encoder", status=3).stderr
