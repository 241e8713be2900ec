"""One run of nextpnr: how full the device is, and how fast the design runs."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from fecgen.model.errors import CheckError
from fecgen.model.progress import Progress, silent

from .tools import ToolFailed, run_tool

LOGIC = "logic cells"
BLOCK_RAMS = "block RAMs"
_RESOURCES = {
    **dict.fromkeys(["ICESTORM_LC", "TRELLIS_COMB", "LUT4"], LOGIC),
    **dict.fromkeys(["TRELLIS_FF", "DFF"], "flip-flops"),
    **dict.fromkeys(["ICESTORM_RAM", "DP16KD", "BSRAM"], BLOCK_RAMS),
    "MULT18X18D": "multipliers",
    "SB_IO": "pins",
}
_NO_ROOM = r"Unable to (place|find)|Failed to expand region|[Rr]outing design failed|design is probably at utilisation"


class Usage(NamedTuple):
    used: int
    available: int


@dataclass(frozen=True)
class Placement:
    usage: Mapping[str, Usage]
    #: The rate of the slowest clock; None in a design without one.
    mhz: float | None


class DoesNotFit(CheckError):
    def __init__(self, usage: Mapping[str, Usage]) -> None:
        self.usage = usage
        needs = ", ".join(f"{used:,} of {total:,} {name}" for name, (used, total) in usage.items() if used)
        within = all(used <= total for used, total in usage.values())
        super().__init__(f"it needs {needs}{', and nextpnr finds no place for them all' * within}")


def place_and_route(tool: str, arguments: Sequence[str], work: Path, progress: Progress = silent) -> Placement:
    """Run nextpnr in `work`. A missed clock is for the caller to judge."""
    talkative = [argument for argument in arguments if argument not in ("-q", "--quiet")]
    try:
        log = run_tool(tool, *talkative, "--timing-allow-fail", "--report", "report.json", cwd=work, progress=progress)
    except ToolFailed as failure:
        usage = _usage(failure.log)
        if usage and (re.search(_NO_ROOM, failure.log) or any(used > total for used, total in usage.values())):
            raise DoesNotFit(usage) from None
        raise
    clocks = json.loads((work / "report.json").read_text())["fmax"].values()
    return Placement(_usage(log), min((clock["achieved"] for clock in clocks), default=None))


def _usage(log: str) -> dict[str, Usage]:
    """From the log, because a run that fails writes no report."""
    rows = re.findall(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", log, re.MULTILINE)
    found = {cell: Usage(int(used), int(total)) for cell, used, total in rows}
    return {name: found[cell] for cell, name in _RESOURCES.items() if cell in found}
