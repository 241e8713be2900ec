"""The main cores in the standard cells of Debian's `qflow-tech-osu018`."""

import sys
from dataclasses import replace
from typing import Any

from fecgen.boards import synthesize_cells
from fecgen.hdl import build_core
from fecgen.sim import verify

from ..measuring import markdown

_LIBRARY = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib"
_CORES: list[tuple[str, str, dict[str, Any]]] = [
    ("crc-32", "engine", {"width": 32}),
    ("secded-72-64", "decoder", {}),
    ("ccsds", "encoder", {}),
    ("dvb", "decoder", {}),
    ("dvb", "decoder", {"tmr": True}),
    ("ccsds", "decoder", {}),
    ("bch:n=255,t=4", "decoder", {}),
    ("conv-k7:soft=3", "decoder", {}),
    ("ccsds-tc-128", "decoder", {}),
    ("lte-turbo:k=1024", "decoder", {}),
]


def _row(code: str, role: str, options: dict[str, Any]) -> list[str]:
    core = build_core(code, role, target="asic", **options)
    found = synthesize_cells(core, _LIBRARY)
    verdict = verify(core, liberty=_LIBRARY, blocks=12)
    assert verdict.passed and found.mhz, verdict.mismatch
    command = " ".join([code, role, *replace(core.options, target=None).flags()])
    numbers = [round(found.area), found.gate_equivalents, found.ff, found.ram_bits, round(found.mhz)]
    row = [f"`{command}`", *(f"{number:,}" for number in numbers)]
    print(*row, file=sys.stderr)
    return row


def table() -> str:
    headings = ["Core", "Cell area, µm²", "Gate equivalents", "Flip-flops", "Bits in RAM macros", "MHz"]
    return markdown(headings, [_row(*core) for core in _CORES])
