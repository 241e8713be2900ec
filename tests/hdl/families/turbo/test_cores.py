"""The turbo cores against the model, and against outside codewords."""

import random

import numpy as np
import pytest

from fecgen.hdl import build_core
from fecgen.hdl.families.turbo.sizes import lte_sizes
from fecgen.model import InputError
from fecgen.sim import verify
from fecgen.sim.stimuli.block_errors import Received
from fecgen.sim.stimuli.blocks import decoder_case, encoder_case
from fecgen.sim.stimuli.families.turbo import asking, of_size
from support import check, iterative_vectors, slow, turbo_code_of

CORES = [
    slow("lte-turbo:k=40,iterations=2,window=16", {}),
    ("umts-turbo:k=43,iterations=2,window=8,crc=crc-8/autosar,llr=4", {"width": 3}),
    ("turbo:k=13,g=33/25,feedback=23,tail=ccsds,puncture=10/01/00/11/10,llr=3,iterations=1,window=8", {"width": 2}),
    ("lte-turbo:k=56,iterations=1,window=8,llr=3", {"variable": True}),
    slow("turbo:k=2,g=2,feedback=3,llr=2,iterations=3,window=8", {}),
    slow("turbo:k=30,g=33/25/37,feedback=23,llr=8,iterations=2,window=8", {"width": 16, "target": "ecp5"}),
    slow("lte-turbo:k=72,iterations=2,crc=crc-24/lte-b", {"variable": True, "width": 4, "pad": True}),
    slow("lte-turbo:k=48,iterations=2,puncture=11/10/01", {"width": 8, "big_endian": True}),
]


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(("code", "options"), CORES)
def test_core(code, options, role, tmp_path):
    check(build_core(code, role, **options), tmp_path, blocks=17)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("turbo:k=32,g=5,feedback=7,qpp=1/2,llr=3,iterations=1,window=8", {"parallel": 2}),
        slow("lte-turbo:k=120,iterations=2,window=8,llr=4,parallel=3", {"width": 2}),
        slow("lte-turbo:k=104,iterations=3,window=8,crc=crc-24/lte-b", {"parallel": 4, "width": 8, "pad": True}),
        slow("lte-turbo:k=6144", {"parallel": 8, "target": "ecp5"}),
    ],
)
def test_parallel_decoder(code, options, tmp_path):
    check(build_core(code, "decoder", **options), tmp_path, blocks=12)


@pytest.mark.slow
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("lte-turbo:k=6144", {"target": "ecp5"}),
        ("lte-turbo:k=1056,iterations=3", {"variable": True, "width": 3}),
        ("ccsds-turbo:k=1784,llr=5,iterations=10", {"target": "ecp5"}),
        ("ccsds-turbo:k=8920,rate=1/6,iterations=2", {}),
        # One size for each case of the standard's rule.
        *((f"umts-turbo:k={k},iterations=1", {}) for k in (40, 50, 60, 160, 481, 2281, 5114)),
    ],
)
def test_the_standards(code, options, role):
    verdict = verify(build_core(code, role, **options))
    assert verdict.passed, verdict.mismatch


def outside():
    for each in iterative_vectors(lambda it: "turbo" in it["table"]):
        is_quick = each.values[0] is None or each.values[0]["k"] == 40
        yield each if is_quick else slow(*each.values, id=each.id)


@pytest.mark.parametrize("vector", list(outside()))
def test_outside_codewords(vector, tmp_path):
    encoder, decoder = (build_core(f"{turbo_code_of(vector)},iterations=2", role) for role in ("encoder", "decoder"))
    received = np.array(vector["codeword"])
    received[::29] ^= 1
    sent = encoder_case(encoder, "outside", vector["message"])
    decoded = decoder_case(decoder, Received("outside", decoder.code.sure_symbols(received).tolist()))
    assert [beat["m_axis_tdata"] for beat in sent.outputs] == vector["codeword"]
    assert [beat["m_axis_tdata"] for beat in decoded.outputs] == vector["message"]
    check(encoder, tmp_path, cases=[sent])
    check(decoder, tmp_path, cases=[decoded])


@pytest.mark.slow
@pytest.mark.parametrize("role", ["encoder", "decoder"])
def test_all_188_sizes_in_one_core(role, tmp_path):
    core, rng = build_core("lte-turbo:k=6144,iterations=1", role, variable=True, width=4), random.Random(1)

    def case(size):
        other, message = of_size(core, size), rng.choices((0, 1), k=size)
        if role == "encoder":
            return asking(encoder_case(other, "random", message), size)
        word = [bit ^ (rng.random() < 0.03) for bit in other.code.encode(message)]
        return asking(decoder_case(other, Received("noisy", core.code.sure_symbols(np.array(word)).tolist())), size)

    check(core, tmp_path, cases=[case(size) for size in rng.sample(lte_sizes(core.code), 188)], compiled=True)


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        ("umts-turbo:k=40", {"variable": True}, "needs interleaver=lte"),
        ("lte-turbo:k=40", {"algorithm": "bcjr"}, "only the model"),
        ("lte-turbo:k=64", {"variable": True, "width": 16, "pad": True}, "tkeep would change"),
        ("lte-turbo:k=6144", {"parallel": 7}, "nearest number is [68]"),
        ("lte-turbo:k=6144,parallel=4", {"parallel": 8}, "has parallel=4"),
        ("lte-turbo:k=6144", {"parallel": 8, "variable": True}, "leave out --variable"),
        ("umts-turbo:k=5114", {"parallel": 2}, "contention-free"),
        ("lte-turbo:k=6144,puncture=11/10/01", {"parallel": 2}, "no puncture"),
        ("lte-turbo:k=40", {"width": 65}, "limit of 64"),
    ],
)
def test_bad_options(code, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, "decoder", **options)


@pytest.mark.slow
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize("rate", ["1/2", "1/4"])
def test_telemetry(rate, role):
    verdict = verify(build_core(f"ccsds-tm:code=turbo-{rate},iterations=2", role))
    assert verdict.passed, verdict.mismatch
