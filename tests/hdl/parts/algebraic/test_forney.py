import random

import pytest
from algebraic_bench import coefficients, spec_and_words
from amaranth.hdl import Module
from part_bench import responses

from fecgen.hdl.parts.algebraic.chien import ChienSearch
from fecgen.hdl.parts.algebraic.forney import FieldInverter, ForneyEvaluator
from fecgen.hdl.parts.logic import instance
from fecgen.hdl.targets import find_target
from fecgen.model import Field
from timeline import Timeline


@pytest.mark.parametrize(
    ("name", "target"), [("rs:n=15,k=9", "ice40"), ("rs:n=15,k=9,first_root=3", "xc7"), ("rs:n=6,k=2,q=7", "ice40")]
)
def test_the_error_values_are_those_of_the_model(name, target):
    spec, words = spec_and_words(name, target=target)
    m = Module()
    chien = instance(m, "chien", ChienSearch(spec), advance=1)
    inputs = {"advance": 1, "load": chien.load, "derivative": chien.derivative, "roots": chien.roots}
    unit = instance(m, "forney", ForneyEvaluator(spec), **inputs)
    line = Timeline(m)
    for number, word in enumerate(word for word in words if not word.trace.failed):
        start = number * spec.beats
        line.pulse(start, chien.load)
        line.give(start, chien.locator, coefficients(word.locator, spec.max_degree + 1))
        line.give(start, unit.evaluator, coefficients(word.evaluator, spec.max_degree))
        for position, error in enumerate(word.errors):
            line.expect(start + chien.latency + position, unit.changes, error != 0)
            line.expect(start + unit.latency + position, unit.errors, [error])
    line.run()


@pytest.mark.parametrize(
    ("q", "target", "latency"), [(7, "ice40", 2), (256, "ice40", 2), (256, "ecp5", 3), (2048, "ice40", 9)]
)
def test_the_inverse_by_a_table_or_by_itoh_tsujii(q, target, latency):
    field = Field(q)
    unit = FieldInverter(field, find_target(target))
    elements = [0, 1, q - 1, *random.Random(1).choices(range(1, q), k=12)]
    found = responses(unit, [unit.advance, unit.i], [[1, it] for it in elements], [unit.o], latency=latency)
    assert found == [[it and field.inv(it)] for it in elements]
    assert unit.latency == latency
