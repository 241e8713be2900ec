"""The list decoder on many words at once. With a list of one it is the SC decoder.

In fixed point it defines what the cores do. An LLR is then a sign and a magnitude, so a zero has a sign too, which a
float keeps. The sign is the hard decision.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from ...algebra.arrays import Array
from .textbook import box_plus, min_sum
from .transform import PARITY_PERIOD, MotherCode, polar_transform

#: A path metric has so many bits more than the magnitude of an LLR.
METRIC_GROWTH = 4


@dataclass(frozen=True)
class Arithmetic:
    """`bits` are those of a magnitude, or None for floating point. Only that can be exact, and not min-sum."""

    bits: int | None = None
    is_exact: bool = False

    @property
    def most(self) -> float:
        return np.inf if self.bits is None else (1 << self.bits) - 1

    @property
    def worst_metric(self) -> float:
        return np.inf if self.bits is None else (1 << self.bits + METRIC_GROWTH) - 1

    def f(self, upper: Array, lower: Array) -> Array:
        return (box_plus if self.is_exact else min_sum)(upper, lower)

    def g(self, upper: Array, lower: Array, left: Array) -> Array:
        """Where the two cancel, the sign is that of `lower`. So a node without frozen bits decides by its signs."""
        total = lower + np.where(left, -upper, upper)
        return np.asarray(np.where(total == 0, 0 * lower, np.clip(total, -self.most, self.most)))

    def penalty(self, llrs: Array, bits: Array | bool) -> Array:
        """What it adds to a metric to take these bits."""
        against = np.where(bits, llrs, -llrs)
        return np.asarray(np.logaddexp(0, against) if self.is_exact else np.maximum(against, 0))


class ListDecoder:
    """Arrays have an axis for the words, one for the paths, and one for the positions of a node.

    Until the first information bit all paths are the same, so all but the first start with the worst metric.
    """

    def __init__(self, code: MotherCode, arithmetic: Arithmetic, llrs: Array, size: int) -> None:
        self._code = code
        self._arithmetic = arithmetic
        self._unfrozen = sorted([*code.information, *code.parity_checks])
        self._words = np.arange(len(llrs))[:, None]
        self._size = size
        self._metrics = np.tile([0, *[arithmetic.worst_metric] * (size - 1)], (len(llrs), 1)).astype(llrs.dtype)
        self._parities = np.zeros((len(llrs), size, PARITY_PERIOD), bool)
        sums, _ = self._node(0, llrs[:, None])
        best_first = np.argsort(self._metrics, axis=1, kind="stable")
        #: For each word, the information bits of each path, the best first.
        self.paths = polar_transform(sums[self._words, best_first].astype(np.uint8))[..., list(code.information)]

    def _node(self, start: int, llrs: Array) -> tuple[Array, Array | None]:
        """The partial sums of the surviving paths; and if paths have forked, the one that each comes from."""
        code = self._code
        size = llrs.shape[-1]
        unfrozen = bisect_left(self._unfrozen, start + size) - bisect_left(self._unfrozen, start)
        if not unfrozen:
            return self._known(start, llrs, np.zeros(llrs.shape, bool)), None
        if size == 1 and start in code.parity_checks:
            return self._known(start, llrs, self._parities[:, : llrs.shape[1], [start % PARITY_PERIOD]]), None
        if self._size == 1 and unfrozen == size and not code.parity_checks:
            return np.signbit(llrs), None
        if size == 1:
            return self._fork(start, llrs[..., 0])

        left, from_left = self._node(start, self._arithmetic.f(llrs[..., : size // 2], llrs[..., size // 2 :]))
        llrs = self._followed(llrs, from_left)
        right_llrs = self._arithmetic.g(llrs[..., : size // 2], llrs[..., size // 2 :], left)
        right, from_right = self._node(start + size // 2, right_llrs)
        sums = np.concatenate([self._followed(left, from_right) ^ right, right], axis=-1)
        return sums, from_right if from_left is None else self._followed(from_left, from_right)

    def _followed(self, values: Array, parents: Array | None) -> Array:
        """What each path has inherited. Values that all paths share stay as they are."""
        return values if parents is None or values.shape[1] == 1 else values[self._words, parents]

    def _known(self, start: int, llrs: Array, bits: Array) -> Array:
        """All paths take these bits, whatever the LLRs say."""
        if self._size > 1 and start > self._code.information[0]:
            penalties = self._arithmetic.penalty(llrs, bits).sum(axis=-1)
            self._metrics = np.minimum(self._metrics + penalties, self._arithmetic.worst_metric)
        return bits

    def _fork(self, position: int, llrs: Array) -> tuple[Array, Array]:
        """Among equal metrics, a path that follows its LLR comes before one that does not, and then the lower one."""
        llrs = np.broadcast_to(llrs, self._metrics.shape)
        signs = np.signbit(llrs)
        candidates = np.hstack([self._metrics + self._arithmetic.penalty(llrs, bits) for bits in (signs, ~signs)])
        candidates = np.minimum(candidates, self._arithmetic.worst_metric)
        survivors = np.argsort(candidates, axis=1, kind="stable")[:, : self._size]
        is_flipped, parents = np.divmod(survivors, self._size)
        metrics = candidates[self._words, survivors]
        self._metrics = metrics - metrics[:, :1]
        bits = signs[self._words, parents] ^ is_flipped.astype(bool)
        if self._code.parity_checks:
            self._parities = self._parities[self._words, parents]
            self._parities[..., position % PARITY_PERIOD] ^= bits
        return bits[..., None], parents
