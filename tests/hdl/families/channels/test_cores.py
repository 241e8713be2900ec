"""The transmitters and receivers of the channels against their models."""

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from fecgen.sim import verify
from support import check, slow

WIFI = "wifi-ofdm:mbps={6,9,12,18,24,36,48,54}"
NR_RANGES = "nr-sch:a=24..400,g=48..1200,rate=100..948,qm=1..8,layers=1..2,rv=0..3"
LTE_RANGES = "lte-sch:a=16..200,g=48..900,qm=2..6,layers=1..2,rv=0..3"


@pytest.mark.parametrize(
    ("code", "role", "options"),
    [
        ("ccsds-tc-cltu", "encoder", {}),
        slow("ccsds-tc-cltu:randomize=true", "encoder", {}),
        ("ccsds-tc-cltu:randomize=true", "decoder", {}),
        slow("ccsds-tc-cltu:correct=false", "decoder", {}),
        ("wifi-ofdm:mbps={9,48},length=2", "encoder", {"width": 2}),
        slow(f"{WIFI},seed=1..127", "encoder", {}),
        slow("wifi-ofdm:mbps=54,length=0..40", "encoder", {}),
        slow("wifi-ofdm:mbps=18,length=5", "decoder", {}),
        slow(f"{WIFI},length=1..100,llr=3", "decoder", {"width": 2, "target": "ecp5"}),
        slow("wifi-ofdm:mbps={6,48},length=0..9,soft=1", "decoder", {}),
        slow("dvb-s2-fec:frame=short,rate=1/4", "encoder", {}),
        slow("dvb-s2-fec:frame={short,normal},modcod={4,12,22,27}", "encoder", {"width": 2, "target": "ecp5"}),
        slow("dvb-s2-fec:frame=short,modcod={10,12,27},iterations=1..4", "decoder", {"width": 2, "parallel": 30}),
        slow("dvb-s2-fec:frame={short,normal},modcod=16,iterations=2", "decoder", {"width": 2, "parallel": 45}),
        slow("nr-sch:a=24,g=96,rate=1/2,rv={0,3}", "encoder", {}),
        slow("nr-sch:a=3848,g=7004,rate=1/5,qm=2,layers=2,rv={0,2}", "encoder", {"width": 2}),
        slow(f"{NR_RANGES},lbrm=0..500", "encoder", {}),
        slow("nr-sch:a=3000..9000,g=4000..20000,rate=100..948,qm=2..8,rv=0..3", "encoder", {"width": 2}),
        slow("nr-sch:a=24,g={96,800},rate=1/2,iterations=4", "decoder", {}),
        slow("nr-sch:a=3848,g=7004,rate=1/5,layers=2,iterations=3", "decoder", {"width": 2, "parallel": 16}),
        slow(f"{NR_RANGES},iterations=1..5", "decoder", {"parallel": 8}),
        slow("nr-sch:a=8000..9000,g=9000..12000,rate=900,qm=2..8,e_limit=10000,iterations=3", "decoder", {"width": 2}),
        slow("nr-sch:a=24..200,g=96..600,rate=1/2,qm=2..4,rv=0..3,iterations=5", "decoder", {"harq": 3, "parallel": 8}),
        slow("nr-sch:a=24,g=96,rate=1/2,iterations=3", "decoder", {"harq": 1}),
        ("lte-sch:a=16,g=200,rv=2", "encoder", {}),
        slow("lte-sch:a=6200,g=9002,rv={0,3}", "encoder", {}),
        slow(LTE_RANGES, "encoder", {}),
        slow("lte-sch:a=16,g=300,iterations=2", "decoder", {}),
        slow("lte-sch:a=16,g=96,iterations=2", "decoder", {"harq": 1}),
        slow("lte-sch:a=6200,g=12002,iterations=2", "decoder", {}),
        slow(f"{LTE_RANGES},iterations=1..3", "decoder", {"harq": 2}),
    ],
    ids=str,
)
def test_it_does_what_the_model_does(code, role, options, tmp_path, request):
    is_slow = bool(request.node.get_closest_marker("slow"))
    blocks = 12 if code.startswith("dvb") or not is_slow else None
    check(build_core(code, role, **options), tmp_path, blocks=blocks, compiled=is_slow)


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        ("wifi-ofdm:mbps=6", {}, "the decoder needs the bytes of the PSDU"),
        ("wifi-ofdm:length=9,llr={3,4}", {}, "soft symbols"),
        ("dvb-s2-fec:frame=short", {"width": 4}, "--width"),
        ("nr-sch:a=24,g=96,rate=1/2,qm=1", {"width": 2}, "needs --width 1"),
        ("lte-sch:a=16,g=96", {"harq_port": True}, "needs --harq"),
        ("lte-sch:a=16,g=96", {"harq": 33}, "--harq"),
        slow("lte-sch:a=16..75376,g=96..100000", {"harq": 32}, "add --harq-port"),
    ],
)
def test_what_cannot_be_built_is_refused(code, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, "decoder", **options)


def test_verify_says_that_it_has_no_memory_for_the_harq_port():
    with pytest.raises(InputError, match="leave out --harq-port"):
        verify(build_core("lte-sch:a=16,g=96", "decoder", harq=2, harq_port=True))


@pytest.mark.slow
def test_lte_rate_matching_never_slows_the_decoder():
    """Even at one iteration, unless more than a whole circular buffer is sent."""
    core = build_core("lte-sch:a=16..6120,g=48..20000,qm=2..6,iterations=1..8", "decoder")
    for a in (16, 104, 1000, 6120):
        code = core.code.mode(0, a=a, g=2 * ((3 * a + 84) // 2), qm=2, iterations=1)
        clocks = core.stage_clocks(code)
        assert clocks["rate recovery"] <= clocks["turbo decoder"], (a, clocks)
