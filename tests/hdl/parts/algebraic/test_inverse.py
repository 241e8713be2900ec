import random

import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl import Pipeline
from fecgen.hdl.parts.algebraic.inverse import inverse
from fecgen.hdl.parts.arithmetic import arithmetic
from fecgen.hdl.targets import find_target
from fecgen.model import Field


@pytest.mark.parametrize(
    ("q", "target", "latency"), [(7, "ice40", 2), (256, "ice40", 2), (256, "ecp5", 3), (2048, "ice40", 9)]
)
def test_the_inverse_by_a_table_or_by_itoh_tsujii(q, target, latency):
    pipe, field = Pipeline(Module()), Field(q)
    element = Signal(field.bits)
    result = inverse(pipe, arithmetic(pipe.m, field, find_target(target)), "inverse", element)
    elements = [0, 1, q - 1, *random.Random(1).choices(range(1, q), k=12)]
    assert pipe.depth == latency
    found = responses(pipe.m, [element], [[it] for it in elements], [result], latency=latency)
    assert found == [[it and field.inv(it)] for it in elements]
