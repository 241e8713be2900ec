import pytest
from algebraic_bench import READY, erased_beats, normalised, spec_and_words

from fecgen.hdl.parts.algebraic.solvers.folded import KeyEquationSolver
from fecgen.hdl.parts.algebraic.solvers.parallel import ParallelSolvers, solver_for
from fecgen.hdl.parts.algebraic.solvers.pipelined import PipelinedSolver
from fecgen.model.decoders.algebraic import syndromes
from timeline import Timeline


@pytest.mark.parametrize(
    ("name", "options", "kind"),
    [
        ("rs:n=15,k=9", {}, KeyEquationSolver),
        ("rs:n=63,k=57", {}, KeyEquationSolver),
        ("rs:n=15,k=9", {"erasures": True}, KeyEquationSolver),
        ("rs:n=15,k=9", {"width": 16}, ParallelSolvers),
        ("rs:n=63,k=57", {"target": "xc7"}, KeyEquationSolver),
        ("rs:n=22,k=12,m=5", {"width": 10, "pipeline": True, "target": "ecp5"}, PipelinedSolver),
        ("bch:n=31,t=3", {}, KeyEquationSolver),
    ],
)
def test_the_locator_and_evaluator_are_those_of_berlekamp_massey(name, options, kind):
    spec, words = spec_and_words(name, **options)
    unit = solver_for(spec)
    assert type(unit) is kind
    given = [{"syndromes": syndromes(spec.field, word.symbols, spec.roots)} for word in words]
    if spec.erasures:
        given = [fields | {"erasures": erased_beats(spec, word)} for fields, word in zip(given, words)]
    line = Timeline(unit)
    line.give(0, unit.o.ready, 1)
    line.send(unit.i, [{"data": fields} for fields in given])
    found = line.run(len(words) * spec.beats + 2 * unit.latency, collect=unit.o.payload.data, where=unit.o.valid)

    taken = 0 if kind is PipelinedSolver else READY
    assert found[0][0] == taken + unit.latency
    for (_, result), word in zip(found, words, strict=True):
        length = word.trace.locator.length
        assert result["failed"] == (2 * length - len(word.erasures) > spec.run.count)
        if not result["failed"]:
            scale = result["locator"][0]
            assert result["degree"] == length
            assert normalised(spec.field, result["locator"], scale) == word.locator
            assert spec.odd_only or normalised(spec.field, result["evaluator"], scale) == word.evaluator
