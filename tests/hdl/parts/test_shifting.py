import random

import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl import Pipeline
from fecgen.hdl.parts.shifting import chosen, shifted


@pytest.mark.parametrize("unit", [1, 3, -2])
def test_a_shift_by_another_count_in_every_clock(unit):
    rng, pipe, value, count = random.Random(1), Pipeline(Module()), Signal(24), Signal(3)
    rows = [(rng.getrandbits(24), rng.randrange(8)) for _ in range(40)]
    result = shifted(pipe, value, count, unit)
    expected = [[word >> by * unit if unit > 0 else (word << -by * unit) % (1 << 24)] for word, by in rows]
    assert responses(pipe.m, [value, count], rows, [result], latency=pipe.depth) == expected


@pytest.mark.parametrize("count", [1, 2, 5, 7, 16])
def test_a_choice_of_another_word_in_every_clock(count):
    rng, pipe, index = random.Random(1), Pipeline(Module()), Signal(range(count))
    words = [Signal(8) for _ in range(count)]
    rows = [(rng.randrange(count), *rng.randbytes(count)) for _ in range(60)]
    result = chosen(pipe, "word", words, index)
    assert responses(pipe.m, [index, *words], rows, [result], latency=pipe.depth) == [[row[1 + row[0]]] for row in rows]
