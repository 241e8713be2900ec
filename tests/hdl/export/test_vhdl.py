"""Cores in VHDL, under GHDL."""

import json
import re
import subprocess
import sys

import pytest
from small_cores import ONE_OF_EACH

from fecgen.boards.toolchain.synthesis import measure
from fecgen.hdl import build_core, generate
from fecgen.sim import verify
from support import fecgen, need_ghdl, slow


@pytest.fixture(autouse=True)
def ghdl_is_there():
    need_ghdl()


def ghdl(folder, *arguments, check=True):
    return subprocess.run(["ghdl", *arguments], cwd=folder, check=check, capture_output=True, text=True)


@pytest.mark.sampled
@pytest.mark.parametrize("family", ONE_OF_EACH)
def test_a_core_of_every_family(family, tmp_path):
    code, role, options = ONE_OF_EACH[family]
    core = build_core(code, role, **options)
    verdict = verify(core, language="vhdl", blocks=1 if family == "chain" else 8)
    assert (verdict.passed, verdict.simulator) == (True, "ghdl"), verdict.mismatch
    design = generate(core, language="vhdl")
    design.write(tmp_path)
    for standard in ("93", "08"):
        assert ghdl(tmp_path, "-a", f"--std={standard}", *design.sources()).stderr == ""


@pytest.mark.sampled
@pytest.mark.parametrize(
    "arguments",
    [
        "rs:n=130,k=126 decoder --tuned --blocks 2",
        "rs:n=6,k=2,q=7 decoder",
        slow("conv-k7 decoder --tuned --blocks 2"),
        slow("crc-32 encoder --width 64 --pipeline --tuned --target cyclone-v"),
        slow("rs:n=15,k=11 decoder --width 16 --erasures --tuned --target xc7"),
    ],
)
def test_other_forms(arguments):
    assert "PASS" in fecgen("verify", *arguments.split(), "--language", "vhdl").stdout


def test_the_header_and_the_names_are_those_of_the_verilog():
    core = build_core("rs:n=15,k=11", "decoder")
    verilog, vhdl = (generate(core, language=language).source for language in ("verilog", "vhdl"))
    headers = [[line[2:] for line in text.partition("\n\n")[0].splitlines()] for text in (verilog, vhdl)]
    assert [line.removesuffix(" --language vhdl") for line in headers[1]] == headers[0]
    assert set(re.findall(r"(?m)^  reg +(?:\[\d+:0\] )?(\w+?)(?:_reg)?\b", verilog)) <= set(
        re.findall(r"signal (\w+?)(?:_reg)?\b", vhdl)
    )


@pytest.mark.parametrize(
    ("name", "advice"), [("Entity", "Entity_core"), ("a__b", "a_b"), ("_a", "a"), ("CLK", "CLK_core")]
)
def test_a_name_that_only_verilog_takes(name, advice):
    fecgen("generate", "crc-8", "engine", "--name", name, "-o", "-")
    assert (
        f"try --name {advice}"
        in fecgen("generate", "crc-8", "engine", "--name", name, "--language", "vhdl", status=2).stderr
    )


def test_a_file_is_checked_and_a_fault_in_it_is_found(tmp_path):
    file = tmp_path / "mine.vhd"
    fecgen("generate", "crc-8", "engine", "-o", file)
    assert "PASS" in fecgen("verify", "crc-8", "engine", "--vhdl", file).stdout
    file.write_text(file.read_text().replace(" xor ", " or ", 1))
    assert "FAIL" in fecgen("verify", "crc-8", "engine", "--vhdl", file, status=1).stdout
    file.write_text(file.read_text().replace("begin", "began"))
    assert "does not compile" in fecgen("verify", "crc-8", "engine", "--vhdl", file, status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("generate crc-8 engine --language vhdl -o a.v", "name of a file in Verilog"),
        ("generate crc-8 engine --language vhd", "did you mean vhdl"),
        ("verify crc-8 engine --language vhdl --sim icarus", "GHDL simulates VHDL"),
        ("verify crc-8 engine --sim ghdl", "GHDL simulates VHDL"),
        ("verify crc-8 engine --language vhdl --verilog a.v", "give one"),
        ("verify crc-8 engine --language vhdl --stage synth", "starts from Verilog"),
    ],
)
def test_refusals(arguments, cause):
    assert cause in fecgen(*arguments.split(), status=2).stderr


@pytest.mark.parametrize(
    "arguments", ["rs:n=7,k=3 decoder", "secded-13-8 decoder", slow("crc-16 engine --width 16 --keep")]
)
def test_the_bench_passes_a_sound_core_and_fails_another(arguments, tmp_path):
    fecgen("generate", *arguments.split(), "--language", "vhdl", "--name", "dut", "--testbench", "-o", tmp_path)
    [command] = re.findall(r"--   (ghdl .*)", (tmp_path / "dut_tb.vhd").read_text())

    def run():
        return subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)

    done = run()
    assert (done.returncode, "PASS dut" in done.stdout) == (0, True)
    (tmp_path / "dut.vhd").write_text((tmp_path / "dut.vhd").read_text().replace(" xor ", " or "))
    done = run()
    assert done.returncode and "FAIL dut" in done.stdout + done.stderr


@pytest.mark.parametrize("options", ["--language vhdl", slow("--language vhdl --target ecp5"), slow("--target ecp5")])
def test_fusesoc_simulates_it(options, tmp_path):
    arguments = f"interleaver:rows=8,columns=8 decoder --name dut --testbench --fusesoc --blocks 4 {options} --json"
    assert len(json.loads(fecgen("generate", *arguments.split(), "-o", tmp_path).stdout)["files"]) == 4 + (
        "ecp5" in options
    )
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "run", "--target", "sim", "fecgen:cores:dut"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "PASS dut" in done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("code", ["dvb", "bch:n=255,t=4"])
def test_through_ghdl_a_decoder_is_as_large_as_the_verilog(code, tmp_path):
    core = build_core(code, "decoder")
    generate(core, name="dut", language="vhdl").write(tmp_path)
    converted = ghdl(tmp_path, "--synth", "--out=verilog", "dut.vhd", "-e", "dut").stdout
    # GHDL drops attributes, and without this one Yosys adds logic for a read that meets a write.
    converted, memories = re.subn(r"(?m)^ *(reg .*// memory)$", r"(* no_rw_check *) \1", converted)
    assert memories
    theirs, ours = (
        measure(it, "dut", target="ecp5-25k", seeds=0) for it in (converted, generate(core, name="dut").verilog)
    )
    assert theirs.bram == ours.bram and theirs.lut4 <= 1.1 * ours.lut4
