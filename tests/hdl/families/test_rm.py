"""The Reed-Muller and simplex cores against the model."""

import pytest

from fecgen.hdl import build_core
from support import check, slow


@pytest.mark.parametrize(
    ("code", "role", "options"),
    [
        ("mariner", "encoder", {}),
        ("mariner", "decoder", {}),
        ("rm:r=2,m=5", "decoder", {"pipeline": True, "output": "codeword"}),
        ("simplex:m=4", "encoder", {"pipeline": True}),
        ("simplex:m=4", "decoder", {}),
        *(
            slow(code, "decoder", {})
            for code in ("rm:r=0,m=1", "rm:r=3,m=4", "rm:r=2,m=7", "simplex:m=2", "simplex:m=7")
        ),
    ],
    ids=str,
)
def test_core(code, role, options, tmp_path):
    check(build_core(code, role, **options), tmp_path, blocks=200)


@pytest.mark.sampled
@pytest.mark.parametrize(
    "code",
    [
        "rm:r=1,m=2",
        "mariner",
        "rm:r=1,m=3,llr=4",
        "rm:r=1,m=2,soft=2",
        slow("rm:r=1,m=8,soft=8"),
        slow("mariner:llr=2"),
    ],
)
def test_the_green_machine(code, tmp_path):
    check(build_core(code, "decoder", algorithm="hadamard"), tmp_path)
