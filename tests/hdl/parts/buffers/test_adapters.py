from amaranth.hdl import Module, Signal
from part_bench import frames, transfer

from fecgen.hdl.parts.buffers.adapters import filtered, throttled
from fecgen.hdl.parts.streams import new_stream


def test_unwanted_beats_are_dropped():
    m, source = Module(), new_stream(4, "source")
    beats, _ = transfer(m, source, frames(range(8)), filtered(m, "odd", source, source.payload.data[0]))
    assert beats == frames([1, 3, 5, 7])


def test_a_beat_waits_until_it_is_allowed():
    m, source, clock = Module(), new_stream(4, "source"), Signal(8)
    m.d.sync += clock.eq(clock + 1)
    late, _ = throttled(m, "late", source, clock >= 10)
    assert transfer(m, source, frames([1, 2]), late, stall=0, idle=0) == (frames([1, 2]), [10, 11])
