import pytest
from algebraic_bench import READY, erased_beats, spec_and_words
from part_bench import frames

from fecgen.hdl.parts.algebraic.syndrome import SyndromeCalculator
from fecgen.model.decoders.algebraic import syndromes
from timeline import Timeline


def results(unit, beats):
    line = Timeline(unit)
    line.give(0, unit.o.ready, 1)
    line.send(unit.i, beats)
    return line.run(len(beats) + 8, collect=unit.o.payload.data, where=unit.o.valid)


@pytest.mark.parametrize(
    ("name", "width"), [("rs:n=15,k=9", 4), ("rs:n=15,k=9", 16), ("rs:n=6,k=2,q=7", 3), ("bch:n=15,t=3", 4)]
)
def test_the_syndromes_of_blocks_that_follow_each_other(name, width):
    spec, words = spec_and_words(name, width=width)
    unit = SyndromeCalculator(spec)
    found = results(unit, frames(*(spec.lanes.pack(word.symbols) for word in words)))
    for number, ((clock, result), word) in enumerate(zip(found, words, strict=True)):
        assert result["syndromes"] == syndromes(spec.field, word.symbols + [0] * spec.padding, spec.roots)
        assert (result["top"], result["failed"]) == (spec.beats - 1, 0)
        assert clock == READY + unit.latency + number * spec.beats


def test_a_block_without_room_for_a_message_has_failed():
    spec, _ = spec_and_words("rs:n=15,k=9")
    found = results(SyndromeCalculator(spec), frames([0] * 6, [0] * 7))
    assert [(result["top"], result["failed"]) for _, result in found] == [(5, 1), (6, 0)]


def test_the_locators_of_the_erasures_are_listed():
    spec, words = spec_and_words("rs:n=15,k=9", erasures=True)
    beats = [
        beat | {"erasures": place in word.erasures} for word in words for place, beat in enumerate(frames(word.symbols))
    ]
    found = results(SyndromeCalculator(spec), beats)
    assert [result["erasures"] for _, result in found] == [erased_beats(spec, word) for word in words]
