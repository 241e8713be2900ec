import pytest

from fecgen.hdl import build_core
from support import check, slow


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    ("code", "pipeline"),
    [
        ("hamming:q=3,k=7", False),
        ("simplex:q=3,m=3", True),
        ("linear:g=1 0 1 1/0 1 1 2,q=4,invert=5", True),
        slow("linear:g=1 1 1 1 1 1 1/1 2 3 4 5 6 7/1 4 5 6 7 2 3,q=8", False),
        slow("linear:g=1 1 1 1 1 1/1 2 3 4 5 6,q=7", True),
        slow("linear:h=1 1 1,q=5", False),
        slow("hamming:q=256,k=20", False),
        slow("hamming:q=929,k=3", False),
    ],
)
def test_word_cores_over_other_fields(code, pipeline, role, tmp_path):
    check(build_core(code, role, pipeline=pipeline), tmp_path)


def test_such_a_core_in_a_link(tmp_path):
    check(build_core("hamming:q=4,k=3 | nrzm", "decoder"), tmp_path)
