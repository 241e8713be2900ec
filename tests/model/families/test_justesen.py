from itertools import product

import galois
import numpy as np
import pytest

from fecgen.model import parse_code


def test_a_word_is_that_of_galois_beside_its_multiples():
    gf = galois.GF(16, compile="python-calculate")
    outer = galois.Poly([1, 5, 9] + [0] * 12, gf)
    outer -= outer % galois.Poly.Roots(gf(2) ** np.arange(1, 13))
    pairs = np.column_stack([outer.coeffs, outer.coeffs * gf(2) ** np.arange(15)])
    word = parse_code("justesen:m=4,outer_k=3").encode([int(bit) for bit in "000101011001"])
    assert "".join(map(str, word)) == "".join(f"{int(symbol):04b}" for symbol in pairs.ravel())


@pytest.mark.parametrize(("m", "outer_k"), [(2, 1), (3, 2), (3, 4), (4, 3)])
def test_no_word_is_lighter_than_promised(m, outer_k):
    code = parse_code(f"justesen:m={m},outer_k={outer_k}")
    messages = np.array(list(product((0, 1), repeat=code.k)))
    words = code.encode(messages)
    assert words[1:].sum(axis=1).min() >= code.describe()["distance_at_least"] >= 2 * (2**m - outer_k)
    assert (code.messages_in(words) == messages).all() and parse_code(code.title) == code
