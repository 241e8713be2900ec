"""Patterns that say which outputs of a trellis are sent."""

import re
from collections.abc import Sequence

import numpy as np

from ...algebra.arrays import Array
from ...codes.settings import Settings
from ...errors import InputError

MAX_PUNCTURE_PERIOD = 32


def read_puncturing(settings: Settings, count: int) -> Sequence[str]:
    """A row for each of `count` outputs, from rows or from MATLAB's one vector in the order of sending."""
    if "puncture" not in settings:
        return ()
    words = settings.words("puncture")
    if len(words) <= count or any(len(word) > 1 for word in words):
        return words
    rows = [row for part in re.split(r"[;/\]]", settings.text("puncture")) if (row := re.sub(r"[\s,()\[]", "", part))]
    if len(rows) not in (1, len(words)):
        return rows
    if "/" in settings.text("puncture") or set(words) == {"1"}:
        return words if "0" in words else ()
    return ["".join(words[output::count]) for output in range(count)]


def kept_outputs(rows: Sequence[str], count: int, each: str) -> Array:
    """Which outputs are sent, a row for each step of the period. `each` tells the user what the rows stand for.

    >>> kept_outputs(["11", "10", "01"], 3, "generator").tolist()
    [[1, 1, 0], [1, 0, 1]]
    """
    if not rows or (len(rows) == count and all(re.fullmatch("1+", row) for row in rows)):
        return np.ones((1, count), np.uint8)
    period = len(rows[0])
    if len(rows) != count or not all(re.fullmatch(f"[01]{{{period}}}", row) for row in rows):
        example = "/".join(["11", "10", *["01"] * (count - 2)])
        raise InputError(f"puncture has a row of 0s and 1s for each {each}, of equal length, as in puncture={example}")
    if period > MAX_PUNCTURE_PERIOD:
        raise InputError(f"the puncturing has a period of {period}; the limit is {MAX_PUNCTURE_PERIOD}")
    kept = np.array([list(map(int, row)) for row in rows], np.uint8).T
    if not kept.any(axis=1).all():
        raise InputError("puncture must keep at least one output of every step")
    return kept


def spell_puncturing(kept: Array) -> str:
    return "/".join("".join(map(str, row)) for row in kept.T)
