import pytest
from algebraic_bench import coefficients, spec_and_words

from fecgen.hdl.parts.algebraic.chien import ChienSearch
from fecgen.model.decoders.algebraic import chien_search
from timeline import Timeline


@pytest.mark.parametrize(
    ("name", "width"), [("rs:n=15,k=9", 4), ("rs:n=12,k=6,m=4", 12), ("rs:n=6,k=2,q=7", 3), ("bch:n=15,t=3", 5)]
)
def test_the_roots_are_those_of_the_model(name, width):
    spec, words = spec_and_words(name, width=width)
    unit = ChienSearch(spec)
    lanes = spec.lanes.count
    line = Timeline(unit)
    line.give(0, unit.advance, 1)
    for number, word in enumerate(word for word in words if word.locator.degree <= spec.max_degree):
        start = number * spec.beats
        line.pulse(start, unit.load)
        line.give(start, unit.locator, coefficients(word.locator, spec.max_degree + 1))
        degrees = chien_search(word.locator, spec.run.beta, spec.n)
        for position in range(spec.beats):
            # The first lane has the highest power of x.
            roots = sum(1 << lanes - 1 - degree % lanes for degree in degrees if degree // lanes == position)
            line.expect(start + unit.latency + position, unit.roots, roots)
    line.run()
