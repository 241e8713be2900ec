"""The Verilog of the Hamming, SECDED and linear cores against the model."""

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from fecgen.model.algebra import gf2
from fecgen.sim.stimuli.word_cores import decoder_case
from support import check, slow

CODES = [
    "hamming:k=20,layout=positional,extended=true",
    "secded-72-64:invert=auto",
    "linear:g=11110000/00111100/10101011",
    *map(
        slow,
        [
            "hamming:k=1",
            "hamming-8-4",
            "hamming:k=300",
            "secded:k=1",
            "secded-39-32",
            "secded:k=1024",
            "repetition:n=13",
        ],
    ),
    slow("parity"),
]


@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize("code", CODES)
def test_word_core(code, role, tmp_path):
    core = build_core(code, role)
    check(core, tmp_path, blocks=core.code.n + 40)


@pytest.mark.parametrize(("role", "options"), [("encoder", {}), ("decoder", {"output": "codeword"})])
@pytest.mark.parametrize("code", ["secded-39-32", slow("repetition-5"), slow("parity:k=1")])
def test_pipeline(code, role, options, tmp_path):
    check(build_core(code, role, pipeline=True, **options), tmp_path, blocks=100)


@pytest.mark.parametrize(
    "code", ["hamming:k=5", "secded:k=5", slow("repetition:n=6"), slow("linear:g=1111100000/0001111100/1010010011")]
)
def test_every_word(code, tmp_path):
    """Also those whose syndrome matches no column."""
    core = build_core(code, "decoder")
    cases = [decoder_case(core, "any word", gf2.to_bits(word, core.code.n)) for word in range(1 << core.code.n)]
    assert any(case.outputs[0]["failed_o"] for case in cases)
    check(core, tmp_path, cases=cases)


def test_the_syndrome_of_the_positional_layout_is_the_position():
    core = build_core("hamming:k=11,layout=positional", "decoder")
    assert [core.syndrome(1 << 15 - position) for position in range(1, 16)] == list(range(1, 16))


@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    "code", [slow("hamming-7-4"), "hamming:k=8,extended=true", slow("hamming:k=1"), slow("hamming:k=64")]
)
def test_the_cyclic_layout_a_bit_per_clock(code, role, tmp_path):
    check(build_core(code, role, width=1), tmp_path, blocks=40)


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        ("secded-72-64", {"width": 8}, "takes --width word"),
        ("hamming:k=4,layout=positional", {"width": 1}, "use layout=cyclic"),
        ("hamming:k=4000", {}, "limit of 2,048 bits"),
        ("repetition:n=101", {}, "limit of 4,096"),
        ("linear:g=121,q=9", {}, "only the model"),
        ("simplex:q=3,m=6", {}, "too many codewords"),
    ],
)
def test_what_is_not_on_offer(code, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, "decoder", **options)
