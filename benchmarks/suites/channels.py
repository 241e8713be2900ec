"""What fixed point costs the iterative decoders behind a demapper, on every modulation and channel."""

import sys

from fecgen.teach.channel import CHANNELS
from fecgen.teach.modulation import MODULATIONS

from .. import goals
from ..measuring import markdown
from ..thresholds import rough_threshold, threshold

#: Each code, and its default algorithm in floating point.
_CODES = {
    "wifi-1296-1/2": "min-sum-float",
    "wifi-648-5/6": "min-sum-float",
    "nr-ldpc:bg=2,z=32,n=960": "min-sum-float",
    "lte-turbo:k=256": "max-log-float",
}
_FRAME_ERROR_RATE = 0.01
_FRAMES = 5_000
_MOST_LOSS = 0.3


def _cell(code: str, modulation: str, channel: str) -> str:
    medium = {"modulation": modulation, "channel": channel}
    search = {"frames": _FRAMES, "step": 0.5 if channel == "rayleigh" else 0.25, **medium}
    fixed = threshold(code, _FRAME_ERROR_RATE, start=rough_threshold(code, **medium), **search)
    loss = fixed - threshold(code, _FRAME_ERROR_RATE, start=fixed, algorithm=_CODES[code], **search)
    goals.at_most(f"the loss in dB of {code} with {modulation} on {channel}", loss, _MOST_LOSS)
    print(code, modulation, channel, f"{fixed:.2f} {loss:+.2f}", file=sys.stderr)
    return f"{fixed:.2f} ({loss:+.2f})"


def table() -> str:
    rows = [
        [modulation, channel, *(_cell(code, modulation, channel) for code in _CODES)]
        for channel in CHANNELS
        for modulation in MODULATIONS
    ]
    return markdown(["`--modulation`", "`--channel`", *(f"`{code}`" for code in _CODES)], rows)
