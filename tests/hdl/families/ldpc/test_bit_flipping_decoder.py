import numpy as np
import pytest
from amaranth.lib.data import StructLayout

from fecgen.hdl.families.ldpc.bit_flipping_decoder import BitFlipper, Deserializer, FlipSelector, Serializer
from fecgen.hdl.parts.lanes import Lanes
from fecgen.model import parse_code
from fecgen.model.decoders.iterative.bit_flipping import bit_flipping
from timeline import Timeline, packed

CODE = parse_code("square-9-4:llr=1,iterations=3")
STATUS = StructLayout({"failed": 1, "iterations": 2})
WORDS = [[1, 1, 0, 1, 0, 1, 0, 1, 1], [1, 1, 0, 1, 1, 1, 0, 1, 1], [1, 0, 0, 0, 1, 0, 0, 0, 0]]


def test_the_deserializer_keeps_the_signs():
    unit = Deserializer(Lanes(3, 2), 3)
    timeline = Timeline(unit)
    timeline.send(unit.i, [{"data": packed([-1, 2], 3)}, {"data": packed([-4, 0], 3), "padding": 1}])
    assert timeline.run(3, collect=unit.o.payload, where=unit.o.valid) == [(2, {"bits": 0b101, "cut_off": 1})]


def test_the_selector_picks_the_flips_of_the_model():
    unit = FlipSelector(CODE.matrix.graph)
    timeline = Timeline(unit)
    for number, word in enumerate(np.random.default_rng(1).integers(0, 2, (20, 9, 1))):
        states = []
        bit_flipping(CODE.matrix.graph, word, 1, lambda states=states, **state: states.append(state))
        timeline.give(4 * number, unit.word, packed(word.ravel()))
        timeline.expect(4 * number + unit.latency, unit.failed, states[0]["syndromes"].any())
        if states[0]["syndromes"].any():
            timeline.expect(4 * number + unit.latency, unit.flips, packed(states[0]["flips"].ravel()))
    timeline.run()


@pytest.mark.parametrize("word", WORDS)
def test_the_flipper_decodes_as_the_model(word):
    unit = BitFlipper(CODE, STATUS)
    result = CODE.decode(word)
    timeline = Timeline(unit)
    timeline.give(0, unit.o.ready, 1)
    timeline.send(unit.i, [{"bits": packed(word)}])
    decoded = {"message": packed(result.message), "status": {"failed": result.failed, "iterations": result.iterations}}
    clock = unit.latency - 4 * (CODE.iterations - result.iterations)
    assert timeline.run(20, collect=unit.o.payload, where=unit.o.valid) == [(clock, decoded)]


def test_the_serializer_sends_the_first_bit_first():
    unit = Serializer(Lanes(1, 2), 3, STATUS)
    status = {"failed": 0, "iterations": 2}
    timeline = Timeline(unit)
    timeline.give(0, unit.o.ready, 1)
    timeline.send(unit.i, [{"message": 0b110, "status": status}])
    assert timeline.run(6, collect=unit.o.payload, where=unit.o.valid) == [
        (1, {"data": 0b10, "last": 0, "user": status}),
        (2, {"data": 0b01, "last": 1, "user": status}),
    ]
