from part_bench import frames, transfer

from fecgen.hdl.parts.buffers.width_converters import Downsizer, Upsizer, WidthConverter
from fecgen.hdl.parts.streams import beat_layout


def test_a_beat_leaves_in_pieces_that_keep_its_flag():
    unit = Downsizer(beat_layout(4, erasures=1), 2)
    beats, _ = transfer(unit, unit.i, frames([0x21, 0x43], erasures=1) + frames([0x65], erasures=0), unit.o)
    assert beats == frames([1, 2, 3, 4], erasures=1) + frames([5, 6], erasures=0)


def test_gathered_beats_are_padded_with_zeros_and_erased_if_any_piece_was():
    unit = Upsizer(beat_layout(4, erasures=1), 3)
    sent = frames([1, 2, 3, 4], [5, 6, 7], erasures=0)
    sent[1]["erasures"] = 1
    beats, _ = transfer(unit, unit.i, sent, unit.o)
    assert beats == [
        {"data": 0x321, "last": 0, "erasures": 1, "padded": 0},
        {"data": 0x004, "last": 1, "erasures": 0, "padded": 1},
        {"data": 0x765, "last": 1, "erasures": 0, "padded": 0},
    ]


def test_a_width_converter_keeps_the_order_of_the_bits():
    unit = WidthConverter([2, 1, 0], [3, 2, 1, 0])
    beats, _ = transfer(unit, unit.i, frames([0o5, 0o2, 0o7, 0o4], [0o7, 0o1]), unit.o)
    assert beats == frames([0xA, 0xB, 0xC], [0xE, 0x4])
