import numpy as np
import pytest

from fecgen.hdl.families.ldpc.layered.cyclic_shifter import CyclicShifter
from fecgen.model.families.ldpc.matrix import CheckMatrix, Circulant
from ldpc_codes import SMALL, payloads_of
from timeline import Timeline


@pytest.mark.parametrize("text", [SMALL, "wifi-648-1/2"])
def test_every_shift_is_the_circulant_of_the_model(text):
    payloads = payloads_of(text)
    z = payloads.lanes
    unit = CyclicShifter(payloads)
    stages = payloads.schedule.read_stages
    assert unit.latency == stages.subtract - stages.shift
    timeline = Timeline(unit)
    rng = np.random.default_rng(1)
    for shift in range(z):
        words = rng.integers(-50, 50, (2, z))
        bypass = shift % 2 * payloads.schedule.has_bypass
        timeline.give(shift, unit.control, {"relative_shift": shift, "bypass": bypass})
        timeline.give(shift + 1, unit.i, words[0].tolist())
        if bypass:
            timeline.give(shift + 1, unit.bypassed, words[1].tolist())
        checks = CheckMatrix([[Circulant(0, shift)]], columns=1, z=z).graph.checks
        timeline.expect(shift + 1 + unit.latency, unit.o, [words[bypass, variable] for [variable] in checks])
    timeline.run()
