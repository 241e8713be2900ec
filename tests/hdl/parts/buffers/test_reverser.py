from amaranth.hdl import Module
from part_bench import frames, transfer

from fecgen.hdl import Pipeline
from fecgen.hdl.parts.buffers.reverser import Reverser
from fecgen.hdl.parts.streams import new_stream


def test_each_block_of_a_frame_is_read_backwards():
    m, i, o = Module(), new_stream(8, "i"), new_stream(8, "o")
    writer = Pipeline(m)
    reverser = Reverser(writer, 4, step=i.valid & i.ready, last=i.payload.last, waiting=4)
    reader = reverser.pipe.fork()
    word = reverser.stored("word", writer, i.payload.data, reader)
    m.d.comb += i.ready.eq(reverser.has_room)
    reader.send(o, valid=reader.take(reverser.valid), data=word, last=reader.take(reverser.ends))
    beats, _ = transfer(m, i, frames(range(1, 11), [11], range(12, 20)), o, stall=0)
    assert beats == frames([4, 3, 2, 1], [8, 7, 6, 5], [10, 9], [11], [15, 14, 13, 12], [19, 18, 17, 16])
