"""Convolutional codes."""

from ...codes.soft import MAX_SOFT_BITS
from .code import (
    MAX_CONSTRAINT,
    MAX_GENERATORS,
    MAX_PUNCTURE_PERIOD,
    MAX_TRACEBACK,
    PUNCTURING,
    Convolutional,
)

__all__ = [
    "MAX_CONSTRAINT",
    "MAX_GENERATORS",
    "MAX_PUNCTURE_PERIOD",
    "MAX_SOFT_BITS",
    "MAX_TRACEBACK",
    "PUNCTURING",
    "Convolutional",
]
