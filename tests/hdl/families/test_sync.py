"""The cores of `sync`, `delays` and `placed-rs`."""

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from support import check, slow

CCSDS = "sync:word=0x1acffc1d"


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"{CCSDS},length=48", {}),
        (f"{CCSDS},length=48", {"width": 12}),
        ("sync:word=1110010,length=32,bit_order=lsb", {"width": 16}),
        ("sync:word=0xeb90,length=1", {}),
        ("sync:word=0b111010001,length=6,tolerance=2,half_tolerance=1", {"width": 2}),
        slow(f"{CCSDS},length=48", {"width": 8, "pad": True}),
        slow(f"{CCSDS},length=128,tolerance=0", {"width": 64, "big_endian": True}),
        slow("sync:word=0x034776c7272895b0,length=35", {"width": 7}),
        ("delays:lines=0/2/1,order=2/0/1,inverted=1", {}),
        ("delays:lines=0/0,order=1/0,m=1", {}),
        ("placed-rs:n=7,k=3,parity_at=1", {}),
        slow("placed-rs:n=9,k=1,parity_at=0", {}),
    ],
)
def test_core(text, options, role, tmp_path):
    check(build_core(text, role, **options), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("role", ["encoder", "decoder"])
def test_the_widest(role, tmp_path):
    check(build_core("sync:word=0xeb90,length=2048,tolerance=0", role, width=1024), tmp_path, blocks=8)


@pytest.mark.slow
def test_a_long_run_with_blocks_that_give_nothing(tmp_path):
    check(build_core("sync:word=1110010,length=8", "decoder", width=4), tmp_path, blocks=6000)


def test_placed_codes_with_a_gap_and_with_erasures(tmp_path):
    check(build_core("placed-rs:n=9,k=5,gap=3,m=4", "encoder"), tmp_path)
    check(build_core("placed-rs:n=7,k=3,parity_at=2", "decoder", erasures=True), tmp_path)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (CCSDS, {}, "needs length"),
        (f"{CCSDS},length=8160", {"width": 64}, "nearest is --width 60"),
        ("placed-rs:n=9,k=5,gap=3", {}, "model only"),
    ],
)
def test_refusals(text, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(text, "decoder", **options)
