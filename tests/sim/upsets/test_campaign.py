import json
import shlex

import numpy as np
import pytest

from fecgen.hdl import build_core, generate
from fecgen.sim.bench.packed_blocks import PackedBlocks, side_by_side
from fecgen.sim.bench.plan import Case
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.stimuli.blocks import expect, send
from fecgen.sim.upsets.effects import Judge
from fecgen.sim.upsets.injector import Variable
from support import fecgen

CORE = build_core("rs:n=7,k=3", "decoder")
MESSAGES = [[number, 7 - number, 1] for number in range(7)]
GOOD = [(message, 0) for message in MESSAGES]


def cases(blocks):
    return [Case("", send(CORE.lanes, [0] * 7), expect(CORE.lanes, data, status)) for data, status in blocks]


@pytest.mark.parametrize(
    ("in_place_of_block_1", "effect"),
    [
        ([GOOD[1]], ("no_effect", 0)),
        ([(MESSAGES[1], 2)], ("flagged", 0)),
        ([([5, 5, 5], 1)], ("flagged", 1)),
        ([([5], 1), ([5, 5], 1)], ("flagged", 1)),
        ([GOOD[1], ([5], 1)], ("flagged", 1)),
        ([([1, 6, 2], 0)], ("unflagged", 1)),
        ([([5], 1), ([5, 5], 0)], ("unflagged", 1)),
        ([], ("unflagged", 1)),
        ([GOOD[1], GOOD[1]], ("unflagged", 1)),
    ],
)
def test_a_damaged_block_is_judged_by_its_flag(in_place_of_block_1, effect):
    assert judged([GOOD[0], *in_place_of_block_1, *GOOD[2:]]) == effect


def test_a_fault_lasts_if_the_end_is_wrong_or_missing():
    assert judged(GOOD[:-1]) == judged([*GOOD[:4], ([0, 0, 0], 1), *GOOD[5:]]) == judged([]) == ("lasting", 0)
    assert judged([([0] * 3, 1), GOOD[1], ([0] * 3, 1), *GOOD[3:]]) == ("flagged", 3)


def judged(blocks):
    plan = make_plan(CORE, seed=1, cases=cases(GOOD))
    beats = side_by_side(
        PackedBlocks.of_cases(cases(blocks), plan).values, plan.data_outputs, sum(len(it) for it, _ in blocks)
    )
    return Judge(CORE, plan, cases(GOOD)).effect(np.ascontiguousarray(beats).tobytes())


@pytest.mark.parametrize(
    ("scope", "name", "module"),
    [
        ("", "state", "top"),
        ("u_solver.g_element[3].u_element", "theta", "solver.element"),
        ("u_solver.u_control.state_SB_DFF_Q", "Q", "solver.control"),
    ],
)
def test_the_module_of_a_variable(scope, name, module):
    assert Variable(scope, name, 1, 0).module == module


def test_a_campaign_finds_every_effect_and_replays_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = json.loads(fecgen("verify", "rs:n=15,k=11", "decoder", "--upsets", 3000, "--json").stdout)
    assert all(report["counts"].values()) and sum(report["counts"].values()) == 3000
    assert sum(sum(counts.values()) for counts in report["modules"].values()) == 3000
    lasting = next(it for it in report["flips"] if it["effect"] == "lasting")
    again = fecgen(*shlex.split(report["replay"].replace(" K ", f" {lasting['number']} "))[1:]).stdout
    assert f"of {lasting['place']} in clock {lasting['clock']}: lasting" in again
    assert "m_axis_tdata" in (tmp_path / "rs_15_11_decoder.vcd").read_text()


@pytest.mark.slow
def test_a_file_whose_voters_are_cut_fails(tmp_path):
    sound = generate(build_core("crc-8", "checker", tmr=True)).verilog
    assert "majority = (a & b) | (c & (a | b))" in sound
    (tmp_path / "cut.v").write_text(sound.replace("majority = (a & b) | (c & (a | b))", "majority = a"))
    arguments = ["crc-8", "checker", "--tmr", "--upsets", 300, "--verilog", tmp_path / "cut.v"]
    assert "FAIL a flip has changed the output" in fecgen("verify", *arguments, status=1).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("dvb decoder --upsets 0", "--upsets=0"),
        ("dvb decoder --upsets 5 --flip 5", "--flip=5"),
        ("dvb decoder --flip 5", "one of the --upsets"),
        ("dvb decoder --upsets 5 --waves", "needs --flip"),
        ("dvb decoder --upsets 5 --sim icarus", "no such --sim"),
        ("dvb decoder --upsets 5 --recover 1000", "64 or less"),
        ("secded-13-8 decoder --upsets 5", "add --pipeline"),
    ],
)
def test_refusals(arguments, cause):
    assert cause in fecgen("verify", *arguments.split(), status=2).stderr
