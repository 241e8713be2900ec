from itertools import product
from operator import ne

import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl.parts.polynomial.meggitt_detector import Distances


@pytest.mark.parametrize(("bits", "centre"), [(1, [1, 0, 0, 1, 1, 0, 1]), (2, [3, 0, 2])])
def test_the_hamming_distance_of_every_word_from_a_constant(bits, centre):
    m, cells, radii = Module(), [Signal(bits) for _ in centre], range(4)
    distances = Distances(m, cells)
    words = list(product(range(1 << bits), repeat=len(centre)))
    found = responses(m, cells, words, [distances.within(radius, centre) for radius in radii])
    assert found == [[sum(map(ne, word, centre)) <= radius for radius in radii] for word in words]
