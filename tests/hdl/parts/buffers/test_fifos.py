import pytest
from amaranth.hdl import Module
from part_bench import frames, responses, transfer

from fecgen.hdl.parts.buffers.fifos import FIFO_LATENCY, DelayFifo, FrameFifo, SidebandFifo, queued
from fecgen.hdl.parts.streams import new_stream
from timeline import Timeline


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
    m = Module()
    fifo = m.submodules.fifo = FrameFifo(4, 6, 4)
    m.d.comb += [fifo.status.eq(fifo.i.payload.data), fifo.drop.eq(fifo.i.payload.data == 15)]
    blocks = [[1, 2, 3], [4], [5, 6, 15], [7, 8, 9, 10, 11, 12], *([it] for it in range(8))]
    beats, _ = transfer(m, fifo.i, frames(*blocks), fifo.o, idle=0, stall=0.7)
    assert beats == [beat for it in blocks for beat in frames([15] if 15 in it else it, status=it[-1])]


@pytest.mark.parametrize("beats", [10, 27, 28, 50, 56, 100])
def test_a_delay_fifo_holds_its_beats_and_stops_a_faster_writer(beats):
    fifo = DelayFifo(9, beats)
    line = Timeline(fifo)
    line.send(fifo.i, range(1, 200))
    line.give(0, fifo.advance, 1)
    for clock in range(beats):
        line.expect(clock, fifo.i.ready, 1)
    line.expect(150, fifo.i.ready, 0)
    line.give(150, fifo.r_en, 1)
    for place in range(199):
        line.expect(150 + place + fifo.latency, fifo.o, place + 1)
    line.run()
