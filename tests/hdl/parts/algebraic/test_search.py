import pytest
from algebraic_bench import coefficients, spec_and_words

from fecgen.hdl.parts.algebraic.search import ErrorSearch
from timeline import Timeline


@pytest.mark.parametrize("name", ["rs:n=15,k=11", "bch:n=15,t=2"])
@pytest.mark.parametrize("target", ["ice40", "ecp5"])
def test_a_block_fails_unless_its_locator_has_as_many_roots_as_its_degree(name, target):
    spec, words = spec_and_words(name, target=target)
    words = [word for word in words if word.trace.locator.length <= spec.max_degree]
    degrees = [word.trace.locator.length for word in words]
    # The last block claims a root more than its locator has.
    words.append(words[1])
    degrees.append(2)
    unit = ErrorSearch(spec)
    line = Timeline(unit)
    line.give(0, unit.o.ready, 1)
    blocks = [
        {"locator": coefficients(word.locator, spec.max_degree + 1), "degree": degree, "top": spec.beats - 1}
        | ({} if spec.odd_only else {"evaluator": coefficients(word.evaluator, spec.max_degree)})
        for word, degree in zip(words, degrees)
    ]
    line.send(unit.i, [{"data": block} for block in blocks])
    for number, (word, degree) in enumerate(zip(words, degrees)):
        start = number * spec.beats + unit.latency
        failed = len(word.trace.degrees) != degree
        for position, error in enumerate([] if failed else word.errors):
            line.expect(start + position, unit.o.payload.data, {"errors": error, "position": position})
        end = start + spec.beats - 1
        line.expect(end, unit.o.valid & unit.o.payload.last, 1)
        line.expect(end, unit.o.payload.status, {"failed": failed, "corrected": 0 if failed else degree})
    line.run()
