import pytest
from amaranth.hdl import Module
from part_bench import frames, transfer

from fecgen.hdl import Pipeline
from fecgen.hdl.parts.buffers.output_fifo import OutputFifo
from fecgen.hdl.parts.logic import instance
from fecgen.hdl.parts.streams import new_stream


@pytest.mark.parametrize("slices", [0, 3])
@pytest.mark.parametrize("stall", [0, 0.2, 0.7])
@pytest.mark.parametrize("in_flight", [5, 6, 7])
def test_it_takes_what_is_in_the_pipeline_when_the_output_stalls(stall, slices, in_flight):
    """With 6 in flight, all its 8 words fill."""
    m = Module()
    i = new_stream(8, "i")
    pipe = Pipeline(m)
    fifo = instance(
        m, "fifo", OutputFifo(i.payload.shape(), in_flight=in_flight, slices=slices), write=i.valid & i.ready
    )
    valid = pipe.carry("valid", fifo.write, reset=True)
    last = pipe.carry("last", i.payload.last)
    m.d.comb += [i.ready.eq(fifo.has_room), fifo.i.data.eq(pipe.hold("data", i.payload.data))]
    pipe.extend(in_flight - 1)
    m.d.comb += [fifo.commit.eq(pipe.take(valid)), fifo.i.last.eq(pipe.take(last))]
    sent = frames(range(0, 250, 7), [1], [2, 3])
    beats, clocks = transfer(m, i, sent, fifo.o, idle=0, stall=stall)
    assert beats == sent
    assert stall or clocks[-1] - clocks[0] == len(sent) - 1
