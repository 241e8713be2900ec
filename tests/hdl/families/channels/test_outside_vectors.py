"""Outside codewords through the transmitters, and captures through the receivers: one core for each standard."""

import hashlib
import random
from math import ceil

import numpy as np
import pytest
from channel_vectors import captures, channel_vectors, message_of, received_in

from fecgen.hdl import build_core
from fecgen.model import parse_code
from fecgen.model.modes.mode_set import find_mode
from fecgen.sim.bench.plan import Case
from fecgen.sim.stimuli.blocks import expect, send
from fecgen.sim.stimuli.families.channels import decoder_case
from fecgen.sim.stimuli.modes import in_mode
from support import check

pytestmark = pytest.mark.slow

WIFI = "wifi-ofdm:mbps={6,9,12,18,24,36,48,54}"
NR = "nr-sch:a=24..1277992,g=2..1600000,rate=1..1023,qm=1..10,layers=1..4,rv=0..3,lbrm=0..1277992"
NR_CAPTURES = "nr-sch:a=600..700,g=1000..2000,rate=300..400"
LTE = "lte-sch:a=16..100000,g=2..200000,qm=2..10,layers=1..4,rv=0..3"


def present(parameters):
    found = [it.values[0] for it in parameters]
    if None in found:
        pytest.skip("the outside test data is absent")
    return found


def mode_of(modes, code):
    """`rate` only chooses the base graph, and so does the next whole number of 1024ths below or above."""
    settings = {"lbrm": 0, **code.describe()}
    rates = [ceil(code.rate * 1024), int(code.rate * 1024)] if code.family == "nr-sch" else [0]
    for rate in rates:
        values = {key: rate if key == "rate" else settings[key] for key in modes.ranges}
        for tid in range(len(modes.members)):
            mode = find_mode(modes, tid, values)
            if mode and (mode.code.base_graph == code.base_graph if rate else mode.code == code):
                return mode
    raise AssertionError(f"{code} is no mode")


def outside_case(core, vector):
    """The file has only a digest of a long codeword, so the model supplies the bits that have it."""
    code = parse_code(vector["code"])
    message = message_of(vector)
    coded = list(map(int, code.encode(message)))
    assert hashlib.sha256("".join(map(str, coded)).encode()).hexdigest() == vector["sha256"]
    return code, Case(vector["code"], send(core.lanes_i, message), expect(core.lanes_o, coded))


@pytest.mark.parametrize(
    ("name", "modes", "width"),
    [("wifi", f"{WIFI},seed=1..127", 2), ("dvb-s2", None, 2), ("nr", NR, 1), ("lte", LTE, 1)],
    ids=["wifi", "dvb-s2", "nr", "lte"],
)
def test_every_vector_holds_in_the_transmitter(name, modes, width, tmp_path):
    vectors = present(channel_vectors(name, lambda _: True))
    modes = modes or "dvb-s2-fec:modcod=1..28,frame={normal,short}"
    core = build_core(modes, "encoder", width=width)
    pairs = (outside_case(core, vector) for vector in vectors)
    cases = [in_mode(core, mode_of(core.code, code), case, random.Random(1)) for code, case in pairs]
    check(core, tmp_path, cases=cases, compiled=True)


@pytest.mark.parametrize("randomize", [False, True])
def test_every_cltu_holds_in_the_transmitter(randomize, tmp_path):
    vectors = present(channel_vectors("ccsds-tc", lambda it: parse_code(it["code"]).randomize == randomize))
    core = build_core(vectors[0]["code"], "encoder")
    check(core, tmp_path, cases=[outside_case(core, vector)[1] for vector in vectors], compiled=True)


@pytest.mark.parametrize("family", ["wifi-ofdm", "nr-sch"])
def test_every_capture_decodes_in_the_receiver(family, tmp_path):
    found = [received_in(it) for it in present(captures()) if it["code"].startswith(family)]
    core = build_core(f"{WIFI},length=1..4095" if family == "wifi-ofdm" else NR_CAPTURES, "decoder", width=2)
    cases = []
    for code, symbols, message in found:
        case = decoder_case(core, code, str(code), np.array(symbols))
        assert [it["m_axis_tdata"] for it in case.outputs] == [
            it["m_axis_tdata"] for it in expect(core.lanes_o, message)
        ]
        cases.append(in_mode(core, mode_of(core.code, code), case, random.Random(1)))
    check(core, tmp_path, cases=cases, compiled=True)
