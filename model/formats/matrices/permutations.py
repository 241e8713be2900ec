"""Permutations that a user lists, keeps in a file, or names by a seed."""

import random
import re
from collections.abc import Sequence

from ...codes.notation import parse_integer
from ...codes.settings import Settings
from ...errors import InputError, check_range
from ..layouts.lines import split_lines, uncommented
from .text import matrix_file


def shuffled(size: int, seed: int) -> list[int]:
    """Only `random()` is promised to give the same numbers in every Python."""
    check_range("seed", seed, 0, (1 << 64) - 1)
    draw = random.Random(seed).random
    return sorted(range(size), key=lambda _: draw())


def read_permutation(settings: Settings) -> list[int]:
    return read_positions(settings, "permutation", "permutation")


def read_positions(settings: Settings, key: str, what: str) -> list[int]:
    """A list, or the file that the key names."""
    value = settings.text(key)
    if not re.search(r"[^\W\d]|@", value):
        return settings.integers(key)
    path, text = matrix_file(value)
    lines = uncommented(split_lines(text))
    places = [
        parse_integer(_whole(word), f"{path}, line {line.number}")
        for line in lines
        for word in re.findall(r"[^\s,;\"()\[\]{}]+", line.text)
    ]
    if not places:
        raise InputError(f"{path} holds no {what}")
    return places


def _whole(word: str) -> str:
    """MATLAB and NumPy save whole numbers as floats."""
    if re.fullmatch(r"\d{1,9}\.\d{0,30}([eE]\+?0\d)?", word) and float(word).is_integer():
        return str(int(float(word)))
    return word


def checked_permutation(permutation: Sequence[int], size: int, what: str) -> list[int]:
    """`what` tells the user where the size comes from."""
    if len(permutation) != size:
        raise InputError(f"the permutation should have {what}, {size:,} entries, and has {len(permutation):,}")
    if missing := set(range(size)).difference(permutation):
        advice = "; it counts from 0" if missing == {0} and size in permutation else ""
        raise InputError(
            f"the permutation should have each number from 0 to {size - 1:,}, and lacks {min(missing)}{advice}"
        )
    return list(map(int, permutation))
