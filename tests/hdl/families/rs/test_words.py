"""The word cores of Reed-Solomon codes, and their units."""

import itertools

import pytest
from algebraic_bench import spec_and_words

from fecgen.hdl import build_core
from fecgen.hdl.families.rs.words import PetersonSolver, RootFinder, SyndromeMatrix
from fecgen.model import InputError, Poly
from fecgen.sim.stimuli.families.symbol_words import decoder_case
from support import check, slow
from timeline import Timeline

CODES = ["rs:n=7,k=5", "rs:n=12,k=9,m=4,first_root=0", "rs:n=15,k=11", "rs:n=15,k=10,first_root=3"]


def decoder_and_words(name):
    """The words have at most t errors."""
    decoder = build_core(name, "decoder", width="word", pipeline=True)
    return decoder, spec_and_words(name)[1][: decoder.code.t + 1]


def syndromes(word, count):
    return [word.trace.syndromes[power] for power in range(count)]


@pytest.mark.parametrize("name", CODES)
def test_the_syndromes_are_those_of_the_model(name):
    decoder, words = decoder_and_words(name)
    unit = SyndromeMatrix(decoder)
    line = Timeline(unit)
    for clock, word in enumerate(words):
        line.give(clock, unit.word, word.symbols)
        line.expect(clock + unit.latency, unit.o, syndromes(word, len(unit.o)))
    line.run()


@pytest.mark.parametrize("name", CODES)
def test_the_locator_is_a_multiple_of_that_of_berlekamp_massey(name):
    decoder, (_, *words) = decoder_and_words(name)
    field = decoder.code.field
    unit = PetersonSolver(decoder)
    line = Timeline(unit)
    for clock, word in enumerate(words):
        line.give(clock, unit.syndromes, syndromes(word, len(unit.syndromes)))
    found = line.run(len(words) + unit.latency, collect=unit.locator, where=unit.consistent)
    for word, (_, locator) in zip(words, found[-len(words) :], strict=True):
        polynomial = Poly.rising(field, locator)
        roots = [place for place, point in enumerate(decoder.points[::-1]) if polynomial(point) == 0]
        assert roots == sorted(word.trace.degrees)


def test_the_root_finder_flags_both_positions():
    decoder, _ = decoder_and_words("rs:n=15,k=11")
    field = decoder.code.field
    unit = RootFinder(decoder)
    line = Timeline(unit)
    for clock, places in enumerate(itertools.combinations(range(15), 2)):
        one, other = (decoder.points[place] for place in places)
        line.give(clock, unit.locator, [field.mul(one, other), one ^ other, 1])
        line.expect(clock + unit.latency, unit.roots, sum(1 << place for place in places))
    line.run()


@pytest.mark.parametrize(
    ("code", "role", "options"),
    [
        ("rs:n=18,k=16", "decoder", {"pipeline": True}),
        ("rs:n=10,k=6,m=4", "decoder", {"output": "codeword"}),
        slow("rs:n=18,k=16", "encoder", {}),
        slow("rs:n=36,k=32", "encoder", {"pipeline": True}),
        slow("rs:n=36,k=32", "decoder", {"pipeline": True, "target": "ecp5"}),
        slow("rs:n=19,k=16,invert=0x123", "decoder", {"pipeline": True}),
        slow("rs:n=10,k=8,m=16", "decoder", {}),
        slow("rs:n=4,k=2,q=5", "decoder", {}),
        slow("rs:n=7,k=6", "decoder", {}),
    ],
)
def test_core(code, role, options, tmp_path):
    check(build_core(code, role, width="word", **options), tmp_path, blocks=100)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rs:n=6,k=4,m=3", "rs:n=7,k=4", "rs:n=6,k=2,m=3,first_root=2", "rs:n=7,k=2"])
def test_every_syndrome(name, tmp_path):
    core = build_core(name, "decoder", width="word", pipeline=True, output="codeword")
    code = core.code
    words = ([0] * code.k + [*checks] for checks in itertools.product(range(8), repeat=code.n - code.k))
    check(core, tmp_path, cases=[decoder_case(core, str(word), word) for word in words], compiled=True)


@pytest.mark.slow
def test_every_failure_of_one_chip_is_corrected(tmp_path):
    core = build_core("rs:n=18,k=16", "decoder", width="word", pipeline=True)
    message = bytes(range(100, 116))
    cases = []
    for chip, error in itertools.product(range(18), range(1, 256)):
        word = list(core.code.encode(list(message)))
        word[chip] ^= error
        cases.append(decoder_case(core, f"chip {chip}", word))
    assert {case.outputs[0]["data_o"] for case in cases} == {int.from_bytes(message)}
    check(core, tmp_path, cases=cases, compiled=True)


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        ("rs:n=18,k=16,interleave=2", {}, "leave out interleave"),
        ("rs:n=18,k=16", {"erasures": True}, "takes no --erasures"),
        ("dvb", {}, "limit"),
    ],
)
def test_what_a_word_core_cannot_do(code, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, "decoder", width="word", **options)
