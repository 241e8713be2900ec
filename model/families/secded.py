"""Hsiao's codes for memories: single error correction, double error detection."""

import re
import warnings
from collections.abc import Mapping
from functools import cached_property, reduce
from operator import xor
from typing import Any, Self

import numpy as np

from ..algebra import gf2
from ..algebra.arrays import Array
from ..algebra.bit_order import reorder_mask
from ..codes.code import Preset
from ..codes.fixed_length import ERASED_PAGE
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..decoders.syndrome.single_error import SingleErrorCode
from ..errors import FecgenWarning, InputError, check_range, note
from .hamming import check_bits

MAX_K = 1024


@register_family
class Secded(SingleErrorCode):
    """The Hsiao code for `k` message bits. Every column of H has odd weight, so two errors never look like one.

    The check bits follow the message, and are XORed with `invert`. With "auto", that is the least mask which
    makes the decoder fail on all zeros and on all ones, as a dead memory would return them.

    >>> code = Secded(k=4)
    >>> code.encode([1, 0, 1, 1])
    [1, 0, 1, 1, 0, 0, 1, 0]
    >>> code.decode([0, 1, 1, 1, 0, 0, 1, 0]).failed
    True
    """

    family = "secded"
    keys = ("k", "n", "invert")
    presets = tuple(
        Preset(f"secded-{n}-{k}", f"k={k}", f"SECDED({n},{k}) for memory words of {k} bits")
        for n, k in ((13, 8), (22, 16), (39, 32), (72, 64), (137, 128))
    )
    distance = 4

    def __init__(self, *, k: int, invert: int | str = 0) -> None:
        check_range("k", k, 1, MAX_K)
        checks = check_bits(k) + 1
        self.k = k
        self.n = k + checks
        self.columns = hsiao_columns(k, checks)[::-1] + [1 << row for row in reversed(range(checks))]
        self.invert = self._checked_mask(invert)

    def _checked_mask(self, invert: int | str) -> int:
        checks = self.n - self.k
        best = min(range(1, 1 << checks), key=self._stuck_risk)
        if invert == "auto":
            return best
        if not (isinstance(invert, int) and 0 <= invert < 1 << checks):
            raise InputError(
                f"invert={invert:#x} does not fit the {checks} check bits of {self.title}; try invert=auto"
                if isinstance(invert, int)
                else f"invert is a mask or auto, not {invert!r}"
            )
        if invert and self._stuck_risk(invert) > self._stuck_risk(best):
            zeros, ones = self._stuck_words(invert)
            written = reorder_mask(invert, checks, self.bit_order)
            hint = f"with invert={written:#x}, all zeros is {zeros} and all ones is {ones}; invert=auto does better"
            warnings.warn(hint, FecgenWarning, stacklevel=3)
        return invert

    def _read_mask(self, settings: Settings) -> tuple[int, int]:
        word = settings.text("invert").lower()
        checks = self.n - self.k
        if word in (ERASED_PAGE, "false"):
            return super()._read_mask(settings)
        if word in ("auto", "true"):
            return self._checked_mask("auto"), 0
        mask = settings.integer("invert")
        if re.fullmatch("[01]{3,}", word):
            note(f"read invert={word} as decimal; for bits, put 0b in front")
        return self._checked_mask(mask if mask >> checks else reorder_mask(mask, checks, self.bit_order)), 0

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        code = cls(k=settings.integer("k"))
        if (n := settings.integer("n", code.n)) != code.n:
            raise InputError(f"the SECDED code with k={code.k} has n={code.n}, not {n}")
        return code

    def settings(self) -> Mapping[str, object]:
        return {"k": self.k, "invert": self.convention_settings().get("invert", 0)}

    @property
    def title(self) -> str:
        return f"SECDED({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        zeros, ones = self._stuck_words(self.invert)
        return super().describe() | {
            "invert": hex(reorder_mask(self.invert, self.n - self.k, self.bit_order)),
            "all_zeros": zeros,
            "all_ones": ones,
        }

    @cached_property
    def _sum_of_columns(self) -> int:
        return reduce(xor, self.columns)

    def _stuck_words(self, invert: int) -> list[str]:
        """What the decoder makes of all zeros and of all ones under this mask."""
        return [
            "a codeword" if syndrome == 0 else "a failure" if self._positions[syndrome] < 0 else "a single error"
            for syndrome in (invert, invert ^ self._sum_of_columns)
        ]

    def _stuck_risk(self, invert: int) -> tuple[int, int]:
        outcomes = self._stuck_words(invert)
        return outcomes.count("a codeword"), outcomes.count("a single error")

    def _encode(self, messages: Array) -> Array:
        checks = self._column_sums(messages)
        return np.hstack([messages, gf2.to_array(checks.tolist(), self.n - self.k)])


def hsiao_columns(count: int, rows: int) -> list[int]:
    """Columns of weight 3, then 5, and so on, such that the weights of the rows differ by at most one.

    Stored data depends on this function. It must never change its results.
    """
    columns: list[int] = []
    for weight in range(3, rows + 1, 2):
        # Of a weight that is not used up, those lopsided between the halves of the syndrome are simplest to decode.
        choices = [column for column in range(1 << rows) if column.bit_count() == weight]
        choices.sort(key=lambda column: -abs(weight - 2 * (column >> rows // 2).bit_count()))
        columns += _balanced(choices[: count - len(columns)], rows)
    return columns


def _balanced(columns: list[int], rows: int) -> list[int]:
    """Move ones from the heaviest row to the lightest, keeping the columns distinct."""
    chosen = set(columns)
    loads = [sum(column >> row & 1 for column in columns) for row in range(rows)]
    while max(loads) - min(loads) > 1:
        heavy = loads.index(max(loads))
        light = loads.index(min(loads))
        both = 1 << heavy | 1 << light
        moved = min(column for column in chosen if column & both == 1 << heavy and column ^ both not in chosen)
        chosen ^= {moved, moved ^ both}
        loads[heavy] -= 1
        loads[light] += 1
    return sorted(chosen)
