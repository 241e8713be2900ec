"""Patterns that say which outputs of a trellis are sent."""

import re
from collections.abc import Sequence
from math import gcd

import numpy as np

from ...algebra.arrays import Array
from ...codes.settings import Settings
from ...errors import InputError, quoted

MAX_PUNCTURE_PERIOD = 1024


def read_puncturing(settings: Settings, count: int) -> Sequence[str]:
    """A row for each of `count` outputs, from rows or from MATLAB's one vector in the order of sending."""
    if "puncture" not in settings:
        return ()
    text = settings.text("puncture").rstrip(".'")  # MATLAB's transpose
    rows = [row for part in re.split(r"[;/\]]", text) if (row := re.sub(r"[\s,()\[]", "", part))]
    words = re.findall(r"[^\s,;/()\[\]]+", text)
    if len(words) == 1:
        return _dealt(words[0], count)
    if any(len(word) > 1 for word in words):
        return words
    if len(rows) not in (1, len(words)) and len(words) > count:
        return rows
    if "/" in text:
        return () if set(words) == {"1"} else words
    return _dealt("".join(words), count)


def _dealt(vector: str, count: int) -> Sequence[str]:
    """The vector repeats along the coded bits, so its length need be no multiple of the outputs.

    >>> _dealt("111001", 2), _dealt("110", 2)
    (['110', '101'], ['101', '110'])
    """
    if not re.fullmatch("[01]+", vector):
        raise InputError(f"puncture consists of 0s and 1s, not {quoted(vector)}")
    whole_steps = vector * (count // gcd(len(vector), count))
    return [whole_steps[output::count] for output in range(count)]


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
        raise InputError(f"the puncturing has a period of {period}; the limit is {MAX_PUNCTURE_PERIOD:,}")
    kept = np.array([list(map(int, row)) for row in rows], np.uint8).T
    if not (sends := kept.any(axis=1)).all():
        raise InputError(
            f"puncture must keep at least one output of every step, and step {sends.argmin() + 1} has none"
        )
    return kept


def spell_puncturing(kept: Array) -> str:
    return "/".join("".join(map(str, row)) for row in kept.T)
