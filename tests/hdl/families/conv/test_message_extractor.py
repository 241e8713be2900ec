import numpy as np
import pytest

from fecgen.hdl.families.conv.message_extractor import MessageExtractor
from fecgen.hdl.families.conv.radix_4 import PairExtractor
from fecgen.model import parse_code
from timeline import Timeline, packed

MESSAGE = [1, 0, 1, 1, 0, 0, 1]


@pytest.mark.parametrize("wrong", [[], [3], [0, 9, 17]])
def test_it_drops_the_tail_and_counts_the_symbols_that_differ_from_the_path(wrong):
    code = parse_code("conv:g=7/5")
    received = np.array(code.encode(MESSAGE))
    received[wrong] ^= 1
    path = [*MESSAGE, 0, 0]
    steps = [
        {"data": bit, "last": step == len(path) - 1, "sideband": {"signs": packed(signs), "has_sign": 0b11}}
        for step, (bit, signs) in enumerate(zip(path, received.reshape(-1, 2)))
    ]
    unit = MessageExtractor(code, count_bits=4)
    timeline = Timeline(unit)
    timeline.give(0, unit.o.ready, 1)
    timeline.send(unit.i, steps)
    clocks, beats = zip(*timeline.run(30, collect=unit.o.payload, where=unit.o.valid))
    assert clocks[0] == unit.latency
    assert [beat["data"] for beat in beats] == MESSAGE
    assert (beats[-1]["last"], beats[-1]["status"]) == (1, {"failed": 0, "corrected": len(wrong)})


def test_two_steps_at_a_time_leave_the_last_lane_of_an_odd_message_empty():
    unit = PairExtractor(parse_code("conv:g=7/5"))
    path = np.reshape([*MESSAGE, 0, 0, 0], (-1, 2))
    timeline = Timeline(unit)
    timeline.give(0, unit.o.ready, 1)
    timeline.send(unit.i, [{"data": packed(it), "last": n == 4, "sideband": n < 4} for n, it in enumerate(path)])
    clocks, beats = zip(*timeline.run(12, collect=unit.o.payload, where=unit.o.valid))
    assert clocks[0] == unit.latency
    assert [(beat["data"], beat["keep"]) for beat in beats] == [(0b10, 3), (0b11, 3), (0b00, 3), (0b10, 1)]
