"""The soft buffer outside the core, in a memory that stalls and answers late."""

import random
from collections import deque

import numpy as np
import pytest
from amaranth.hdl import ClockDomain, Module, Value
from amaranth.sim import Simulator

from fecgen.hdl import build_core, generate
from fecgen.hdl.families.channels.stages.harq import READS_IN_FLIGHT
from fecgen.model import quantize
from support import lint

pytestmark = pytest.mark.slow


def memory_behind(ports, latency, rng):
    async def memory(ctx):
        words, answers = {}, deque()
        names = [
            "read_valid",
            "read_ready",
            "read_address",
            "write_valid",
            "write_ready",
            "write_address",
            "write_data",
        ]
        clock = 0
        async for _, _, *values in ctx.tick().sample(*(ports[f"harq_{name}"] for name in names)):
            seen = dict(zip(names, values))
            clock += 1
            if seen["read_valid"] and seen["read_ready"]:
                answers.append((clock + latency, words[seen["read_address"]]))
            if seen["write_valid"] and seen["write_ready"]:
                words[seen["write_address"]] = seen["write_data"]
            is_due = bool(answers) and answers[0][0] <= clock
            ctx.set(ports["harq_answer_valid"], is_due)
            ctx.set(ports["harq_answer_data"], answers.popleft()[1] if is_due else rng.getrandbits(5))
            for name in ("harq_read_ready", "harq_write_ready"):
                ctx.set(ports[name], rng.random() < 0.7)

    return memory


@pytest.mark.parametrize("latency", [0, 2 * READS_IN_FLIGHT])
def test_a_block_that_fails_decodes_after_the_second_transmission(latency, tmp_path):
    core = build_core("lte-sch:a=40,g=80,rv={0,2},iterations=3", "decoder", harq=2, harq_port=True)
    assert lint(generate(core).verilog, tmp_path) == ""
    ports = {port.name: Value.cast(port.value) for port in core.ports()}
    rng = np.random.default_rng(3)
    messages = rng.integers(0, 2, (2, 40))
    buffers, sent, expected = [None, None], [], []
    for tid, process in [(0, 0), (0, 1), (1, 0), (1, 1)]:
        code = core.code.mode(tid)
        symbols = quantize(code, 3 * (1 - 2.0 * code.encode(messages[process]) + 0.85 * rng.standard_normal(code.n)))
        buffers[process] = code.combine(symbols, buffers[process])
        result = code.decode_combined(buffers[process])
        assert result.failed == (tid == 0)
        expected.append((list(result.message), result.iterations << 1 | result.failed))
        sent += [
            {"s_axis_tdata": int(it), "s_axis_tid": tid, "cfg_process": process, "cfg_combine": tid} for it in symbols
        ]
    assert [bits for bits, _ in expected[2:]] == messages.tolist()
    received = []

    async def bench(ctx):
        waiting, bits = deque(sent), []
        ctx.set(ports["m_axis_tready"], 1)
        for _ in range(20_000):
            ctx.set(ports["s_axis_tvalid"], bool(waiting))
            for name, value in waiting[0].items() if waiting else ():
                ctx.set(ports[name], value)
            if waiting and ctx.get(ports["s_axis_tready"]):
                waiting.popleft()
            if ctx.get(ports["m_axis_tvalid"]):
                bits.append(ctx.get(ports["m_axis_tdata"]))
                if ctx.get(ports["m_axis_tlast"]):
                    received.append((bits, ctx.get(ports["m_axis_tuser"])))
                    bits = []
            if len(received) == len(expected):
                break
            await ctx.tick()

    top = Module()
    top.domains.sync = ClockDomain()
    top.submodules.core = core
    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_process(memory_behind(ports, latency, random.Random(1)))
    simulator.add_testbench(bench)
    simulator.run()
    assert received == expected
