"""Convolutional codes."""

from ...codes.soft import MAX_SOFT_BITS
from .code import MAX_CONSTRAINT, MAX_GENERATORS, MAX_TRACEBACK, Convolutional
from .presets import PUNCTURING
from .puncturing import MAX_PUNCTURE_PERIOD

__all__ = [
    "MAX_CONSTRAINT",
    "MAX_GENERATORS",
    "MAX_PUNCTURE_PERIOD",
    "MAX_SOFT_BITS",
    "MAX_TRACEBACK",
    "PUNCTURING",
    "Convolutional",
]
