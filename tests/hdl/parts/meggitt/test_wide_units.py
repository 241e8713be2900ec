import random

import pytest

from fecgen.hdl import Lanes
from fecgen.hdl.parts.meggitt.wide_decoder import ErrorCounter
from fecgen.hdl.parts.meggitt.wide_search import BurstTrap, ParallelMeggittSearch
from fecgen.hdl.parts.meggitt.wide_syndrome import WideSyndromeRegister
from fecgen.hdl.targets import PORTABLE
from fecgen.model import parse_code
from fecgen.model.decoders.meggitt import Meggitt
from timeline import Timeline

BURST = "cyclic:n=15,g=0x79,burst=3"


def beats_of(word, count):
    return [[*word[start : start + count], *[0] * count][:count] for start in range(0, len(word), count)]


@pytest.mark.parametrize(("name", "count"), [(BURST, 4), ("golay-11", 3), ("cyclic:n=7,g=0xb", 8)])
def test_the_syndrome_is_that_of_the_serial_register(name, count):
    model = Meggitt(parse_code(name), premultiply=True)
    code = model.code
    unit = WideSyndromeRegister(model, Lanes(code.field.bits, count), PORTABLE)
    rng = random.Random(1)
    line = Timeline(unit)
    line.give(0, unit.advance, 1)
    line.give(0, unit.valid, 1)
    clock = 0
    for _ in range(4):
        word = rng.choices(range(code.field.q), k=code.n)
        for beat in beats_of(word, count):
            line.give(clock, unit.symbols, beat)
            clock += 1
        line.pulse(clock - 1, unit.last)
        line.expect(clock - 1 + unit.latency, unit.syndrome.cells, list(model.shifts(word)[0].cells))
    line.run()


@pytest.mark.parametrize(
    ("search", "name", "patterns"),
    [
        (BurstTrap, BURST, {(): 0, (0,): 0, (3, 5): 0, (12, 13, 14): 0, (0, 14): 1}),
        (ParallelMeggittSearch, "cyclic:n=15,g=0x1d1", {(): 0, (0, 14): 0, (5, 6): 0, (0, 1, 5): 1}),
        (ParallelMeggittSearch, "cyclic:n=13,g=0x1d1", {(0, 12): 0, (5, 6): 0, (9,): 0, (0, 1, 3): 1}),
    ],
    ids=["burst", "cyclic", "shortened"],
)
def test_the_search_gives_the_errors_of_each_beat_or_says_that_it_cannot(search, name, patterns):
    model = Meggitt(parse_code(name), premultiply=True)
    unit = search(model, Lanes(1, 4), PORTABLE)
    line = Timeline(unit)
    line.give(0, unit.advance, 1)
    for number, (places, fails) in enumerate(patterns.items()):
        errors = [int(place in places) for place in range(model.code.n)]
        assert model.code.decode(errors).failed == fails
        line.pulse(4 * number, unit.load)
        line.give(4 * number, unit.syndrome, {"cells": list(model.shifts(errors)[0].cells)})
        for index, beat in enumerate(beats_of(errors, 4)):
            clock = 4 * number + 1 + index
            line.give(clock, unit.beat, {"index": index, "first": index == 0, "last": index == 3})
            if not fails:
                line.expect(clock + unit.latency, unit.errors, beat)
        line.expect(clock + unit.latency, unit.unexplained, fails)
    line.run()


@pytest.mark.parametrize(
    ("beats", "failed", "status"), [([1, 6], 0, (0, 3)), ([3, 6], 0, (1, 0)), ([0, 1], 1, (1, 0)), ([0], 0, (0, 0))]
)
def test_a_block_with_more_errors_than_the_most_has_failed(beats, failed, status):
    unit = ErrorCounter(4, 3)
    line = Timeline(unit)
    line.give(0, unit.advance, 1)
    line.pulse(0, unit.first)
    for clock, wrong in enumerate(beats):
        line.give(clock, unit.wrong, wrong)
    line.pulse(clock, unit.last)
    line.pulse(clock, unit.failed, failed)
    line.expect(clock + unit.latency, unit.status, dict(zip(("failed", "corrected"), status)))
    line.run()
