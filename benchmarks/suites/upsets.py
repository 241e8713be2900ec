"""What single flips do to plain cores, and to those with `--recover` and with `--tmr`."""

import sys
from typing import Any

from fecgen.hdl import build_core
from fecgen.sim import measure_upsets

from .. import goals
from ..measuring import markdown

_RECOVER = 4
#: A code, a role, options, the flips, and the device of a netlist.
_CAMPAIGNS: list[tuple[str, str, dict[str, Any], int, str | None]] = [
    ("dvb", "decoder", {}, 20_000, None),
    ("bch:n=255,t=4", "decoder", {}, 30_000, None),
    ("conv-k7:soft=3", "decoder", {}, 10_000, None),
    ("ccsds-tc-128", "decoder", {}, 7_000, None),
    ("secded-39-32", "ram", {"depth": 64}, 27_000, None),
    ("ccsds-tm", "decoder", {}, 1_000, None),
    ("bch:n=63,t=3", "decoder", {}, 5_000, "ecp5-25k"),
]


def _row(code: str, role: str, options: dict[str, Any], flips: int, device: str | None) -> list[str]:
    core = build_core(code, role, **options)
    report = measure_upsets(core, flips, stage="synth" if device else "rtl", target=device)
    command = " ".join([code, role, *core.options.flags()])
    goals.at_least(f"whether {command} keeps its promise under upsets", report.passed, True)
    goals.at_least(f"the harmful flips of {command}", len(report.flips), 0 if core.options.tmr else 1)
    numbers = [flips, *report.counts.values(), report.most_blocks]
    row = [f"`{command}`" + ", netlist for the ECP5" * bool(device), *(f"{number:,}" for number in numbers)]
    print(*row, file=sys.stderr)
    return row


def table() -> str:
    rows = []
    for code, role, options, flips, device in _CAMPAIGNS:
        rows.append(_row(code, role, options, flips, device))
        if role == "decoder" and not device:
            rows.append(_row(code, role, options | {"recover": _RECOVER}, flips // 2, device))
        rows.append(_row(code, role, options | {"tmr": True}, flips, device))
    effects = ["No effect", "Flagged", "Wrong, no flag", "Lasting", "Hang"]
    return markdown(["Core", "Flips", *effects, "Most blocks damaged"], rows)
