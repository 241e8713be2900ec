"""The LDPC presets whose size the user chooses: AR4JA and 5G NR."""

import json

import numpy as np
import pytest
from channel_vectors import channel_vectors

from fecgen.model import InputError, parse_code
from support import shared_path, slow

# The start of the parity that labrador-ldpc's tests have for the bytes 0, 1, 2, ...
PARITY_OF_4096 = {
    "1/2": "f60056cd23631aed7d7cf0177cf196738cb7e0f434f6b73c89448574a32744f7",
    "2/3": "a742b86d957b9c90a81830c295087fd7ab4eb4619977909ca4143cce990473db",
    "4/5": "4aa9b68947b9aa410eedf2cd03fdee0540d1749ed59969472cbd18f2b9f5052b",
}


@pytest.mark.parametrize(("rate", "parity"), PARITY_OF_4096.items())
def test_ar4ja_gives_an_outside_codeword_of_4096_bits(rate, parity):
    message = bytes(range(256)) * 2
    assert parse_code(f"ccsds-ar4ja-{rate}:k=4096").encode(message).hex().startswith(message.hex() + parity)


@pytest.mark.parametrize(("rate", "n"), [("1/2", 2048), ("2/3", 1536), ("4/5", 1280)])
def test_the_protograph_gives_the_outside_table_of_1024_bits(rate, n):
    table = json.loads(shared_path(f"tables/ccsds-ar4ja-{n}-1024.json").read_text())
    rows = parse_code(f"ccsds-ar4ja-{rate}").matrix.rows
    assert [[number, it.column, it.shift] for number, row in enumerate(rows) for it in row] == table["entries"]


@pytest.mark.parametrize(("rate", "n", "ebn0"), [slow("1/2", 32768, 1.5), slow("2/3", 24576, 2.3), ("4/5", 20480, 3.3)])
def test_ar4ja_of_16384_bits_decodes_near_its_threshold(rate, n, ebn0):
    code, rng = parse_code(f"ccsds-ar4ja-{rate}:k=16384,iterations=60"), np.random.default_rng(1)
    assert (code.n, code.k) == (n, 16384)
    assert parse_code(str(code)) == code == parse_code(f"ccsds-ar4ja-{rate}:n={n},iterations=60")
    messages = rng.integers(0, 2, (2, code.k), np.uint8)
    variance = code.n / code.k / 2 / 10 ** (ebn0 / 10)
    samples = 1 - 2.0 * code.encode(messages) + rng.normal(0, variance**0.5, (2, n))
    result = code.decode(2 * samples / variance)
    assert not result.failed.any() and np.array_equal(result.message, messages)


def test_a_shortened_ar4ja_code_takes_the_next_block_size():
    assert parse_code("ccsds-ar4ja-4/5:k=1000,shorten=0-23").matrix.z == 32
    assert parse_code("ccsds-ar4ja-4/5:k=4000,shorten=0-95").matrix.z == 128


@pytest.mark.parametrize(
    ("short", "whole"),
    [
        ("k=1000,n=2000", "bg=2,z=104,filler=40,n=2000"),
        ("k=1000,n=1400", "bg=1,z=48,filler=56,n=1400"),
        ("k=1000,n=2000,bg=1", "bg=1,z=48,filler=56,n=2000"),
        ("k=292,n=330", "bg=2,z=40,filler=108,n=330"),
        ("k=3840,n=15360", "bg=2,z=384,n=15360"),
        ("k=8448", "bg=1,z=384"),
        ("k=57,bg=2,z=6", "bg=2,z=6,filler=3"),
    ],
)
def test_nr_chooses_its_base_graph_and_lifting_size(short, whole):
    assert parse_code(f"nr-ldpc:{short}") == parse_code(f"nr-ldpc:{whole}")


def is_one_block_from_the_start(vector):
    return vector["code_blocks"] == 1 and vector["k0"] == 0 and not vector["repetition"]


@pytest.mark.parametrize("vector", channel_vectors("nr", lambda it: is_one_block_from_the_start(it) and "coded" in it))
def test_nr_by_k_and_n_gives_the_bits_of_an_outside_shared_channel(vector):
    keys = dict(item.split("=") for item in vector["code"].partition(":")[2].split(","))
    payload = np.unpackbits(np.frombuffer(vector["message"], np.uint8))[: vector["message_bits"]].tolist()
    message = parse_code("crc-16/xmodem").encode(payload)
    code = parse_code(f"nr-ldpc:k={len(message)},n={vector['coded_bits']}" + ",bg=2" * (len(payload) <= 292))
    interleaved = np.array(code.encode(message), np.uint8).reshape(int(keys["qm"]), -1).T
    assert code.matrix.z == vector["z"]
    assert np.packbits(interleaved).tobytes().hex() == vector["coded"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ccsds-ar4ja-1/2:k=2048", "1024, 4096 or 16384"),
        ("ccsds-ar4ja-1/2:z=256", "z=128 or 512 or 2048"),
        ("nr-ldpc:k=9000,n=18000", "limits of 4 to 8,448"),
        ("nr-ldpc:k=1000,n=6000", "would repeat bits"),
        ("nr-ldpc:k=1000,n=900", "limits of 1,001"),
        ("nr-ldpc:k=1000,bg=2,z=6", "limits of 12 to 60"),
        ("nr-ldpc:n=2000", "or else write nr-ldpc:k=1000"),
    ],
)
def test_a_size_that_the_standard_lacks_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(text)
