import itertools
import random

import galois
import numpy as np
import pytest

from fecgen.model import InputError, parse_code
from fecgen.sim.stimuli.block_errors import damage

CODEWORD = [1, 1, 1, 1, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 1, 1]
RECEIVED = [1, 0, 0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 1, 1]


def test_the_textbook_example():
    code = parse_code("goppa:field=0x13,g=x^3+x+1,support=0/1/2/4/8/3/6/12/11/5/10/7/14/15/13/9")
    assert code == parse_code("goppa-16") and (code.n, code.k, code.distance) == (16, 4, 7)
    steps = code.trace(RECEIVED)
    found = [poly.coefficients for poly in (steps.syndrome, steps.inverse, steps.root, steps.locator)]
    assert found == [(6, 3, 6), (3, 10, 5), (14, 10, 3), (1, 7, 14, 8)]
    for algorithm in code.algorithms:
        result = code.decode(RECEIVED, algorithm=algorithm)
        assert (result.codeword, result.corrected) == (CODEWORD, 3)


def test_codewords_meet_the_definition_in_galois():
    code = parse_code("goppa:m=5,g=x^3+7x+2,n=25")
    field = galois.GF(32, irreducible_poly=0x25, compile="python-calculate")
    g = galois.Poly(code.g.coefficients, field=field)
    for word in code.encode(np.eye(code.k, dtype=int)):
        inverses = [
            galois.egcd(galois.Poly([1, point], field=field), g)[1] for point, bit in zip(code.support, word) if bit
        ]
        assert sum(inverses, galois.Poly([0], field=field)) % g == 0


@pytest.mark.parametrize("text", ["goppa:m=4,g=x^2+x+8", "goppa:m=4,g=x^2+x", "goppa:m=3,g=x+3"])
def test_every_syndrome_against_a_search_of_all_codewords(text):
    code = parse_code(text)
    codewords = code.encode(np.array(list(itertools.product((0, 1), repeat=code.k))))
    words = np.ones((2 ** (code.n - code.k), code.n), int)
    words[:, code.parity_positions] = list(itertools.product((0, 1), repeat=code.n - code.k))
    distances = (words[:, None] != codewords[None]).sum(axis=2)
    within = distances.min(axis=1) <= code.t
    for algorithm in code.algorithms:
        result = code.decode(words, algorithm=algorithm)
        assert (result.failed == ~within).all()
        assert (result.codeword == np.where(within[:, None], codewords[distances.argmin(axis=1)], words)).all()


@pytest.mark.parametrize("text", ["goppa:m=6,g=x^5+x^2+1", "goppa:m=6,g=x^4+x", "goppa:m=8,g=x^7+3x+9,n=120"])
def test_all_algorithms_correct_t_errors_and_agree_beyond(text):
    code, rng = parse_code(text), random.Random(1)
    for errors in [*range(code.t + 3)] * 8:
        message = rng.choices((0, 1), k=code.k)
        word = damage(code, rng, code.encode(message), rng.sample(range(code.n), errors))
        results = [code.decode(word, algorithm=algorithm) for algorithm in code.algorithms]
        assert results == results[:1] * 3
        assert errors > code.t or (results[0].message, results[0].corrected) == (message, errors)


def test_reed_solomon_on_the_textbook_points():
    code = parse_code("grs:q=11,points=1/2/3/4/5/6,k=2")
    assert code.checks.trace([10, 8, 10, 2, 4, 1]).syndromes == [2, 2, 3, 0]
    result = code.decode([10, 8, 10, 2, 4, 1])
    assert (result.codeword, result.corrected) == (code.encode([10, 0]), 2) == ([10, 0, 10, 2, 4, 7], 2)


def test_arbitrary_points_include_zero_and_the_usual_code():
    code = parse_code("grs:q=5,points=3/0/1/4/2,k=2,multipliers=2/1/4/1/3")
    assert parse_code(str(code)) == code
    codewords = code.encode(np.array(list(itertools.product(range(5), repeat=2))))
    words = np.array([(1, 1, *parity) for parity in itertools.product(range(5), repeat=3)])
    distances = (words[:, None] != codewords[None]).sum(axis=2)
    wanted = np.where(distances.min(axis=1, keepdims=True) <= 1, codewords[distances.argmin(axis=1)], words)
    assert (code.decode(words).codeword == wanted).all()
    usual = parse_code("grs:m=3,points=5/7/6/3/4/2/1,k=3")
    assert usual.encode([1, 2, 3]) == parse_code("rs:n=7,k=3,first_root=0").encode([1, 2, 3])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("m=4,g=x^2+x,support=1/2/3/4", "point 1 is a root"),
        ("m=4,g=x^3+x+1,support=1/2/2", "twice"),
        ("m=4,g=x^3+x+1,n=8", "leaves no message"),
        ("m=4,g=x^3+x+1,n=17", "support has 16"),
        ("g=x^3+x+1", "needs a field"),
    ],
)
def test_bad_input(settings, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(f"goppa:{settings}")
