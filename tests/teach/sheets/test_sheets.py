import json
from itertools import combinations_with_replacement
from math import comb

import galois
import komm
import numpy as np
import pytest

from fecgen.model import parse_code
from fecgen.teach import bounds_sheet, code_sheet, field_sheet
from fecgen.teach.tables import ALPHA
from support import fecgen


def matrix(rows):
    return np.array([[int(symbol) for symbol in row] for row in rows])


@pytest.mark.parametrize(
    "name",
    [
        "hamming-7-4",
        "hamming:k=4,layout=positional",
        "secded-13-8:invert=auto",
        "bch:n=15,t=2",
        "rm:r=1,m=3",
        "goppa-16",
        "square-9-4",
        "turbo:k=8,g=5,feedback=7,qpp=1/2",
    ],
)
def test_matrices_and_weights_are_those_of_komm(name):
    facts = code_sheet(name).data
    g, h, standard = (matrix(facts[key]) for key in ("G", "H", "standard_form"))
    assert not (g @ h.T % 2).any() and not (standard @ h[:, facts["standard_form_columns"]].T % 2).any()
    assert (standard[:, : facts["k"]] == np.eye(facts["k"])).all()
    for key, rows in (("weights", g), ("dual_weights", h))[: 1 + (len(h) < 12)]:
        counts = komm.BlockCode(generator_matrix=rows).codeword_weight_distribution()
        assert facts[key] == {str(weight): count for weight, count in enumerate(counts) if count}


@pytest.mark.parametrize(
    ("name", "perfect", "mds", "self_dual", "dual_distance"),
    [
        ("golay-23", True, False, False, 8),
        ("golay-24", False, False, True, 8),
        ("golay-11", True, False, False, 6),
        ("hamming:q=3,k=2", True, True, True, 3),
        ("repetition-5", True, True, False, 2),
        ("rs:n=32,k=16", False, True, False, 17),
        ("secded-72-64", False, False, False, None),
    ],
)
def test_famous_codes(name, perfect, mds, self_dual, dual_distance):
    facts = code_sheet(name).data
    assert (facts["perfect"], facts["mds"], facts["self_dual"]) == (perfect, mds, self_dual)
    assert dual_distance in (None, facts["dual"]["distance"])
    assert sum(facts["weights"].values()) == facts["q"] ** facts["k"]


def test_the_weights_of_an_mds_code_are_those_that_are_counted():
    words = parse_code("rs:n=7,k=3").encode(np.indices((8, 8, 8)).reshape(3, -1).T)
    weights, counts = np.unique(np.count_nonzero(words, axis=1), return_counts=True)
    assert code_sheet("rs:n=7,k=3").data["weights"] == dict(zip(map(str, weights), counts))


@pytest.mark.parametrize(
    ("n", "k", "distance", "standing"),
    [
        (7, 4, 3, "meets it"),
        (23, 12, 7, "meets it"),
        (8, 4, 4, "allowed"),
        (7, 4, 4, "allowed"),
        (8, 4, 3, "1 below"),
        (7, 4, 5, "impossible"),
    ],
)
def test_only_a_perfect_code_meets_the_bound_of_hamming(n, k, distance, standing):
    assert bounds_sheet(n, k, distance=distance)["bounds"]["standing"][1] == standing


def test_the_generator_is_spelled_like_the_matrices():
    sheet = code_sheet("rs:n=7,k=3", elements="power")
    assert sheet.shown["g"] == "x^4 + A^3 x^3 + x^2 + A x + A^3".replace("A", ALPHA)
    assert sheet.data["g"] == "x^4 + 3x^3 + x^2 + 2x + 3"


def test_what_is_too_large_or_not_linear_is_left_out():
    assert "too many words" in code_sheet("bch:n=63,t=5").text()
    assert "up to 72 symbols" in code_sheet("dvb").text()
    assert code_sheet("bch:n=63,t=5").data["weights"] is None
    assert "G" not in code_sheet("dvb").data
    assert "G" not in code_sheet("ccsds:n=40,k=8").data


