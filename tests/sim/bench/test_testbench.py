"""`generate --testbench` and `--fusesoc`, used as someone without Python would."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fecgen.hdl import build_core, generate, list_cores
from fecgen.sim.bench.simulators import verilator_environment
from fecgen.sim.bench.testbench import generate_testbench
from support import fecgen, need_icarus

CODES = ["rs:n=7,k=3", "bch:n=15,t=2", "bluetooth-fec", "crc-8", "secded-13-8", "poly:g=0x13"]
VARIANTS = ["rs:n=15,k=11 decoder --erasures --width 8", "crc-32 engine --width 32 --keep", "crc-32 checker --width 32"]
VARIANTS += ["hamming-7-4 decoder --pipeline"]


def run(*command, folder, environment=None):
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def icarus(folder, *flags):
    need_icarus()
    compiled = run("iverilog", "-g2001", "-Wall", *flags, "-o", "bench", "dut.v", "dut_tb.v", folder=folder)
    assert (compiled.returncode, compiled.stderr) == (0, "")
    return run("vvp", "bench", folder=folder)


@pytest.mark.sampled
@pytest.mark.parametrize("core", [f"{code} {role}" for code in CODES for role in list_cores(code)] + VARIANTS)
def test_a_sound_core_passes(core, tmp_path):
    fecgen("generate", *core.split(), "--name", "dut", "--testbench", "--blocks", 40, "-o", tmp_path)
    done = icarus(tmp_path)
    assert done.returncode == 0, done.stdout
    assert int(done.stdout.removeprefix("PASS dut matches the model:").split()[0]) >= 40


SOUND = {"rst": "rst", "valid": "valid", "ready": "m_axis_tready", "data": "data", "user": "user"}
FAULTS = {
    "m_axis_tdata is": {"data": "data ^ (data == 5)"},
    "m_axis_tuser is": {"user": "user & 3"},
    "m_axis_tdata is x": {"data": "3'bx"},
    "the output changed during a stall": {"ready": "1'b1"},
    "the core hangs": {"valid": "1'b0"},
    "a handshake output is undefined": {"valid": "rst ? 1'b0 : 1'bx"},
    "the output is valid after a reset": {"rst": "1'b0"},
}


def write_broken(folder, change):
    core, wires = build_core("rs:n=7,k=3", "decoder"), SOUND | change
    (folder / "dut_tb.v").write_text(generate_testbench(core, name="dut", blocks=60))
    (folder / "dut.v").write_text(f"""{generate(core, name="inner").verilog}
        module dut(input clk, rst, s_axis_tvalid, s_axis_tlast, m_axis_tready, input [2:0] s_axis_tdata,
                   output s_axis_tready, m_axis_tvalid, m_axis_tlast, output [2:0] m_axis_tdata, m_axis_tuser);
          wire valid;
          wire [2:0] data, user;
          inner inner(clk, {wires["rst"]}, s_axis_tdata, s_axis_tvalid, s_axis_tready, s_axis_tlast,
                      data, valid, {wires["ready"]}, m_axis_tlast, user);
          assign m_axis_tvalid = {wires["valid"]}, m_axis_tdata = {wires["data"]}, m_axis_tuser = {wires["user"]};
        endmodule
    """)


@pytest.mark.parametrize("complaint", FAULTS)
def test_a_broken_core_fails(complaint, tmp_path):
    write_broken(tmp_path, FAULTS[complaint])
    done = icarus(tmp_path)
    assert done.returncode == 1
    assert complaint in done.stdout and "PASS" not in done.stdout


def test_without_fatal_it_still_says_fail(tmp_path):
    write_broken(tmp_path, {"data": "~data"})
    printed = icarus(tmp_path, "-DNO_FATAL").stdout
    assert printed.count("FAIL") == 1 and "PASS" not in printed and "FATAL" not in printed


@pytest.mark.parametrize("claim, complaint", [("latency", "the latency is not"), ("period", "the rate is not")])
def test_a_false_claim_fails(claim, complaint, tmp_path):
    core = build_core("rs:n=7,k=3", "encoder")
    generate(core, name="dut").write(tmp_path)
    setattr(core, claim, getattr(core, claim) - 1)
    (tmp_path / "dut_tb.v").write_text(generate_testbench(core, name="dut", blocks=20))
    assert complaint in icarus(tmp_path).stdout


@pytest.mark.slow
def test_verilator_runs_the_bench(tmp_path):
    fecgen("generate", "rs:n=7,k=3", "decoder", "--name", "dut", "--testbench", "--blocks", 30, "-o", tmp_path)
    command = "verilator --binary -CFLAGS -std=c++20 --top-module dut_tb dut.v dut_tb.v && obj_dir/Vdut_tb"
    done = run("sh", "-c", command, folder=tmp_path, environment=os.environ | verilator_environment())
    assert "PASS dut matches the model" in done.stdout, done.stderr


def test_the_header_regenerates_the_same_bench(tmp_path):
    fecgen("generate", "crc-8", "engine", "--testbench", "--seed", 7, "--blocks", 5, "-o", tmp_path / "a")
    [first] = (tmp_path / "a").glob("*_tb.v")
    fecgen(*first.read_text().split("Regenerate: fecgen ")[1].splitlines()[0].split(), "-o", tmp_path / "b")
    assert (tmp_path / "b" / first.name).read_text() == first.read_text()


@pytest.mark.parametrize(
    "flags, cause", [("--seed 2", "--seed is for --testbench"), ("--testbench --blocks 0", "number of blocks")]
)
def test_bad_input_writes_nothing(flags, cause, tmp_path):
    assert cause in fecgen("generate", "crc-8", "engine", *flags.split(), "-o", tmp_path, status=2).stderr
    assert list(tmp_path.iterdir()) == []


def fusesoc(folder, *arguments, **variables):
    homes = dict.fromkeys(["XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"], str(folder / "home"))
    command = [Path(sys.executable).with_name("fusesoc"), "--cores-root", ".", "run", *arguments]
    activated = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    return run(*command, folder=folder, environment=os.environ | homes | activated | variables)


def test_fusesoc_simulates_and_lints(tmp_path):
    need_icarus()
    arguments = ["rs:n=7,k=3", "decoder", "--name", "dut", "--fusesoc", "--testbench", "--blocks", 20, "--json"]
    files = json.loads(fecgen("generate", *arguments, "-o", tmp_path).stdout)["files"]
    assert [Path(file).name for file in files] == ["dut.v", "dut.json", "dut_tb.v", "dut.core"]
    assert "PASS dut matches the model" in fusesoc(tmp_path, "--target", "sim", "fecgen:cores:dut").stdout
    assert fusesoc(tmp_path, "--target", "lint", "fecgen:cores:dut").returncode == 0
    write_broken(tmp_path, {"data": "~data"})
    assert fusesoc(tmp_path, "--clean", "--target", "sim", "fecgen:cores:dut").returncode != 0


def test_fusesoc_lint_finds_a_fault_and_prefers_the_users_own_tools(tmp_path):
    fecgen("generate", "hamming-7-4", "encoder", "--name", "dut", "--fusesoc", "-o", tmp_path)
    lint = ["--clean", "--target", "lint", "fecgen:cores:dut"]
    verilog = tmp_path / "dut.v"
    verilog.write_text(verilog.read_text().replace("endmodule", "wire [1:0] narrow = data_i;\nendmodule", 1))
    done = fusesoc(tmp_path, *lint)
    assert done.returncode != 0 and "WIDTHTRUNC" in done.stdout + done.stderr

    (tmp_path / "verilator").write_text("#!/bin/sh\necho my own $1\n")
    (tmp_path / "verilator").chmod(0o755)
    assert "my own -f" in fusesoc(tmp_path, *lint, PATH=f"{tmp_path}{os.pathsep}{os.environ['PATH']}").stdout
    assert "\nlaunched verilator -f" in fusesoc(tmp_path, *lint, EDALIZE_LAUNCHER="echo launched").stdout


def test_another_core_can_depend_on_it(tmp_path):
    need_icarus()
    fecgen("generate", "hamming-7-4", "encoder", "--name", "dut", "--fusesoc", "-o", tmp_path)
    (tmp_path / "user.v").write_text(
        'module user; wire [6:0] o; dut d(.data_i(4\'b0001), .data_o(o)); initial #1 $display("got %b", o); endmodule'
    )
    lines = [
        "CAPI=2:",
        "name: ::user:0",
        "filesets: {rtl: {files: [user.v], file_type: verilogSource, depend: ['fecgen:cores:dut']}}",
        "targets: {sim: {filesets: [rtl], toplevel: user, flow: sim, flow_options: {tool: icarus}}}",
    ]
    (tmp_path / "user.core").write_text("\n".join(lines))
    assert "got 0001011" in fusesoc(tmp_path, "--target", "sim", "::user").stdout
