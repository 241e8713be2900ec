from fecgen.hdl.families.ldpc.block_padder import BlockPadder
from fecgen.hdl.parts.lanes import Lanes
from timeline import Timeline


def test_a_block_that_is_cut_off_is_padded_and_the_next_is_whole():
    padder = BlockPadder(Lanes(5, 1), 3)
    timeline = Timeline(padder)
    timeline.give(0, padder.o.ready, 1)
    timeline.send(padder.i, [{"data": 7, "last": 1}, {"data": 1}, {"data": 2}, {"data": 3, "last": 1}])
    beats = timeline.run(12, collect=padder.o.payload, where=padder.o.valid)
    assert [(beat["data"], beat["padding"]) for _, beat in beats] == [(7, 0), (0, 1), (0, 1), (1, 0), (2, 0), (3, 0)]
