import random
from itertools import accumulate

import pytest
from algebraic_bench import READY, spec_and_words

from fecgen.hdl import build_core
from fecgen.hdl.parts.algebraic.solvers.parallel import solver_for
from fecgen.hdl.parts.algebraic.solvers.pipelined import PipelinedSolver
from support import check, slow
from timeline import Timeline

_FAST = {"pipeline": True, "target": "ecp5"}


def solver_of(beats):
    """Ten iterations, and so eleven rounds."""
    spec, _ = spec_and_words(f"rs:n={2 * beats},k={2 * beats - 10},m=5", width=10, **_FAST)
    unit = solver_for(spec)
    assert type(unit) is PipelinedSolver
    return unit


@pytest.mark.parametrize("beats", [11, 12])
def test_after_pauses_it_never_holds_the_input_up_and_is_late_by_its_jitter_at_most(beats):
    unit, rng = solver_of(beats), random.Random(1)
    arrivals = list(accumulate((beats + rng.choice([0, 0, 1, 2]) for _ in range(16)), initial=READY))
    line = Timeline(unit)
    line.give(0, unit.o.ready, 1)
    for number, clock in enumerate(arrivals):
        line.pulse(clock, unit.i.valid)
        line.give(clock, unit.i.payload.data.top, number % beats)
        line.expect(clock - 1, unit.i.ready, 1)
        line.expect(clock, unit.i.ready, 1)
    found = line.run(arrivals[-1] + 2 * unit.latency, collect=unit.o.payload.data.top, where=unit.o.valid)
    assert [top for _, top in found] == [number % beats for number in range(len(arrivals))]
    delays = {sent - taken - unit.latency for (sent, _), taken in zip(found, arrivals)}
    assert {0} < delays <= set(range(unit.jitter + 1))


def test_no_result_is_lost_while_the_output_stalls():
    unit = solver_of(11)
    line = Timeline(unit)
    line.send(unit.i, [{"data": {"top": top}} for top in range(11)])
    for clock in (150, 151, 152, 156, 157, 260):
        line.pulse(clock, unit.o.ready)
    line.give(400, unit.o.ready, 1)
    found = line.run(560, collect=unit.o.payload.data.top, where=unit.o.valid & unit.o.ready)
    assert [top for _, top in found] == list(range(11))


@pytest.mark.parametrize(
    ("code", "width", "words"),
    [
        ("rs:n=22,k=12,m=5", 10, "The solver works on 3 blocks"),
        slow("rs:n=24,k=14,m=5", 10, "The solver works on 5 blocks"),
        slow("rs:n=30,k=18,m=5,first_root=3,root_step=2", 20, "2 solvers work in turn. The solver works on"),
        slow("rs:n=30,k=17,m=5,basis=dual", 10, "The solver works on 4 blocks"),
        slow("rs:n=44,k=34,m=8,interleave=2", 64, "The solver works on 3 blocks"),
        slow("rs:n=22,k=12,m=5,interleave=4", 40, "The solver works on 3 blocks"),
        slow("ethernet-kr4", 330, "The solver works on 3 blocks"),
        slow("ethernet-kp4", 160, "The solver works on 3 blocks"),
    ],
)
def test_a_decoder_with_it_matches_the_model(code, width, words, tmp_path):
    core = build_core(code, "decoder", width=width, **_FAST)
    assert words in " ".join(core.notes())
    check(core, tmp_path, blocks=40)
