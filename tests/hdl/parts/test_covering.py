import random

import pytest
from amaranth.hdl import Cat, Module, Signal
from part_bench import responses

from fecgen.hdl.parts.xor.covering import covered_sums


@pytest.mark.parametrize(("bits", "lut"), [(2, 4), (8, 4), (8, 6)])
def test_each_sum_is_the_parity_of_its_bits(bits, lut):
    rows = [0, *random.Random(1).choices(range(1 << bits), k=40)]
    m = Module()
    value = Signal(bits)
    sums = covered_sums(m, "value", rows, value, lut=lut)
    found = responses(m, [value], [[1 << bit] for bit in range(bits)], [Cat(sums)])
    assert found == [[sum((row >> bit & 1) << place for place, row in enumerate(rows))] for bit in range(bits)]
