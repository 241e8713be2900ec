"""Polar codes and the control channels of 5G, in the model."""

import hashlib
import itertools
import json
from functools import reduce

import numpy as np
import pytest
from channel_vectors import channel_vectors, message_of

from fecgen.model import InputError, Polar, parse_code, quantize
from fecgen.model.decoders.polar.batched import Arithmetic, ListDecoder
from fecgen.model.decoders.polar.textbook import list_decode, min_sum, successive_cancellation
from fecgen.model.decoders.polar.transform import MotherCode, polar_transform
from fecgen.model.errors import FecgenWarning
from fecgen.model.families.polar.construction import nr_table
from support import fecgen, shared_parameters, shared_path

VECTORS = channel_vectors("polar", lambda _: True)
CAPTURES = shared_parameters(
    "vectors/channels/captures-nr.json", lambda found: [it for it in found["vectors"] if it["code"] == "nr-bch"]
)


def noisy(code, blocks, ebn0_db):
    rng = np.random.default_rng(1)
    messages = rng.integers(0, 2, (blocks, code.k), np.uint8)
    variance = code.n / code.k / 2 / 10 ** (ebn0_db / 10)
    return messages, 2 * (1 - 2.0 * code.encode(messages) + rng.normal(0, variance**0.5, (blocks, code.n))) / variance


def random_mother(rng, size, k, checks=0):
    chosen = rng.permutation(size)[: k + checks].tolist()
    return MotherCode(size, tuple(sorted(chosen[:k])), tuple(sorted(chosen[k:])))


def test_the_transform_is_the_kronecker_power():
    assert np.array_equal(polar_transform(np.eye(32, dtype=np.uint8)), reduce(np.kron, [[[1, 0], [1, 1]]] * 5))


def test_the_tables_are_those_of_the_standard():
    tables = json.loads(shared_path("tables/nr-polar.json").read_text())
    assert all(list(nr_table(it)) == tables[it] for it in ("sequence", "input_interleaver", "subblock_interleaver"))


@pytest.mark.parametrize("vector", VECTORS)
def test_outside_vectors(vector):
    code = parse_code(vector["code"])
    coded = code.encode(message_of(vector))
    assert hashlib.sha256("".join(map(str, coded)).encode()).hexdigest() == vector["sha256"]
    assert (code.block.k, code.block.size, code.block.mode) == (vector["k"], vector["mother_n"], vector["mode"])
    assert list(code.mother.parity_checks) == sorted(vector.get("pc_positions", []))
    result = code.decode([9 - 18 * bit for bit in coded])
    assert (result.message, result.failed, result.corrected) == (message_of(vector), False, 0)


@pytest.mark.parametrize("size", [1, 8])
@pytest.mark.parametrize("capture", CAPTURES)
def test_captures(capture, size):
    code = parse_code(f"nr-bch:list={size}")
    result = code.decode(quantize(code, np.array(capture["soft"]) / 40))
    assert (np.packbits(result.message).tobytes().hex(), result.failed) == (capture["message"], False)


def test_the_batched_decoder_is_the_textbooks():
    rng = np.random.default_rng(1)
    for size, checks in itertools.product((1, 4), (0, 2)):
        code = random_mother(rng, 16, 7, checks)
        llrs = rng.normal(2, 3, (8, 16))
        paths = ListDecoder(code, Arithmetic(is_exact=True), llrs, size).paths
        for row, found in zip(llrs, paths):
            assert np.array_equal(np.array(list_decode(code, row, size))[:, code.information], found)
            assert size > 1 or np.array_equal(successive_cancellation(code, row)[list(code.information)], found[0])


def test_a_node_without_frozen_bits_decides_as_its_leaves_would_even_on_zeros():
    rng = np.random.default_rng(2)
    llrs = rng.integers(-2, 3, (300, 32)).astype(np.float32)
    code = MotherCode(32, tuple(range(9, 32)))
    # A parity-check bit with nothing before it is a frozen bit, and turns the shortcut off.
    leaf_by_leaf = MotherCode(32, code.information, (0,))
    assert np.array_equal(*(ListDecoder(it, Arithmetic(2), llrs, 1).paths for it in (code, leaf_by_leaf)))
    exact = rng.normal(0, 1, 32)
    [[found]] = ListDecoder(code, Arithmetic(), exact[None], 1).paths
    assert np.array_equal(found, successive_cancellation(code, exact, f=min_sum)[9:])


@pytest.mark.parametrize("arithmetic", [Arithmetic(is_exact=True), Arithmetic(), Arithmetic(8)], ids=str)
def test_a_list_as_large_as_the_code_is_maximum_likelihood(arithmetic):
    rng = np.random.default_rng(3)
    for size, k in ((8, 4), (16, 5), (16, 6), (32, 3)):
        code = random_mother(rng, size, k)
        llrs = rng.integers(-7, 8, (100, size)).astype(float)
        signs = 1 - 2.0 * code.encode(np.array(list(itertools.product((0, 1), repeat=k)), np.uint8))
        best = code.encode(ListDecoder(code, arithmetic, llrs, 1 << k).paths[:, 0])
        assert np.array_equal((llrs * (1 - 2.0 * best)).sum(axis=1), (llrs @ signs.T).max(axis=1))


