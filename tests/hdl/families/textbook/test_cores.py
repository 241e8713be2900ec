"""Every textbook circuit against the model, through its ports."""

import re

import pytest

from fecgen.boards import synthesize
from fecgen.hdl import build_core, generate, list_cores
from fecgen.model import InputError
from support import check, slow

CORES = [
    ("poly:g=x^3+x+1", "multiplier", {}),
    ("poly:g=x^3+x+1", "divider", {}),
    ("poly:g=x^4+x+1", "lfsr", {}),
    slow("poly:g=x^4+x+1", "lfsr", {"algorithm": "galois"}),
    slow("poly:q=5,g=2x^2+3x+4", "multiplier", {}),
    ("poly:q=5,g=2x^2+3x+4", "divider", {}),
    slow("poly:q=8,g=x^2+3x+5", "lfsr", {}),
    ("crc-16/ibm-sdlc", "engine", {}),
    ("crc:width=5,poly=0x15,init=3,xorout=0x6,refout=true", "encoder", {}),
    ("crc:width=5,poly=0x15,init=3,xorout=0x6,refout=true", "checker", {}),
    slow("crc-32", "encoder", {}),
    slow("crc-32", "checker", {}),
    ("hamming-7-4", "encoder", {}),
    ("hamming-7-4", "decoder", {}),
    slow("hamming-7-4", "decoder", {"output": "codeword"}),
    slow("hamming-7-4", "decoder", {"pad": True}),
    ("cyclic:n=12,g=0x1d1", "decoder", {}),
    slow("cyclic:n=7,g=0xb,systematic=false", "encoder", {}),
    slow("cyclic:n=7,g=0xb,systematic=false", "decoder", {"output": "codeword"}),
    slow("cyclic:n=15,g=0x79,burst=3", "decoder", {}),
    slow("golay-24", "encoder", {}),
    slow("golay-24", "decoder", {}),
    slow("golay-11", "encoder", {}),
    slow("golay-11", "decoder", {}),
    slow("golay-12", "decoder", {}),
    ("rs:n=7,k=3", "encoder", {}),
    ("rs:n=7,k=3", "decoder", {}),
    ("rs:n=7,k=3", "decoder", {"algorithm": "euclid"}),
    slow("rs:n=7,k=2,first_root=3", "decoder", {"algorithm": "euclid"}),
    slow("rs:n=7,k=2,first_root=3", "decoder", {"output": "codeword"}),
    slow("rs:n=7,k=5", "decoder", {}),
    slow("rs:q=11,n=10,k=6", "encoder", {}),
    slow("rs:q=11,n=10,k=6", "decoder", {}),
    slow("rs:q=11,n=10,k=6", "decoder", {"algorithm": "euclid"}),
    slow("rs:n=15,k=9", "syndrome", {}),
    ("rs:n=15,k=9", "solver", {}),
    slow("rs:n=15,k=9", "solver", {"algorithm": "euclid"}),
    slow("rs:n=15,k=9", "chien", {}),
    slow("dvb", "decoder", {}),
    ("bch:n=15,t=2", "decoder", {}),
    slow("bch:n=15,t=2", "decoder", {"algorithm": "meggitt"}),
    slow("bch:n=15,t=3", "decoder", {"algorithm": "euclid"}),
    slow("bch:n=15,t=2,first_root=0", "decoder", {}),
    slow("bch:n=15,t=2", "solver", {}),
    slow("bch:n=15,t=2", "chien", {}),
    ("conv:g=7/5", "encoder", {}),
    ("conv:g=7/5,traceback=16", "decoder", {}),
    slow("conv:g=13/15,feedback=13,invert=1", "encoder", {}),
    slow("conv:g=13/15,feedback=13,invert=1,soft=3,traceback=16", "decoder", {}),
    slow("conv:g=7/5/7,terminated=false", "encoder", {}),
    slow("conv:g=7/5/7,terminated=false,llr=3,traceback=16", "decoder", {}),
    slow("conv:g=3/1", "decoder", {}),
    slow("conv-k7", "decoder", {}),
    slow("galileo-k15", "encoder", {}),
]


@pytest.mark.sampled
@pytest.mark.parametrize(("code", "role", "options"), CORES)
def test_it_does_what_the_model_does(code, role, options, tmp_path):
    check(build_core(code, role, textbook=True, **options), tmp_path)


@pytest.mark.parametrize(
    ("code", "role"),
    [("poly:g=x^3+x+1", "divider"), ("crc-16", "checker"), ("rs:n=15,k=9", "decoder"), ("conv:g=7/5", "decoder")],
)
def test_it_has_the_ports_of_the_usual_core(code, role):
    options = {"width": 1} if code.startswith("crc") else {}
    usual, textbook = (build_core(code, role, textbook=flag, **options).ports() for flag in (False, True))
    assert [(it.name, it.width) for it in textbook] == [(it.name, it.width) for it in usual]
    assert "textbook" in list_cores(code)[role]


def test_the_meggitt_decoder_of_hamming_7_4_has_at_most_20_flip_flops():
    assert 10 < synthesize(build_core("hamming-7-4", "decoder", textbook=True), seeds=0).ff <= 20


@pytest.mark.parametrize(
    ("code", "role", "pages"),
    [
        ("poly:g=x^3+x+1", "divider", 1),
        ("crc-8", "engine", 1),
        ("hamming-7-4", "encoder", 1),
        ("conv:g=7/5", "encoder", 1),
        ("hamming-7-4", "decoder", 2),
        ("rs:n=7,k=3", "decoder", 3),
        ("conv:g=7/5", "decoder", 3),
    ],
)
def test_each_module_fits_in_a_handout(code, role, pages):
    """A page has 66 lines, and the header is left off."""
    modules = generate(build_core(code, role, textbook=True)).modules.values()
    assert max(len(re.findall(r"^ *[^ /\n]", text, re.MULTILINE)) for text in modules) <= 66 * pages


def test_euclids_algorithm_implies_the_textbook_decoder():
    assert build_core("rs:n=7,k=3", "decoder", algorithm="euclid").options.textbook


@pytest.mark.parametrize(
    ("code", "role", "options", "cause"),
    [
        ("wifi-648-1/2", "decoder", {}, "no textbook circuit"),
        ("crc-32", "engine", {"width": 8}, "one symbol per clock"),
        ("crc-32", "engine", {"pipeline": True}, "does not take --pipeline"),
        ("ccsds", "encoder", {}, "no dual basis"),
        ("pocsag", "decoder", {}, "no overall parity bit"),
        ("ccsds-tc-bch", "encoder", {}, "no invert"),
        ("conv-k7:rate=3/4", "encoder", {}, "no puncturing"),
        ("dvb-s2-1/2", "decoder", {}, "limits are a field of 4,096"),
        ("rs:n=7,k=6", "decoder", {}, "corrects no error"),
        ("rs:n=7,k=3", "decoder", {"algorithm": "pgz"}, "berlekamp-massey, euclid"),
        ("cyclic:n=7,g=0xb,systematic=false", "decoder", {}, "--output codeword"),
    ],
)
def test_what_no_textbook_draws_is_refused(code, role, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, role, textbook=True, **options)
