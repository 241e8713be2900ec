"""`verify` passes sound cores and catches broken ones."""

import json
import re
import shlex

import pytest

from fecgen.hdl import build_core, generate
from fecgen.sim import verify
from support import fecgen, need_icarus

CODE = "rs:n=31,k=27"  # its buffer holds fewer blocks than its units do

# What is broken, in which core, the edit that breaks it, and what the verdict must say.
FAULTS = {
    "a wrong tap": ("encoder", r"cell_1 <= cell_0 \^", "cell_1 <= cell_2 ^", "m_axis_tdata"),
    "a cell that reset misses": ("encoder", r"cell_2 <= 5'd0;", "", "m_axis_tdata"),
    "ignoring tlast": ("encoder", r"message_full \| s_axis_tlast", "message_full", "beat"),
    "needing tlast": ("encoder", r"message_full \| s_axis_tlast", "s_axis_tlast", "beat|hangs"),
    "ignoring tready": ("encoder", r"assign advance = .*;", "assign advance = 1'b1;", "stalled|beat"),
    "valid from tready": (
        "encoder",
        r"assign m_axis_tvalid = (.*);",
        r"assign m_axis_tvalid = \1 & m_axis_tready;",
        "registers",
    ),
    "waiting for tready": ("encoder", r"assign advance = .*;", "assign advance = m_axis_tready;", "hangs|stalled"),
    "no count": ("decoder", r"assign m_axis_tuser = (.*);", r"assign m_axis_tuser = \1 & 3'd1;", "m_axis_tuser"),
    "no flag": ("decoder", r"assign m_axis_tuser = (.*);", r"assign m_axis_tuser = \1 & 3'd6;", "m_axis_tuser"),
    "changing a failed block": (
        "decoder",
        r"corrector_wrong <= 5'd0;",
        "corrector_wrong <= corrector_errors_data;",
        "m_axis_tdata",
    ),
    "a buffer that overflows": (
        "decoder",
        r"corrector_full <= (?!1'b0)[^;]*;",
        "corrector_full <= 1'b0;",
        "m_axis_tdata",
    ),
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
