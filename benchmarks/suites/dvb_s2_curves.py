"""The frame error rates of DVB-S2 beside published curves, and beside the standard's operating points."""

from math import log10
from typing import NamedTuple

from fecgen.model import parse_code
from fecgen.teach import error_rates

from .. import goals
from ..measuring import markdown
from ..thresholds import threshold


class _Curve(NamedTuple):
    code: str
    modulation: str
    frames: int
    #: By Eb/N0: the published frame error rate.
    published: dict[float, str]
    decoder: str


_NORMALISED = "normalised min-sum"
_CURVES = [
    _Curve(
        "dvb-s2-ldpc-short-3/4:iterations=20", "bpsk", 1_000, {2.4: "0.16", 2.5: "0.028", 2.6: "0.0018"}, _NORMALISED
    ),
    _Curve(
        "dvb-s2-ldpc-short-8/9:iterations=10", "bpsk", 1_000, {3.7: "0.28", 3.8: "0.072", 3.9: "0.0071"}, _NORMALISED
    ),
    _Curve(
        "dvb-s2-ldpc-1/2:iterations=20", "bpsk", 200, {1.0: "0.34", 1.05: "0.049", 1.15: "", 1.25: ""}, "offset min-sum"
    ),
    _Curve("dvb-s2-ldpc-3/4:iterations=35", "qpsk", 200, {2.15: "0.56", 2.2: "0.24", 2.25: "0.023"}, _NORMALISED),
]
#: The Es/N0 in dB that EN 302 307-1 gives for quasi-error-free QPSK with normal frames, by code rate.
_OPERATING_POINTS = {
    "1/4": -2.35,
    "1/3": -1.24,
    "2/5": -0.30,
    "1/2": 1.00,
    "3/5": 2.23,
    "2/3": 3.10,
    "3/4": 4.03,
    "4/5": 4.68,
    "5/6": 5.18,
    "8/9": 6.20,
    "9/10": 6.42,
}
#: With the default settings, no frame may fail at these values of Eb/N0.
_MUST_DECODE = {"dvb-s2-ldpc-1/2": 1.05, "dvb-s2-ldpc-1/4": 1.5}


def _curve(curve: _Curve) -> list[str]:
    points = error_rates(
        curve.code, ebn0=list(curve.published), blocks=curve.frames, modulation=curve.modulation
    ).points
    return [
        f"`{curve.code}`, {curve.modulation.upper()}",
        f"{curve.frames:,}",
        ", ".join(f"{point.ebn0:g}" for point in points),
        ", ".join(f"{point.block_rate:.2g}" for point in points),
        ", ".join(filter(None, curve.published.values())),
        curve.decoder,
    ]


def _operating_point(rate: str, standard: float) -> str:
    """Our Es/N0 for the whole chain of BCH and LDPC."""
    link = f"dvb-s2-{rate} | dvb-s2-ldpc-{rate}"
    bits_per_symbol = 2 * parse_code(f"dvb-s2-{rate}").describe()["k"] / 64_800
    offset = 10 * log10(bits_per_symbol)
    return f"{offset + threshold(link, 0.1, frames=40, step=0.05, start=standard - offset, modulation='qpsk'):.2f}"


def table() -> str:
    for code, ebn0 in _MUST_DECODE.items():
        [point] = error_rates(code, ebn0=ebn0, blocks=32).points
        goals.at_most(f"the frame error rate of {code} at {ebn0} dB", point.block_rate, 0)
    curves = markdown(["Code", "Frames", "Eb/N0, dB", "Ours", "Published", "Their decoder"], map(_curve, _CURVES))
    points = [
        ["The standard", *(f"{esn0:.2f}" for esn0 in _OPERATING_POINTS.values())],
        ["Ours", *map(_operating_point, _OPERATING_POINTS, _OPERATING_POINTS.values())],
    ]
    return f"{curves}\n\n{markdown(['Es/N0 in dB at the rate', *_OPERATING_POINTS], points)}"
