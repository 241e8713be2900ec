import pytest
from amaranth.hdl import Module
from part_bench import frames, transfer

from fecgen.hdl.parts.buffers.padders import with_tail, zero_padder
from fecgen.hdl.parts.streams import new_stream


@pytest.mark.parametrize("length", [1, 3])
def test_a_tail_of_zeros_follows_each_frame(length):
    m, source, tail = Module(), new_stream(4, "source"), [0] * length
    beats, _ = transfer(m, source, frames([1], [2, 3, 4], [5]), with_tail(m, source, length))
    assert beats == frames([1, *tail], [2, 3, 4, *tail], [5, *tail])


def test_zeros_fill_the_last_block_of_a_frame():
    m, source = Module(), new_stream(4, "source")
    whole = zero_padder(m, source, 3).o
    beats, _ = transfer(m, source, frames([1], [2, 3, 4], [5, 6, 7, 8]), whole)
    assert beats == frames([1, 0, 0], [2, 3, 4], [5, 6, 7, 8, 0, 0])
