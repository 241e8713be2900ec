"""What the channels with an iterative decoder share."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2
from ...codes.batch import Words
from ...codes.decoded import Decoded
from ...codes.registry import parse_code
from ...decoders.iterative.code import IterativeCode
from ...errors import InputError


class Estimates(NamedTuple):
    """For each row of LLRs."""

    messages: Array
    failed: Array
    iterations: Array


class BlockChannel(IterativeCode):
    """It takes whole blocks only. Its `algorithms` are those of its inner code."""

    field = GF2

    @abstractmethod
    def _estimated(self, values: Array, algorithm: str) -> Estimates:
        """`values` are rows of LLRs, in steps of `unit`."""

    @abstractmethod
    def _coded(self, messages: Array) -> Array:
        """For rows of whole messages."""

    def _encode(self, messages: Array) -> Array:
        self._check_whole(self.k - messages.shape[1])
        return self._coded(messages)

    def _check_whole(self, missing: int) -> None:
        if missing:
            raise InputError(
                f"the data ends {missing:,} bits short of a whole block, and {self.title} has no shorter ones; "
                f"make it a multiple of k={self.k} bits to encode, or of n={self.n} to decode"
            )

    def _decoded(self, word: Words, erasures: Any, algorithm: str | None) -> Decoded[Any]:
        algorithm = algorithm or self.algorithms[0]
        batch, values = self._received(word, is_exact=algorithm in self.takes_floats)
        self._check_whole(self.n - values.shape[1])
        values = np.where(batch.mask(erasures), 0, values)
        messages, failed, iterations = self._estimated(values, algorithm)
        return self._result(batch, values, messages, self._encode(messages), failed, iterations)

    def _message(self, words: Array) -> Array:
        return self._estimated(
            (1 - 2 * words.astype(np.int16)) * self.soft_form.certain[0], self.algorithms[0]
        ).messages


def is_underdetermined(values: Array, bits: int) -> Array:
    """For each row of LLRs, whether too few are not zero to determine so many bits. They would decode to zeros."""
    return np.asarray(np.count_nonzero(values, axis=1) < bits)


@lru_cache(maxsize=64)
def stage_code(text: str) -> Any:
    """The many modes of a channel share a few codes, which are slow to make."""
    return parse_code(text)


def check_among(standard: str, key: str, value: int, allowed: Iterable[int]) -> None:
    allowed = list(allowed)
    if value not in allowed:
        nearest = min(allowed, key=lambda other: abs(other - value))
        raise InputError(f"{standard} has no {key}={value}; the nearest is {key}={nearest}")
