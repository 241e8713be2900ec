"""The default `verify` against faults planted in a small core of each family. With `-s` it prints the score."""

import random
from dataclasses import replace

import pytest
from mutation import deleted_resets, is_equivalent, mutants
from small_cores import ONE_OF_EACH

from fecgen.hdl import build_core, generate
from fecgen.model import parse_code
from fecgen.sim.bench.compiled import play_compiled
from fecgen.sim.bench.packed_blocks import PackedBlocks
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.verification import play
from support import need_icarus

#: The core, its options, and the faults to plant.
CORES = [
    ("rs:n=7,k=3", "decoder", {}, 80),
    ("bch:n=15,t=2", "decoder", {}, 50),
    ("cyclic:n=15,g=0x1d1", "decoder", {}, 40),
    ("hamming-7-4", "encoder", {"width": 1}, 30),
    ("secded-13-8", "decoder", {"pipeline": True}, 30),
    ("repetition-5", "decoder", {}, 15),
    ("rm:r=1,m=3", "decoder", {}, 30),
    ("simplex:m=3", "decoder", {"pipeline": True}, 20),
    ("goppa-16", "encoder", {}, 30),
    ("crc-8", "engine", {"width": 16, "keep": True}, 30),
    ("crc-16", "checker", {"width": 16}, 40),
    ("poly:g=0x13", "multiplier", {}, 20),
    ("conv:g=7/5,soft=2,traceback=16", "decoder", {}, 40),
    ("interleaver:rows=3,columns=5", "decoder", {}, 40),
    ("forney:branches=3,delay=2,m=4", "decoder", {}, 30),
    ("cd-circ", "encoder", {}, 20),
    ("scrambler:g=0x13,block=12,skip=3,group=2", "encoder", {"width": 2}, 20),
    ("gold:g1=0xb,g2=0xd", "encoder", {}, 10),
    ("poly:g=0x13", "checker", {"width": 16}, 30),
    ("sync:word=1110010,length=8", "decoder", {"width": 4}, 30),
    ("delays:lines=0/2/1,inverted=1,m=2", "decoder", {}, 20),
    ("placed-rs:n=7,k=3,parity_at=1", "encoder", {}, 20),
    ("rs:n=7,k=5 | sync:word=0xeb90", "encoder", {}, 20),
    ("ldpc:base=0 1 2 0/2 0 -1 0,z=3,iterations=2", "decoder", {}, 40),
    ("turbo:k=8,g=5,feedback=7,qpp=1/2,llr=3,iterations=2,window=8", "decoder", {}, 30),
    ("ra:k=4,iterations=2", "encoder", {"width": 2}, 20),
    ("secded-13-8", "ram", {"depth": 4, "counter_bits": 3}, 40),
    ("internet-checksum", "checker", {"width": 32}, 30),
    ("gps-lnav", "decoder", {}, 20),
    ("smartmedia", "encoder", {}, 20),
    ("hamming:q=3,k=2", "decoder", {}, 20),
    ("product:rows=parity:k=2,columns=repetition-3", "encoder", {}, 20),
    ("rm:r=1,m=3,llr=3", "decoder", {}, 30),
    ("rs:n=7,k=3", "encoder", {"variable": True}, 20),
    ("ira:k=4,degrees=2/3,iterations=2", "encoder", {}, 10),
    ("dsl-interleaver:length=5,depth=2,m=2", "decoder", {}, 20),
    ("grs:q=5,points=0/1/2/3,k=2", "encoder", {}, 20),
    ("justesen:m=2,outer_k=1", "encoder", {}, 20),
    ("gsm-fr", "encoder", {}, 8),
    ("gsm-efr", "encoder", {}, 8),
    ("hamming-7-4", "decoder", {"textbook": True}, 20),
    ("bch:k=3..7,t={1,2},m=4", "encoder", {"width": 2}, 30),
    ("interleaver:rows=2..3,columns=2..4", "decoder", {}, 30),
    ("dvb-s2-fec:modulation=8psk,rate=8/9,frame=short", "encoder", {"width": 2}, 3),
    ("wifi-ofdm:mbps=9,length=3", "encoder", {}, 10),
    ("nr-sch:a=24,g=96,rate=1/2", "encoder", {}, 10),
    ("lte-sch:a=16,g=96", "encoder", {}, 10),
    ("ccsds-tc-cltu:randomize=true", "decoder", {}, 30),
    ("ethernet-base-r-fec", "encoder", {}, 15),
    ("polar:n=16,k=8,llr=3", "decoder", {"parallel": 2}, 30),
    ("nr-dci:a=12,e=40,rnti=0x1234", "encoder", {}, 10),
    ("nr-uci:a=12,e=30", "encoder", {}, 10),
    ("nr-bch", "encoder", {}, 5),
    ("cyclic:n=35,g=0x56b,burst=3", "decoder", {"width": 8}, 30),
    ("rs:n=7,k=3", "decoder", {"width": "word", "pipeline": True}, 20),
    ("conv:g=15/17,traceback=16", "decoder", {"parallel": 2}, 20),
    ("conv:g=7/5,traceback=16", "decoder", {"radix": 4}, 20),
    ("rs:n=22,k=12,m=5", "solver", {"width": 10, "pipeline": True, "target": "ecp5"}, 30),
    ("crc-24/openpgp", "encoder", {"width": 16, "pipeline": True}, 30),
]


