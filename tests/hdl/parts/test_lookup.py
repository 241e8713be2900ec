import random

import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl.parts.lookup import Lookup


@pytest.mark.parametrize("width", [3, 6, 8, 9])
def test_it_tests_membership_for_every_value(width):
    rng, values = random.Random(width), range(1 << width)
    sets = [set(rng.sample(values, size)) for size in (0, 1, 1, 2, 5, len(values) // 2, len(values))]
    sets.append({value for value in values if value.bit_count() == 2})
    m, value = Module(), Signal(width)
    lookup = Lookup(m, "lookup", value)
    found = responses(m, [value], [[it] for it in values], [lookup.among(keys) for keys in sets])
    assert found == [[it in keys for keys in sets] for it in values]
