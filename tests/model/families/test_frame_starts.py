"""Where the frames of a link start on the wire, against what its encoder really sends."""

import random

import numpy as np
import pytest

from fecgen.model import parse_code
from fecgen.model.families.link.frame_starts import WireFrames


def wire_of(link, message):
    return np.array(link.encode(message))


@pytest.mark.parametrize("last", ["", "| conv-k7"])
def test_the_receiver_finds_the_markers_there(last):
    link = parse_code(f"rs:n=20,k=16 | sync:word=0x1acffc1d {last}")
    wire = link.encode(random.Random(1).randbytes(5 * 16))
    assert WireFrames(link.joined).starts(5 * 16) == [frame.position for frame in link.frames(wire)]


def test_every_sync_byte_is_a_start_also_in_the_flush():
    link = parse_code("mpeg-ts | dvb-dispersal | dvb | dvb-interleaver | ts-sync")
    packets = np.packbits(wire_of(link, ([0x47] + [1] * 187) * 3)).reshape(-1, 204)
    assert set(packets[:, 0]) == {0x47, 0xB8} and len(packets) == 3 + 11
    assert WireFrames(link.joined).starts(3 * 188) == [8 * 204 * packet for packet in range(14)]


@pytest.mark.parametrize(
    "later",
    [
        "g3ruh",
        "conv:g=7/5",
        "conv:g=7/5,puncture=101/110",
        "conv:g=7/5/7,puncture=1101/1011/0100",
        "conv:g=7/5,puncture=11/10 | conv:g=7/5,puncture=101/110",
        "conv:g=7/5,puncture=11/10 | g3ruh",
    ],
)
def test_a_start_is_the_first_symbol_that_the_first_bit_of_a_block_changes(later):
    link = parse_code(f"hamming-7-4 | {later}")
    frames, zeros = WireFrames(link.joined), wire_of(link, [0] * 4 * 30)
    changes = [wire_of(link, np.eye(120, dtype=int)[4 * block].tolist()) != zeros for block in range(30)]
    assert frames.starts(120) == [change.argmax() for change in changes]
    for lanes in (1, 2, 3):
        period = frames.period(lanes)
        assert frames.start(period) % lanes == 0
        assert all(frames.start(period + it) == frames.start(period) + frames.start(it) for it in range(period))


@pytest.mark.parametrize(
    ("text", "length", "starts"),
    [
        ("crc-8 | conv:g=7/5", 40, [0]),
        ("rs:n=7,k=5 | forney:branches=3,delay=4,m=3", 11, [0, 7, 14]),
        ("rs:n=7,k=5 | interleaver:rows=2,columns=7,m=3", 20, [0, 14]),
        ("bch:n=15,t=2 | forney:branches=2,delay=1", 56, [0, 1, 3, 5, 7, 9, 11, 13]),
    ],
)
def test_links_without_a_marker(text, length, starts):
    assert WireFrames(parse_code(text).joined).starts(length) == starts
