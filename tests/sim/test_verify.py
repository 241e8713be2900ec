"""`verify` passes sound cores and catches broken ones."""

import json
import re
import shlex
from pathlib import Path

import pytest

from fecgen.hdl import build_core, generate
from fecgen.sim import verify
from support import fecgen, need_icarus, slow

CODE = "rs:n=31,k=27"  # its buffer holds fewer blocks than its units do

# What is broken, in which core, the edit that breaks it, and what the verdict must say.
FAULTS = {
    "a wrong tap": ("encoder", r"cell_1 = shifted_0 \^", "cell_1 = shifted_1 ^", "m_axis_tdata"),
    "a cell that reset misses": ("encoder", r"was_reset \? 5'd0 : cell_1", "cell_1", "m_axis_tdata"),
    "ignoring tlast": ("encoder", r"\| s_axis_tlast", "", "beat"),
    "needing tlast": ("encoder", r"flushing \| message_full", "flushing", "beat|hangs"),
    "ignoring tready": ("encoder", r"assign advance = .*;", "assign advance = 1'b1;", "stalled|beat"),
    "valid from tready": (
        "encoder",
        r"assign m_axis_tvalid = (.*);",
        r"assign m_axis_tvalid = \1 & m_axis_tready;",
        "registers",
    ),
    "waiting for tready": (
        "encoder",
        r"(?<=[|,] )s_axis_tvalid|(?<=s_axis_tready = )advance",
        r"(\g<0> & m_axis_tready)",
        "hangs|stalled",
    ),
    "no count": ("decoder", r"assign m_axis_tuser = (.*);", r"assign m_axis_tuser = \1 & 3'd1;", "m_axis_tuser"),
    "no flag": ("decoder", r"assign m_axis_tuser = (.*);", r"assign m_axis_tuser = \1 & 3'd6;", "m_axis_tuser"),
    "changing a failed block": ("decoder", r"if \(.*failed\) correction <= 5'd0;", "", "m_axis_tdata"),
    "a buffer that overflows": ("decoder", r" full <= [^;]*read_pointer[^;]*;", " full <= 1'b0;", "m_axis_tdata"),
    "a missing port": ("decoder", r"m_axis_tuser", "status", "no port m_axis_tuser"),
}


def broken(role, pattern, replacement, folder):
    verilog, count = re.subn(pattern, replacement, generate(build_core(CODE, role)).verilog)
    assert count
    (folder / "broken.v").write_text(verilog)
    return folder / "broken.v"


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_core_is_caught(fault, tmp_path):
    role, pattern, replacement, problem = FAULTS[fault]
    verdict = verify(build_core(CODE, role), verilog=broken(role, pattern, replacement, tmp_path))
    assert not verdict.passed
    assert re.search(problem, verdict.mismatch.problem)


@pytest.mark.parametrize("fault", [fault if fault == "no flag" else slow(fault) for fault in FAULTS])
def test_the_compiled_bench_catches_it_too(fault, tmp_path):
    role, pattern, replacement, problem = FAULTS[fault]
    file = broken(role, pattern, replacement, tmp_path)
    verdict = verify(build_core(CODE, role), verilog=file, blocks=10_000, waves=tmp_path)
    assert (verdict.passed, verdict.simulator) == (False, "verilator")
    assert re.search(problem, verdict.mismatch.problem)
    assert verdict.mismatch.clock == 0 or "m_axis_tdata" in Path(verdict.waves).read_text()


def test_a_long_run_finds_what_a_short_one_is_too_short_for(tmp_path):
    late = "reg [17:0] age = 0; always @(posedge clk) age <= age + 1; assign m_axis_tdata = \\1 ^ age[17];"
    core, file = build_core(CODE, "decoder"), broken("decoder", r"assign m_axis_tdata = (.*);", late, tmp_path)
    mismatch = verify(core, verilog=file, blocks=10_000).mismatch
    assert mismatch.clock >= 1 << 17 and re.search("m_axis_tdata is|stalled", mismatch.problem)
    assert len(mismatch.data) == 31 and "errors" in mismatch.label


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "rs:n=15,k=9 decoder --erasures --width 16 --output codeword",
        "rs:n=10,k=6,q=11 encoder",
        "bch:n=63,t=3 decoder --width 16",
        "secded:k=100,invert=auto decoder",
        "hamming-7-4 encoder --pipeline",
        "crc-32 engine --width 128 --keep",
        "conv:g=7/5,rate=3/4 encoder",
        "cd-circ decoder",
        "hamming-7-4 decoder --stage synth",
    ],
)
def test_a_sound_core_passes_a_long_run(line):
    report = json.loads(fecgen("verify", *line.split(), "--blocks", 12_000, "--json").stdout)
    assert (report["passed"], report["blocks"], report["simulator"]) == (True, 12_000, "verilator")
    assert report["clocks"] >= 12_000


