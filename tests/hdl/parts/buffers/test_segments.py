import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl.parts.buffers.registered_ram import READ_LATENCY, registered_ram
from fecgen.hdl.parts.buffers.segments import block_rams, segment_depths


@pytest.mark.parametrize(
    ("width", "depth", "blocks"),
    [(1, 1, 0), (8, 5000, 3), (6, 12_300, 5), (1, 64_800, 4), (150, 540, 9), (300, 780, 17), (30, 2712, 6)],
)
def test_the_segments_make_up_the_depth_in_few_block_rams(width, depth, blocks):
    *whole, last = segment_depths(width, depth)
    assert sum(whole) + last == depth
    assert all(piece.bit_count() == 1 for piece in whole)
    assert block_rams(width, depth) == blocks


@pytest.mark.parametrize(("depth", "spares_block_rams"), [(2100, False), (513, True), (64, True)])
def test_every_address_of_a_ram_in_segments_has_a_word_of_its_own(depth, spares_block_rams):
    assert len(segment_depths(72, depth, spares_block_rams=spares_block_rams)) == 2
    m, address, word, writes = Module(), Signal(range(depth)), Signal(72), Signal()
    stored = registered_ram(
        m, "words", depth, write=(address, word, writes), read=address, spares_block_rams=spares_block_rams
    )
    rows = [(it, 1000 + it, enable) for enable in (1, 0) for it in range(depth)]
    found = responses(m, [address, word, writes], rows, [stored], latency=READ_LATENCY)
    assert found[depth:] == [[1000 + it] for it in range(depth)]
