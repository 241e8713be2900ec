"""BCH, Goppa, GRS and Justesen codes as courses have them, and complete decoding, against brute force and galois."""

from itertools import combinations, product

import galois
import numpy as np
import pytest

from fecgen.model import FecgenWarning, Field, InputError, Poly, parse_code
from support import slow


def codewords(code):
    return code.encode(np.array(list(product(range(code.field.q), repeat=code.k))))


def noisy_words(code, count=300):
    rng = np.random.default_rng(1)
    sent = code.encode(rng.integers(0, code.field.q, (count, code.k)))
    errors = rng.integers(1, code.field.q, sent.shape) * (rng.random(sent.shape) < rng.random((count, 1)) * 0.5)
    return code.field.arrays.add(sent, errors.astype(sent.dtype))


@pytest.mark.parametrize(
    "name",
    [
        "bch:q=3,n=8,t=2",
        "bch:q=3,n=13,t=2,first_root=0",
        "bch:q=4,n=15,t=4",
        "bch:q=4,n=9,t=2",
        "bch:q=9,n=10,t=2,first_root=4",
        "goppa:q=3,m=2,g=x^2+x+2",
        "goppa:q=4,m=2,g=z^5,n=13",
        "goppa:q=5,m=1,g=x^2+2,message=last",
        "goppa:m=4,g=z^6",
        "goppa:m=4,g=(x+1)(x+1)(x+1)(x+2)",
        "goppa-16:message=3/2/1/0",
        "grs:q=7,k=2,points=0/1/2/3/4/5/6,message=5/1",
    ],
)
def test_the_decoder_finds_exactly_the_codewords_within_its_radius(name):
    code = parse_code(name)
    assert parse_code(str(code)) == code
    every = codewords(code)
    assert np.count_nonzero(every[1:], axis=1).min() >= code.distance > 2
    words = noisy_words(code)
    distances = np.array([(word != every).sum(axis=1) for word in words])
    is_near = distances.min(axis=1) <= code.t
    for algorithm in [None, *(it for it in code.algorithms if it != "patterson")]:
        result = code.decode(words, algorithm=algorithm)
        assert np.array_equal(result.failed, ~is_near)
        assert np.array_equal(result.codeword[is_near], every[distances.argmin(axis=1)][is_near])
        assert np.array_equal(code.encode(result.message[is_near]), result.codeword[is_near])


@pytest.mark.parametrize(("q", "n", "t"), [slow(3, 26, 3), slow(5, 24, 2), slow(3, 13, 2)])
def test_a_bch_code_has_the_generator_of_galois(q, n, t):
    theirs = galois.BCH(n, d=2 * t + 1, field=galois.GF(q, compile="python-calculate"))
    code = parse_code(f"bch:q={q},n={n},t={t},field={int(theirs.extension_field.irreducible_poly)}")
    assert list(code.generator.coefficients) == theirs.generator_poly.coeffs.tolist()


def test_the_quaternary_bch_codes_of_length_15():
    """As in Blahut, Algebraic Codes for Data Transmission, section 6.6."""
    assert [parse_code(f"bch:q=4,n=15,t={t}").k for t in range(1, 7)] == [11, 9, 6, 4, 3, 1]
    assert parse_code("bch:q=4,n=15,k=9").generator.coefficients == (1, 3, 1, 1, 2, 2, 1)


@pytest.mark.parametrize(
    "name", ["goppa:q=3,m=2,g=x^2+x+2", "goppa:q=4,m=2,g=z^5,n=13", "goppa:m=4,g=(x+1)(x+1)(x+1)(x+2)"]
)
def test_a_goppa_word_meets_the_definition(name):
    """Modulo g, the inverse of x - a is minus the quotient of g by x - a, over g(a)."""
    code = parse_code(name)
    large = code.locator_field
    embedding = large.embedding(code.field)
    inverses = [(code.g // Poly.from_roots(large, [a])).scale(large.inv(code.g(a))) for a in code.support]
    for word in code.encode(np.eye(code.k, dtype=np.uint8)).tolist():
        assert not sum((it.scale(embedding[symbol]) for it, symbol in zip(inverses, word)), Poly(large))


def test_the_goppa_code_of_a_power_of_z_is_a_bch_code():
    goppa = {tuple(word) for word in codewords(parse_code("goppa:m=4,g=z^6")).tolist()}
    bch = parse_code("bch:n=15,t=3")
    assert goppa == {tuple(word) for word in codewords(bch).tolist()}
    with pytest.raises(InputError, match="without repeated roots"):
        parse_code("goppa:m=4,g=z^6").decode([0] * 15, algorithm="patterson")


@pytest.mark.parametrize(("large", "small"), [(16, 4), (64, 8), (81, 9), (27, 3)])
def test_an_embedding_keeps_sums_and_products(large, small):
    big, sub = Field(large), Field(small)
    image = big.embedding(sub)
    for a, b in product(range(small), repeat=2):
        assert (image[sub.add(a, b)], image[sub.mul(a, b)]) == (
            big.add(image[a], image[b]),
            big.mul(image[a], image[b]),
        )


def test_a_justesen_code_corrects_as_many_bits_as_its_outer_code_has_check_symbols():
    code = parse_code("justesen:m=3,outer_k=4")
    message = np.array([1, 0, 1, 1, 1, 0, 0, 0, 1, 0, 1, 1])
    places = np.array(list(combinations(range(code.n), 3)))
    words = np.tile(code.encode(message), (len(places), 1))
    words[np.arange(len(places))[:, None], places] ^= 1
    result = code.decode(words)
    assert (result.message == message).all() and (result.corrected == 3).all()


@pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
@pytest.mark.parametrize(
    "name",
    ["linear:h=10100/11010/01001", "bch:n=15,t=3", "rs:q=5,n=4,k=2", "RM(1,4)", "golay-12", "qr-format:invert=0x5412"],
)
def test_coset_leaders_give_a_nearest_codeword_for_every_word(name):
    code = parse_code(name)
    words = noisy_words(code)
    every = codewords(code)
    result = code.decode(words, algorithm="coset-leader")
    assert not result.failed.any()
    assert np.array_equal(code.encode(result.message), result.codeword)
    assert result.corrected.tolist() == [(word != every).sum(axis=1).min() for word in words]


def test_a_tie_is_noted_and_a_large_array_is_refused():
    with pytest.warns(FecgenWarning, match="a tie for the word: 2 codewords are at distance 2"):
        parse_code("linear:h=10100/11010/01001").decode([1, 0, 0, 1, 1], algorithm="coset-leader")
    with pytest.raises(InputError, match="256\\^16 cosets"):
        parse_code("dvb").decode([0] * 204, algorithm="coset-leader")
