"""The two tables of a channel's page: its cores, and its error rates beside published ones."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import log, log10
from typing import Any

from fecgen.hdl import build_core, generate
from fecgen.model import parse_code

from . import goals
from .measuring import markdown, measure
from .thresholds import threshold

_FRAME_ERROR_RATE = 0.1


@dataclass(frozen=True)
class End:
    """A transmitter or a receiver, built for its device. `rated` is the mode whose throughput is given."""

    code: str
    core: str
    rated: str
    options: dict[str, Any] = field(default_factory=dict)
    target: str = "ecp5-25k"
    seeds: int = 1
    most_lut4: int | None = None
    least_coded: float = 0
    least_message: float = 0

    def built(self) -> Any:
        return build_core(self.code, self.core, target=self.target, **self.options)

    def figures(self) -> Any:
        design = generate(self.built())
        return measure(design.verilog, design.name, self.target, self.seeds)


def _row(end: End) -> list[str]:
    core = end.built()
    found = end.figures()
    code: Any = parse_code(end.rated)
    command = " ".join([f'"{end.code}"', end.core, *replace(core.options, target=None).flags()])
    goals.at_most(f"LUT4 of {command}", found.lut4, end.most_lut4)
    goals.at_least(f"whether {command} fits the {end.target}", found.fits, True)
    speeds = ["not placed", "", ""]
    if found.mhz:
        blocks = found.mhz / core.clocks(code)
        coded = blocks * core.coded_bits(code)
        message = blocks * (code.k if hasattr(code, "k") else 8 * code.block_symbols)
        goals.at_least(f"coded Mbit/s of {command}", coded, end.least_coded)
        goals.at_least(f"Mbit/s of message of {command}", message, end.least_message)
        speeds = [f"{found.mhz:.0f}", f"{coded:.{int(coded < 20)}f}", f"{message:.{int(message < 20)}f}"]
    sizes = [f"{number:,}" for number in (found.lut4, found.ff, found.bram)]
    target = end.target + " (one seed)" * (end.seeds == 1)
    row = [f"`{command}`", target, *sizes, *speeds, f"`{end.rated.partition(':')[2]}`" * bool(found.mhz)]
    print(*row, file=sys.stderr)
    return row


def cores_table(ends: Iterable[End]) -> str:
    headings = ["Core", "Target", "LUT4", "FF", "Block RAM", "MHz", "Coded Mbit/s", "Mbit/s of message", "In the mode"]
    return markdown(headings, map(_row, ends))


@dataclass(frozen=True)
class Curve:
    """`published` are the two points of an outside curve around a frame error rate of 0.1.

    Its Eb/N0 counts so many `bits` as the message. Without them, its axis is the Es/N0 of QPSK.
    """

    code: str
    source: str
    published: dict[float, float]
    bits: int | None
    #: What our default decoder reaches, in dB behind.
    distance: float
    modulation: str = "qpsk"
    frames: int = 400
    #: Our decoder in floating point that is nearest to theirs.
    twin: str = "sum-product"

    @property
    def published_threshold(self) -> float:
        (low, low_rate), (high, high_rate) = self.published.items()
        found = low + (high - low) * log(low_rate / _FRAME_ERROR_RATE) / log(low_rate / high_rate)
        code: Any = parse_code(self.code)
        return found + 10 * log10((self.bits or code.n / 2) / code.k)


def _curve(curve: Curve) -> list[str]:
    theirs = curve.published_threshold
    search = {"frames": curve.frames, "step": 0.1, "modulation": curve.modulation}
    ours = threshold(curve.code, _FRAME_ERROR_RATE, start=theirs + curve.distance, **search)
    twin = threshold(curve.code, _FRAME_ERROR_RATE, start=theirs, algorithm=curve.twin, **search)
    goals.at_most(f"the distance in dB of {curve.code} from its published curve", ours - theirs, curve.distance + 0.05)
    own = [f"{ours:.2f} ({ours - theirs:+.2f})", f"{twin:.2f} ({twin - theirs:+.2f}), `{curve.twin}`"]
    row = [f"`{curve.code}`", f"{curve.frames}", curve.source, f"{theirs:.2f}", *own]
    print(*row, file=sys.stderr)
    return row


def curves_table(curves: Iterable[Curve]) -> str:
    headings = ["Code", "Frames", "Published by, and their decoder", "Theirs, dB", "Our cores", "In floating point"]
    return markdown(headings, map(_curve, curves))
