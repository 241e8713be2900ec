"""Drives a unit of a pipeline clock by clock in Amaranth's simulator."""

from collections import defaultdict

from amaranth.hdl import ClockDomain, Module, Value
from amaranth.sim import Simulator


class Timeline:
    """What a unit is given and must give in each clock. An input keeps its value until it is given another."""

    def __init__(self, unit):
        self.unit = unit
        self.given = defaultdict(list)
        self.expected = defaultdict(list)
        self.sources = []

    def give(self, clock, port, value):
        """The value of a structure is a dict, in which missing fields are zero, and that of an array is a list."""
        self.given[clock].append((port, value))

    def pulse(self, clock, port, value=1):
        """For one clock, after which the port is zero unless it is given something else."""
        self.give(clock, port, value)
        self.given[clock + 1].insert(0, (Value.cast(port), 0))

    def expect(self, clock, port, value):
        self.expected[clock].append((port, value))

    def send(self, stream, payloads):
        """As fast as the unit takes them."""
        self.sources.append((stream, payloads))

    def run(self, clocks=0, *, collect=None, where=None):
        """Returns the clock and the value of `collect` for each clock in which `where` is high."""
        clocks = max([clocks, *(clock + 1 for clock in self.expected)])
        assert self.expected or collect is not None
        collected = []

        async def bench(ctx):
            waiting = [(stream, list(payloads)) for stream, payloads in self.sources]
            for clock in range(clocks):
                for port, value in self.given[clock]:
                    ctx.set(port, value)
                for stream, payloads in waiting:
                    ctx.set(stream.valid, bool(payloads))
                    if payloads:
                        ctx.set(stream.payload, payloads[0])
                for port, value in self.expected[clock]:
                    assert _plain(ctx.get(port)) == value, f"{port!r} in clock {clock}"
                if collect is not None and ctx.get(where):
                    collected.append((clock, _plain(ctx.get(collect))))
                for stream, payloads in waiting:
                    if payloads and ctx.get(stream.ready):
                        payloads.pop(0)
                await ctx.tick()

        top = Module()
        top.domains.sync = ClockDomain()
        top.submodules.unit = self.unit
        simulator = Simulator(top)
        simulator.add_clock(1e-6)
        simulator.add_testbench(bench)
        simulator.run()
        return collected


def _plain(value):
    if isinstance(value, int):
        return value
    fields = {key: _plain(value[key]) for key, _ in value.shape()}
    return list(fields.values()) if 0 in fields else fields


def packed(values, bits=1):
    """The first value is lowest."""
    return sum((int(value) & (1 << bits) - 1) << bits * place for place, value in enumerate(values))
