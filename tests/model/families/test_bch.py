import io
import itertools
import random

import bchlib
import galois
import numpy as np
import pytest
from channel_vectors import channel_vectors

from fecgen.model import InputError, encode_file, parse_code
from fecgen.sim.stimuli.block_errors import damage, received_words
from support import standard_vectors

TABLE = [
    *[(7, 4, 1), (15, 11, 1), (15, 7, 2), (15, 5, 3), (31, 26, 1), (31, 21, 2), (31, 16, 3), (31, 11, 5), (31, 6, 7)],
    *[(63, 57, 1), (63, 51, 2), (63, 45, 3), (63, 39, 4), (63, 36, 5), (63, 30, 6), (63, 24, 7), (63, 18, 10)],
    *[(63, 16, 11), (63, 10, 13), (63, 7, 15)],
]
DVB_S2 = {
    "1/4": (16200, 16008, 12),
    "1/3": (21600, 21408, 12),
    "2/5": (25920, 25728, 12),
    "1/2": (32400, 32208, 12),
    "3/5": (38880, 38688, 12),
    "2/3": (43200, 43040, 10),
    "3/4": (48600, 48408, 12),
    "4/5": (51840, 51648, 12),
    "5/6": (54000, 53840, 10),
    "8/9": (57600, 57472, 8),
    "9/10": (58320, 58192, 8),
}


def test_the_textbook_table():
    for n, k, t in TABLE:
        assert parse_code(f"bch:n={n},t={t}").k == k
        assert parse_code(f"BCH({n},{k})").t == t


def test_dvb_s2_sizes():
    codes = {rate: parse_code(f"dvb-s2-{rate}") for rate in DVB_S2}
    assert {rate: (code.n, code.k, code.t) for rate, code in codes.items()} == DVB_S2


def test_the_textbook_example():
    code = parse_code("bch:n=15,t=3,field=0x13")
    received = [1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0]
    steps = code.trace(received)
    assert (steps.syndromes, steps.locator.polynomial.coefficients, steps.degrees) == (
        [6, 7, 2, 6, 6, 4],
        (9, 6, 1),
        [3, 11],
    )
    assert (
        code.decode(received).codeword == code.encode([1, 0, 1, 1, 0]) == [1, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1, 0]
    )


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("bch:n=250,t=6", (250, 202, 255)),
        ("bch:k=128,t=2", (144, 128, 255)),
        ("bch:k=4096,t=8", (4200, 4096, 8191)),
        ("bch:n=21,t=2", (21, 11, 31)),
        ("bch:n=21,t=2,m=6", (21, 12, 21)),
        ("bch:n=21,t=2,m=6,root_step=1", (21, 9, 63)),
        ("BCH(23,12)", (23, 12, 23)),
        ("bch:n=31,t=2,extended=true", (32, 21, 31)),
    ],
)
def test_lengths(text, shape):
    code = parse_code(text)
    assert (code.n, code.k, code.natural_length) == shape
    assert parse_code(str(code)) == code


@pytest.mark.parametrize(("n", "t", "first", "m"), [(31, 3, 1, 5), (31, 2, 0, 5), (15, 2, 3, 4), (21, 2, 1, 6)])
def test_generators_agree_with_galois(n, t, first, m):
    code = parse_code(f"bch:n={n},t={t},first_root={first},m={m}")
    field = galois.GF(2**m, irreducible_poly=code.locator_field.polynomial, compile="python-calculate")
    theirs = galois.BCH(n, d=2 * t + 1, c=first, extension_field=field, alpha=field(code.run.beta))
    assert int(code.generator) == int(theirs.generator_poly)


