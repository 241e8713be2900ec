import random
from itertools import compress, cycle

import numpy as np
import pytest
from amaranth.hdl import Module
from part_bench import frames, transfer

from fecgen.hdl import Lanes
from fecgen.hdl.parts.buffers.packing import compacted, packed, puncturing_pattern
from fecgen.hdl.parts.streams import join_streams, new_stream


@pytest.mark.parametrize("kept", [[[1, 1], [0, 1], [1, 0]], [[1, 1], [0, 1]]])
def test_punctured_bits_are_packed_into_full_beats(kept):
    m, lanes, source, steps = Module(), Lanes(1, 2, "rising"), new_stream(2, "source"), new_stream(2, "steps", keep=2)
    flags = puncturing_pattern(m, np.array(kept), step=source.valid & source.ready, last=source.payload.last)
    data, keep = compacted(m, "kept", list(source.payload.data), flags)
    join_streams(m, source, steps, data=data, keep=keep)

    rng, sent, expected = random.Random(1), [], []
    for length in (1, 2, 3, 4, 5, 13):
        bits = rng.choices((0, 1), k=2 * length)
        sent += frames(lanes.pack(bits))
        punctured = list(compress(bits, cycle(np.ravel(kept))))
        expected += [
            it | {"keep": keep} for it, keep in zip(frames(lanes.pack(punctured)), lanes.keeps(len(punctured)))
        ]
    assert transfer(m, source, sent, packed(m, steps, lanes))[0] == expected
