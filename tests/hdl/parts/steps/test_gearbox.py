import random

import pytest
from amaranth.hdl import Module
from part_bench import frames, transfer

from fecgen.hdl import Lanes, Pipeline
from fecgen.hdl.parts.steps.gearbox import give_steps, take_steps
from fecgen.hdl.parts.steps.segments import BlockLayout, Segment
from fecgen.hdl.parts.streams import new_stream


@pytest.mark.parametrize(("lanes", "width"), [(1, 1), (2, 4), (3, 4), (4, 4)])
def test_a_gearbox_drops_a_segment_in_the_middle_of_each_block(lanes, width):
    block_layout = BlockLayout(
        [Segment(5, takes=True, gives=True), Segment(3, takes=True), Segment(6, takes=True, gives=True)], lanes, width
    )
    m, i, o = Module(), new_stream(width, "i", padding=1), new_stream(width, "o")
    pipe, step = take_steps(m, block_layout, i, 1, Pipeline.into(m, o).advance)
    bits = step["symbols"] & step["used"] & step["given"].any().replicate(lanes)
    valid, beat = give_steps(
        pipe, block_layout, bits, valid=step["valid"], given=step["given"], last=step["last"], along={}
    )
    pipe.send(o, valid=valid, **beat)

    rng, pack = random.Random(1), Lanes(1, width, "rising").pack
    blocks = [rng.choices((0, 1), k=14) for _ in range(4)]
    beats, _ = transfer(m, i, frames(*map(pack, blocks)), o)
    assert beats == frames(*(pack(block[:5] + block[8:]) for block in blocks))
