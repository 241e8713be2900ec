"""Frame error rates of turbo codes beside published ones, and the speed of the model."""

import time

import numpy as np

from fecgen.model import parse_code

from .. import goals
from .curves import compared

_SCALED = "AFF3CT: scaled max-log-MAP"
_EXACT = "AFF3CT: log-MAP"
_POINTS = [
    ("lte-turbo:k=6144", 0.6, 2_000, 0.058, "0.038", _SCALED),
    ("lte-turbo:k=6144", 0.7, 4_000, 0.006, "0.0039", _SCALED),
    ("lte-turbo:k=1024", 1.0, 10_000, 0.0045, "0.051", "Sionna: max-log-MAP without scaling"),
    ("ccsds-turbo:k=1784,llr=5,iterations=10", 0.6, 2_000, 0.074, "0.0039", _EXACT),
    ("ccsds-turbo:k=1784,llr=5,iterations=10", 0.8, 5_000, 0.005, "0.000081", _EXACT),
]


def _speed() -> str:
    """Noise never settles, so every block takes all iterations."""
    code = parse_code("lte-turbo:k=6144")
    noise = np.random.default_rng(1).integers(-20, 21, (170, code.n))
    start = time.process_time()
    assert code.decode(noise).failed.all()
    rate = len(noise) * code.k / (time.process_time() - start)
    goals.at_least("the message bits of lte-turbo that the model decodes in a second", rate, 300_000)
    speed = f"{round(rate, -4):,.0f} bits of `lte-turbo:k=6144` in a second"
    return f"On one core and at all iterations, the model decodes {speed}."


def table() -> str:
    return f"{compared(_POINTS)}\n\n{_speed()}"
