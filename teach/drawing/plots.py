"""The plot of error rates. It needs matplotlib, which is optional."""

import io
from collections.abc import Callable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fecgen.model import InputError, ToolError

from ..rate_point import GaussianPoint, Point

KINDS = ("svg", "png", "pdf")
# Without a date, the same rates give the same file.
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def available() -> bool:
    return find_spec("matplotlib") is not None


def kind_of(path: str | Path) -> str:
    """The format that a file's name asks for, if it can be made."""
    kind = Path(path).suffix.lower().removeprefix(".")
    _check(kind)
    return kind


def _check(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"the name of a plot must end in .{', .'.join(KINDS[:-1])} or .{KINDS[-1]}")
    if not available():
        raise ToolError("a plot needs matplotlib: pip install matplotlib; --csv works without it")


def error_rate_plot(
    points: Sequence[Point], curves: Mapping[str, Sequence[tuple[float, float, float | None]]], kind: str
) -> bytes:
    """`curves` has for each code rows of p, the block rate in theory, and the estimate of the bit rate."""
    figure, block_axes, bit_axes = _figure(kind)
    for number, (name, curve) in enumerate(curves.items()):
        colour = f"C{number}"
        own = [point for point in points if point.code == name]
        grid, block_theory, bit_estimate = zip(*curve)
        block_axes.plot(grid, block_theory, color=colour, linewidth=1)
        if None not in bit_estimate:
            bit_axes.plot(grid, bit_estimate, "--", color=colour, linewidth=1)
        _measured(block_axes, [(it.p, it.block_rate, it.block_low, it.block_high) for it in own], colour)
        _measured(bit_axes, [(it.p, it.bit_rate, it.bit_low, it.bit_high) for it in own], colour)
        for part, marker in (("failures", "s"), ("miscorrections", "x")):
            seen = [it for it in own if getattr(it, part)]
            shares = [getattr(it, part) / it.blocks for it in seen]
            block_axes.plot([it.p for it in seen], shares, marker, color=colour, markersize=8, fillstyle="none")
    bit_axes.plot(grid, grid, ":", color="grey")
    shares = [_key("failures", "", "s"), _key("miscorrections", "", "x")]
    block_axes.legend(handles=[*_simulated_keys(), *shares, _key("theory", "-")])
    bit_axes.legend(handles=[_key("estimate without miscorrections", "--"), _key("no coding", ":")])
    floor = min(min(point.bit_rate or point.bit_high for point in points), min(grid)) / 10
    return _finished(figure, list(curves), kind, floor, xscale="log", xlabel="p, the chance that a bit flips")


def gaussian_plot(points: Sequence[GaussianPoint], uncoded: Callable[[float], float], kind: str) -> bytes:
    figure, block_axes, bit_axes = _figure(kind)
    limits = {point.code: point.shannon_limit for point in points}
    for number, (name, limit) in enumerate(limits.items()):
        colour = f"C{number}"
        own = [point for point in points if point.code == name]
        blocks = [(it.ebn0, it.block_rate, it.block_low, it.block_high) for it in own]
        bits = [(it.ebn0, it.bit_rate, it.bit_low, it.bit_high) for it in own]
        for axes, rows in ((block_axes, blocks), (bit_axes, bits)):
            _measured(axes, rows, colour)
            axes.plot(*zip(*(row[:2] for row in rows if row[1])), color=colour, linewidth=1)
            if limit is not None:
                axes.axvline(limit, color=colour, linestyle="--", linewidth=1)
    low, high = bit_axes.get_xlim()
    grid = [low + (high - low) * step / 80 for step in range(81)]
    bit_axes.plot(grid, list(map(uncoded, grid)), ":", color="grey")
    block_axes.legend(handles=[*_simulated_keys(), _key("Shannon's limit at this rate", "--")], loc="lower left")
    bit_axes.legend(handles=[_key("no coding", ":")], loc="lower left")
    floor = min(point.bit_rate or point.bit_high for point in points) / 10
    noise = "Rayleigh fading" if points[0].channel == "rayleigh" else "AWGN"
    label = f"Eb/N0 in dB, {points[0].modulation.upper()} with {noise}"
    return _finished(figure, list(limits), kind, floor, xlim=(low, high), xlabel=label)


def _figure(kind: str) -> tuple[Any, Any, Any]:
    """With the axes for blocks and for bits."""
    _check(kind)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 5.2), layout="constrained")
    block_axes, bit_axes = figure.subplots(1, 2, sharex=True, sharey=True)
    return figure, block_axes, bit_axes


def _key(label: str, style: Any, marker: str = "", **looks: Any) -> Any:
    from matplotlib.lines import Line2D

    looks = {"color": "grey", "fillstyle": "full" if marker in "ov" else "none"} | looks
    return Line2D([], [], linestyle=style, marker=marker, label=label, **looks)


def _simulated_keys() -> list[Any]:
    return [_key("simulated, with 95% interval", "", "o"), _key("none seen: upper bound", "", "v")]


def _finished(figure: Any, names: Sequence[str], kind: str, floor: float, **across: Any) -> bytes:
    from matplotlib import rc_context

    handles = [
        _key(name.replace("$", r"\$"), "-", color=f"C{number}", linewidth=5) for number, name in enumerate(names)
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=min(len(handles), 4), frameon=False)
    for axes, what in zip(figure.axes, ("Block", "Message bit")):
        axes.set(yscale="log", ylim=(floor, 1.5), title=f"{what} error rate", **across)
        axes.grid(alpha=0.3)
    file = io.BytesIO()
    with rc_context({"svg.hashsalt": "fecgen", "svg.fonttype": "none"}):
        figure.savefig(file, format=kind, dpi=130, metadata=_UNDATED[kind])
    return file.getvalue()


def _measured(axes: Any, rows: Sequence[tuple[float, float, float, float]], colour: str) -> None:
    for p, rate, low, high in rows:
        if rate:
            bars = [[max(0, rate - low)], [max(0, high - rate)]]
            axes.errorbar(p, rate, yerr=bars, fmt="o", color=colour, markersize=4, capsize=2)
        else:
            axes.plot(p, high, "v", color=colour, markersize=5)
