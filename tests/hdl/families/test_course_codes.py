"""The cores of generalized Reed-Solomon, Justesen, Goppa and non-binary BCH codes, and of DSL's interleaver."""

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from support import check, slow

WITH_ZERO = "grs:q=8,k=4,points=3/0/1/2/4/5/6/7,multipliers=1/2/3/4/5/6/7/1"


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    "code",
    [
        WITH_ZERO,
        slow("grs:q=11,k=2,points=1/2/3/4/5/6"),
        slow("grs:q=7,k=2,points=0/1/2/3/4/5/6"),
        slow("grs:q=16,k=3,points=0/1/2/4/8/3/6/12/11"),
        "justesen:m=3,outer_k=3",
        slow("justesen:m=2,outer_k=1"),
        slow("justesen:m=4,outer_k=5"),
        "dsl-interleaver:length=5,depth=2",
        slow("dsl-interleaver:length=4,depth=8"),
        slow("dsl-interleaver:length=7,depth=12,m=3"),
        slow("bch:q=3,n=8,t=2"),
        slow("bch:q=4,n=15,t=2"),
        slow("goppa:m=4,g=z^6"),
        slow("goppa:m=4,g=(x+1)(x+1)(x+1)(x+2)"),
        slow("ira:k=24,degrees=3/3/6,combine=4"),
        slow("wimax-2/3a:n=576"),
        slow("extended:code=hamming-7-4"),
        slow("linear:g=1 0 1 1/0 1 1 2,q=8,field=x^3+x^2+1"),
    ],
)
def test_it_does_what_the_model_does(code, role, tmp_path):
    check(build_core(code, role), tmp_path)


@pytest.mark.parametrize("code", ["galileo-k15", slow("conv:g=21113337101/30731443431,rate=3/4")])
def test_an_encoder_may_be_too_long_for_viterbi(code, tmp_path):
    check(build_core(code, "encoder"), tmp_path, blocks=8)
    with pytest.raises(InputError, match="Fano's algorithm"):
        build_core(code, "decoder")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("grs:q=11,k=2,points=1/2/3/4/5/6,message=last", "message first"),
        ("goppa:m=4,g=z^6,message=last", "first positions"),
        ("qr-format:invert=0x5412", "check symbols only"),
    ],
)
def test_a_core_refuses_what_only_the_model_has(code, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, "encoder")


def test_a_code_without_check_bits_has_an_encoder_and_no_decoder(tmp_path):
    check(build_core("RM(3,3)", "encoder"), tmp_path)
    with pytest.raises(InputError, match="nothing to decode"):
        build_core("RM(3,3)", "decoder")
