"""Every kind of core under a mask on the check symbols."""

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from support import check, slow


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("text", "role", "options"),
    [
        ("bch:k=20,t=2,invert=erased", "encoder", {"width": 8}),
        ("bch:n=15,t=2,extended=true,invert=0x1a7", "decoder", {"width": 3}),
        ("rs:n=7,k=3,invert=0xa53", "encoder", {}),
        ("rds-b", "decoder", {}),
        slow("rs:n=7,k=3,invert=0xa53", "decoder", {"erasures": True}),
        slow("rs:n=15,k=11,invert=erased", "decoder", {"width": 8, "output": "codeword"}),
        slow("rs:n=15,k=11,invert=0x1234", "syndrome", {"width": 8}),
        slow("rs:n=15,k=11,invert=0x1234", "chien", {}),
        slow("rs:n=15,k=11,invert=0x1234,basis=dual", "decoder", {}),
        slow("rs:n=15,k=11,invert=0x1234,basis=dual", "encoder", {"width": 12, "pipeline": True}),
        slow("rs:n=7,k=5,invert=erased,interleave=3", "decoder", {}),
        slow("rs:n=7,k=5,invert=0x12345,interleave=3", "encoder", {}),
        slow("bch:n=15,t=2,extended=true,invert=0x1a7", "encoder", {"width": 16}),
        slow("bch:n=15,t=2,extended=true,invert=0x1a7", "encoder", {}),
        slow("bch:n=15,t=2,extended=true,invert=0x1a7", "decoder", {"algorithm": "meggitt"}),
        slow("bch:n=31,t=2,invert=0x2a5", "decoder", {"width": "word", "pipeline": True}),
        slow("bch:n=255,t=2,invert=0x2a51", "decoder", {"width": "word"}),
        slow("bch:n=31,t=2,invert=0x2a5", "encoder", {"width": "word"}),
        slow("linux-nand-512-t4", "decoder", {"width": 8}),
        slow("linux-nand-512-t4", "encoder", {"width": 32}),
        slow("golay-24:invert=0x801", "decoder", {}),
        slow("golay-24:invert=0x801", "decoder", {"width": "word"}),
        slow("cyclic:q=4,n=5,g=x^2+2x+1,extended=true,invert=0x2d", "decoder", {}),
        slow("mode-s", "decoder", {}),
        slow("flex", "decoder", {"width": "word"}),
        slow("hamming:k=11,extended=true,invert=0x15", "decoder", {"width": 1}),
        slow("hamming:k=11,layout=positional,invert=5", "decoder", {}),
        slow("secded-22-16:invert=erased", "decoder", {}),
        slow("goppa-16:invert=0x93", "encoder", {}),
        slow("goppa-16:invert=0x93", "decoder", {}),
        slow("goppa-16:invert=0x93", "decoder", {"width": "word"}),
    ],
)
def test_cores_equal_the_model(text, role, options, tmp_path):
    check(build_core(text, role, **options), tmp_path)


def test_interleaved_codewords_share_one_mask_in_a_decoder():
    with pytest.raises(InputError, match="the same on each"):
        build_core("rs:n=7,k=5,invert=0x12345,interleave=3", "decoder")
