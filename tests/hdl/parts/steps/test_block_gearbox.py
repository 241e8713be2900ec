import random

import pytest
from part_bench import frames, transfer

from fecgen.hdl import Lanes
from fecgen.hdl.parts.steps.block_gearbox import BlockGearbox


@pytest.mark.parametrize(("given", "wanted", "length"), [(3, 4, 13), (4, 3, 13), (2, 6, 12), (5, 1, 7), (3, 8, 2)])
def test_each_block_is_regrouped_and_the_narrower_side_never_waits(given, wanted, length):
    rng = random.Random(1)
    blocks = [rng.choices(range(4), k=length) for _ in range(6)]
    beats, expected = (frames(*map(Lanes(2, count, "rising").pack, blocks)) for count in (given, wanted))
    for traffic in ({}, {"idle": 0, "stall": 0}):
        unit = BlockGearbox(2, given, wanted, length)
        found, clocks = transfer(unit, unit.i, beats, unit.o, **traffic)
        assert found == expected
    per_block = len(expected) // 6
    assert clocks[0] == unit.latency
    assert clocks[-1] - clocks[-1 - 3 * per_block] == max(len(beats), len(expected)) // 2
