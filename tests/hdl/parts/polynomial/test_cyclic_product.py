import random

import pytest
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator

from fecgen.hdl import build_core
from fecgen.hdl.export.netlist import elaborate
from fecgen.hdl.parts.polynomial.cyclic_product import cyclic_product


@pytest.mark.parametrize(
    ("z", "lanes", "support"),
    [
        (27, 8, [0, 5, 26]),
        (100, 16, []),
        (100, 16, [0, 1, 15, 16, 17, 84, 85, 99]),
        (97, 97, [0, 7, 96]),
        (127, 64, [63, 126]),
        (100, 12, list(range(0, 100, 2))),
    ],
)
def test_it_is_the_product_of_polynomials(z, lanes, support):
    m, taps, bits, product = Module(), Signal(z), Signal(lanes), Signal(z)
    m.d.comb += product.eq(cyclic_product(taps, support, bits))
    rng = random.Random(z)

    async def bench(ctx):
        for _ in range(20):
            ones, word = [tap for tap in support if rng.random() < 0.7], rng.getrandbits(lanes)
            ctx.set(taps, sum(1 << tap for tap in ones))
            ctx.set(bits, word)
            expected = 0
            for tap in ones:
                expected ^= word << tap
            assert ctx.get(product) == expected % (1 << z) ^ expected >> z

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()


def test_a_wide_sparse_encoder_describes_few_gates():
    """The time to export follows them. With z gates for each lane and register, there would be ten times as many."""
    core = build_core("nr-ldpc:bg=2,z=128", "encoder", width=32)
    cells = elaborate(core, name="core", ports=core.ports(), clocked=True).netlist.cells
    assert sum(cell.width for cell in cells if getattr(cell, "operator", None) in ("&", "^")) < 30_000
