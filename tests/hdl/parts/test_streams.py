import pytest
from amaranth.hdl import Module, Signal
from part_bench import frames, responses, transfer

from fecgen.hdl.parts.streams import (
    BeatCounter,
    PhaseCounter,
    SkidBuffer,
    beat_layout,
    in_whole_blocks,
    new_stream,
    with_tail,
)


@pytest.mark.parametrize(("idle", "stall"), [(0, 0), (0, 0.6), (0.5, 0.5)])
def test_a_skid_buffer_loses_nothing_and_keeps_the_full_rate(idle, stall):
    skid, sent = SkidBuffer(beat_layout(8)), frames(range(40))
    beats, clocks = transfer(skid, skid.i, sent, skid.o, idle=idle, stall=stall)
    assert beats == sent
    assert stall or clocks[-1] - clocks[0] == 39


@pytest.mark.parametrize("length", [1, 2, 4, 5])
def test_a_beat_counter_ends_a_block_at_its_length_or_at_last(length):
    m, step, last = Module(), Signal(), Signal()
    counter = BeatCounter(m, length, step=step, last=last)
    rows = [(clock % 4 != 3, clock % 9 == 8) for clock in range(50)]
    expected, index = [], 0
    for is_step, is_last in rows:
        ends = is_last or index == length - 1
        expected.append([index, index == length - 1, ends])
        if is_step:
            index = 0 if ends else index + 1
    assert responses(m, [step, last], rows, [counter.index, counter.full, counter.ends]) == expected


def test_a_phase_counter_starts_again_after_a_rest():
    m, step, resting = Module(), Signal(), Signal()
    counter = PhaseCounter(m, 3, step=step, resting=resting, name="phase")
    rows = [(1, 0), (0, 0), (1, 0), (1, 0), (1, 1), (1, 0), (1, 0), (1, 0)]
    found = responses(m, [step, resting], rows, [counter.index, counter.full])
    assert found[:4] == [[0, 0], [1, 0], [1, 0], [2, 1]]
    assert found[5:] == [[0, 0], [1, 0], [2, 1]]


@pytest.mark.parametrize("length", [1, 3])
def test_a_tail_of_zeros_follows_each_frame(length):
    m, source, tail = Module(), new_stream(4, "source"), [0] * length
    beats, _ = transfer(m, source, frames([1], [2, 3, 4], [5]), with_tail(m, source, length))
    assert beats == frames([1, *tail], [2, 3, 4, *tail], [5, *tail])


def test_zeros_fill_the_last_block_of_a_frame():
    m, source = Module(), new_stream(4, "source")
    whole, _, _ = in_whole_blocks(m, source, 3, "whole")
    beats, _ = transfer(m, source, frames([1], [2, 3, 4], [5, 6, 7, 8]), whole)
    assert beats == frames([1, 0, 0], [2, 3, 4], [5, 6, 7, 8, 0, 0])
