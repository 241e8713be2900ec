import random

import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl import Lanes
from fecgen.hdl.parts.polynomial.bit_filters import feed_back, feed_forward, latest


@pytest.mark.parametrize("width", [1, 4, 24])
@pytest.mark.parametrize("delays", [[1], [2, 3], [12, 17]])
def test_a_scrambler_follows_the_serial_recursion_and_its_descrambler_undoes_it(width, delays):
    bits = random.Random(1).choices((0, 1), k=96)
    line = [0] * max(delays)
    for bit in bits:
        line.append((bit + sum(line[-delay] for delay in delays)) % 2)

    m, beat, past = Module(), Signal(width), Signal(max(delays))
    scrambled = feed_back(m, "scrambled", beat, past, delays)
    descrambled = feed_forward(m, "descrambled", scrambled, past, delays)
    m.d.sync += past.eq(latest(past, scrambled))
    pack = Lanes(1, width, "rising").pack
    found = responses(m, [beat], [[it] for it in pack(bits)], [scrambled, descrambled])
    assert found == list(map(list, zip(pack(line[max(delays) :]), pack(bits))))
