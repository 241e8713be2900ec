"""The key `message`, against the definition: H c = 0, with the message at the positions that were asked for."""

import galois
import numpy as np
import pytest

from fecgen.model import InputError, Ldpc, Linear, parse_code
from ldpc_codes import random_code, with_random_message
from support import fecgen

HAMMING = "1001011/0101110/0010111"


def dense(code):
    h = np.zeros((len(code.matrix.graph.checks), code.matrix.n), np.uint8)
    h[code.matrix.graph.check_of, code.matrix.graph.variable_of] = 1
    return h


@pytest.mark.parametrize("family", ["ldpc", "linear"])
@pytest.mark.parametrize(
    ("message", "codeword"), [("last", "1001011"), ("3-6", "1001011"), ("first", "1011100"), ("6/5/4/3", "0001101")]
)
def test_the_hamming_code_of_a_textbook(family, message, codeword):
    text = f"{family}:h={HAMMING},message={message}"
    assert fecgen("encode", text, "1011").stdout.strip() == codeword
    assert fecgen("decode", text, codeword).stdout.strip() == "1011"
    assert parse_code(str(parse_code(text))) == parse_code(text)
    assert (parse_code(text) == parse_code(f"{family}:h={HAMMING}")) == (message == "first")


@pytest.mark.parametrize("seed", range(30))
def test_any_information_set_of_an_ldpc_code(seed):
    code, positions = with_random_message(random_code(seed), seed)
    assert code.frame.message.tolist() == positions == parse_code(str(code)).frame.message.tolist()
    messages = np.random.default_rng(seed).integers(0, 2, (20, code.k), np.uint8)
    words = np.zeros((20, code.matrix.n), np.uint8)
    words[:, positions] = messages
    words = code.encoder.complete(words)
    assert not (words @ dense(code).T % 2).any() and np.array_equal(words[:, positions], messages)
    assert np.array_equal(code.encode(messages)[:, : len(code.frame.sent)], words[:, code.frame.sent])
    if not code.frame.punctured:
        assert np.array_equal(code.decode(code.sure_symbols(code.encode(messages))).message, messages)


@pytest.mark.parametrize("q", [2, 3, 4])
def test_a_linear_code_takes_exactly_the_information_sets(q):
    field, rng = galois.GF(q, compile="python-calculate"), np.random.default_rng(q)
    h = np.hstack([np.eye(3, dtype=int), rng.integers(0, q, (3, 4))])
    outcomes = set()
    for _ in range(25):
        order = rng.permutation(7).tolist()
        is_information_set = np.linalg.matrix_rank(field(h[:, order[4:]])) == 3
        outcomes.add(is_information_set)
        if not is_information_set:
            with pytest.raises(InputError, match="linearly dependent") as refusal:
                Linear(h=h, q=q, message=order[:4])
            assert Linear(h=h, q=q, message=str(refusal.value).partition("message=")[2]).k == 4
            continue
        code, messages = parse_code(str(Linear(h=h, q=q, message=order[:4]))), rng.integers(0, q, (9, 4))
        words = code.encode(messages)
        assert not (field(words) @ field(h.T)).any() and np.array_equal(words[:, order[:4]], messages)
        assert np.array_equal(code.decode(words).message, messages)
    assert outcomes == {True, False}


def test_a_long_code_with_its_parity_first():
    usual = parse_code("dvb-s2-ldpc-short-1/4")
    checks = "/".join(" ".join(str((bit - usual.k) % usual.n) for bit in check) for check in usual.matrix.graph.checks)
    message = np.random.default_rng(1).integers(0, 2, usual.k, np.uint8)
    assert np.array_equal(Ldpc(checks=checks, message="last").encode(message), np.roll(usual.encode(message), -usual.k))


def test_shortening_counts_columns_and_a_short_block_lacks_the_end_of_its_message():
    code = parse_code(f"ldpc:h={HAMMING},message=6/5/4/3,shorten=3")
    assert code == parse_code(f"ldpc:h={HAMMING},message=6/5/4,shorten=3")
    assert code.encode([1, 0, 0]) == [1, 0, 1, 0, 0, 1]
    assert code.encode([1, 0]) == [1, 0, 1, 0, 1]


def test_the_refusal_of_an_ldpc_code_names_positions_that_serve():
    with pytest.raises(InputError, match="linearly dependent") as refusal:
        parse_code("square-9-4:message=last")
    assert str(refusal.value).endswith("message=4-5/7-8")
    assert parse_code("square-9-4:message=4-5/7-8").encode([1, 0, 0, 0]) == [1, 1, 0, 1, 1, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"ldpc:h={HAMMING},message=0-2", "k=4 symbols, and message lists 3"),
        (f"linear:h={HAMMING},message=0/1/2/2", "position 2 twice"),
        (f"linear:h={HAMMING},message=4-7", "from 0 to 6, and has 7"),
        (f"ldpc:h={HAMMING},message=middle", "first, last, or positions"),
        ("ldpc:h=110/010/001,message=last", "leaves no message"),
        ("linear:g=1011/0110,message=last", "given by h"),
        ("ccsds-c2:message=last", "generator fixes"),
    ],
)
def test_what_cannot_hold_the_message_is_refused(text, cause):
    assert cause in fecgen("info", text, status=2).output
