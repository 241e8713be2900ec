"""The polar cores against the model. Their cases have clean, marginal, hopeless, saturated and all-zero blocks."""

import random

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError, Polar
from support import check, slow


@pytest.mark.parametrize(
    ("code", "width"),
    [
        ("polar:n=64,k=30", 8),
        slow("polar:n=2,k=1", 1),
        slow("polar:n=16,k=16", 16),
        slow("polar:n=16,k=5", 40),
        slow("polar:n=32,k=17", 3),
        slow("polar:n=128,k=70,crc=crc-11/nr", 1),
        slow("polar:n=128,k=70,crc=crc-16", 12),
        slow("polar:n=1024,k=512", 32),
        slow("polar:n=4096,k=3000", 256),
    ],
)
def test_the_encoder(code, width, tmp_path):
    check(build_core(code, "encoder", width=width), tmp_path, blocks=24)


@pytest.mark.parametrize(
    ("code", "parallel"),
    [
        ("polar:n=32,k=16,llr=3", 4),
        slow("polar:n=2,k=1", 1),
        slow("polar:n=16,k=16", 2),
        slow("polar:n=32,k=1", 16),
        slow("polar:n=64,k=40,crc=crc-6/nr,llr=2", 1),
        slow("polar:n=8,k=2,list=8", 2),
        slow("polar:n=64,k=30,list=2,llr=8", 32),
        slow("polar:n=128,k=64,list=4,crc=crc-8", 0),
        slow("polar:n=256,k=140,list=8,crc=crc-16/modbus", 0),
        slow("polar:n=1024,k=512", 0),
        slow("polar:n=4096,k=2048", 64),
    ],
)
def test_the_decoder(code, parallel, tmp_path):
    check(build_core(code, "decoder", parallel=parallel), tmp_path, compiled=True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:position 0 is the least reliable")
@pytest.mark.parametrize("seed", range(8))
def test_random_frozen_sets(seed, tmp_path):
    rng = random.Random(seed)
    size = rng.choice([8, 32, 64])
    code = Polar(n=size, frozen=rng.sample(range(size), rng.randrange(1, size)), list_size=[1, 1, 2, 4][seed % 4])
    check(build_core(code, "decoder", parallel=rng.choice([1, 2, 4])), tmp_path, blocks=40)
    check(build_core(code, "encoder", width=rng.choice([1, 4, 5, 8])), tmp_path, blocks=24)


@pytest.mark.parametrize(
    ("code", "role", "options", "cause"),
    [
        ("polar:n=64,k=32,list=16", "decoder", {}, "limit of 8"),
        ("polar:n=64,k=32", "decoder", {"parallel": 6}, "nearest is --parallel [48]"),
        ("polar:n=64,k=32", "decoder", {"algorithm": "sum-product"}, "only the model"),
        ("polar:n=16384,k=32", "encoder", {}, "limit of 8,192"),
        ("nr-dci:a=12..200,e=432", "decoder", {}, "a"),
        ("nr-uci:a=20,e=100,list={2,4}", "decoder", {}, "same list"),
    ],
)
def test_refusals(code, role, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, role, **options)
