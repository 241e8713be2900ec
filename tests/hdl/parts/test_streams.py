import pytest
from part_bench import frames, transfer

from fecgen.hdl.parts.streams import (
    SkidBuffer,
    beat_layout,
)


@pytest.mark.parametrize(("idle", "stall"), [(0, 0), (0, 0.6), (0.5, 0.5)])
def test_a_skid_buffer_loses_nothing_and_keeps_the_full_rate(idle, stall):
    skid, sent = SkidBuffer(beat_layout(8)), frames(range(40))
    beats, clocks = transfer(skid, skid.i, sent, skid.o, idle=idle, stall=stall)
    assert beats == sent
    assert stall or clocks[-1] - clocks[0] == 39