@pytest.mark.parametrize(
    ("n", "k", "q", "best"),
    [
        (7, 4, 2, 3),
        (24, 12, 2, 8),
        (16, 8, 2, 5),
        (32, 6, 2, 16),
        (12, 6, 3, 6),
        (6, 3, 4, 4),
        (5, 5, 2, 1),
        (9, 1, 2, 9),
    ],
)
def test_the_best_known_codes_lie_within_the_bounds(n, k, q, best):
    facts = bounds_sheet(n, k, q=q, distance=best).data
    assert facts["best_distance_at_least"] <= best <= facts["best_distance_at_most"] and facts["exists"] != "no"


@pytest.mark.parametrize("q", [2, 3, 8])
def test_each_bound_is_the_last_distance_that_its_inequality_allows(q):
    def ball(n, radius):
        return sum(comb(n, i) * (q - 1) ** i for i in range(radius + 1))

    def rules(n, k):
        return [
            lambda d: k <= n - d + 1,
            lambda d: q**k * ball(n, (d - 1) // 2) <= q**n,
            lambda d: d * (q**k - 1) <= n * (q - 1) * q ** (k - 1),
            lambda d: sum(-(-d // q**i) for i in range(k)) <= n,
            lambda d: ball(n - 1, d - 2) < q ** (n - k),
        ]

    for k, n in combinations_with_replacement(range(1, 16), 2):
        assert bounds_sheet(n, k, q=q)["bounds"]["distance"] == [
            max(filter(rule, range(1, n + 1))) for rule in rules(n, k)
        ]


@pytest.mark.parametrize(
    "text", ["2", "7", "2^4", "GF(9)", "x^5+x^3+1", "field=0x11b,alpha=3", "x^4+x^3+x^2+x+1", "q=9,field=x^2+1"]
)
def test_a_field_is_that_of_galois(text):
    sheet = field_sheet(text)
    gf = galois.GF(sheet.data["q"], irreducible_poly=sheet.data["modulus"], compile="python-calculate")
    powers = gf(sheet.data["alpha"]) ** np.arange(gf.order - 1)
    assert sheet["powers"]["element"] == powers.tolist()
    assert [int(powers[log]) for log in sheet["logarithms"]["logarithm"]] == list(range(1, gf.order))
    assert sorted(np.concatenate(sheet["cosets"]["coset"])) == list(range(gf.order - 1))
    for coset, polynomial, is_primitive in sheet["cosets"].rows[:8]:
        assert powers[coset[-1]].minimal_poly().coeffs.tolist() == polynomial
        assert gf(powers[coset[0]]).multiplicative_order() == gf.order - 1 or not is_primitive


@pytest.mark.parametrize(
    "command", ["info hamming:q=4,k=3", "info crc-32", "bounds 15 7", "field 8", "explain rm:r=1,m=3 decoder"]
)
def test_every_format(command):
    text, markdown, latex, data = (
        fecgen(*command.split(), "--format", it).stdout for it in ("text", "markdown", "latex", "json")
    )
    assert json.loads(data) == json.loads(fecgen(*command.split(), "--json").stdout)
    assert "| --- |" in markdown and "| --- |" not in text
    assert latex.isascii() and latex.count("{") == latex.count("}") > 4 and latex.count("$") % 2 == 0


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("bounds 4 7", "the length comes first"),
        ("bounds 7 0", "k=0"),
        ("bounds 9000 7", "n=9000"),
        ("bounds 7 4 -q 6", "power of a prime"),
        ("field 12", "power of a prime"),
        ("field 2^17", "2^16"),
        ("field x^4+1", "reducible (x+1 divides it)"),
        ("field 0x11", "reducible (0x3 divides it)"),
        ("field sixteen", "cannot read"),
        ("field n=4", "key of a field"),
    ],
)
def test_bad_input(command, cause):
    assert cause in fecgen(*command.split(), status=2).stderr
