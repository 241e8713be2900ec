"""Cyclic codes against the textbook, outside vectors, galois, and decoding by brute force."""

import itertools
import json
import random
from collections import Counter

import galois
import numpy as np
import pytest

from fecgen.model import Field, InputError, Poly, parse_code
from fecgen.model.algebra import weights
from fecgen.model.algebra.factors import bch_bound, cycle, factor_cycle, period
from fecgen.model.decoders.meggitt import Meggitt, corrects_bursts
from fecgen.model.families.cyclic import Cyclic, list_cyclic_codes
from support import fecgen, standard_vectors

GF8 = "cyclic:n=7,field=0xb,g=x^4+5x^3+5x^2+3x+2"
SMALL = [
    "cyclic:n=7,g=0xb",
    "cyclic:n=7,g=0x1d,systematic=false",
    "cyclic:n=7,g=0xb,extended=true",
    "cyclic:n=6,g=0x15",
    "cyclic:n=9,g=0x3",
    "cyclic:n=9,g=0xb,extended=true",
    "cyclic:n=13,g=0x1d1",
    "cyclic:n=15,g=0x537,t=2",
    "cyclic:n=7,g=0x7f",
    "bluetooth-fec",
    "qr-version",
    "golay-11",
    "golay-12:systematic=false",
    "golay-11:n=9",
    "cyclic:n=4,q=5,g=x^3+x^2+x+1,extended=true",
    "cyclic:n=7,q=8,g=x^3+5x^2+2x+5,extended=true",
    "cyclic:n=5,q=9,g=x^3+4x+2",
    GF8,
]


def bits(text):
    return [int(bit) for bit in text]


def codewords(code):
    return code.encode(np.array(list(itertools.product(range(code.field.q), repeat=code.k))))


@pytest.mark.parametrize(
    ("name", "message", "codeword"),
    [
        ("cyclic:n=15,g=0x13,systematic=false", "01100101000", "011011111111000"),
        ("cyclic:n=15,g=0x13", "01100101000", "011001010000011"),
        ("cyclic:n=7,g=0x1d,systematic=false", "101", "1101001"),
    ],
)
def test_textbook_codewords(name, message, codeword):
    assert parse_code(name).encode(bits(message)) == bits(codeword)


def test_textbook_meggitt_decoder():
    code, received = parse_code("cyclic:n=15,g=0x13,systematic=false"), bits("001011111111000")
    decoder = Meggitt(code)
    shifts = decoder.shifts(received)
    assert list(shifts[0].cells[::-1]) == [1, 1, 0, 1]
    assert decoder.table[:, ::-1].tolist() == [[1, 0, 0, 1]]
    assert [number for number, shift in enumerate(shifts) if shift.error] == [1]
    result = code.decode(received)
    assert (result.codeword, result.message, result.corrected) == (bits("011011111111000"), bits("01100101000"), 1)


@pytest.mark.parametrize(("received", "codeword", "count"), [("2231212", "2231277", 2), ("3353144", "4353144", 1)])
def test_textbook_code_over_gf8(received, codeword, count):
    code = parse_code(GF8)
    result = code.decode(bits(received))
    assert (code.k, code.distance, result.codeword, result.corrected) == (3, 5, bits(codeword), count)


@pytest.mark.parametrize(
    ("name", "distribution"),
    [
        ("golay-23", {0: 1, 7: 253, 8: 506, 11: 1288, 12: 1288, 15: 506, 16: 253, 23: 1}),
        ("golay-24", {0: 1, 8: 759, 12: 2576, 16: 759, 24: 1}),
        ("golay-11", {0: 1, 5: 132, 6: 132, 8: 330, 9: 110, 11: 24}),
        ("golay-12", {0: 1, 6: 264, 9: 440, 12: 24}),
    ],
)
def test_the_golay_codes_have_their_known_weights(name, distribution):
    assert parse_code(name).weight_distribution() == distribution


def test_presets():
    assert parse_code("golay-11").generator.coefficients == (1, 0, 2, 1, 2, 2)
    fire = parse_code("fire-2112")
    assert (fire.n, fire.k, fire.burst, fire.natural_length) == (2112, 2080, 11, 21 * 2047)


@pytest.mark.parametrize("vector", standard_vectors(lambda v: v["params"]["family"] == "cyclic"))
def test_standard_vectors(vector):
    given = vector["params"]
    code = parse_code(f"cyclic:n={given['n']},g={given['generator']},extended={'extended' in given}")
    assert code.encode(vector["message"]) == vector["codeword"]
    assert code.t == given.get("t", 1)
    presets = {"qr": "qr-version", "bt": "bluetooth-fec", "p25": f"golay-{code.n}", "m17": "golay-24"}
    if preset := presets.get(vector["id"].split("-")[0]):
        assert parse_code(preset) == code


