"""The chains, in the model and in hardware."""

import numpy as np
import pytest

from fecgen.hdl import build_core
from fecgen.model import parse_code
from fecgen.sim.stimuli.frames import decoder_case
from support import check, slow

# The link; the outer blocks in a frame; where bursts start, and at how many offsets; the worst of those; and the
# longest run of inverted symbols that is repaired at all of them.
BURSTS = {
    "cd-circ": (120, 3200, 32, 29, 485),
    "ccsds-concatenated:interleave=2": (1, 1600, 16, 15, 493),
    "dvb-s": (4, 16000, 16, 10, 1530),
}


def frame(text):
    code = parse_code(text)
    message = np.random.default_rng(1).integers(0, 256, BURSTS[text][0] * code.outer.k)
    return code, message, code.encode(message)


def burst(code, sent, start, length):
    received = sent.copy()
    received[start : start + length] ^= code.sent.q - 1
    return received


@pytest.mark.parametrize("text", BURSTS)
def test_the_longest_burst_is_repaired_and_one_longer_is_flagged(text):
    code, message, sent = frame(text)
    _, start, _, worst, longest = BURSTS[text]
    repaired, flagged = (code.decode(burst(code, sent, start + worst, longest + more)) for more in (0, 1))
    assert not repaired.failed and (repaired.message == message).all()
    assert flagged.failed and len(sent) == code.coded_length(len(message))


@pytest.mark.slow
@pytest.mark.parametrize("text", BURSTS)
def test_the_longest_burst_at_every_offset(text):
    code, message, sent = frame(text)
    _, start, offsets, _, longest = BURSTS[text]
    for offset in range(offsets):
        result = code.decode(burst(code, sent, start + offset, longest))
        assert not result.failed and (result.message == message).all()


@pytest.mark.slow
@pytest.mark.parametrize("text", ["cd-circ", "ccsds-concatenated:interleave=2", "dvb-s"])
def test_both_bursts_in_hardware(text, tmp_path):
    code, _, sent = frame(text)
    _, start, _, worst, longest = BURSTS[text]
    core = build_core(code, "decoder")
    cases = [decoder_case(core, "burst", burst(code, sent, start + worst, longest + more).tolist()) for more in (0, 1)]
    assert [any(beat.get("m_axis_tuser", 0) & 1 for beat in case.outputs) for case in cases] == [False, True]
    check(core, tmp_path, cases=cases, simulator="verilator" if code.sent.q == 2 else None)


@pytest.mark.parametrize(
    ("text", "role"),
    [
        slow("cd-circ", "encoder"),
        ("ccsds-concatenated:rate=3/4", "encoder"),
        slow("cd-circ", "decoder"),
        slow("dvb-s:rate=7/8", "encoder"),
        slow("dvb-s:rate=2/3,soft=3", "decoder"),
        slow("ccsds-concatenated:interleave=2,soft=3", "decoder"),
    ],
)
def test_core(text, role, tmp_path):
    simulator = "verilator" if role == "decoder" else None
    check(build_core(text, role), tmp_path, blocks=8 if simulator else 2, simulator=simulator)


def test_a_link_is_its_parts_in_a_row():
    message = np.random.default_rng(1).integers(0, 256, 188)
    spread = parse_code("dvb-interleaver").encode(parse_code("dvb").encode(message))
    wanted = parse_code("conv:g=171/133,puncture=101/110").encode(np.unpackbits(spread))
    assert (parse_code("dvb-s:rate=3/4").encode(message) == wanted).all()
