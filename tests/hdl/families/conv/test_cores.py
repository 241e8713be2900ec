"""The convolutional encoder and the Viterbi decoder against the model."""

import random
from dataclasses import replace

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from fecgen.sim.bench.plan import Case
from fecgen.sim.stimuli.frames import decoder_case, encoder_case
from support import check, slow

CODES = [
    "conv:g=3/1,traceback=16",
    "conv:g=15/17/13,soft=2,invert=5,traceback=16",
    "conv:g=15/17,rate=3/4,soft=3,terminated=false,traceback=16",
    "conv:g=7/5,puncture=011/110,traceback=16",
    "conv:g=7/5/3,feedback=7,puncture=101/110/010,llr=3,traceback=16",
    *map(slow, ["gsm-conv", "umts-conv-1/3:traceback=32", "voyager:llr=4", "conv:g=15,feedback=13,terminated=false"]),
    *map(slow, ["conv:g=7/5,terminated=false", "conv-k7:soft=3", "ccsds-conv", "conv:g=561/753,soft=2,traceback=32"]),
    *(slow(f"conv-k7:rate={rate},soft=3,traceback=32") for rate in ("2/3", "3/4", "5/6", "7/8")),
]


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize("code", CODES)
def test_core(code, role, tmp_path):
    check(build_core(code, role, pipeline="011" in code), tmp_path, blocks=26 if "traceback=16" in code else 13)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("conv:g=23/35,soft=2,traceback=16", {"parallel": 2}),
        ("conv:g=15/17,rate=3/4,llr=3,traceback=16", {"radix": 4}),
        *(slow("conv:g=23/35,terminated=false,traceback=16", {"parallel": units}) for units in (1, 4, 8, 16)),
        slow("conv:g=13/14,tail_biting=true,traceback=16", {"parallel": 2, "longest": 24, "count_bits": 4}),
        slow("conv-k7:soft=3", {"parallel": 8, "target": "ecp5"}),
        slow("conv-k7:soft=3", {"radix": 4, "target": "ecp5"}),
        slow("conv:g=7/5/3,feedback=7,terminated=false,traceback=16", {"radix": 4, "pipeline": True}),
        slow("conv:g=15/17,terminated=false,invert=1,traceback=16", {"radix": 4, "pad": True}),
    ],
)
def test_folded_and_radix_4_decoders(code, options, tmp_path):
    check(build_core(code, "decoder", **options), tmp_path, blocks=16)


def test_the_textbook_frame(tmp_path):
    encoder, decoder = (build_core("conv:g=7/5", role) for role in ("encoder", "decoder"))
    sent = encoder_case(encoder, "textbook", [1, 0, 1, 1])
    decoded = decoder_case(decoder, "textbook", [1, 1, 1, 0, 1, 0, 0, 1, 0, 0, 1, 1])
    assert [beat["m_axis_tdata"] for beat in sent.outputs] == [0b11, 0b10, 0b00, 0b01, 0b01, 0b11]
    assert [beat["m_axis_tdata"] for beat in decoded.outputs] == [1, 0, 1, 1]
    check(encoder, tmp_path, cases=[sent])
    check(decoder, tmp_path, cases=[decoded])


@pytest.mark.parametrize(
    ("code", "role", "options"),
    [
        ("conv:g=13/14,tail_biting=true,traceback=16", "encoder", {"longest": 40}),
        ("conv:g=7/5/3,tail_biting=true,puncture=11/10/01,traceback=16", "decoder", {"longest": 24, "count_bits": 8}),
        ("conv:g=7/5,feedback=7,rate=3/4,invert=1,llr=3,traceback=16", "decoder", {"count_bits": 3, "pipeline": True}),
        slow("lte-conv:llr=4", "encoder", {}),
        slow("lte-conv:llr=4", "decoder", {"longest": 200, "target": "ecp5"}),
        slow("conv-k7:soft=3", "decoder", {"count_bits": 16, "target": "ecp5"}),
    ],
)
def test_tail_biting_and_counting(code, role, options, tmp_path):
    check(build_core(code, role, **options), tmp_path, blocks=20)


def test_the_textbook_circle(tmp_path):
    encoder = build_core("conv:g=13/14,tail_biting=true", "encoder", longest=8)
    sent = encoder_case(encoder, "textbook", [0, 0, 1, 0, 0, 1, 1, 1])
    assert "".join(f"{beat['m_axis_tdata']:02b}" for beat in sent.outputs) == "0100010110011000"
    check(encoder, tmp_path, cases=[sent])


@pytest.mark.parametrize(("text", "options"), [("conv:g=7/5", {}), slow("conv:g=53/75", {"target": "ecp5"})])
def test_frames_of_any_lengths_follow_each_other_with_no_pause(text, options, tmp_path):
    core, rng = build_core(f"{text},traceback=16", "decoder", **options), random.Random(1)
    lengths = [rng.choice([1, 1, 2, 10, 11, 12, 14, 15, 27, 28, 31, 70]) for _ in range(90)]
    cases = [decoder_case(core, "noise", rng.choices((0, 1), k=core.code.coded_length(it))) for it in lengths]
    assert [case.clocks for case in cases] == [len(case.inputs) for case in cases]
    check(core, tmp_path, cases=cases)


def test_tail_biting_frames_keep_their_stated_pace(tmp_path):
    core, rng = build_core("conv:g=7/5,tail_biting=true,traceback=16", "decoder", longest=20), random.Random(1)
    cases = [decoder_case(core, "noise", rng.choices((0, 1), k=40)) for _ in range(45)]
    assert core.pace(20) == 20 + 2 * 16 + 2 + 2
    check(core, tmp_path, cases=[replace(case, clocks=core.pace(20)) for case in cases])


def test_both_pieces_of_a_frame_that_is_too_long_fail(tmp_path):
    core = build_core("conv:g=7/5,tail_biting=true,traceback=16", "decoder", longest=8)
    piece = decoder_case(core, "zeros", [0] * 16)
    failed = [*piece.outputs[:-1], piece.outputs[-1] | {"m_axis_tuser": 1}]
    inputs = [beat | {"s_axis_tlast": 0} for beat in piece.inputs] + piece.inputs
    check(core, tmp_path, cases=[piece, Case("too long", inputs, failed * 2), piece])


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        ("conv-k7", {"longest": 100}, "only a tail-biting"),
        ("crc-16/lte | lte-conv", {}, "only the model"),
        ("conv-k7", {"parallel": 7}, "nearest is --parallel 8"),
        ("conv-k7", {"parallel": 8, "radix": 4}, "no --parallel"),
        ("lte-conv", {"radix": 4}, "not tail-biting"),
        ("conv-k7", {"radix": 8}, "radix"),
    ],
)
def test_bad_options(code, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, "decoder", **options)
