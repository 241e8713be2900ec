"""The DATA field of Wi-Fi."""

from typing import Any

from amaranth.hdl import ClockDomain, Module, Value
from amaranth.sim import Simulator

from fecgen.model.families.channels.wifi_ofdm import RATES, WifiOfdm

from .. import goals
from ..channel_figures import End, cores_table

_RATES = "wifi-ofdm:mbps={6,9,12,18,24,36,48,54}"
_FASTEST = "wifi-ofdm:mbps=54,length=1500"
ENDS = [
    End(f"{_RATES},seed=1..127", "encoder", _FASTEST, {"width": 2}, seeds=3, least_message=54),
    End(f"{_RATES},length=1..4095", "decoder", _FASTEST, {"width": 2}, seeds=3, most_lut4=3500, least_message=54),
]
_SYMBOL_MICROSECONDS = 4


def _clocks_after_the_last_llr(core: Any, length: int, period: int) -> int:
    """At 54 Mbit/s. The LLRs of each OFDM symbol come in a burst, every `period` clocks."""
    ports = {port.name: Value.cast(port.value) for port in core.ports()}
    code = WifiOfdm(mbps=54, length=length)
    beats = core.lanes_i.beats(code.coded_bits)
    due = [
        symbol * period + beat
        for symbol in range(code.coded_length(length) // code.coded_bits)
        for beat in range(beats)
    ]
    waited = []

    async def bench(ctx: Any) -> None:
        for name, value in {"s_axis_tid": list(RATES).index(54), "cfg_length": length, "m_axis_tready": 1}.items():
            ctx.set(ports[name], value)
        clock = taken = 0
        while not (ctx.get(ports["m_axis_tvalid"]) and ctx.get(ports["m_axis_tlast"])):
            is_offered = taken < len(due) and due[taken] <= clock
            ctx.set(ports["s_axis_tvalid"], is_offered)
            taken += is_offered and ctx.get(ports["s_axis_tready"])
            clock += 1
            await ctx.tick()
        waited.append(clock - due[-1])

    top = Module()
    top.domains.sync = ClockDomain()
    top.submodules.core = core
    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return waited[0]


def table() -> str:
    receiver = ENDS[-1]
    mhz = receiver.figures().mhz
    period = round(_SYMBOL_MICROSECONDS * mhz)
    # These fill their last symbol, which is the most to decode after it.
    clocks = max(_clocks_after_the_last_llr(receiver.built(), length, period) for length in (24, 51, 78))
    goals.at_most("microseconds from the last LLR of Wi-Fi to the last byte", clocks / mhz, _SYMBOL_MICROSECONDS)
    return (
        f"{cores_table(ENDS)}\n\nAt 54 Mbit/s, with the LLRs of each OFDM symbol in a burst, the last byte leaves at "
        f"most {clocks} clocks after the last LLR,\nwhich is {clocks / mhz:.1f} µs."
    )
