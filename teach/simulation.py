"""Running an Amaranth circuit for a few clocks, and reading its registers."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from amaranth.hdl import Fragment, Signal, Value
from amaranth.sim import Simulator

from fecgen.hdl.parts.lanes import Lanes
from fecgen.hdl.stream_cores import StreamCore


def simulate(
    circuit: Any, inputs: Iterable[Sequence[tuple[Any, int]]], probes: Mapping[str, Value | Sequence[Value]]
) -> list[dict[str, Any]]:
    """Set some signals for each clock. Returns what the probes show before the first clock, and after each."""
    readings = []

    async def bench(context: Any) -> None:
        def read(probe: Any) -> Any:
            return [context.get(each) for each in probe] if isinstance(probe, list) else context.get(probe)

        readings.append({name: read(probe) for name, probe in probes.items()})
        for settings in inputs:
            for signal, value in settings:
                context.set(signal, value)
            await context.tick()
            readings.append({name: read(probe) for name, probe in probes.items()})

    simulator = Simulator(circuit)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return readings


def stream(
    core: StreamCore, lanes: Lanes, symbols: Sequence[int], *, clocks_after: int = 0, last: bool = True
) -> list[dict[str, Any]]:
    """Send symbols through a generated core with a latency of 1, and watch its `cells` and its `output`."""
    fragment = Fragment.get(core, None)
    registers: dict[str, Signal] = {signal.name: signal for signal in fragment.statements["sync"]._lhs_signals()}
    cells = [registers[f"cell_{i}"] for i in range(sum(name.startswith("cell_") for name in registers))]
    beats = lanes.pack(symbols)
    i = core.i
    inputs = [
        [(core.o.ready, 1), (i.valid, 1), (i.payload.data, beat), (i.payload.last, int(last and number == len(beats)))]
        for number, beat in enumerate(beats, 1)
    ]
    output = lanes.split(core.o.payload.data)
    probes: dict[str, Any] = {"cells": cells, "output": output if lanes.count > 1 else output[0]}
    return simulate(fragment, [*inputs, *[[(i.valid, 0)]] * clocks_after], probes)
