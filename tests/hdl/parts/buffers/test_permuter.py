import random

import pytest
from part_bench import frames, transfer

from fecgen.hdl import Lanes
from fecgen.hdl.parts.buffers.permuter import BitPermuter
from fecgen.hdl.parts.streams import beat_layout


@pytest.mark.parametrize(("width", "stall"), [(1, 0), (4, 0), (4, 0.5)])
def test_blocks_leave_permuted_with_their_sideband(width, stall):
    rng, lanes = random.Random(1), Lanes(1, width)
    sources = rng.sample(range(10), 10)
    permuter = BitPermuter(beat_layout(width, user=3), lanes, sources)
    sent, expected = [], []
    for number in range(6):
        bits = rng.choices((0, 1), k=10)
        sent += frames(lanes.pack(bits), user=number)
        expected += frames(lanes.pack([bits[source] for source in sources]), user=number)
    beats, clocks = transfer(permuter, permuter.i, sent, permuter.o, idle=stall, stall=stall)
    assert beats == expected
    assert stall or clocks[0] == permuter.latency
