from itertools import product
from operator import ne

import numpy as np
import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl.parts.meggitt.detector import Distances, PatternDetector
from fecgen.hdl.targets import PORTABLE
from fecgen.model import parse_code
from fecgen.model.decoders.meggitt import Meggitt


@pytest.mark.parametrize(("bits", "centre"), [(1, [1, 0, 0, 1, 1, 0, 1]), (2, [3, 0, 2])])
def test_the_hamming_distance_of_every_word_from_a_constant(bits, centre):
    m, cells, radii = Module(), [Signal(bits) for _ in centre], range(4)
    distances = Distances(m, cells)
    words = list(product(range(1 << bits), repeat=len(centre)))
    found = responses(m, cells, words, [distances.within(radius, centre) for radius in radii])
    assert found == [[sum(map(ne, word, centre)) <= radius for radius in radii] for word in words]


@pytest.mark.parametrize(
    "name",
    [
        "cyclic:n=15,g=x^8+x^7+x^6+x^4+1",
        "cyclic:n=11,g=x^5+x^4+2x^3+x^2+2,q=3",
        "cyclic:n=15,g=x^6+x^3+x^2+x+1,burst=3",
    ],
)
def test_the_pattern_detector_agrees_with_the_model_on_every_syndrome(name):
    model = Meggitt(parse_code(name), premultiply=True)
    unit = PatternDetector(model, PORTABLE)
    syndromes = list(product(range(model.code.field.q), repeat=model.code.generator.degree))
    rows = [(1, list(syndrome)) for syndrome in syndromes]
    found = responses(unit, [unit.advance, unit.cells], rows, [unit.error], latency=unit.latency)
    assert found == model.detect(np.array(syndromes, model.field.dtype))[:, None].tolist()
