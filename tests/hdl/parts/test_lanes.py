import numpy as np
import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl import Lanes
from fecgen.model import InputError


@pytest.mark.parametrize(
    ("lanes", "symbols", "beat"),
    [
        (Lanes(4, 3), [1, 2, 3], 0x321),
        (Lanes(10, 2), [0x3FF, 1], 0x7FF),
        (Lanes(1, 3), [1, 1, 0], 0b110),
        (Lanes(1, 3, "rising"), [1, 1, 0], 0b011),
        (Lanes(1, 16), [1, *[0] * 14, 1], 0x0180),
        (Lanes(1, 16, "falling"), [1, *[0] * 13, 1, 1], 0x8003),
    ],
)
def test_software_and_hardware_put_the_symbols_in_the_same_places(lanes, symbols, beat):
    assert lanes.pack(symbols) == [beat]
    assert int.from_bytes(lanes.pack_rows(np.array([symbols])).tobytes(), "little") == beat
    wire = Signal(lanes.width)
    parts = lanes.split(wire)
    assert responses(Module(), [wire], [[beat]], [lanes.join(parts), *parts]) == [[beat, *symbols]]


def test_a_partial_last_beat():
    lanes = Lanes(4, 3)
    assert lanes.pack([1, 2, 3, 4]) == [0x321, 0x004]
    assert lanes.keeps(4) == [0b111, 0b001]
    assert lanes.flags([1, 3], 4) == [0b010, 0b001]


@pytest.mark.parametrize(("width", "nearest"), [(3, 8), (17, 16), (64, 32), ("word", 8)])
def test_a_refused_width_names_the_nearest(width, nearest):
    with pytest.raises(InputError, match=f"the nearest is --width {nearest}$"):
        Lanes.of_width(8, width, most=4)
