import random

import numpy as np
import pytest
from part_bench import frames, transfer

from fecgen.hdl import Lanes
from fecgen.hdl.families.conv.depuncturer import Depuncturer
from fecgen.model import parse_code
from timeline import packed


@pytest.mark.parametrize("name", ["conv:g=7/5,puncture=110/101", "conv:g=7/5/3,puncture=11/10/01"])
def test_each_symbol_goes_where_the_model_puts_it(name):
    code = parse_code(f"{name},llr=4")
    lanes = Lanes(4, len(code.trellis.generators))
    unit = Depuncturer(code.kept, lanes)
    rng = random.Random(1)
    sent = []
    expected = []
    for length in range(1, 12):
        symbols = rng.choices(range(1, 8), k=length)
        sent += [beat | {"keep": keep} for beat, keep in zip(frames(lanes.pack(symbols)), lanes.keeps(length))]
        costs = next(code.costs([np.array(symbols)]))
        steps = (costs[..., 1] - costs[..., 0]).tolist()
        expected += [(step, packed(map(bool, step)), place == len(steps) - 1) for place, step in enumerate(steps)]
    beats, _ = transfer(unit, unit.i, sent, unit.o, stall=0)
    assert [(present(beat, lanes), beat["keep"], beat["last"]) for beat in beats] == expected


def present(beat, lanes):
    return [(beat["data"] >> 4 * lane & 15) * (beat["keep"] >> lane & 1) for lane in range(lanes.count)]
