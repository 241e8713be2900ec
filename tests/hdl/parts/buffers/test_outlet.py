import pytest
from amaranth.hdl import Module
from part_bench import frames, transfer

from fecgen.hdl.parts.buffers.outlet import Outlet
from fecgen.hdl.parts.streams import new_stream


@pytest.mark.parametrize("stall", [0, 0.6])
def test_the_slices_of_a_beat_stay_together(stall):
    m, i, o = Module(), new_stream(9, "i"), new_stream(9, "o")
    outlet = Outlet(m, 3)
    m.d.comb += i.ready.eq(outlet.pipe.advance)
    outlet.send(o, valid=i.valid, wide={"data": i.payload.data}, last=i.payload.last)
    sent = frames(range(0, 512, 13))
    beats, clocks = transfer(m, i, sent, o, idle=stall / 3, stall=stall)
    assert beats == sent
    assert stall or clocks == list(range(outlet.pipe.depth, outlet.pipe.depth + len(sent)))
