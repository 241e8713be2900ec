"""The Goppa cores against the model."""

import itertools

import pytest

from fecgen.hdl import build_core
from fecgen.sim.stimuli.block_errors import Received
from fecgen.sim.stimuli.blocks import decoder_case
from support import check, slow

SCATTERED = "goppa:m=5,g=x^3+x+1"


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize("code", ["goppa-16", SCATTERED, slow("goppa:m=3,g=x+3"), slow("goppa:m=8,g=x^7+3x+9,n=120")])
def test_core(code, role, tmp_path):
    check(build_core(code, role), tmp_path, blocks=40)


def test_one_tested_code_has_parity_among_its_message():
    code = build_core(SCATTERED, "encoder").code
    assert code.message_positions != list(range(code.k))


@pytest.mark.parametrize("role", ["encoder", "decoder"])
def test_word_core(role, tmp_path):
    check(build_core("goppa:m=4,g=x^2+x+8", role, width="word"), tmp_path, blocks=200)


def test_the_textbook_word_and_every_pattern_with_the_point_zero(tmp_path):
    core = build_core("goppa-16", "decoder", output="codeword")
    codeword = [1, 1, 1, 1, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 1, 1]
    patterns = [(1, 2, 3), *((0, *rest) for size in range(3) for rest in itertools.combinations(range(1, 16), size))]
    cases = [decoder_case(core, Received(str(p), [bit ^ (i in p) for i, bit in enumerate(codeword)])) for p in patterns]
    assert all([beat["m_axis_tdata"] for beat in case.outputs] == codeword for case in cases)
    check(core, tmp_path, cases=cases)
