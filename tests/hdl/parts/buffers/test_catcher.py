import pytest
from amaranth.hdl import Module
from part_bench import frames, transfer

from fecgen.hdl import Pipeline
from fecgen.hdl.parts.buffers.catcher import Catcher
from fecgen.hdl.parts.streams import new_stream


@pytest.mark.parametrize("spread", [False, True])
@pytest.mark.parametrize("stall", [0, 0.7])
def test_it_takes_what_is_in_the_pipeline_when_the_output_stalls(stall, spread):
    m, i, o = Module(), new_stream(8, "i"), new_stream(8, "o")
    pipe, fifo = Pipeline(m), Catcher(m, i.ready, o, count=2, depth=4, spread=spread)
    valid = pipe.carry("valid", i.valid & i.ready, reset=True)
    last = pipe.carry("last", i.payload.last)
    fifo.put(pipe.take(valid), data=pipe.hold("data", i.payload.data))
    pipe.extend(3)
    fifo.complete(pipe, pipe.take(valid), last=pipe.take(last))
    sent = frames(range(0, 250, 7), [1], [2, 3])
    beats, clocks = transfer(m, i, sent, o, idle=0, stall=stall)
    assert beats == sent
    assert stall or clocks[-1] - clocks[0] == len(sent) - 1