def test_a_list_with_a_crc_decodes_better_and_flags_what_it_cannot():
    plain, listed = (parse_code(f"polar:n=128,k=64,crc=crc-11/nr,list={size}") for size in (1, 8))
    messages, llrs = noisy(plain, 500, 2.5)
    results = [code.decode(llrs) for code in (plain, listed)]
    wrong = [(result.message != messages).any(axis=1) for result in results]
    assert 3 * wrong[1].sum() < wrong[0].sum()
    assert all((it == result.failed).mean() > 0.97 for it, result in zip(wrong, results))


def test_a_wrong_rnti_or_no_signal_fails():
    sent = parse_code("nr-dci:a=40,e=216,rnti=0x4601").encode([1, 0] * 20)
    assert parse_code("nr-dci:a=40,e=216,rnti=0x4600").decode([9 - 18 * bit for bit in sent]).failed
    assert parse_code("nr-uci:a=32,e=180").decode([0] * 180).failed
    assert parse_code("polar:n=8,k=4").decode([0, 0, 0, 0, 0, 5, 5, 5]).failed


def test_the_construction_for_a_design_snr():
    assert parse_code("polar:n=16,k=8,design_snr=0").mother.information == (7, 9, 10, 11, 12, 13, 14, 15)
    code = parse_code("polar:n=4096,k=2048")
    assert "design_snr=2," in str(code) and parse_code(str(code)) == code
    messages, llrs = noisy(code, 40, 2.8)
    assert (code.decode(llrs).message == messages).all()


def test_freezing_the_light_rows_gives_a_reed_muller_code():
    code = Polar(n=32, frozen=[it for it in range(32) if it.bit_count() < 3])
    other = parse_code("rm:r=2,m=5")
    result = other.decode(code.encode(np.eye(16, dtype=np.uint8)))
    assert not result.corrected.any() and not result.failed.any()
    assert code.describe()["mother_distance"] == other.distance


def test_a_frozen_set_comes_from_a_list_or_a_file(tmp_path):
    (tmp_path / "frozen.txt").write_text("\ufeff# frozen\r\n4, 2,\r\n1.0 0\r\n")
    assert parse_code(f"polar:n=8,frozen={tmp_path / 'frozen.txt'}") == parse_code("polar:n=8,k=4,frozen=0/1/2/4")
    with pytest.warns(FecgenWarning, match="must count from 0"):
        parse_code("polar:n=8,frozen=1/2/3/5")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("polar:n=100,k=50", "power of two, such as 64 or 128"),
        ("polar:n=65536,k=50", "32,768"),
        ("polar:n=8,k=9", "k=9"),
        ("polar:n=8", "needs a value for k"),
        ("polar:n=8,k=3,frozen=5/6/7", "not the others"),
        ("polar:n=8,frozen=1/2/8", "count from 0"),
        ("polar:n=8,frozen=0/1/1", "1 twice"),
        ("polar:n=4,frozen=1/1/0/0", "a flag for each"),
        ("polar:n=4,frozen=0/1/2/3", "no message"),
        ("polar:n=8,k=4,design_snr=high", "Eb/N0 in dB"),
        ("polar:n=8,k=4,design_snr=1,frozen=0/1/2/4", "give one"),
        ("polar:n=8,k=4,crc=crc-8", "leaves no message"),
        ("polar:n=8,k=4,list=3", "power of two"),
        ("nr-dci:a=11,e=108", "zeros to 12"),
        ("nr-dci:a=141,e=432", "a=141"),
        ("nr-dci:a=100,e=108", "nearest is e=124"),
        ("nr-dci:a=40,e=108,rnti=65536", "rnti"),
        ("nr-uci:a=5,e=32", "block code"),
        ("nr-uci:a=12,e=20", "nearest is e=21"),
        ("nr-uci:a=100,e=8193", "8,192"),
        ("nr-bch:e=432", "e=864"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


@pytest.mark.parametrize("code", ["nr-dci:a=13,e=108", "nr-uci:a=12,e=40", "polar:n=16,k=8"])
def test_no_block_is_shortened(code):
    assert "cannot be shortened" in fecgen("encode", code, "10", status=2).output


def test_the_arguments_in_python():
    assert Polar(n=8, frozen=np.array([4, 0, 1, 2])).encode([1, 1, 1, 0]) == [1, 0, 0, 1, 0, 1, 1, 0]
    for arguments in ({"n": 8, "frozen": "0/1/2/4"}, {"n": 8.0, "k": 4}, {"n": 8, "k": 4, "list_size": 2.0}):
        with pytest.raises(InputError, match="must be"):
            Polar(**arguments)
