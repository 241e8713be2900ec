"""What `--recover` and `--tmr` cost."""

from typing import Any

from fecgen.boards import Figures
from fecgen.hdl import build_core, generate

from .. import goals
from ..measuring import markdown, measure

_CORES = [
    ("dvb", "decoder"),
    ("bch:n=255,t=4", "decoder"),
    ("conv-k7:soft=3", "decoder"),
    ("ccsds-tc-128", "decoder"),
    ("secded-39-32", "ram"),
]


def _figures(code: str, role: str, **options: Any) -> Figures:
    design = generate(build_core(code, role, **options))
    return measure(design.verilog, design.name, "ecp5-25k", seeds=1)


def _row(code: str, role: str) -> list[str]:
    plain = _figures(code, role)
    triple = _figures(code, role, tmr=True)
    assert plain.mhz and triple.mhz
    goals.at_most(f"the LUTs of {code} {role} --tmr over those without", round(triple.lut4 / plain.lut4, 1), 3.5)
    goals.at_least(f"the clock of {code} {role} --tmr over that without", round(triple.mhz / plain.mhz, 2), 0.75)

    def cell(found: Figures) -> str:
        assert found.mhz and plain.mhz
        ratios = f" ({found.lut4 / plain.lut4:.2f} / {found.mhz / plain.mhz:.2f})" * (found is not plain)
        return f"{found.lut4:,} / {found.mhz:.0f}{ratios}"

    supervised = cell(_figures(code, role, recover=1000)) if role == "decoder" else ""
    return [f"`{code} {role}`", cell(plain), supervised, cell(triple), f"{plain.bram} / {triple.bram}"]


def table() -> str:
    headings = ["Core", "Plain", "`--recover 1000`", "`--tmr`", "Block RAMs, plain / `--tmr`"]
    return markdown(headings, [_row(*core) for core in _CORES])
