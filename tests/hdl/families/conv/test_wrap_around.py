from part_bench import frames, transfer

from fecgen.hdl.families.conv.wrap_around import WrapAroundBuffer
from fecgen.hdl.parts.streams import beat_layout
from fecgen.model import parse_code


def test_a_frame_is_extended_as_in_the_model():
    code = parse_code("conv:g=7/5,tail_biting=true,traceback=16")
    unit = WrapAroundBuffer(beat_layout(5), longest=20, prefix=16, suffix=16)
    lengths = [20, 3, 16, 1, 11]
    beats, _ = transfer(unit, unit.i, frames(*map(range, lengths)), unit.o)
    expected = []
    for length in lengths:
        order, start = code.laps(length)
        for place, beat in enumerate(frames(order.tolist())):
            in_frame = start <= place < start + length
            ends_frame = place == start + length - 1
            expected.append(beat | {"wrap": in_frame | ends_frame << 1})
    assert beats == expected
