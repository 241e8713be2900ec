import numpy as np
import pytest

from fecgen.model import parse_code
from support import fecgen

WARNING = "the sign convention is not checked"


@pytest.mark.parametrize(
    ("text", "is_unchecked"),
    [
        ("ccsds-tc-128", True),
        ("wifi-648-1/2", False),
        ("nr-ldpc:bg=2,z=8", False),
        ("lte-turbo:k=256", False),
        ("mariner:llr=4", True),
        ("conv-k7:soft=3", True),
        ("ccsds-tc-128 | ccsds-randomizer", True),
        ("rs:n=20,k=16 | conv-k7:soft=3", False),
        ("crc-16 | ccsds-tc-128", False),
        ("ccsds-tc-128 | sync:word=0x1acffc1d", False),
    ],
)
def test_a_warning_stands_exactly_where_the_wrong_sign_gives_wrong_data_with_exit_0(text, is_unchecked, tmp_path):
    code = parse_code(text)
    length = getattr(code, "k", {"rs": 16, "cr": 6}.get(text[:2], 64))
    message = np.random.default_rng(1).integers(0, code.field.q, length)
    inverted = 2.0 * code.encode(message) - 1
    result = code.decode(5 * inverted)
    assert (not result.failed and not np.array_equal(result.message, message)) == is_unchecked

    decoding = fecgen("decode", text, "--format", "llr-float64", "--to", "bits", input=(-5 * inverted).tobytes())
    assert (WARNING in decoding.output, WARNING in fecgen("info", text).output) == (is_unchecked, is_unchecked)


def test_hard_bits_get_no_warning():
    assert WARNING not in fecgen("decode", "ccsds-tc-128", input=bytes(16)).output
    assert WARNING not in fecgen("info", "hamming-7-4").output
