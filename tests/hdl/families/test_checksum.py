import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from support import check, fecgen, slow


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["engine", "encoder", "checker"])
@pytest.mark.parametrize(
    ("width", "pipeline"), [(8, False), (48, True), slow(8, True), slow(16, False), slow(64, False), slow(512, True)]
)
def test_core(role, width, pipeline, tmp_path):
    check(build_core("internet-checksum", role, width=width, pipeline=pipeline, keep=role == "engine"), tmp_path)


@pytest.mark.parametrize("width", [1, 24, 528, "word"])
def test_other_widths_are_refused(width):
    with pytest.raises(InputError, match="8, or a multiple of 16"):
        build_core("internet-checksum", "engine", width=width)


def test_there_is_no_proof():
    assert "no proof" in fecgen("prove", "internet-checksum", "engine", status=2).stderr