@pytest.mark.parametrize("name", ["nand-512-t4", "nand-512-t8", "nand-1024-t24"])
def test_nand_presets_give_the_bytes_of_linux(name):
    code, rng = parse_code(name), random.Random(1)
    theirs, sector = bchlib.BCH(code.t, m=code.locator_field.m), rng.randbytes(code.k // 8)
    word = sector + bytes(theirs.encode(sector))
    assert code.encode(sector) == word
    damaged = bytearray(word)
    for place in rng.sample(range(code.n), code.t):
        damaged[place // 8] ^= 0x80 >> place % 8
    result = code.decode(damaged)
    assert (result.message, result.corrected) == (sector, code.t)


@pytest.mark.parametrize(
    "text", ["bch:n=15,t=2", "bch:n=13,t=2,extended=true", "bch:n=15,t=1,first_root=5", "bch:n=14,t=2,first_root=0"]
)
def test_every_syndrome_against_a_search_of_all_codewords(text):
    code = parse_code(text)
    codewords = code.encode(np.array(list(itertools.product((0, 1), repeat=code.k))))
    words = np.array([(1,) * code.k + parity for parity in itertools.product((0, 1), repeat=code.n - code.k)])
    distances = (words[:, None] != codewords[None]).sum(axis=2)
    within = distances.min(axis=1) <= code.t
    result = code.decode(words)
    assert (result.failed == ~within).all()
    assert (result.codeword == np.where(within[:, None], codewords[distances.argmin(axis=1)], words)).all()


@pytest.mark.parametrize("text", ["bch:n=31,t=3", "pocsag", "bch:n=30,t=2,first_root=4"])
def test_all_algorithms_agree(text):
    code, rng = parse_code(text), random.Random(1)
    for received in itertools.chain.from_iterable(received_words(code, rng) for _ in range(5)):
        results = [code.decode(received.word, algorithm=algorithm) for algorithm in (None, *code.algorithms)]
        assert results == results[:1] * 4


@pytest.mark.parametrize("vector", standard_vectors(lambda v: v["params"]["family"] == "bch"))
def test_outside_vectors(vector):
    given = vector["params"]
    code = parse_code(f"bch:n={given['n']},t={given['t']},field={given['field_poly']},extended={'extended' in given}")
    message, codeword = (
        [int(bit) for bit in f"{int(word, 16):0{length}b}"] if isinstance(word, str) else word
        for word, length in ((vector["message"], code.k), (vector["codeword"], code.n))
    )
    assert hex(int(code.generator)) == given["generator"]
    assert code.encode(message) == codeword
    rng = random.Random(1)
    assert code.decode(damage(code, rng, codeword, rng.sample(range(code.n), code.t))).codeword == codeword
    presets = {"qr-format": "qr-format", "pocsag": "pocsag", "p25": "p25-nid", "dvbs2-bch-gen-32": "dvb-s2-1/2"}
    presets |= {"dvbs2-bch-gen-43": "dvb-s2-2/3", "dvbs2-bch-gen-72": "dvb-s2-short-1/2"}
    for start, preset in presets.items():
        assert not vector["id"].startswith(start) or parse_code(preset) == code


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("BCH(15,8)", r"no BCH\(15,8\); the nearest are \(15,11\) with t=1, \(15,7\) with t=2, \(15,5\) with t=3"),
        ("bch:n=15,k=7,t=3", r"with t=3; the nearest"),
        ("bch:n=15,t=3,field=0x537", "is the generator g.* use field=0x13"),
        ("bch:n=255,t=2,field=0x16f63", "is the generator g.* use field=0x11d"),
        ("bch:n=15,t=2,field=0x117", "degree of the generator"),
        ("bch:n=15,t=8", "the most that n=15 allows is t=7"),
        ("bch:n=300,t=2,m=8", "too long"),
        ("bch:k=65530,t=2", "outside the limits"),
        ("bch:t=2", "at least one of n and k"),
    ],
)
def test_bad_input(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)


@pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
@pytest.mark.parametrize(("n", "k", "t"), [(63, 56, 1), (15, 6, 2), (31, 10, 5), (255, 238, 2)])
def test_an_expurgated_code_is_the_even_words_of_the_usual_one(n, k, t):
    code, usual = parse_code(f"BCH({n},{k})"), parse_code(f"BCH({n},{k + 1})")
    assert (code.t, code.distance, code.first_root) == (t, 2 * t + 2, 0)
    assert int(code.generator) == int(usual.generator) ^ int(usual.generator) << 1
    assert parse_code(f"bch:n={n},g={int(code.generator):#x}") == code
    words = np.random.default_rng(n).permuted(np.tile(np.arange(n) <= t, (50, 1)), axis=1).astype(np.uint8)
    assert code.decode(words).failed.all()


@pytest.mark.parametrize("vector", channel_vectors("ccsds-tc", lambda it: "false" in it["code"]))
def test_the_codeblocks_of_ccsds_telecommand(vector):
    frame = vector["message"] + b"\x55" * (-len(vector["message"]) % 7)
    coded = io.BytesIO()
    encode_file("ccsds-tc-bch", io.BytesIO(frame), coded)
    assert f"eb90{coded.getvalue().hex()}c5c5c5c5c5c5c579" == vector["coded"]
    assert parse_code("BCH(63,56):invert=0x7f") == parse_code("ccsds-tc-bch")
