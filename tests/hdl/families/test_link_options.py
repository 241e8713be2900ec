"""Links at a width, with options for their stages, and with the stages of the channels."""

import json

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from support import check, fecgen, slow

LDPC = "ldpc:base=0 1 2 0/2 0 -1 0,z=8,iterations=2"
RS = "rs:n=12,k=8,m=8"
FRAMED = f"crc-8 | {LDPC} | ccsds-randomizer | sync:word=0xeb90,length=32"
MATCHED = f"{LDPC} | rate-matcher:k=32,n=48,start=5 | ofdm-interleaver:bits=1"
LTE = "lte-turbo:k=40,iterations=2 | rate-matcher:k=132,n=96,subblocks=true | ofdm-interleaver:bits=2"


@pytest.mark.parametrize(
    ("code", "role", "options"),
    [
        (f"{RS} | ccsds-randomizer", "decoder", {"width": 16}),
        (FRAMED, "encoder", {"width": 8}),
        slow(FRAMED, "decoder", {"width": 4, "parallel": 2}),
        slow(f"{RS} | ccsds-randomizer", "encoder", {"width": 32, "pipeline": True}),
        slow(f"{RS} | ccsds-randomizer | sync:word=0xeb90", "encoder", {"width": 8}),
        slow(f"{RS} | ccsds-randomizer | sync:word=0xeb90", "decoder", {"width": 8}),
        slow(f"{RS} | forney:branches=2,delay=1", "decoder", {"width": 16}),
        slow(f"{RS} | interleaver:rows=3,columns=4 | rs:n=16,k=12,m=8", "decoder", {"width": 16}),
        slow(f"{RS} | conv:g=7/5 | g3ruh", "encoder", {"width": 4}),
        slow(f"{RS} | conv:g=7/5,soft=2", "decoder", {"stage_options": "1:width=16,pipeline"}),
        slow(f"{LDPC} | ccsds-randomizer", "decoder", {"width": 4, "parallel": 4}),
        slow(f"bch:n=32,k=20,m=6 | {LDPC}", "encoder", {"width": 8}),
        slow(f"bch:n=32,k=20,m=6 | {LDPC}", "decoder", {"width": 8, "stage_options": "2:parallel=2,width=2"}),
        slow("wifi-scrambler | bch:n=64,k=50,m=7", "decoder", {"width": 2}),
        slow("crc-16 | hamming-7-4 | g3ruh", "decoder", {"width": 7}),
        slow("mpeg-ts | dvb | ts-sync:group=1", "encoder", {"width": 8}),
        slow("mpeg-ts | dvb | ts-sync:group=1", "decoder", {"width": 8}),
        (MATCHED, "encoder", {}),
        slow(MATCHED, "decoder", {"stage_options": "1:width=4,parallel=8"}),
        slow(LTE, "encoder", {"width": 3}),
        slow(LTE, "decoder", {}),
        slow("wifi-signal", "encoder", {}),
        slow("wifi-signal", "decoder", {}),
    ],
    ids=str,
)
def test_it_does_what_the_model_does(code, role, options, tmp_path, request):
    is_slow = bool(request.node.get_closest_marker("slow"))
    check(build_core(code, role, **options), tmp_path, blocks=None if is_slow else 8, compiled=is_slow)


def test_a_wider_link_is_so_much_faster():
    link = "ccsds | ccsds-randomizer | sync:word=0x1acffc1d"
    assert build_core(link, "encoder").bits_per_clock == 1
    assert build_core(link, "encoder", width=8).bits_per_clock == 8


@pytest.mark.parametrize(
    ("code", "limits"),
    [
        (FRAMED, {"encoder": "stage 4, the marker", "decoder": "stage 2, LDPC(32,16)"}),
        (f"{RS} | conv-k7", dict.fromkeys(("encoder", "decoder"), "stage 2, Conv(171,133)")),
    ],
)
def test_info_names_the_stage_that_limits_the_throughput(code, limits):
    found = json.loads(fecgen("info", code, "--json").stdout)["limited_by"]
    assert found["decoder"] == limits["decoder"]
    assert found["encoder"] in (limits["encoder"], limits["decoder"])


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        (f"{RS} | conv-k7", {"width": 8}, "has the beats of its convolutional code"),
        (f"{RS} | ccsds-randomizer", {"width": 12}, "the nearest is --width 16"),
        (f"{RS} | ccsds-randomizer", {"width": 128}, "limit of 64"),
        (f"{RS} | ccsds-randomizer", {"parallel": 4}, "no stage of this link takes --parallel"),
        (FRAMED, {"stage_options": "parallel=4"}, "a stage's number and its options"),
        (FRAMED, {"stage_options": "1:parallel=4"}, "stage 1 of this link is no block code whose decoder takes"),
        (FRAMED, {"stage_options": "5:width=2"}, "no stage 5"),
        (FRAMED, {"stage_options": "2:algorithm=bit-flip"}, "unknown option of a stage"),
        (FRAMED, {"stage_options": "2:width=5"}, "the nearest below is width=4"),
        ("crc-32 | lte-sch:a=16,g=288", {}, "is a whole channel"),
        ("hamming-7-4 | rate-matcher:k=7,n=9", {}, "needs a code before it that takes LLRs"),
    ],
)
def test_what_cannot_be_built_is_refused(code, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, "decoder", **options)
