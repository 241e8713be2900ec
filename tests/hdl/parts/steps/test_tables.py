import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl import Pipeline
from fecgen.hdl.parts.steps.tables import LOOKUP_STAGES, at_once, looked_up

INDICES = [[2], [0], [1]]


@pytest.mark.parametrize(
    "rows", [[{"a": 5, "b": 1, "c": 3}, {"a": 2, "c": 3}, {"a": 7, "b": 1, "c": 3}], [{"a": 5, "b": 0, "c": 1}] * 3]
)
def test_a_table_with_constant_repeated_and_missing_bits(rows):
    pipe, index = Pipeline(Module()), Signal(2)
    fields = looked_up(pipe, "row", rows, index)
    assert pipe.depth == LOOKUP_STAGES
    found = responses(pipe.m, [index], INDICES, [fields[name] for name in "abc"], latency=pipe.depth)
    assert found == [[rows[it].get(name, 0) for name in "abc"] for [it] in INDICES]


@pytest.mark.parametrize("values", [[4, 0, 9], [6, 6, 6]])
def test_a_combinational_table(values):
    m, index = Module(), Signal(2)
    assert responses(m, [index], INDICES, [at_once(m, "entry", values, index)]) == [[values[it]] for [it] in INDICES]
