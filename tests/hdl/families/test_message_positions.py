"""The cores of codes whose message is in columns of the user's choice."""

import random

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from fecgen.sim import prove
from ldpc_codes import random_code, with_random_message
from support import check, slow

PARITY_FIRST = "ldpc:base=0 -1 1 2/0 0 3 1,z=4,iterations=2"
HAMMING = "linear:h=1001011/0101110/0010111"


@pytest.mark.parametrize(
    ("text", "role", "options"),
    [
        (f"{PARITY_FIRST},message=last", "encoder", {"width": 2}),
        (f"{PARITY_FIRST},message=12-15/8-11", "decoder", {"width": 3}),
        slow(f"{PARITY_FIRST},message=last", "decoder", {"width": 2}),
        slow(f"{PARITY_FIRST},message=12-15/8-11", "encoder", {"width": 3}),
        slow(f"{PARITY_FIRST},message=12-15/8-11", "decoder", {"width": 16}),
        slow(f"{PARITY_FIRST},message=12-15/8-11,llr=1", "decoder", {}),
        slow("wifi-648-1/2:message=27-323/0-26", "encoder", {"width": 8}),
        slow("wifi-648-1/2:message=27-323/0-26,iterations=2", "decoder", {"width": 8}),
        slow(f"{HAMMING},message=last,invert=0x5", "encoder", {}),
        slow(f"{HAMMING},message=6/3-5,invert=0x5", "decoder", {"pipeline": True}),
        slow("linear:h=1011/0112,q=3,message=3/1", "encoder", {}),
        slow("linear:h=1011/0112,q=3,message=3/1", "decoder", {}),
    ],
)
def test_core(text, role, options, tmp_path):
    check(build_core(text, role, **options), tmp_path, blocks=17)


@pytest.mark.parametrize("seed", [slow(seed) for seed in range(12)])
def test_random_information_sets(seed, tmp_path):
    code, _ = with_random_message(random_code(seed), seed)
    rng, z = random.Random(seed), code.matrix.z
    check(build_core(code, "encoder", width=rng.choice([1, 2, 3, 5, 8, 16])), tmp_path, seed=seed, blocks=12)
    parallel = rng.choice([size for size in range(1, z + 1) if z % size == 0])
    decoder = build_core(code, "decoder", parallel=parallel, width=rng.choice([1, 2, 3, 4, 8]))
    check(decoder, tmp_path, seed=seed, blocks=17)


@pytest.mark.parametrize("role", ["encoder", "decoder"])
def test_a_word_core_is_proved(role):
    assert prove(build_core(f"{HAMMING},message=6/3-5", role)).proved


def test_a_long_message_must_be_in_rising_order():
    with pytest.raises(InputError, match="in rising order"):
        build_core("nr-ldpc:bg=1,z=192,n=5000,message=1-4223/0", "decoder")
