"""Linear codes against brute force, and the forms in which their matrices are read."""

from itertools import product

import numpy as np
import pytest

from fecgen.model import InputError, parse_code
from fecgen.model.families import linear
from fecgen.model.families.linear import Linear

G = [[1, 0, 0, 0, 1, 1, 0], [0, 1, 0, 0, 1, 0, 1], [0, 0, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
CANONICAL = "linear:g=1000110/0100101/0010011/0001111,q=2"


def spell(separator, end="\n", before="", after=""):
    return end.join(before + separator.join(map(str, row)) + after for row in G)


def random_codes(q, n, count):
    rng = np.random.default_rng([q, n])
    while count:
        try:
            yield Linear(q=q, **{"gh"[count % 2]: rng.integers(0, q, (rng.integers(1, n), n))})
            count -= 1
        except InputError:
            continue


@pytest.mark.parametrize("by_table", [False, True])
@pytest.mark.parametrize(("q", "n"), [(2, 3), (2, 9), (3, 6), (4, 5), (5, 4), (11, 3)])
def test_every_word_against_brute_force(q, n, by_table, monkeypatch):
    if by_table:
        monkeypatch.setattr(linear, "MAX_CODEWORDS", 0)
    words = np.array(list(product(range(q), repeat=n)))
    for code in random_codes(q, n, 12):
        assert parse_code(str(code)) == code
        messages = np.array(list(product(range(q), repeat=code.k)))
        codewords = code.encode(messages)
        assert not code.field.arrays.matmul(codewords, code.check_matrix.T).any()
        assert code.distance == np.count_nonzero(codewords[1:], axis=1).min()
        distances = (words[:, None] != codewords).sum(axis=2)
        near, result = distances.min(axis=1) <= code.t, code.decode(words)
        assert (result.failed == ~near).all()
        assert (result.message[near] == messages[distances.argmin(axis=1)][near]).all()
        assert (result.codeword[~near] == words[~near]).all()


@pytest.mark.slow
def test_the_matrices_of_a_bch_code_from_galois():
    import galois

    oracle, rng = galois.BCH(31, 16), np.random.default_rng(1)
    messages = rng.integers(0, 2, (50, 16))
    code = Linear(g=np.array(oracle.G))
    assert code.distance == Linear(h=np.array(oracle.H)).distance == 7
    assert (code.encode(messages) == np.array(oracle.encode(messages))).all()
    errors = rng.permuted(np.tile(np.arange(31) < 3, (50, 1)), axis=1)
    assert (code.decode(code.encode(messages) ^ errors).message == messages).all()


def test_a_systematic_matrix_keeps_its_message_positions():
    assert parse_code("linear:h=1101100/1011010/0111001").generator_matrix.tolist() == G
    after_a_failure = parse_code("linear:g=111010/011101").decode([0, 1, 0, 1, 1, 1])
    assert (after_a_failure.failed, after_a_failure.message) == (True, [1, 1])
    assert Linear(g=np.fliplr(G)).decode([0, 1, 1, 0, 0, 0, 1]).message == [1, 0, 0, 0]


def test_parity_and_repetition():
    assert parse_code("parity").encode([1, 0, 1, 1, 0, 0, 0, 0])[8:] == [1]
    assert parse_code("parity:k=3") == parse_code("parity:n=4") == parse_code("linear:h=1111")
    assert parse_code("parity:k=64").decode([1] + [0] * 64).failed
    assert parse_code("repetition") == parse_code("repetition-3")
    assert parse_code("repetition:n=31").decode([1] * 16 + [0] * 15).message == [1]
    assert parse_code("repetition:n=4").decode([1, 1, 0, 0]).failed


@pytest.mark.parametrize("inline", [spell("", "/"), spell("", ","), spell("", " "), spell(" ", "; "), str(G)])
def test_inline_forms(inline):
    assert str(parse_code(f"linear:g={inline}")) == CANONICAL


@pytest.mark.filterwarnings("ignore:read .* as an array")
@pytest.mark.parametrize(
    "content",
    [
        *(spell(separator).encode() for separator in ("", " ", ",", ", ", ";", "\t", "\N{NO-BREAK SPACE}")),
        *(spell(" ", "\r\n").encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")),
        f"# f\N{LATIN SMALL LETTER U WITH DIAERESIS}r 7 Bits\n\n{spell(' ', after=' % row')}\n\n".encode("cp1252"),
        f"Generator of the (7,4) code\n{spell(' ')}".encode(),
        f"c0,c1,c2,c3,c4,c5,c6\n{spell(',')}\n,,,,,,".encode(),
        f"G = [{spell(' ', '; ')}];".encode(),
        spell('","', before='"', after='"').encode(),
        spell(".0 ", after=".0").encode(),
        spell(".000000e+00 ", after=".000000e+00").encode(),
        *(text.encode() for text in (str(G), str(np.array(G)), repr(np.array(G)))),
    ],
)
def test_file_forms(content, tmp_path):
    (tmp_path / "g.txt").write_bytes(content)
    assert str(parse_code(f"linear:g={tmp_path}/g.txt")) == str(parse_code(f"linear:g=@{tmp_path}/g.txt")) == CANONICAL


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no matrix"),
        ("1 0 1\n0 1", "line 2 has 2 entries, and line 1 has 3"),
        ("1 0 1\n0 2 1", "line 2: the entry '2'"),
        ("1 O 1 1\n0 1 1 0", "line 1: 'O'"),
        ("1x11\n0110", "line 1: 'x'"),
        ("1 0 1\nH\n0 1 1", "line 2: 'H'"),
        ("#DIV/0!,1,0\n0,1,1", "line 1: '#'"),
        ("1 -1 1", "line 1: '-'"),
        ("1,,1,1\n0,1,,1", "an entry is empty"),
        (",0,1,1\n0,1,1,", "an entry is empty"),
        ("1 0.5 1", "not a whole number"),
        ("1110\n101\n11", "line 2 has 3 entries"),
        ("H = 1 1 1", "give it as h="),
        ("1" * 3000, "limit of 2,048 columns"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_files(content, cause, tmp_path):
    (tmp_path / "g.txt").write_text(content)
    with pytest.raises(InputError, match=cause):
        parse_code(f"linear:g={tmp_path}/g.txt")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("linear", "either g or h"),
        ("linear:g=11,h=11", "either g or h"),
        ("linear:g=no-such-file", "cannot read no-such-file"),
        ("linear:g=1-1", "no bits; name their field"),
        ("linear:g=1100/0110/1010", "row 3 follows"),
        ("linear:h=000", "row 1 follows"),
        ("linear:g=10/01", "more columns than rows"),
        ("linear:g=111,n=4", "n=3, not 4"),
        ("linear:g=111,q=6", "6"),
        ("parity:k=0", "outside the limits"),
        ("repetition:n=99999999", "outside the limits of 2 to 2,048"),
    ],
)
def test_bad_settings(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


def test_a_code_too_large_for_a_table_is_refused():
    with pytest.raises(InputError, match="limit of 1,048,576 patterns"):
        Linear(g=np.random.default_rng(1).integers(0, 2, (100, 200)))
