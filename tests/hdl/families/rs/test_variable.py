import random

import pytest
import reedsolo

from fecgen.hdl import build_core
from fecgen.model import InputError
from fecgen.sim.bench.plan import Case
from fecgen.sim.stimuli.blocks import asking, expect, send
from support import check, slow


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("rs:n=15,k=9", {}),
        ("rs:n=3,k=1,m=2", {}),
        slow("rs:n=12,k=2,m=4,first_root=5,root_step=2", {"pipeline": True}),
        slow("rs:n=40,k=24", {"target": "ecp5"}),
        slow("rs:n=100,k=96", {"target": "xc7"}),
    ],
)
def test_core(code, options, role, tmp_path):
    check(build_core(code, role, variable=True, **options), tmp_path)


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
def test_every_parity_of_reedsolo_with_no_gap(role, tmp_path):
    core, rng, cases = build_core("rs:n=40,k=24,first_root=0", role, variable=True), random.Random(1), []
    for parity in (16, 2, 14, 4, 12, 6, 10, 8):
        message = rng.randbytes(40 - parity)
        word = list(reedsolo.RSCodec(parity).encode(message))
        given, wanted = message, expect(core.lanes, word)
        if role == "decoder":
            for place in rng.sample(range(40), parity // 2):
                word[place] ^= rng.randrange(1, 256)
            given, wanted = word, expect(core.lanes, message, parity // 2 << 1)
        cases.append(asking(Case("reedsolo", send(core.lanes, given, last=False), wanted, 40), parity))
    check(core, tmp_path, cases=cases)


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        ("rs:n=15,k=10", {}, "even number"),
        ("ccsds", {}, "conventional basis"),
        ("dvb:interleave=2", {}, "without interleave"),
        ("dvb", {"width": 16}, "one symbol per clock"),
        ("dvb", {"erasures": True}, "without --erasures"),
    ],
)
def test_what_is_not_on_offer(code, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, "decoder", variable=True, **options)
