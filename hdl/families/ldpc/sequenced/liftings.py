"""Quasi-cyclic codes of different lifting sizes on one set of lanes."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd
from typing import NamedTuple

import numpy as np

from fecgen.model import InputError, Ldpc
from fecgen.model.errors import check_range

from ..folding import MAX_PARALLEL

#: By default, the lanes divide every lifting size if that leaves so many. Otherwise there are `_MIXED_LANES`.
_ENOUGH_LANES = 16
_MIXED_LANES = 64


class Frame(NamedTuple):
    """The message is the first `k` positions, and `filler` shortened ones follow it.

    The first `lead` positions are punctured. Of the others that are not shortened, the first `n` are sent.
    """

    lead: int
    k: int
    filler: int
    n: int

    @classmethod
    def of(cls, code: Ldpc) -> "Frame | None":
        """None if the code has another frame."""
        framed = code.frame
        frame = cls(int(framed.sent[0]), code.k, len(framed.shortened), code.n)
        unshortened = np.r_[frame.lead : frame.k, frame.message_end : framed.length]
        has_message_first = np.array_equal(framed.message, np.arange(frame.k)) and frame.lead <= frame.k
        return frame if has_message_first and np.array_equal(framed.sent, unshortened[: frame.n]) else None

    @property
    def message_end(self) -> int:
        return self.k + self.filler

    @property
    def sent_end(self) -> int:
        return self.lead + self.filler + self.n


@dataclass(frozen=True, eq=False)
class Lifting:
    """A code on the lanes. A word holds every `folds`-th variable node of a column, as in `Folding`.

    If those are far fewer than the lanes, the word repeats them, until they fill a `ring` that the cyclic shifter has.
    """

    code: Ldpc
    frame: Frame
    #: The variable nodes in a word.
    nodes: int
    ring: int

    @property
    def z(self) -> int:
        return self.code.matrix.z

    @property
    def folds(self) -> int:
        return self.z // self.nodes

    @property
    def interleaved(self) -> range:
        """The columns that are sent interleaved. Their words make one group, as those of every other column do."""
        matrix = self.code.matrix
        return range(matrix.columns - matrix.interleaved, matrix.columns)

    def word(self, column: int, fold: int) -> int:
        if column not in self.interleaved:
            return column * self.folds + fold
        return self.interleaved.start * self.folds + fold * len(self.interleaved) + column - self.interleaved.start

    def fields(self) -> dict[str, int]:
        """What every unit may need of its configuration."""
        frame = self.frame
        long_group = self.folds * len(self.interleaved)
        return {
            **frame._asdict(),
            "message_end": frame.message_end,
            "skipped": frame.lead + frame.filler,
            "sent_end": frame.sent_end,
            "z": self.z,
            "folds": self.folds,
            "nodes": self.nodes,
            "ring": self.ring,
            "interleaved": len(self.interleaved),
            "interleaved_start": self.interleaved.start * self.z if self.interleaved else 0,
            "interleaved_words": long_group,
            "interleaved_span": long_group * self.nodes,
        }


def lift(codes: Sequence[Ldpc], parallel: int, *, usual: int) -> list[Lifting]:
    """`parallel` is the option, which is 0 for a default of up to the `usual` lanes. The widest ring has all lanes."""
    check_range("--parallel", parallel, 0, MAX_PARALLEL)
    common = _largest_divisor(gcd(*(code.matrix.z for code in codes)), usual)
    most = parallel or (common if common >= _ENOUGH_LANES else _MIXED_LANES)
    sizes = [_largest_divisor(code.matrix.z, most) for code in codes]
    rings = {size for size in sizes if 2 * size > max(sizes)}
    liftings = []
    for code, size in zip(codes, sizes):
        if (frame := Frame.of(code)) is None:
            raise InputError(
                f"in a set of different matrices, a code must have its message first and its shortened bits after "
                f"that, and be punctured only at its ends; {code.preset or code.title} is not"
            )
        ring = max((ring for ring in rings if ring % size == 0), default=size)
        liftings.append(Lifting(code, frame, size, ring))
    return liftings


def _largest_divisor(number: int, most: int) -> int:
    return max(size for size in range(1, min(number, most) + 1) if number % size == 0)
