"""Received words for the units of the algebraic decoder, with what the model makes of them."""

import random
from dataclasses import replace
from typing import NamedTuple

from fecgen.hdl import build_core
from fecgen.model import Poly
from fecgen.model.decoders.algebraic import Trace
from fecgen.model.decoders.inversionless import high_evaluator

#: Without a reset, a unit takes its first beat in this clock.
READY = 1


class Word(NamedTuple):
    symbols: list[int]
    erasures: list[int]
    trace: Trace

    @property
    def errors(self):
        """For each power of x, lowest first."""
        values = dict(zip(self.trace.degrees, self.trace.values))
        return [values.get(degree, 0) for degree in range(len(self.symbols))]

    @property
    def locator(self):
        return self.trace.locator.polynomial

    @property
    def evaluator(self):
        return high_evaluator(self.locator, self.trace.syndromes)


def spec_and_words(name, **options):
    """A word for each number of errors, up to two more than the code corrects."""
    core = build_core(name, "decoder", **options).native
    code = core.code
    rng = random.Random(1)
    words = []
    for count in range(code.t + 3):
        symbols = [int(symbol) for symbol in code.encode(rng.choices(range(code.field.q), k=code.k))]
        places = rng.sample(range(code.n), count)
        for place in places:
            symbols[place] = code.field.add(symbols[place], rng.randrange(1, code.field.q))
        erasures = sorted(places[1:]) if core.spec.erasures else []
        words.append(Word(symbols, erasures, code.run.trace(symbols, erasures)))
    return replace(core.spec, origin=0), words


def coefficients(polynomial, count):
    """Lowest first."""
    return [polynomial[power] for power in range(count)]


def erased_beats(spec, word):
    """The list of erasures that the syndrome calculator makes, for one lane."""
    locators = [spec.field.pow(spec.run.beta, spec.n - 1 - place) for place in reversed(word.erasures)]
    entries = [{"locator": locator, "lanes": 1} for locator in locators]
    return entries + [{"locator": 0, "lanes": 0}] * (spec.run.count - len(entries))


def normalised(field, found, scale):
    return Poly.rising(field, found).scale(field.inv(scale))
