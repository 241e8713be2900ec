import random

import pytest

from fecgen.hdl import build_core
from fecgen.hdl.families.link.frame_marks import FrameMarker
from fecgen.model import InputError
from fecgen.sim import verify
from support import check, fecgen, slow

PUNCTURED = "conv:g=7/5,puncture=11/10"
PACKETS = "mpeg-ts | dvb | forney:branches=2,delay=102 | ts-sync:group=1"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"sync:word=1110010,length=6 | {PUNCTURED}", {}),
        ("rs:n=7,k=5 | forney:branches=3,delay=4,m=3", {}),
        slow("rs:n=7,k=5 | sync:word=0xeb90", {}),
        slow("rs:n=7,k=5 | sync:word=0xeb90 | g3ruh | conv-k7", {}),
        slow(PACKETS, {}),
        slow(f"{PACKETS} | conv:g=7/5,puncture=10101/11010", {}),
        slow("crc-8 | conv:g=7/5", {}),
        slow(f"crc-8 | {PUNCTURED}", {}),
        slow("rs:n=7,k=5 | interleaver:rows=2,columns=7,m=3", {}),
        slow("repetition-3 | conv-k7", {}),
        slow(f"hamming-7-4 | {PUNCTURED}", {"big_endian": True}),
        slow(f"hamming-7-4 | {PUNCTURED}", {"pad": True}),
        slow("hamming-7-4 | conv:g=7/5/7,puncture=1101/1011/0100", {}),
        slow(f"hamming-7-4 | {PUNCTURED} | g3ruh | conv:g=7/5,puncture=101/110", {}),
        slow("bch:n=15,t=2 | forney:branches=2,delay=1", {}),
        slow("ccsds-tm:frame=20,rate=3/4", {"target": "ecp5"}),
        slow("dvb-s-ts:rate=7/8", {}),
        slow("cd-audio", {}),
        slow("dvb-s", {}),
    ],
)
def test_the_marks_are_those_of_the_model(text, options, tmp_path):
    check(build_core(text, "encoder", mark_frames=True, **options), tmp_path, blocks=8)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_random_links(seed, tmp_path):
    rng = random.Random(seed)
    blocks = ["parity:k=2", "hamming-7-4", "rs:n=7,k=5", "rs:n=6,k=4,m=8", "interleaver:rows=2,columns=2,m=1"]
    later = ["g3ruh", "forney:branches=2,delay=2,m=1", "forney:branches=2,delay=1,m=3", "conv:g=7/5", PUNCTURED]
    while True:
        text = " | ".join([rng.choice(blocks), *rng.sample([*later, "sync:word=0xeb90"], rng.randint(1, 3))])
        try:
            core = build_core(text, "encoder", mark_frames=True)
        except InputError:
            continue
        return check(core, tmp_path, seed=seed, blocks=12)


def test_verify_sees_a_mark_in_the_wrong_lane(monkeypatch):
    grid = FrameMarker._follow_grid
    monkeypatch.setattr(FrameMarker, "_follow_grid", lambda *given: (grid(*given)[0], 0))
    verdict = verify(build_core(f"hamming-7-4 | {PUNCTURED}", "encoder", mark_frames=True), blocks=4)
    assert "m_axis_tuser" in verdict.mismatch.problem


@pytest.mark.parametrize(("last", "width"), [("g3ruh", 1), ("conv:g=7/5", 1), (PUNCTURED, 2)])
def test_the_option_adds_one_port(last, width):
    cores = (build_core(f"hamming-7-4 | {last}", "encoder", mark_frames=it) for it in (False, True))
    plain, marked = ([(port.name, port.width) for port in core.ports()] for core in cores)
    assert marked == [*plain, ("m_axis_tuser", width)]


def test_frames_that_are_shorter_than_a_beat_are_refused():
    printed = fecgen("generate", "hamming-7-4 | forney:branches=2,delay=1", "encoder", "--mark-frames", status=2).stderr
    assert "same beat" in printed
