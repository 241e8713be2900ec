from itertools import product

import pytest

from fecgen.hdl import build_core
from fecgen.model import InputError
from fecgen.model.families.ecc_memory import Access
from fecgen.sim.stimuli.families.ecc_ram import ram_case
from support import check, slow


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("secded-22-16", {"depth": 12}),
        ("secded:k=12,invert=auto", {"depth": 2, "counter_bits": 2}),
        slow("rs:n=18,k=16", {"depth": 8}),
        ("rs:n=6,k=4,m=4", {"depth": 4}),
        slow("bch:k=32,t=2", {"depth": 5}),
        slow("golay-24", {"depth": 4}),
        slow("hamming-15-11", {"depth": 4}),
        slow("secded:k=1", {"depth": 3, "counter_bits": 1}),
        slow("secded-72-64", {"target": "ecp5"}),
    ],
)
def test_core(code, options, tmp_path):
    check(build_core(code, "ram", **options), tmp_path)


def test_every_pair_of_accesses_to_one_word_at_every_distance(tmp_path):
    core, cases = build_core("secded-22-16", "ram", depth=2), []
    writes = [Access(write=True, data=0xA5C3, keep=keep, inject=inject) for keep in (1, 3) for inject in range(3)]
    read, elsewhere = Access(read=True), Access(1, write=True)
    for distance, stored in product(range(8), range(3)):
        accesses = []
        for first, second in product([read, *writes], [read, Access(write=True, data=0x1E00, keep=2)]):
            accesses += [Access(write=True, data=0x7781, inject=stored), *[elsewhere] * 6]
            accesses += [first, *[elsewhere] * distance, second, read]
        cases.append(ram_case(core, f"{distance} between", accesses))
    check(core, tmp_path, cases=cases)


@pytest.mark.parametrize(
    ("options", "cause"), [({"depth": 1}, "--depth=1"), ({"counter_bits": 33}, "--counter-bits=33")]
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        build_core("secded-22-16", "ram", **options)
