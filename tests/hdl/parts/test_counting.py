import random

import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl import Pipeline
from fecgen.hdl.parts.counting import count_ones


@pytest.mark.parametrize(("width", "latency"), [(1, 0), (4, 1), (9, 3), (32, 4)])
def test_the_population_count(width, latency):
    rng, pipe, bits = random.Random(1), Pipeline(Module()), Signal(width)
    words = [0, (1 << width) - 1, *(rng.getrandbits(width) for _ in range(40))]
    count = count_ones(pipe, "ones", bits)
    assert pipe.depth == latency
    found = responses(pipe.m, [bits], [[word] for word in words], [count], latency=latency)
    assert found == [[word.bit_count()] for word in words]
