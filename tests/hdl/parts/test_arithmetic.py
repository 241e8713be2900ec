import random
from functools import reduce
from itertools import product

import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl import Pipeline
from fecgen.hdl.parts.arithmetic import arithmetic
from fecgen.hdl.targets import PORTABLE, find_target
from fecgen.model import Field, InputError


@pytest.mark.parametrize("q", [2, 3, 7, 13, 16])
def test_every_operation_on_every_pair(q):
    m, field = Module(), Field(q)
    ops, a, b = arithmetic(m, field, PORTABLE), Signal(field.bits), Signal(field.bits)
    outputs = [ops.add(a, b), ops.sub(a, b), ops.mul("product", a, b), ops.scale("scaled", q - 1, a)]
    pairs = list(product(range(q), repeat=2))
    expected = [[field.add(x, y), field.sub(x, y), field.mul(x, y), field.mul(q - 1, x)] for x, y in pairs]
    assert responses(m, [a, b], pairs, outputs) == expected


@pytest.mark.parametrize("target", ["ice40", "ecp5", "xc7"])
@pytest.mark.parametrize(("q", "stages"), [(32, 1), (32, 2), (32, 3), (5, 2)])
def test_a_matrix_takes_the_stages_that_are_asked_for(q, stages, target):
    rng, pipe, field = random.Random(1), Pipeline(Module()), Field(q)
    matrix = [rng.choices(range(q), k=8) for _ in range(2)]
    inputs = [Signal(field.bits) for _ in range(8)]
    outputs = arithmetic(pipe.m, field, find_target(target)).staged_matrix(pipe, stages, "sum", matrix, inputs)
    vectors = [rng.choices(range(q), k=8) for _ in range(20)]
    expected = [[reduce(field.add, map(field.mul, row, vector)) for row in matrix] for vector in vectors]
    assert pipe.depth == stages
    assert responses(pipe.m, inputs, vectors, outputs, latency=stages) == expected


@pytest.mark.parametrize("target", ["ice40", "xc7"])
def test_a_sum_of_products_for_either_size_of_lut(target):
    rng, m, field = random.Random(1), Module(), Field(16)
    ops = arithmetic(m, field, find_target(target))
    a, b, c, d = inputs = [Signal(4) for _ in range(4)]
    total = ops.sum_of_products("total", [(ops.prepare("a", a), b), (ops.prepare("c", c), d)])
    rows = [rng.choices(range(16), k=4) for _ in range(50)]
    assert responses(m, inputs, rows, [total]) == [[field.mul(*row[:2]) ^ field.mul(*row[2:])] for row in rows]


def test_an_extension_of_an_odd_prime_is_refused():
    with pytest.raises(InputError, match=r"only the model for GF\(3\^2\)"):
        arithmetic(None, Field(9), PORTABLE)