def test_every_family_with_cores_is_mutated():
    assert {parse_code(code).family for code, *_ in CORES} == {*ONE_OF_EACH, "modes"}


@pytest.mark.slow
@pytest.mark.parametrize(("code", "role", "options", "count"), CORES, ids=[f"{c[0]}-{c[1]}" for c in CORES])
def test_verify_catches_every_fault_that_matters(code, role, options, count):
    core = build_core(code, role, **options)
    sound = generate(core, name="dut").verilog
    possible = list(mutants(sound))
    print(score(core, sound, random.Random(0).sample(possible, min(count, len(possible)))))


@pytest.mark.slow
def test_verify_catches_every_deleted_reset_that_matters():
    core = build_core("rs:n=7,k=3", "decoder")
    sound = generate(core, name="dut").verilog
    planted = list(deleted_resets(sound))
    assert len(planted) > 25
    print(score(core, sound, planted))


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"parallel": 2}, {"radix": 4}], ids=str)
def test_verify_resets_a_traceback_as_it_hands_its_state_on(options):
    core = build_core("conv:g=65/57,traceback=64", "decoder", **options)
    [first, *_] = (it for it in deleted_resets(generate(core, name="dut").verilog) if "merging_1" in str(it))
    assert play(make_plan(core, seed=1), {"core.v": first.verilog}, "dut")[1] is not None


@pytest.mark.slow
def test_the_proof_tells_a_harmless_change_from_a_fault():
    core = build_core("hamming-7-4", "encoder", width=1)
    sound, plan = generate(core, name="dut").verilog, make_plan(core, seed=1)
    assert is_equivalent(plan, sound, sound.replace("assign advance = ", "assign advance = 1'b0 | "))
    assert not is_equivalent(plan, sound, sound.replace("cell_1 <= 1'b0;", ""))


def score(core, sound, planted):
    """A row of the table in the docs. A survivor is proved to change nothing, or must pass a far longer run."""
    need_icarus()
    plan = make_plan(core, seed=1)
    assert play(plan, {"core.v": sound}, "dut")[1] is None
    survivors = [mutant for mutant in planted if play(plan, {"core.v": mutant.verilog}, "dut")[1] is None]
    is_small = core.latency < 5_000  # otherwise its RAMs are too large to be turned into gates
    unproved = [mutant for mutant in survivors if not (is_small and is_equivalent(plan, sound, mutant.verilog))]
    rounds = other_seeds(core) if unproved else []
    patient, missed = replace(plan, patience=4 * plan.patience), []
    for mutant in unproved:
        mismatch = play_compiled(patient, rounds, {"core.v": mutant.verilog}, "dut")[1]
        print(f"{mutant}: {mismatch or 'passes the long run'}")
        missed += [str(mutant)] if mismatch else []
    assert missed == []
    counts = [len(planted), len(planted) - len(survivors), len(survivors) - len(unproved), len(unproved)]
    command = " ".join([core.code.preset or core.code.title, core.role, *core.options.flags()])
    return f"| `{command}` | {' | '.join(map(str, counts))} |"


def other_seeds(core):
    """The default runs of 50 other seeds, one after the other."""
    plans = (make_plan(core, seed=seed) for seed in range(2, 52))
    return [(scenario, PackedBlocks.of_cases(scenario.cases, plan)) for plan in plans for scenario in plan.scenarios]
