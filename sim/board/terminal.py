"""The cocotb bench that puts a simulated board's serial port on a pseudo-terminal. It runs inside the simulator."""

import json
import os
import pty
import select
import tty
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer

_PERIOD_NS = 10
_IDLE_BITS = 10


async def _transmit(line: Any, bit: Timer, byte: int) -> None:
    for level in [0, *(byte >> i & 1 for i in range(8)), 1]:
        line.value = level
        await bit


async def _receive(line: Any, bit_ns: int, terminal: int) -> None:
    bit = Timer(bit_ns, "ns")
    while True:
        await FallingEdge(line)
        await Timer(bit_ns // 2, "ns")
        byte = 0
        for i in range(8):
            await bit
            byte |= int(line.value) << i
        await bit
        assert line.value == 1, "the board sent no stop bit"
        os.write(terminal, bytes([byte]))


@cocotb.test()
async def serve(dut: Any) -> None:
    work = Path(os.environ["FECGEN_BENCH"])
    parent = os.getppid()
    pins = json.loads((work / "pins.json").read_text())
    rx = getattr(dut, pins["rx"])
    bit_ns = pins["divisor"] * _PERIOD_NS
    bit = Timer(bit_ns, "ns")
    pause = Timer(_IDLE_BITS * bit_ns, "ns")
    terminal, far_end = pty.openpty()
    tty.setraw(far_end)

    rx.value = 1
    Clock(getattr(dut, pins["clock"]), _PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    await Timer(pins["startup"] * _PERIOD_NS + 2, "ns")  # the inputs change away from the clock's edges
    cocotb.start_soon(_receive(getattr(dut, pins["tx"]), bit_ns, terminal))
    shown = None
    while not (work / "stop").exists() and os.getppid() == parent:
        state = {"port": os.ttyname(far_end), "leds": [str(getattr(dut, led).value) for led in pins["leds"]]}
        if state != shown:
            (work / "state.part").write_text(json.dumps(shown := state))
            (work / "state.part").replace(work / "state.json")
        if select.select([terminal], [], [], 0)[0]:
            for byte in os.read(terminal, 64):
                await _transmit(rx, bit, byte)
        else:
            await pause
