"""The cores of standards' codes in their other sizes and forms."""

import pytest

from fecgen.hdl import build_core
from support import check, slow

LONG_VECTOR = "1" * 40 + "0"


@pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
@pytest.mark.parametrize(
    ("text", "role", "options"),
    [
        ("ccsds-tc-bch", "decoder", {"width": 8}),
        slow("ccsds-tc-bch", "encoder", {"width": 8}),
        slow("BCH(63,56)", "decoder", {"width": "word"}),
        slow("BCH(63,56)", "decoder", {"algorithm": "meggitt"}),
        slow("BCH(15,6)", "decoder", {}),
        slow("BCH(15,6)", "decoder", {"width": "word"}),
        slow("ft8-crc", "encoder", {"width": 8}),
        slow("ft8-crc:iterations=3", "decoder", {}),
        slow("ft8-91", "encoder", {}),
        slow("ethernet-kr4:bit_order=lsb", "encoder", {"width": 40}),
        slow("rs:n=15,k=11,bit_order=lsb,invert=0x1234", "decoder", {"width": 8}),
        slow("hamming:q=4,k=3,bit_order=lsb", "decoder", {}),
        slow(f"conv:g=7/5,puncture={LONG_VECTOR}", "encoder", {}),
        slow(f"conv:g=7/5,puncture={LONG_VECTOR}", "decoder", {}),
        slow("ccsds-randomizer-17", "encoder", {"width": 8}),
        slow("nr-ldpc:k=100,n=200", "encoder", {"width": 4}),
        slow("nr-ldpc:k=100,n=200,iterations=3", "decoder", {"width": 2}),
        slow("ccsds-ar4ja-4/5:k=4096", "encoder", {}),
        slow("ccsds-ar4ja-4/5:k=4096,iterations=2", "decoder", {"width": 4, "parallel": 32}),
    ],
)
def test_core(text, role, options, tmp_path):
    check(build_core(text, role, **options), tmp_path, blocks=12)
