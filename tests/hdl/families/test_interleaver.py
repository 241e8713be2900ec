"""Interleavers and interleaved Reed-Solomon codes against the model."""

from dataclasses import replace

import pytest

from fecgen.boards import synthesize
from fecgen.hdl import build_core, generate
from fecgen.sim import Case
from fecgen.sim.bench.plan import Scenario
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.stimuli.block_errors import Received
from fecgen.sim.stimuli.blocks import decoder_case, expect, send
from fecgen.sim.verification import play
from support import check, slow, standard_vectors

CODES = [
    "interleaver:rows=2,columns=2,m=1",
    "interleaver:rows=3,columns=5",
    "forney:branches=2,delay=1,m=3",
    "forney:branches=5,delay=3",
    "rs:n=7,k=3,interleave=3",
    *map(
        slow,
        [
            "interleaver:rows=16,columns=4",
            "dvb-interleaver",
            "rs:n=7,k=6,interleave=8",
            "rs:n=10,k=6,q=11,interleave=2",
        ],
    ),
]


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize("code", CODES)
def test_core(code, role, tmp_path):
    check(build_core(code, role, pipeline="=5" in code), tmp_path, blocks=6 if "dvb" in code else 50)


@pytest.mark.slow
def test_interleaved_erasures_and_a_wide_encoder(tmp_path):
    check(build_core("rs:n=7,k=4,basis=dual,interleave=2", "decoder", erasures=True, output="codeword"), tmp_path)
    check(build_core("rs:n=7,k=4,basis=dual,interleave=2", "encoder", width=9), tmp_path, blocks=30)


@pytest.mark.slow
@pytest.mark.parametrize("vector", standard_vectors(lambda v: v["id"] in ("ccsds-snpp-cadu0-i4", "ccsds-tm-i5")))
def test_whole_satellite_frames(vector, tmp_path):
    depth = vector["params"]["interleave"]
    core = build_core(f"ccsds:interleave={depth}", "decoder")
    word = [symbol ^ 0x55 * (100 <= i < 100 + 16 * depth) for i, symbol in enumerate(vector["codeword"])]
    case = decoder_case(core, Received(vector["id"], word))
    assert [beat["m_axis_tdata"] for beat in case.outputs] == vector["message"]
    check(core, tmp_path, cases=[case])


@pytest.mark.slow
@pytest.mark.parametrize("code", ["dvb-interleaver", "interleaver:rows=16,columns=32"])
def test_the_memory_is_one_block_ram(code):
    assert synthesize(build_core(code, "decoder"), seeds=0).bram == 1


@pytest.mark.parametrize("role", ["encoder", "decoder"])
def test_blocks_of_one_symbol_back_to_back(role, tmp_path):
    core = build_core("interleaver:rows=16,columns=32", role)
    cases = [Case("one symbol", send(core.lanes, [symbol]), expect(core.lanes, [symbol])) for symbol in (1, 2, 3)]
    plan = replace(make_plan(core, seed=1, cases=cases), scenarios=[Scenario("back to back", cases)])
    assert play(plan, {"core.v": generate(core, name="dut").verilog}, "dut")[1] is None
