import numpy as np
import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from fecgen.sim import verify
from fecgen.sim.stimuli.block_errors import Received
from fecgen.sim.stimuli.blocks import decoder_case
from support import check, recording, slow


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize("code", ["smartmedia:swap=true", slow("smartmedia")])
def test_core(code, role, tmp_path):
    check(build_core(code, role), tmp_path)


@pytest.mark.slow
def test_an_error_in_every_bit_of_the_words_of_yaffs(tmp_path):
    core = build_core("smartmedia", "decoder")
    words = np.unpackbits(np.frombuffer(recording("nand_hamming.bin"), np.uint8)).reshape(16, -1)
    damaged = np.resize(words, (core.code.n, core.code.n)) ^ np.eye(core.code.n, dtype=np.uint8)
    cases = [decoder_case(core, Received("one error", word)) for word in damaged.tolist()]
    assert {case.outputs[-1]["m_axis_tuser"] for case in cases} == {0b10}
    check(core, tmp_path, cases=cases, compiled=True)


def test_a_link_has_only_its_model():
    with pytest.raises(InputError, match="only its model"):
        build_core("smartmedia | nrzm", "encoder")


@pytest.mark.slow
def test_no_verdict_is_lost_when_the_queue_is_full():
    verdict = verify(build_core("smartmedia", "decoder"), blocks=20_000)
    assert verdict.passed, verdict.mismatch
