import itertools
import random

import komm
import numpy as np
import pytest

from fecgen.model import parse_code
from fecgen.model.algebra import gf2
from fecgen.sim.stimuli.block_errors import damage


@pytest.mark.parametrize(("r", "m"), [(0, 3), (1, 5), (2, 5), (3, 4)])
def test_reed_muller_codes_are_those_of_komm(r, m):
    code, theirs = parse_code(f"rm:r={r},m={m}"), komm.ReedMullerCode(r, m)
    assert (code.n, code.k, code.distance) == (theirs.length, theirs.dimension, theirs.minimum_distance())
    assert (
        not code.decode(theirs.generator_matrix).corrected.any()
        and not code.decode(theirs.generator_matrix).failed.any()
    )
    assert gf2.Span(gf2.from_array(code.generator_matrix)).rank == code.k


@pytest.mark.parametrize("text", ["rm:r=1,m=4", "rm:r=2,m=4", "rm:r=0,m=3", "simplex:m=3", "simplex:m=4"])
def test_words_against_a_search_of_all_codewords(text):
    code = parse_code(text)
    messages = np.array(list(itertools.product((0, 1), repeat=code.k)))
    codewords, words = code.encode(messages), np.random.default_rng(1).integers(0, 2, (1000, code.n))
    distances = (words[:, None] != codewords[None]).sum(axis=2)
    within, result = distances.min(axis=1) <= code.t, code.decode(words)
    assert (result.failed == ~within).all()
    assert (result.codeword == np.where(within[:, None], codewords[distances.argmin(axis=1)], words)).all()
    assert (result.message == messages[distances.argmin(axis=1)])[within].all()


def test_mariner_corrects_seven_errors_and_flags_eight():
    code, rng = parse_code("mariner"), random.Random(1)
    for errors in (7, 8) * 50:
        message = rng.choices((0, 1), k=6)
        result = code.decode(damage(code, rng, code.encode(message), rng.sample(range(32), errors)))
        assert result.failed if errors == 8 else result.message == message


def test_a_simplex_code_is_cyclic_and_of_constant_weight():
    code, messages = parse_code("simplex:field=0xd"), np.array(list(itertools.product((0, 1), repeat=3)))
    assert (code.encode(messages) == parse_code("cyclic:n=7,g=0x1d").encode(messages)).all()
    assert set(parse_code("simplex:m=6").encode(gf2.to_array(range(1, 64), 6)).sum(axis=1)) == {32}


@pytest.mark.parametrize("m", [2, 3, 5])
def test_on_hard_bits_the_green_machine_agrees_with_the_votes(m):
    code, rng = parse_code(f"rm:r=1,m={m}"), np.random.default_rng(m)
    words = code.encode(rng.integers(0, 2, (500, code.k))) ^ (rng.random((500, code.n)) < 0.2)
    green, votes = code.decode(words, algorithm="hadamard"), code.decode(words)
    assert (green.codeword == votes.codeword).all() and (green.failed == votes.failed).all()
    assert 0 < votes.failed.sum() < 500


def test_on_soft_symbols_it_finds_the_word_that_komm_finds():
    code, values = parse_code("mariner:llr=6"), np.random.default_rng(1).integers(-31, 32, (300, 32))
    theirs = komm.ExhaustiveCodewordDecoder(
        komm.BlockCode(generator_matrix=parse_code("mariner").generator_matrix), "soft"
    )
    result = code.decode(values)
    assert 0 < result.failed.sum() < 20
    assert (result.message == theirs.decode(values.astype(float)))[~result.failed].all()
