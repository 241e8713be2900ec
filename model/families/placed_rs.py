"""Reed-Solomon codes whose parity is not simply behind the message."""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import Any, ClassVar, Self

import numpy as np

from ..algebra.arrays import Array
from ..codes.block import BlockCode
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..errors import InputError, check_range
from .rs import ReedSolomon

_SHARED_KEYS = ("field", "m", "alpha", "first_root", "root_step")


@register_family
class PlacedReedSolomon(BlockCode):
    """A word of `full` is the first `parity_at` symbols of the message, `gap` zeros, the parity, and the rest.

    The zeros are not sent. FX.25 shortens its codes in this way, and the CD has the parity of C2 in the middle.

    >>> code = PlacedReedSolomon(ReedSolomon(n=7, k=3), parity_at=1)
    >>> word = code.encode([1, 2, 3])
    >>> word, code.full.decode(word).corrected
    ([1, 3, 0, 1, 2, 2, 3], 0)
    """

    family = "placed-rs"
    keys = ("n", "k", "parity_at", "gap", *_SHARED_KEYS)
    conventions: ClassVar[tuple[str, ...]] = ()
    takes_erasures = True

    def __init__(self, full: ReedSolomon, *, parity_at: int | None = None, gap: int = 0) -> None:
        check_range("gap", gap, 0, full.k - 1)
        self.full = full
        self.gap = gap
        self.field = full.field
        self.distance = full.distance
        self.n = full.n - gap
        self.k = full.k - gap
        self.parity_at = self.k if parity_at is None else parity_at
        check_range("parity_at", self.parity_at, 0, self.k)
        if self.field.p != 2 or full.interleave > 1 or full.basis != "conventional":
            raise InputError("placed-rs is for one codeword over GF(2^m), in the conventional basis")
        if self.parity_at == self.k and not gap:
            raise InputError("with the parity at the end and no gap, this is the family rs; give parity_at or gap")

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        gap = settings.integer("gap", 0)
        values = {key: str(settings.integer(key) + max(0, gap)) for key in ("n", "k")}
        values |= {key: settings.text(key) for key in _SHARED_KEYS if key in settings}
        full = ReedSolomon.from_settings(Settings(settings.name, values))
        return cls(full, parity_at=settings.integer("parity_at", settings.integer("k")), gap=gap)

    def settings(self) -> Mapping[str, object]:
        shared = {key: value for key, value in self.full.settings().items() if key in _SHARED_KEYS}
        return {"n": self.n, "k": self.k, "parity_at": self.parity_at, "gap": self.gap, **shared}

    @property
    def title(self) -> str:
        return f"Placed RS({self.n},{self.k})"

    def describe(self) -> dict[str, Any]:
        return super().describe() | {"field": str(self.field), "parity_at": self.parity_at, "gap": self.gap}

    @property
    def check_positions(self) -> Sequence[int]:
        return range(self.parity_at, self.parity_at + self.n - self.k)

    @cached_property
    def parity_matrix(self) -> Array:
        """For each symbol of the message, the parity of a 1 there: what the decoder fills in if that is erased."""
        words = self._with_parity(np.eye(self.k, dtype=self.field.arrays.dtype), 0)
        erased = np.isin(np.arange(self.n), self.check_positions)
        return self._correct(words, np.tile(erased, (self.k, 1)), None)[0][:, erased]

    def _with_parity(self, messages: Array, parity: Any) -> Array:
        words = np.insert(messages, [self.parity_at] * (self.n - self.k), 0, axis=1)
        words[:, list(self.check_positions)] = parity
        return words

    def _encode(self, messages: Array) -> Array:
        terms = (self.field.arrays.mul(column[:, None], row) for column, row in zip(messages.T, self.parity_matrix))
        return self._with_parity(messages, reduce(np.bitwise_xor, terms))

    def _correct(self, words: Array, erased: Array, algorithm: str | None) -> tuple[Array, Array]:
        places = [self.parity_at] * self.gap
        unsent = np.s_[self.parity_at : self.parity_at + self.gap]
        result = self.full.decode(np.insert(words, places, 0, axis=1), erasures=np.insert(erased, places, 0, axis=1))
        refuted = result.codeword[:, unsent].any(axis=1)
        return np.delete(result.codeword, unsent, axis=1), result.failed | refuted

    def _message(self, words: Array) -> Array:
        return np.delete(words, list(self.check_positions), axis=1)