@pytest.mark.parametrize("name", SMALL)
def test_matrices_and_weights_agree_with_the_codewords(name):
    code = parse_code(name)
    field, words = code.field.arrays, codewords(code)
    assert parse_code(str(code)) == code
    assert code.weight_distribution() == Counter(np.count_nonzero(words, axis=1).tolist())
    assert (code.distance, code.distance_is_exact) == (np.count_nonzero(words[1:], axis=1).min(), True)
    assert code.check_matrix.shape == (code.n - code.k, code.n)
    assert not field.matmul(code.generator_matrix, code.check_matrix.T).any()
    assert all(not Poly(code.field, word[: code.n - code.extended]) % code.generator for word in words[:50])


@pytest.mark.parametrize("name", SMALL)
def test_decoding_finds_the_codeword_within_the_radius_or_fails(name):
    code, rng = parse_code(name), np.random.default_rng(1)
    words = codewords(code)
    received = words[rng.integers(len(words), size=300)]
    noisy = rng.random(received.shape) < (code.t + 1) / code.n
    received = np.where(noisy, rng.integers(code.field.q, size=received.shape), received)
    result = code.decode(received)
    for row, word in enumerate(received):
        distances = (words != word).sum(axis=1)
        near = distances.min() <= code.t
        assert result.failed[row] == (not near)
        assert result.corrected[row] == distances.min() * near
        assert (result.codeword[row] == (words[distances.argmin()] if near else word)).all()
    good = ~result.failed
    assert (code.encode(result.message[good]) == result.codeword[good]).all()


def test_an_extension_can_raise_the_radius_beyond_gf2():
    code = parse_code("cyclic:n=7,q=8,g=x^3+5x^2+2x+5")
    assert (code.t, code.extend().t) == (1, 2)


def bursts(q, n, most):
    shapes = [
        shape for size in range(most) for shape in itertools.product(range(1, q), *[range(q)] * size) if shape[-1]
    ]
    return [(0,) * start + s + (0,) * (n - start - len(s)) for s in shapes for start in range(n - len(s) + 1)]


@pytest.mark.parametrize("name", ["cyclic:n=15,g=0x79,burst=3", "cyclic:n=12,g=0x79,burst=2", f"{GF8},burst=2"])
def test_error_trapping_corrects_exactly_the_bursts(name):
    code = parse_code(name)
    field = code.field.arrays
    errors = np.array([(0,) * code.n, *bursts(code.field.q, code.n, code.burst)], np.uint8)
    known = {bytes(syndrome): error for syndrome, error in zip(field.matmul(errors, code.check_matrix.T), errors)}
    received = np.vstack([errors, np.random.default_rng(2).integers(code.field.q, size=(500, code.n), dtype=np.uint8)])
    result = code.decode(received)
    for row, syndrome in enumerate(field.matmul(received, code.check_matrix.T)):
        assert result.failed[row] == (bytes(syndrome) not in known)
        assert (result.codeword[row] == field.sub(received[row], known.get(bytes(syndrome), 0))).all()


def test_the_burst_length_is_checked_as_by_brute_force():
    rng, verdicts = random.Random(3), set()
    for _ in range(60):
        field = Field(rng.choice([2, 2, 3]))
        g = Poly(field, [1, *rng.choices(range(field.q), k=rng.randint(3, 7)), 1])
        n, most = g.degree + rng.randint(1, 9), rng.randint(1, 3)
        remainders = [Poly(field), *(Poly(field, burst) % g for burst in bursts(field.q, n, most))]
        verdicts.add(distinct := len(set(remainders)) == len(remainders))
        assert corrects_bursts(g, n, most) == distinct
    assert verdicts == {True, False}


def test_the_fire_code_corrects_a_burst_of_11_anywhere():
    code, rng = parse_code("fire-2112"), np.random.default_rng(4)
    sent = code.encode(rng.integers(2, size=code.k))
    received = np.tile(sent, (code.n - 10, 1))
    for start, word in enumerate(received):
        word[start : start + 11] ^= np.array([1, *rng.integers(2, size=9), 1], np.uint8)
    assert (code.decode(received).codeword == sent).all()


