"""The XOR optimiser: its plans, and the logic that they become."""

import random

import pytest
from amaranth.hdl import ClockDomain, Module, Signal
from amaranth.sim import Simulator

from fecgen.boards.toolchain.synthesis import measure
from fecgen.hdl import Pipeline
from fecgen.hdl.export.languages import VERILOG
from fecgen.hdl.export.netlist import Port
from fecgen.hdl.parts.xor import pipelined_xor_network, plan, sliced_xor_network, xor_network
from fecgen.hdl.parts.xor.plan import Network, least_depth, plan_network
from fecgen.model.algebra import gf2


def matrix(seed, rows, inputs):
    rng = random.Random(seed)
    return [rng.getrandbits(inputs) for _ in range(rows)]


def product(rows, value):
    return sum((row & value).bit_count() % 2 << i for i, row in enumerate(rows))


def unshared_gates(rows, lut=4):
    return sum(-(-(row.bit_count() - 1) // (lut - 1)) for row in rows if row)


@pytest.mark.parametrize("lut", [2, 3, 4, 6])
def test_a_plan_computes_its_matrix_at_the_least_depth(lut):
    rng = random.Random(lut)
    for seed in range(25):
        inputs = rng.randint(1, 40)
        rows = [*matrix(seed, rng.choice([1, 8, 20, 70]), inputs), 0, 1]
        rows.append(rows[0])
        arrivals = rng.choices([0, 0, 1, 2], k=inputs)
        network = plan_network(rows, inputs, arrivals=arrivals, lut=lut)
        value = rng.getrandbits(inputs)
        terms = [value >> i & 1 for i in range(inputs)]
        for gate in network.gates:
            assert 2 <= len(gate) <= lut
            terms.append(sum(terms[term] for term in gate) % 2)
        assert gf2.from_bits(0 if term is None else terms[term] for term in network.outputs[::-1]) == product(
            rows, value
        )
        assert network.depth == max(least_depth(sum(lut ** arrivals[i] for i in gf2.ones(row)), lut) for row in rows)


def test_sharing_halves_a_dense_matrix():
    rows = matrix(1, 32, 128)
    assert len(plan_network(rows, 128, lut=4).gates) < 0.55 * unshared_gates(rows)


def test_slack_trades_depth_for_gates():
    rows = [(1 << 16 + i) - (1 << i) for i in range(16)]
    tight, loose = plan_network(rows, 32, lut=4), plan_network(rows, 32, slack=2, lut=4)
    assert (tight.depth, loose.depth <= 4) == (2, True)
    assert len(loose.gates) < len(tight.gates)


def test_the_same_matrix_gives_the_same_plan():
    rows = matrix(2, 16, 30)
    first = plan_network(rows, 30, effort=3, lut=4)
    plan._best_network.cache_clear()
    assert plan_network(rows, 30, effort=3, lut=4) == first


def test_a_wrong_plan_is_caught(monkeypatch):
    monkeypatch.setattr(plan, "_best_network", lambda *_: Network((0, 0, 0), ((0, 2),), (3,)))
    with pytest.raises(AssertionError, match="does not compute"):
        plan_network([0b011], 3, lut=4)


def test_a_row_wider_than_the_value_is_refused():
    with pytest.raises(ValueError, match="3 inputs"):
        plan_network([0b1000], 3, lut=4)


@pytest.mark.parametrize("inputs", [1, 9, 200])
def test_the_logic_computes_the_matrix_in_every_clock(inputs):
    m, value, rows = Module(), Signal(inputs), [*matrix(3, 10, inputs), 0, 1]
    m.domains.sync = ClockDomain()
    staged, sliced = Pipeline(m), Pipeline(m)
    outputs = [
        (xor_network(m, "plain", rows, value, constant=0xE35, lut=4), 0, 0xE35),
        (pipelined_xor_network(staged, "staged", rows, value, constant=0x5A5, lut=4), staged.depth, 0x5A5),
        (sliced_xor_network(sliced, "sliced", rows, value, lut=4), sliced.depth, 0),
    ]
    values, checked = matrix(4, 20, inputs), []

    async def bench(ctx):
        for clock, each in enumerate(values):
            ctx.set(value, each)
            for output, latency, constant in outputs:
                if clock >= latency:
                    checked.append(ctx.get(output) == product(rows, values[clock - latency]) ^ constant)
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert len(checked) > 40 and all(checked)


def test_synthesis_keeps_the_plan():
    m, value, rows = Module(), Signal(32), matrix(5, 16, 32)
    ports = [Port("a", "input", value), Port("y", "output", xor_network(m, "total", rows, value, lut=4))]
    figures = measure(
        VERILOG.convert(m, name="network", ports=ports, clocked=False), "network", target="ecp5-25k", seeds=0
    )
    assert figures.lut4 == len(plan_network(rows, 32, lut=4).gates) < unshared_gates(rows)
