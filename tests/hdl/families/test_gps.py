import pytest
from recordings import gps_subframes

from fecgen.hdl import build_core
from fecgen.sim.stimuli.frames import decoder_case, encoder_case
from support import check


@pytest.mark.parametrize("role", ["encoder", "decoder"])
def test_core(role, tmp_path):
    check(build_core("gps-lnav:start=10", role), tmp_path)


@pytest.mark.parametrize("role", ["encoder", "decoder"])
def test_real_subframes(role, tmp_path):
    core, subframes = build_core("gps-lnav", role), gps_subframes()
    make, side = (encoder_case, 0) if role == "encoder" else (decoder_case, 1)
    cases = [make(core, "a subframe", it[side]) for it in subframes]
    assert [[beat["m_axis_tdata"] for beat in case.outputs] for case in cases] == [it[1 - side] for it in subframes]
    check(core, tmp_path, cases=cases)
