import pytest
from amaranth.hdl import Module
from part_bench import frames, responses, transfer

from fecgen.hdl.parts.buffers.fifos import FIFO_LATENCY, SidebandFifo, in_whole_frames, queued
from fecgen.hdl.parts.streams import new_stream


@pytest.mark.parametrize("is_eager", [False, True])
@pytest.mark.parametrize("stall", [0, 0.8])
def test_a_fifo_loses_nothing_when_it_fills(stall, is_eager):
    m, source, sent = Module(), new_stream(8, "source"), frames(range(50))
    beats, clocks = transfer(m, source, sent, queued(m, "fifo", source, 5, is_eager=is_eager), idle=0, stall=stall)
    assert beats == sent
    assert stall or clocks == list(range(FIFO_LATENCY, FIFO_LATENCY + 50))


def test_a_sideband_fifo_says_when_it_is_empty_or_full():
    fifo = SidebandFifo(4, 2)
    rows = [(1, 7, 0), (1, 8, 0), (0, 0, 1), (1, 9, 1), (0, 0, 1), (0, 0, 0)]
    found = responses(fifo, [fifo.w_en, fifo.w_data, fifo.r_en], rows, [fifo.r_rdy, fifo.w_rdy, fifo.r_data])
    assert found[1:5] == [[1, 1, 7], [1, 0, 7], [1, 1, 8], [1, 1, 9]]
    assert found[0][:2] == found[5][:2] == [0, 1]


def test_a_frame_leaves_with_the_status_of_its_last_beat():
    """The status is the data of that beat, and 15 drops the others."""
    m, source = Module(), new_stream(4, "source")
    data = source.payload.data
    whole = in_whole_frames(m, "frames", source, 6, status=data, drop=data == 15)
    blocks = [[1, 2, 3], [4], [5, 6, 15], [7, 8, 9, 10, 11, 12], *([it] for it in range(8))]
    beats, _ = transfer(m, source, frames(*blocks), whole, idle=0, stall=0.7)
    assert beats == [beat for it in blocks for beat in frames([15] if 15 in it else it, user=it[-1])]
