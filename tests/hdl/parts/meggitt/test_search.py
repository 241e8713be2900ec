import random

import pytest

from fecgen.hdl.parts.meggitt.search import ErrorSearchRegister, SyndromeRegister
from fecgen.hdl.targets import PORTABLE
from fecgen.model import parse_code
from fecgen.model.decoders.meggitt import Meggitt
from timeline import Timeline

CODES = ["cyclic:n=7,g=x^3+x+1", "cyclic:n=15,g=x^8+x^7+x^6+x^4+1", "cyclic:n=11,g=x^5+x^4+2x^3+x^2+2,q=3"]


def error_patterns(code):
    rng = random.Random(1)
    for count in [*range(code.t + 1), code.t]:
        places = rng.sample(range(code.n), count)
        yield [rng.randrange(1, code.field.q) if place in places else 0 for place in range(code.n)]


@pytest.mark.parametrize("name", CODES)
def test_the_syndrome_register_divides_each_word_by_g(name):
    model = Meggitt(parse_code(name), premultiply=True)
    n = model.code.n
    unit = SyndromeRegister(model, PORTABLE)
    rng = random.Random(1)
    line = Timeline(unit)
    line.give(0, unit.step, 1)
    for start in range(0, 4 * n, n):
        word = rng.choices(range(model.code.field.q), k=n)
        for place, symbol in enumerate(word):
            line.give(start + place, unit.symbol, symbol)
        line.pulse(start + n - 1, unit.ends)
        line.expect(start + n - 1 + unit.latency, unit.syndrome.cells, list(model.shifts(word)[0].cells))
    line.run()


@pytest.mark.parametrize("name", CODES)
def test_the_search_finds_each_error_in_its_position(name):
    model = Meggitt(parse_code(name), premultiply=True)
    n = model.code.n
    unit = ErrorSearchRegister(model, PORTABLE)
    line = Timeline(unit)
    line.give(0, unit.advance, 1)
    for number, errors in enumerate(error_patterns(model.code)):
        start = number * n
        line.give(start, unit.busy, 0)
        line.give(start, unit.syndrome, {"cells": list(model.shifts(errors)[0].cells)})
        line.give(start + 1, unit.busy, 1)
        line.pulse(start + n, unit.last)
        line.give(start + n, unit.busy, 0)
        for place, error in enumerate(errors):
            line.expect(start + 1 + unit.latency + place, unit.o.error, error)
        line.expect(start + n + unit.latency, unit.o.unexplained, 0)
    line.run()
