import pytest

from fecgen.hdl import build_core
from support import check, slow


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    "parts",
    [
        "rows=rs:n=5;k=3;m=3,columns=rs:n=6;k=4;m=3,spread=true",
        "rows=hamming-7-4,columns=parity:k=2",
        slow("rows=bch:n=15;t=2,columns=cyclic:n=7;g=0xb"),
        slow("rows=hamming:q=4;k=3,columns=rs:n=3;k=1;m=2"),
        slow("rows=repetition-3,columns=repetition-3"),
        slow("rows=hamming:q=3;k=2,columns=golay-11"),
    ],
)
def test_core(parts, role, tmp_path):
    check(build_core(f"product:{parts}", role), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("role", ["encoder", "decoder"])
def test_the_dvd(role, tmp_path):
    check(build_core("dvd-ecc", role), tmp_path, blocks=12, compiled=True)
