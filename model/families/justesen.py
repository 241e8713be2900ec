"""Justesen codes: a Reed-Solomon code, with another inner code for each of its symbols."""

import re
from collections.abc import Mapping
from math import comb
from typing import Any, Self

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import GF2, Field
from ..codes.fixed_length import FixedLengthCode
from ..codes.patterns import ErrorPatterns, ScatteredErrors
from ..codes.registry import register_family
from ..codes.settings import Settings, field_settings
from ..errors import InputError, check_range
from .rs import MAX_PARITY, ReedSolomon

MAX_SYMBOL_BITS = 10


@register_family
class Justesen(FixedLengthCode):
    """Symbol i of a word of RS(2^m - 1, `outer_k`), counted from 0, is sent as the bits of a and of alpha^i a.

    No two places give the same pair, so most pairs of a word are heavy. The decoder erases each symbol whose pair
    does not agree, and decodes the outer code. That corrects as many wrong bits as the outer code has check symbols.

    >>> Justesen(outer_field=Field(4), outer_k=1).encode([0, 1])
    [0, 1, 0, 1, 0, 1, 1, 0, 0, 1, 1, 1]
    """

    family = "justesen"
    keys = ("m", "outer_k", "field", "alpha", "n", "k")
    field = GF2

    def __init__(self, *, outer_field: Field, outer_k: int) -> None:
        if outer_field.p != 2:
            raise InputError(f"a Justesen code is binary, and cannot be built on {outer_field}")
        check_range("m", outer_field.m, 2, MAX_SYMBOL_BITS)
        length = outer_field.q - 1
        self.m = outer_field.m
        check_range("outer_k", outer_k, max(1, length - MAX_PARITY), length - 1)
        self.outer = ReedSolomon(n=length, k=outer_k, field=outer_field)
        self.n = 2 * self.m * length
        self.k = self.m * outer_k

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        if "field" not in settings:
            check_range("m", settings.integer("m"), 2, MAX_SYMBOL_BITS)
        code = cls(outer_field=settings.field(4), outer_k=settings.integer("outer_k"))
        settings.confirm(n=code.n, k=code.k)
        return code

    @classmethod
    def expand_name(cls, name: str) -> str | None:
        sizes = {(2 * m * (2**m - 1)): m for m in range(2, MAX_SYMBOL_BITS + 1)}
        if (match := re.fullmatch(r"justesen\((\d{1,5}),(\d{1,5})\)", name)) and (m := sizes.get(int(match[1]))):
            return f"justesen:m={m},outer_k={int(match[2]) // m},k={match[2]}"
        return None

    def settings(self) -> Mapping[str, object]:
        field = self.outer.field
        return {"m": self.m, "outer_k": self.outer.k, **field_settings(field), "alpha": field.alpha}

    @property
    def title(self) -> str:
        return f"Justesen({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"outer": str(self.outer), "distance_at_least": self.least_distance}

    @property
    def least_distance(self) -> int:
        """A word has at least as many different pairs as the outer distance, and neither half of one is zero."""
        left = self.outer.distance
        total = 0
        for weight in range(2, 2 * self.m + 1):
            taken = min(left, comb(2 * self.m, weight) - 2 * comb(self.m, weight))
            left = left - taken
            total = total + taken * weight
        return total

    @property
    def correctable(self) -> ErrorPatterns:
        """A wrong pair that agrees has two wrong bits or more, and costs the outer code as much as two erasures."""
        return ScatteredErrors(self.n, self.outer.n - self.outer.k)

    @property
    def check_positions(self) -> list[int]:
        return [place for place in range(self.n) if place >= 2 * self.k or place // self.m % 2]

    def halves(self, words: Array) -> Array:
        """For each word and each pair, its two symbols."""
        return np.asarray(words.reshape(len(words), -1, 2, self.m) @ (1 << np.arange(self.m)[::-1]))

    def pairs(self, symbols: Array) -> Array:
        """The same for what is sent for some words of the outer code."""
        ops = self.outer.field.arrays
        return np.stack([symbols, ops.mul(symbols, ops.power(np.arange(self.outer.n)))], axis=2)

    def _bits(self, pairs: Array) -> Array:
        return np.asarray(pairs[..., None] >> np.arange(self.m)[::-1] & 1, np.uint8).reshape(len(pairs), self.n)

    def _encode(self, messages: Array) -> Array:
        symbols = messages.reshape(len(messages), self.outer.k, self.m) @ (1 << np.arange(self.m)[::-1])
        return self._bits(self.pairs(self.outer.encode(symbols)))

    def _message(self, words: Array) -> Array:
        return words.reshape(len(words), self.outer.n, 2, self.m)[:, : self.outer.k, 0].reshape(len(words), self.k)

    def _decode(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        received = self.halves(words)
        disagrees = (self.pairs(received[..., 0]) != received).any(axis=2)
        result = self.outer.decode(received[..., 0], erasures=disagrees)
        return np.where(result.failed[:, None], words, self._bits(self.pairs(result.codeword))), result.failed
