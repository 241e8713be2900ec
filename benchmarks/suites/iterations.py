"""What each standard's code gains from more iterations, which is the reason for its default."""

from fecgen.model import parse_code

from .. import goals
from ..measuring import markdown
from ..thresholds import rough_threshold, threshold

#: Each code, and the frames for a point.
_CODES = {
    "wifi-648-1/2": 1_000,
    "wifi-1944-1/2": 500,
    "ccsds-tc-512": 1_000,
    "ccsds-c2": 200,
    "ccsds-ar4ja-1/2": 400,
    "nr-ldpc:bg=1,z=64": 200,
    "gps-l1c-1200": 500,
    "ft8": 2_000,
    "dvb-s2-ldpc-short-1/2": 100,
}
_LIMITS = (10, 20, 30, 50)
_FRAME_ERROR_RATE = 0.1
_MOST_LOSS = 0.45


def _row(code: str, frames: int) -> list[str]:
    default = parse_code(code).describe()["iterations"]
    start = rough_threshold(code)
    thresholds = {}
    for limit in reversed(_LIMITS):
        limited = f"{code}{',' if ':' in code else ':'}iterations={limit}"
        thresholds[limit] = start = threshold(limited, _FRAME_ERROR_RATE, frames=frames, step=0.1, start=start)
    loss = thresholds[default] - thresholds[_LIMITS[-1]]
    goals.at_most(f"the loss in dB of {code} at its default iterations", loss, _MOST_LOSS)
    cells = (f"**{thresholds[it]:.2f}**" if it == default else f"{thresholds[it]:.2f}" for it in _LIMITS)
    return [f"`{code}`", *cells]


def table() -> str:
    return markdown(["Code", *(f"{limit} iterations" for limit in _LIMITS)], map(_row, _CODES, _CODES.values()))
