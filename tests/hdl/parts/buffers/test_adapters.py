from amaranth.hdl import Cat, Module, Signal
from part_bench import frames, transfer

from fecgen.hdl.parts.buffers.adapters import gathered, one_by_one, only, regrouped, when
from fecgen.hdl.parts.streams import new_stream


def test_unwanted_beats_are_dropped():
    m, source = Module(), new_stream(4, "source")
    beats, _ = transfer(m, source, frames(range(8)), only(m, "odd", source, source.payload.data[0]))
    assert beats == frames([1, 3, 5, 7])


def test_a_beat_waits_until_it_is_allowed():
    m, source, clock = Module(), new_stream(4, "source"), Signal(8)
    m.d.sync += clock.eq(clock + 1)
    late, _ = when(m, "late", source, clock >= 10)
    assert transfer(m, source, frames([1, 2]), late, stall=0, idle=0) == (frames([1, 2]), [10, 11])


def test_a_beat_leaves_in_pieces_that_keep_its_flag():
    m, source = Module(), new_stream(8, "source", user=1)
    pieces = one_by_one(m, source, [source.payload.data[4:], source.payload.data[:4]])
    beats, _ = transfer(m, source, frames([0x12, 0x34], user=1) + frames([0x56], user=0), pieces)
    assert beats == frames([1, 2, 3, 4], user=1) + frames([5, 6], user=0)


def test_gathered_beats_are_padded_with_zeros_and_flagged_if_any_was():
    m, source = Module(), new_stream(4, "source", user=1)
    whole, _ = gathered(m, source, 3, Cat)
    sent = frames([1, 2, 3, 4], [5, 6, 7], user=0)
    sent[1]["user"] = 1
    beats, _ = transfer(m, source, sent, whole)
    assert [tuple(beat.values()) for beat in beats] == [(0x321, 0, 1), (0x004, 1, 0), (0x765, 1, 0)]


def test_a_width_converter_keeps_the_order_of_the_bits():
    m, source = Module(), new_stream(3, "source")
    nibbles = regrouped(m, source, [2, 1, 0], [3, 2, 1, 0])
    beats, _ = transfer(m, source, frames([0o5, 0o2, 0o7, 0o4], [0o7, 0o1]), nibbles)
    assert beats == frames([0xA, 0xB, 0xC], [0xE, 0x4])
