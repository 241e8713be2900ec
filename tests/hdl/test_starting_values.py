"""The other tests start registers as X. An `if` takes X for false, so here they start at random."""

import random
import re

import pytest

from fecgen.hdl import build_core, generate
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.verification import play
from support import slow

CORES = [
    "rs:n=7,k=3 decoder",
    "conv:g=7/5,soft=2,traceback=16 decoder",
    *map(
        slow,
        [
            "rs:n=7,k=4,interleave=2 decoder",
            "bch:n=15,t=2 decoder",
            "bluetooth-fec decoder",
            "golay-24 decoder",
            "goppa-16 decoder",
            "goppa-16 encoder",
            "crc-16 checker",
            "crc-16 encoder",
            "crc-16 engine",
            "conv:g=7/5,rate=3/4,terminated=false decoder",
            "conv:g=7/5,rate=2/3 encoder",
            "interleaver:rows=3,columns=5 decoder",
            "forney:branches=3,delay=2 decoder",
            "cd-circ decoder",
            "prbs7 lfsr",
            "rs:n=7,k=3|sync:word=0x1acffc1d|conv:g=7/5,soft=2,traceback=16 decoder",
            "rs:n=7,k=3|sync:word=0x1acffc1d|conv:g=7/5,rate=2/3,traceback=16 decoder",
            "mpeg-ts|dvb-dispersal|rs:n=190,k=188|ts-sync:packet=190 decoder",
            "sync:word=1110010,length=8 decoder",
        ],
    ),
]


@pytest.mark.parametrize("seed", [1, slow(2), slow(3)])
@pytest.mark.parametrize("line", CORES)
def test_one_clock_of_reset_is_enough_from_any_state(line, seed):
    core, rng = build_core(*line.split()), random.Random(seed)
    sound = generate(core, name="dut").verilog

    def scrambled(block):
        return re.sub(r"= (\d+)'\w+;", lambda it: f"= {it[1]}'d{rng.getrandbits(int(it[1]))};", block[0])

    verilog = re.sub(r"(?s)initial begin : starting_values\n.*?\n  end\n", scrambled, sound)
    assert verilog != sound
    assert play(make_plan(core, seed=seed, blocks=4), {"core.v": verilog}, "dut")[1] is None
