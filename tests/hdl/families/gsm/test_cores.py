import pytest

from fecgen.hdl import build_core
from fecgen.sim.bench.plan import Case
from fecgen.sim.stimuli.blocks import FAILURE, send
from fecgen.sim.stimuli.frames import decoder_case
from support import check, slow


@pytest.mark.parametrize(
    ("code", "role"),
    [
        ("gsm-efr", "encoder"),
        slow("gsm-fr", "encoder"),
        slow("gsm-fr", "decoder"),
        slow("gsm-efr", "decoder"),
        slow("gsm-efr:llr=4", "decoder"),
        slow("gsm-fr:soft=3", "decoder"),
    ],
)
def test_it_does_what_the_model_does(code, role, tmp_path):
    check(build_core(code, role), tmp_path, compiled=True)


def test_four_bursts_or_fewer_are_a_failed_frame_and_do_not_disturb_the_next(tmp_path):
    core = build_core("gsm-efr", "decoder")
    whole = decoder_case(core, "a frame", core.code.encode([1, 0, 0, 1] * 61))
    cut = [Case("cut off", send(core.lanes_i, [1] * length), [FAILURE], loose=True) for length in (1, 456)]
    check(core, tmp_path, cases=[whole, cut[0], whole, cut[1], whole], compiled=True)