@pytest.mark.parametrize("options", [{}, {"pipeline": True, "keep": True, "width": 16}])
def test_a_crc_register_that_resets_to_a_wrong_value_is_caught(options, tmp_path):
    core = build_core("crc-16/modbus", "engine", **options)
    verilog, count = re.subn(r"(state <= \d+'\w+);", r"\1 ^ 1'b1;", generate(core).verilog)
    assert count == 1
    (tmp_path / "broken.v").write_text(verilog)
    assert verify(core, verilog=tmp_path / "broken.v").mismatch.scenario == "after a reset"


def test_a_crc_that_is_not_held_is_caught(tmp_path):
    core = build_core("crc-8", "engine")
    verilog = re.sub(r"assign crc_o = (.*);", r"assign crc_o = valid_o ? \1 : 8'd0;", generate(core).verilog)
    (tmp_path / "broken.v").write_text(verilog)
    assert "between two beats" in verify(core, verilog=tmp_path / "broken.v").mismatch.problem


def test_a_word_that_is_read_as_it_is_written_is_caught(tmp_path):
    need_icarus()
    core = build_core("interleaver:rows=16,columns=32", "encoder")
    verilog, count = re.subn(r"\baddress == 9'd0", "1'b0", generate(core).verilog)
    assert count == 1
    (tmp_path / "broken.v").write_text(verilog)
    assert "undefined" in verify(core, verilog=tmp_path / "broken.v").mismatch.problem


def test_an_undefined_output_is_caught(tmp_path):
    need_icarus()
    file = broken("encoder", r"assign m_axis_tlast = .*;", "", tmp_path)
    assert "m_axis_tlast is undefined" in verify(build_core(CODE, "encoder"), verilog=file).mismatch.problem


@pytest.mark.parametrize(("claim", "change"), [("latency", 1), ("latency", -1), ("period", -1)])
def test_a_false_claim_of_latency_or_rate_is_caught(claim, change, tmp_path):
    core = build_core(CODE, "decoder")
    generate(core).write(tmp_path)
    setattr(core, claim, getattr(core, claim) + change)
    verdict = verify(core, verilog=tmp_path / "rs_31_27_decoder.v")
    assert "not the stated" in verdict.mismatch.problem


def test_a_mismatch_can_be_replayed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = broken(*FAULTS["no count"][:3], tmp_path)
    first = fecgen("verify", CODE, "decoder", "--verilog", file, "--seed", 77, status=1).stdout
    assert re.search(r"seed +77", first) and re.search(r"block +\d+", first)
    replay = shlex.split(first.partition("replay with: fecgen ")[2])
    second = json.loads(fecgen(*replay, "--json", status=1).stdout)
    assert second["mismatch"]["problem"] in first
    assert (tmp_path / second["waves"]).stat().st_size > 0


def test_verilator_is_used_where_icarus_is_absent(monkeypatch):
    import shutil

    which = shutil.which
    monkeypatch.setattr(shutil, "which", lambda name, **rest: None if name == "iverilog" else which(name, **rest))
    verdict = verify(build_core(CODE, "decoder", erasures=True))
    assert (verdict.passed, verdict.simulator) == (True, "verilator")
    assert "apt-get install iverilog" in fecgen("verify", CODE, "decoder", "--sim", "icarus", status=3).stderr


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "cannot read"), ("hello", "no Verilog module"), ("module a(;", "not compile")]
)
def test_a_file_that_is_no_core(content, cause, tmp_path):
    if content:
        (tmp_path / "core.v").write_text(content)
    assert cause in fecgen("verify", CODE, "encoder", "--verilog", tmp_path / "core.v", status=2).stderr
