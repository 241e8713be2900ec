from itertools import product

import galois
import numpy as np
import pytest

from fecgen.model import InputError, parse_code


def in_galois(field):
    return galois.GF(field.q, irreducible_poly=field.polynomial if field.m > 1 else None, compile="python-calculate")


@pytest.mark.parametrize(
    ("q", "k", "n"), [(3, 2, 4), (3, 10, 13), (3, 11, 15), (4, 3, 5), (5, 4, 6), (9, 5, 7), (11, 10, 12)]
)
def test_a_hamming_code_corrects_every_error(q, k, n):
    code = parse_code(f"hamming:q={q},k={k}")
    assert code == parse_code(f"hamming:q={q},n={n}") == parse_code(code.title) and code.n == n
    gf, word = in_galois(code.field), code.encode(np.arange(k) % q)
    assert not (gf(code.check_matrix) * gf(word)).sum(axis=1).any()
    errors = np.vstack([value * np.eye(n, dtype=int) for value in range(1, q)])
    assert (code.decode(np.array(gf(word) + gf(errors))).codeword == word).all()


@pytest.mark.parametrize(("k", "failures"), [(2, 0), (1, 6)])
def test_only_a_shortened_code_ever_fails(k, failures):
    code = parse_code(f"hamming:q=3,k={k}")
    assert code.decode(np.array(list(product(range(3), repeat=code.n)))).failed.sum() == failures


@pytest.mark.parametrize(("q", "m"), [(3, 2), (3, 4), (4, 3), (7, 2)])
def test_all_words_of_a_simplex_code_are_equally_heavy(q, m):
    code = parse_code(f"simplex:q={q},m={m}")
    words = code.encode(np.array(list(product(range(q), repeat=m))))
    assert code.n == (q**m - 1) // (q - 1) and code == parse_code(code.title)
    assert set(np.count_nonzero(words[1:], axis=1)) == {q ** (m - 1)} == {code.distance}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hamming:q=6,k=2", "power of a prime"),
        ("hamming:q=3,k=2,extended=true", "for binary"),
        ("hamming:q=3,k=10,n=14", "n=13"),
        ("simplex:q=3,m=8", "at most 4,096"),
        ("simplex:q=3,field=0xb", "give m alone"),
    ],
)
def test_bad_input(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)
