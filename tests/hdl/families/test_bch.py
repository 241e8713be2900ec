"""The Verilog of the BCH cores against the model."""

import itertools
import random

import pytest

from fecgen.hdl import build_core
from fecgen.model import parse_code
from fecgen.sim import verify
from fecgen.sim.stimuli.block_errors import Received, damage
from fecgen.sim.stimuli.blocks import decoder_case, encoder_case
from support import check, slow, standard_vectors

SHAPES = [
    ("bch:n=7,t=1", 1),
    ("bch:n=15,t=7", 1),
    ("bch:n=63,t=2", 1),
    ("bch:n=23,k=12", 2),
    ("bch:n=31,t=2,first_root=0", 1),
    ("bch:n=28,t=2,first_root=3,extended=true", 7),
    ("pocsag", 1),
    ("pocsag", 8),
    ("pocsag", 64),
    ("bch:k=128,t=2", 8),
    slow("bch:n=250,t=6", 16),
    *(slow("bch:n=63,t=3", width) for width in (3, 5, 24, 31, 33, 62, 63, 64)),
    slow("bch:n=250,t=6", 1),
    slow("bch:n=255,t=4", 1),
    slow("p25-nid", 1),
    slow("nand-512-t4", 64),
    slow("nand-512-t8", 8),
    slow("nand-1024-t24", 32),
]


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(("code", "width"), SHAPES)
def test_core(code, width, role, tmp_path):
    options = {"output": "codeword"} if role == "decoder" and width in (2, 7, 8, 24, 64) else {}
    check(build_core(code, role, width=width, **options), tmp_path, blocks=40)


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["syndrome", "solver", "chien"])
@pytest.mark.parametrize(("code", "width"), [("pocsag", 3), ("bch:n=63,t=2", 1), slow("bch:n=31,t=2,first_root=2", 8)])
def test_unit(code, width, role, tmp_path):
    check(build_core(code, role, width=width), tmp_path, blocks=30)


@pytest.mark.parametrize(
    "code", ["bch:n=15,t=2,extended=true", slow("bch:n=15,t=3"), slow("bch:n=15,t=2,first_root=2")]
)
def test_every_syndrome(code, tmp_path):
    core = build_core(code, "decoder", width=8, output="codeword")
    k, n = core.code.k, core.code.n
    words = ([1] * k + list(parity) for parity in itertools.product((0, 1), repeat=n - k))
    check(core, tmp_path, cases=[decoder_case(core, Received("a coset", word)) for word in words])


@pytest.mark.sampled
@pytest.mark.parametrize(
    "vector", standard_vectors(lambda v: v["params"]["family"] == "bch" and v["params"]["n"] < 100)
)
def test_outside_vectors(vector, tmp_path):
    given, rng = vector["params"], random.Random(1)
    code = parse_code(f"bch:n={given['n']},t={given['t']},field={given['field_poly']},extended={'extended' in given}")
    check_vector(code, 1, vector["message"], vector["codeword"], rng, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("vector", standard_vectors(lambda v: v["id"].startswith("dvbs2")))
def test_outside_vectors_of_dvb_s2(vector, tmp_path):
    given = vector["params"]
    code = parse_code(f"bch:n={given['n']},t={given['t']},field={given['field_poly']}")
    words = (
        [int(bit) for bit in f"{int(vector[key], 16):0{n}b}"] for key, n in (("message", code.k), ("codeword", code.n))
    )
    check_vector(code, 64, *words, random.Random(1), tmp_path)


def test_the_textbook_word(tmp_path):
    codeword = [1, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1, 0]
    check_vector(parse_code("bch:n=15,t=3,field=0x13"), 1, codeword[:5], codeword, random.Random(1), tmp_path)


def check_vector(code, width, message, codeword, rng, folder):
    encoder, decoder = build_core(code, "encoder", width=width), build_core(code, "decoder", width=width)
    received = Received("vector", damage(code, rng, codeword, rng.sample(range(code.n), code.t)))
    cases = encoder_case(encoder, "vector", message), decoder_case(decoder, received)
    for core, case, wanted in zip((encoder, decoder), cases, (codeword, message)):
        assert [beat["m_axis_tdata"] for beat in case.outputs] == core.lanes.pack(wanted)
        check(core, folder, cases=[case])


@pytest.mark.slow
def test_the_dvb_s2_decoder():
    verdict = verify(build_core("dvb-s2-1/4", "decoder", width=8), sim="verilator")
    assert verdict.passed, verdict.mismatch
