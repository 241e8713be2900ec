"""Reed-Solomon cores of many symbols in a clock, with and without interleaving."""

import random

import pytest
from part_bench import frames, transfer

from fecgen.hdl import Lanes, build_core
from fecgen.hdl.families.rs.wide_interleaved import ErrorFinder, ErrorMerger
from fecgen.model import parse_code
from fecgen.sim.bench.plan import Case
from fecgen.sim.stimuli.block_errors import damage, random_symbols
from fecgen.sim.stimuli.blocks import expect, send
from support import check, slow
from timeline import Timeline

SMALL = "rs:n=7,k=5,interleave=2"


def core_of(code, role, lanes, **options):
    return build_core(code, role, width=lanes * parse_code(code).field.bits, **options)


def test_an_error_finder_gives_the_errors_of_its_own_codeword():
    spec = core_of(SMALL, "decoder", 2).finders[0].spec
    unit = ErrorFinder(spec)
    words = [[0, 0, 5, 0, 0, 0, 0], [0] * 7, [0, 0, 0, 0, 0, 0, 1]]
    found, _ = transfer(unit, unit.i, frames(*words), unit.o, stall=0)
    beats = [unit.o.payload.shape()["data"].shape.from_bits(beat["data"]) for beat in found]
    for number, word in enumerate(words):
        own = sorted(beats[7 * number : 7 * number + 7], key=lambda beat: beat.position)
        assert [beat.errors for beat in own] in (word, word[::-1])
        assert found[7 * number + 6]["status"] == any(word) << 1


@pytest.mark.parametrize(("failed", "status"), [(0, {"failed": 0, "corrected": 2}), (1, {"failed": 1, "corrected": 0})])
def test_the_merger_adds_the_counts_and_fails_if_any_codeword_does(failed, status):
    core = core_of(SMALL, "decoder", 2)
    unit = ErrorMerger(core.finders[0], 2, core.corrector.errors.payload.shape(), 7)
    line = Timeline(unit)
    line.give(0, unit.o.ready, 1)
    line.pulse(0, unit.valid)
    found = [{"data": {"errors": 3 + it, "top": 6}, "status": {"failed": it & failed, "corrected": 1}} for it in (0, 1)]
    line.give(0, unit.found, found)
    line.expect(unit.latency, unit.o.payload.status, status)
    line.expect(unit.latency, unit.o.payload.data.errors, *Lanes(3, 2).pack([3, 4]))
    line.run()


@pytest.mark.parametrize(
    ("code", "lanes", "options"),
    [
        (SMALL, 4, {}),
        slow("rs:n=7,k=3,interleave=4", 2, {"erasures": True}),
        slow("rs:n=15,k=11,interleave=3", 2, {"output": "codeword"}),
        slow("rs:n=15,k=11,interleave=2", 5, {"erasures": True}),
        slow("rs:n=10,k=6,q=11,interleave=2", 2, {}),
        slow("ccsds:interleave=5", 4, {"target": "ecp5"}),
        slow("rs:n=63,k=55", 17, {}),
        slow("rs:n=63,k=57", 64, {"erasures": True}),
        slow("rs:n=255,k=251", 128, {}),
    ],
)
def test_decoder(code, lanes, options, tmp_path):
    check(core_of(code, "decoder", lanes, **options), tmp_path, blocks=30)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "lanes"),
    [(SMALL, 3), ("g709:interleave=16", 8), ("ethernet-kr4", 33), ("ethernet-kp4:interleave=2", 32), ("dvb", 128)],
)
def test_encoder(code, lanes, tmp_path):
    check(core_of(code, "encoder", lanes), tmp_path, blocks=16)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "lanes"),
    [("ethernet-kr4", 33), ("ethernet-kp4", 16), ("g709:interleave=16", 8), ("ethernet-kp4:interleave=2", 12)],
)
def test_no_gap_between_blocks_with_the_most_errors(name, lanes, tmp_path):
    core = core_of(name, "decoder", lanes, target="ecp5-85k")
    code = core.code
    depth = code.interleave
    most = (code.n - code.k) // depth // 2 * depth
    rng = random.Random(1)
    cases = []
    for number in range(40):
        message = random_symbols(code, rng, code.k)
        start = rng.randint(0, code.n - most)
        spread = [depth * row + it for it in range(depth) for row in rng.sample(range(code.n // depth), most // depth)]
        word = damage(code, rng, code.encode(message), spread if number % 2 else range(start, start + most))
        outputs = expect(core.lanes, message, most << 1)
        # The last beat of the message may have check symbols too.
        if code.k % lanes:
            outputs[-1].pop("m_axis_tdata")
        cases.append(Case("the most errors", send(core.lanes, word), outputs, core.lanes.beats(code.n)))
    check(core, tmp_path, cases=cases, compiled=True)
