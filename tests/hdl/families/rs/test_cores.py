"""The Verilog of the Reed-Solomon cores against the model."""

import random

import pytest

from fecgen.hdl import build_core, generate
from fecgen.model import parse_code
from fecgen.sim.stimuli.block_errors import Received, damage
from fecgen.sim.stimuli.blocks import decoder_case, encoder_case
from support import check, slow, standard_vectors

SHAPES = [
    "rs:n=3,k=1",
    "rs:n=3,k=2",
    "rs:n=2,k=1,m=3",
    "rs:n=7,k=1",
    "rs:n=7,k=5,first_root=0",
    "rs:n=15,k=14",
    "rs:n=15,k=10,root_step=7,first_root=13",
    "rs:n=13,k=9,field=0x1f,alpha=3",
    "rs:n=31,k=28,basis=dual",
    slow("rs:n=20,k=13,field=0x11b,alpha=3"),
    "rs:n=40,k=38,m=10",
    slow("rs:n=14,k=10,m=12"),
    slow("rs:n=9,k=5,m=16"),
    "rs:n=4,k=2,q=5",
    "rs:n=10,k=5,q=11",
    slow("pdf417:n=12,k=8"),
    *map(slow, ["link16", "cd-c1", "cd-c2", "dvd-pi", "dvd-po", "g709", "ccsds-239", "ethernet-kr4", "ethernet-kp4"]),
    *map(slow, ["ccsds", "pdf417:n=40,k=24", "rs:n=255,k=254", "rs:n=63,k=1", "rs:n=100,k=97,m=13"]),
]


@pytest.mark.sampled
@pytest.mark.parametrize("code", SHAPES)
def test_encoder(code, tmp_path):
    check(build_core(code, "encoder"), tmp_path, blocks=24)


@pytest.mark.sampled
@pytest.mark.parametrize("code", SHAPES)
def test_decoder(code, tmp_path):
    check(build_core(code, "decoder"), tmp_path)


@pytest.mark.sampled
@pytest.mark.parametrize("code", SHAPES)
def test_decoder_with_erasures(code, tmp_path):
    check(build_core(code, "decoder", erasures=True, output="codeword"), tmp_path)


def test_dvb_decoder(tmp_path):
    check(build_core("dvb", "decoder"), tmp_path)


@pytest.mark.parametrize("role", ["encoder", "decoder", "solver"])
def test_pipeline(role, tmp_path):
    check(build_core("rs:n=15,k=11", role, pipeline=True), tmp_path, blocks=40)


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["syndrome", "solver", "chien"])
@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("rs:n=15,k=10", {}),
        ("rs:n=31,k=27,basis=dual", {"erasures": True}),
        ("rs:n=31,k=25", {"erasures": True, "width": 15}),
        slow("rs:n=10,k=6,q=11", {}),
        slow("rs:n=7,k=6", {}),
        slow("ccsds", {}),
    ],
    ids=str,
)
def test_unit(code, options, role, tmp_path):
    check(build_core(code, role, **options), tmp_path, blocks=60)


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    ("code", "lanes"),
    [
        ("rs:n=14,k=10,m=4", 2),
        ("rs:n=31,k=26", 3),
        ("rs:n=31,k=29,basis=dual", 4),
        ("rs:n=15,k=9", 16),
        ("rs:n=10,k=5,q=11", 3),
        *(slow("rs:n=31,k=23", lanes) for lanes in range(2, 17)),
        slow("rs:n=63,k=55", 20),
        slow("dvb", 8),
        slow("ccsds", 4),
        slow("ethernet-kp4", 16),
    ],
)
def test_several_symbols_per_clock(code, lanes, role, tmp_path):
    check(build_core(code, role, width=lanes * parse_code(code).field.bits), tmp_path, blocks=40)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("rs:n=96,k=78,m=10", {}),
        slow("rs:n=96,k=78,m=10,invert=erased", {"output": "codeword", "target": "xc7"}),
        slow("rs:n=96,k=78,m=10", {"erasures": True}),
    ],
    ids=str,
)
def test_a_decoder_whose_matrices_are_factored(code, options, tmp_path):
    core = build_core(code, "decoder", width=80, **options)
    verilog = generate(core).verilog
    assert "_for_group_" in verilog and "lacks a constant" in " ".join(verilog.replace("//", "").split())
    check(core, tmp_path, blocks=16)


def test_several_symbols_per_clock_with_erasures(tmp_path):
    check(build_core("rs:n=31,k=25", "decoder", width=20, erasures=True, output="codeword"), tmp_path, blocks=80)


@pytest.mark.parametrize(("code", "elements", "fold"), [("dvb", 2, 12), ("ccsds", 7, 7), ("link16", 24, 1)])
def test_the_solver_is_folded_as_far_as_the_length_allows(code, elements, fold):
    folding = build_core(code, "decoder").solver.folding
    assert (folding.elements, folding.fold) == (elements, fold)


@pytest.mark.slow
@pytest.mark.parametrize("vector", standard_vectors(lambda v: v["id"].startswith(("ccsds-snpp", "ccsds-tm"))))
def test_satellite_frames_with_errors_added(vector, tmp_path):
    core, rng = build_core("ccsds", "decoder"), random.Random(1)
    depth = vector["params"].get("interleave", 1)
    cases = []
    for i in range(depth):
        word = damage(core.code, rng, vector["codeword"][i::depth], rng.sample(range(255), 16))
        cases.append(decoder_case(core, Received(vector["id"], word)))
        assert [beat["m_axis_tdata"] for beat in cases[-1].outputs] == vector["message"][i::depth]
    check(core, tmp_path, cases=cases)


@pytest.mark.parametrize("vector", standard_vectors(lambda v: v["id"] == "datamatrix-libdmtx-42"))
def test_the_word_that_fooled_another_decoder_fails(vector, tmp_path):
    core = build_core("datamatrix:n=18,k=8", "decoder")
    case = decoder_case(core, Received(vector["id"], vector["received"]))
    assert case.outputs[-1]["m_axis_tuser"] == 1
    check(core, tmp_path, cases=[case])


@pytest.mark.parametrize("vector", standard_vectors(lambda v: v["id"] == "pdf417-1"))
@pytest.mark.parametrize("role", ["encoder", slow("decoder")])
def test_a_pdf417_symbol(vector, role, tmp_path):
    core, rng = build_core("pdf417:n=112,k=48", role), random.Random(1)
    if role == "encoder":
        case, wanted = encoder_case(core, "pdf417", vector["message"]), vector["codeword"]
    else:
        word = damage(core.code, rng, vector["codeword"], rng.sample(range(112), 32))
        case, wanted = decoder_case(core, Received("pdf417", word)), vector["message"]
    assert [beat["m_axis_tdata"] for beat in case.outputs] == wanted
    check(core, tmp_path, cases=[case])


@pytest.mark.parametrize(("word", "codeword"), [([1, 2, 2, 3], [1, 0, 2, 3]), ([0, 0, 4, 3], [0, 1, 4, 3])])
def test_the_textbook_words_over_gf5(word, codeword, tmp_path):
    core = build_core("rs:n=4,k=2,q=5,alpha=2", "decoder", output="codeword")
    case = decoder_case(core, Received("textbook", word))
    assert [beat["m_axis_tdata"] for beat in case.outputs] == codeword
    check(core, tmp_path, cases=[case])
