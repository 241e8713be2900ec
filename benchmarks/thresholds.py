"""The Eb/N0 at which a code reaches a frame error rate."""

from collections.abc import Callable
from functools import cache
from math import floor, log
from typing import Any

from fecgen.teach import error_rates


def threshold(code: str, target: float, *, frames: int, step: float, start: float, **settings: Any) -> float:
    """Interpolated between the two points, `step` dB apart, that lie on either side of the `target` rate.

    Every point sends the same messages through the same noise, so a difference between two decoders is more
    exact than either threshold.
    """

    @cache
    def rate(point: int) -> float:
        [measured] = error_rates(code, ebn0=point * step, blocks=frames, **settings).points
        return max(measured.block_rate, 0.5 / frames)

    below = _last_above(rate, target, floor(start / step))
    share = log(rate(below) / target) / log(rate(below) / rate(below + 1))
    return (below + share) * step


def rough_threshold(code: str, **settings: Any) -> float:
    """Where few frames show the errors falling off: a start for `threshold`."""
    points = error_rates(code, gaussian=True, blocks=100, **settings).points
    return float(points[-1].ebn0)


def _last_above(rate: Callable[[int], float], target: float, point: int) -> int:
    while rate(point) <= target:
        point -= 1
    while rate(point + 1) > target:
        point += 1
    return point