@pytest.mark.parametrize(("q", "n"), [(2, 1), (2, 12), (2, 23), (2, 63), (3, 13), (3, 18), (4, 21), (5, 24), (9, 10)])
def test_factors_agree_with_galois(q, n):
    field = Field(q)
    modulus = {"irreducible_poly": field.polynomial} if field.m > 1 else {}
    theirs = galois.GF(q, compile="python-calculate", **modulus)
    factors, repeats = galois.Poly(theirs(list(cycle(field, n).coefficients))).factors()
    assert [(int(f), r) for f, r in factor_cycle(field, n)] == sorted(zip(map(int, factors), repeats))


def test_all_codes_of_length_15():
    codes = list_cyclic_codes(15)
    assert len(set(codes)) == 2**5 - 2
    best = {k: max(code.distance for code in codes if code.k == k) for k in (11, 7, 5, 4)}
    assert best == {11: 3, 7: 5, 5: 7, 4: 8}
    for code in codes:
        dual = code.dual()
        assert code.generator * code.check_polynomial == cycle(code.field, 15)
        assert dual.k == 15 - code.k
        assert not code.field.arrays.matmul(code.generator_matrix, dual.generator_matrix.T).any()


@pytest.mark.parametrize(("q", "n"), [(2, 21), (3, 13), (4, 15)])
def test_the_bounds_hold_where_the_distance_is_known(q, n, monkeypatch):
    codes = [code for code in list_cyclic_codes(n, q=q, k=9) for code in (code, code.shorten(2), code.extend())]
    true = [code.distance for code in codes]
    monkeypatch.setattr(weights, "MAX_COUNTED_WORDS", 0)
    monkeypatch.setattr(weights, "MAX_COUNTED_SYMBOLS", 0)
    for patterns in (1, 1 << 12):
        monkeypatch.setattr(weights, "MAX_SEARCHED_PATTERNS", patterns)
        for code, distance in zip(map(parse_code, (code.short_name for code in codes)), true):
            assert code.distance == distance if code.distance_is_exact else 2 <= code.distance <= distance


def test_a_distance_too_costly_to_compute_is_a_marked_bound():
    g = parse_code("bch:n=255,t=6").generator
    code = Cyclic(n=255, generator=g)
    assert (bch_bound(g, 255), code.distance, code.describe()["distance_is_exact"]) == (13, 13, False)
    assert code.weight_distribution() is None
    with pytest.raises(InputError, match=r"8,\d{3},\d{3},\d{3} entries.*limit.*bch:"):
        code.decode([1] * 254 + [0])


def test_period():
    periods = [period(Poly.from_int(Field(2), g)) for g in (0x13, 0x1F, 0x15, 0x104C11DB7, 0x12)]
    assert periods == [15, 5, 6, 2**32 - 1, None]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cyclic:n=15,k=11", "fecgen list --length 15"),
        ("cyclic:g=0xb", "needs a value for n"),
        ("cyclic:n=7,g=1", "degree 0"),
        ("cyclic:n=7,g=0x16", "no constant term.*g=0xb"),
        ("cyclic:n=3,g=0xb", "nearest is n=4"),
        ("cyclic:n=70000,g=0xb", "limit of 65,535"),
        ("cyclic:n=999,g=x^300+1", "limits are 1 to 256"),
        ("cyclic:n=7,k=3,g=0xb", "gives k=4"),
        ("cyclic:n=4,q=3,g=2x+1", "monic.*g=x\\+2"),
        ("golay-23:t=4", "distance of .* is 7"),
        ("golay-23:t=-1", "from 0 to 3"),
        ("fire-2112:burst=14", "longest that it corrects is burst=11"),
        ("fire-2112:t=2", "leave out t or burst"),
        ("fire-2112:extended=true", "leave out burst or extended"),
    ],
)
def test_bad_codes_are_refused_with_the_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(name)


def test_list_command():
    assert "x^6 - 1 = (x + 1)^2 (x^2 + x + 1)^2" in fecgen("list", "--length", 6).stdout
    listed = json.loads(fecgen("list", "--length", 11, "-q", 3, "-k", 6, "--json").stdout)["codes"]
    assert [code["distance"] for code in listed] == [5, 5]
    assert parse_code("golay-11") in [parse_code(code["code"]) for code in listed]
    refused = fecgen("list", "--length", 255, status=2)
    assert "(x^8 + x^4 + x^3 + x^2 + 1)" in refused.stdout
    assert "limit for a list is 1,024" in refused.stderr
    assert "limit of 2,048" in fecgen("list", "--length", 10**9, status=2).stderr
    assert "go with --length" in fecgen("list", "-k", 3, status=2).stderr
