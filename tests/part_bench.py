"""Drives one part alone in Amaranth's simulator."""

import random

from amaranth.hdl import ClockDomain, Module, Value
from amaranth.sim import Simulator

#: Clocks without a beat, after which a stream is taken to have ended.
_PATIENCE = 60


def simulate(design, *benches):
    top = Module()
    top.domains.sync = ClockDomain()
    top.submodules.design = design
    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


def responses(design, inputs, rows, outputs, *, latency=0):
    """The values of `outputs` for each row of values on `inputs`, which come one in each clock."""
    seen = []

    async def bench(ctx):
        for row in [*rows, *rows[-1:] * latency]:
            for signal, value in zip(inputs, row, strict=True):
                ctx.set(signal, value)
            seen.append([ctx.get(Value.cast(output)) for output in outputs])
            await ctx.tick()

    simulate(design, bench)
    return seen[latency:]


def transfer(design, source, beats, sink, *, idle=0.3, stall=0.4, patience=_PATIENCE):
    """The beats that leave `sink`, and the clock in which each does. A beat is a dict of its payload's fields.

    It checks that a stalled beat stays on offer, unchanged.
    """
    rng = random.Random(1)
    received, clocks = [], []

    async def bench(ctx):
        waiting = list(beats)
        is_offered = False
        stalled = None
        clock = active = 0
        while clock < active + patience:
            if waiting and not is_offered and rng.random() >= idle:
                ctx.set(source.payload, waiting.pop(0))
                is_offered = True
            ctx.set(source.valid, is_offered)
            ctx.set(sink.ready, rng.random() >= stall)
            beat = None
            if ctx.get(sink.valid):
                beat = {name: ctx.get(Value.cast(sink.payload[name])) for name, _ in sink.payload.shape()}
            assert stalled in (None, beat)
            stalled = beat
            if beat and ctx.get(sink.ready):
                received.append(beat)
                clocks.append(clock)
                stalled = None
                active = clock
            if is_offered and ctx.get(source.ready):
                is_offered = False
                active = clock
            await ctx.tick()
            clock += 1
            assert clock < 5000, "the stream does not end"
        assert not waiting and not is_offered

    simulate(design, bench)
    return received, clocks


def frames(*blocks, **sidebands):
    """The beats of these blocks of data, each with `last` on its final one."""
    return [
        {"data": data, "last": int(place == len(block) - 1), **sidebands}
        for block in blocks
        for place, data in enumerate(block)
    ]
