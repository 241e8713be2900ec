"""Cores with modes, beside the cores of their largest members."""

from dataclasses import dataclass, field
from typing import Any

from fecgen.boards import Figures
from fecgen.hdl import build_core, generate
from fecgen.model import parse_code

from .. import goals
from ..measuring import markdown, measure

_WIFI = "wifi-{648,1296,1944}-{1/2,2/3,3/4,5/6}"
_NR = "nr-ldpc:bg=1..2,z=2..384,layers=4..46,filler=0..7680"
_NR_FASTEST = "nr-ldpc:bg=1,z=384,layers=4,iterations=10"
_DVB = "dvb-s2-ldpc-short-{1/4,1/3,2/5,1/2,3/5,2/3,3/4,4/5,5/6,8/9}"


@dataclass(frozen=True)
class Set:
    """`rated` is the mode whose throughput is given, and `published` another's core on six-input LUTs."""

    title: str
    code: str
    core: str
    largest: str
    goal: tuple[int | None, float]
    options: dict[str, Any] = field(default_factory=dict)
    target: str = "ecp5-25k"
    seeds: int = 3
    rated: str = ""
    least_mbit: float = 0
    most_growth: float | None = None
    published: str = ""

    def figures(self, code: str, target: str, seeds: int) -> Figures:
        design = generate(build_core(code, self.core, target=target, **self.options))
        return measure(design.verilog, design.name, target, seeds)


_SETS = [
    Set("Wi-Fi decoder", _WIFI, "decoder", "wifi-1944-5/6", (5200, 160), {"parallel": 27},
        published="4,600: dshekhalev/FEC, one mode of WiMAX"),
    Set("Wi-Fi encoder", _WIFI, "encoder", "wifi-1944-1/2", (2000, 180)),
    Set("5G decoder", f"{_NR},iterations=1..20", "decoder", "nr-ldpc:bg=1,z=384", (15_000, 0),
        {"parallel": 64, "width": 4}, "ecp5-85k", seeds=0, rated=_NR_FASTEST,
        published="8,000: dshekhalev/FEC, one mode. 60,983 ALMs: Intel, every mode"),
    Set("5G decoder of half the size", f"{_NR},iterations=1..20", "decoder", "nr-ldpc:bg=1,z=384", (None, 0),
        {"parallel": 32, "width": 2}, "ecp5-85k", seeds=1, rated=_NR_FASTEST),
    Set("5G encoder", _NR, "encoder", "nr-ldpc:bg=1,z=384", (5000, 150), {"width": 4}, "ecp5-85k",
        published="1,400: dshekhalev/FEC, one mode"),
    Set("DVB-S2 decoder", f"{_DVB}:iterations=25", "decoder", "dvb-s2-ldpc-short-3/5:iterations=25", (None, 0),
        {"parallel": 30}, seeds=1, rated="dvb-s2-ldpc-short-1/2:iterations=25", least_mbit=12,
        published="41,000 to 57,000: dshekhalev/FEC, at 240 Mbit/s"),
    Set("DVB-S2 encoder", _DVB, "encoder", "dvb-s2-ldpc-short-1/2", (1800, 150),
        published="3,030: OpenResearchInstitute/dvb_fpga, with BCH and the mapper"),
    Set("BCH decoder", "bch:k=4096,t={4,8,16}", "decoder", "bch:k=4096,t=16", (4400, 170), {"width": 8}),
    Set("Viterbi decoder", "conv-k7:soft=3,rate={1/2,2/3,3/4,5/6,7/8}", "decoder", "conv-k7:soft=3,rate=7/8",
        (2600, 140), published="3,000: dshekhalev/FEC"),
    Set("Turbo decoder", "ccsds-turbo:k=1784,rate={1/2,1/3,1/4,1/6}", "decoder", "ccsds-turbo:k=1784,rate=1/6",
        (None, 125), most_growth=1.25),
]  # fmt: skip


def _message_bits_per_clock(row: Set) -> float:
    core: Any = build_core(row.code, row.core, target=row.target, **row.options)
    code: Any = parse_code(row.rated or row.largest)
    clocks = core.clocks(code)
    return float(code.k / clocks) if clocks else 1.0


def _cost(row: Set) -> list[object]:
    found = row.figures(row.code, row.target, row.seeds)
    single = row.figures(row.largest, row.target, 0)
    per_clock = _message_bits_per_clock(row)
    what = f"the {row.title} with modes"
    goals.at_most(f"LUT4 of {what}", found.lut4, row.goal[0])
    goals.at_most(f"LUT4 of {what}, over those of its largest member", found.lut4 / single.lut4, row.most_growth)
    speed = ["not routed", f"{per_clock:.2f} for each MHz"]
    if found.mhz:
        rate = found.mhz * per_clock
        goals.at_least(f"MHz of {what}", found.mhz, row.goal[1])
        goals.at_least(f"Mbit/s of {what}", rate, row.least_mbit)
        speed = [f"{found.mhz:.0f}", f"{rate:,.{int(rate < 20)}f}"]
    target = row.target + " (one seed)" * (row.seeds == 1)
    own = [f"{found.lut4:,}", f"{found.ff:,}", found.bram, *speed]
    return [row.title, target, *own, f"{single.lut4:,} / {single.ff:,} / {single.bram}"]


def _command(row: Set) -> list[object]:
    flags = "".join(f" --{name} {value}" for name, value in row.options.items())
    rated = f", and `{row.rated}` for the rate" * bool(row.rated)
    return [row.title, f'`"{row.code}" {row.core}{flags}`', f"`{row.largest}`{rated}"]


def _on_xc7(row: Set) -> list[object]:
    found = row.figures(row.code, "xc7", 0)
    return [row.title, f"{found.lut4:,}", found.bram, row.published]


def table() -> str:
    costs = [
        "Set",
        "Target",
        "LUT4",
        "FF",
        "Block RAM",
        "MHz",
        "Mbit/s of message",
        "Its largest member: LUT4 / FF / RAM",
    ]
    tables = [
        markdown(["Set", "Core", "Largest member"], map(_command, _SETS)),
        markdown(costs, map(_cost, _SETS)),
        markdown(["Set", "LUT6 on xc7", "Block RAM", "Published LUT6"], [_on_xc7(it) for it in _SETS if it.published]),
    ]
    return "\n\n".join(tables)
