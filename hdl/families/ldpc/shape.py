"""An LDPC code as a decoder sees it that works on so many checks in a clock."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count, groupby
from math import gcd
from typing import NamedTuple

import numpy as np

from fecgen.model import InputError, Ldpc

from ...parts.steps.runs import Course, Run

#: The most words that a decoder reads in an iteration.
MAX_READS = 14_000
MAX_PARALLEL = 384
#: Unless told otherwise, a decoder has up to so many lanes.
_USUAL_LANES = 81
#: What a position is to the decoder.
SENT, PUNCTURED, SHORTENED = range(3)


class Edge(NamedTuple):
    """Lane i of some checks reads lane i + shift of a word."""

    word: int
    shift: int
    #: Lane 0 has no such edge.
    is_cut: bool
    #: Where its messages are kept.
    message: int


class Checks(NamedTuple):
    """Those that the lanes work on together."""

    number: int
    edges: list[Edge]
    is_tie: bool


@dataclass(frozen=True)
class Shape:
    """Every circulant of size z is `folds` circulants of size `lanes`.

    For that, a word holds every `folds`-th bit of a column, and every `folds`-th check of a layer works at once.
    """

    code: Ldpc
    lanes: int

    @classmethod
    def of(cls, code: Ldpc, parallel: int) -> "Shape":
        """`parallel` is the option, which is 0 for the default."""
        z, layers = code.matrix.z, code.decoder.layers
        edges = z * sum(len(layers.rows[turn].circulants) for turn in layers.order)
        sizes = [size for size in range(1, min(z, MAX_PARALLEL) + 1) if z % size == 0 and edges // size <= MAX_READS]
        if not sizes:
            raise InputError(
                f"a decoder reads up to a limit of {MAX_READS:,} words in an iteration, and that of {code.title} "
                "would need more; if H consists of circulants, give their size as z"
            )
        if parallel and parallel not in sizes:
            raise InputError(
                f"--parallel {parallel} is not on offer: it must divide z={z}, and leave at most {MAX_READS:,} "
                f"words to an iteration; choose from {', '.join(map(str, sizes))}"
            )
        return cls(code, parallel or max(size for size in sizes if size <= max(_USUAL_LANES, sizes[0])))

    @property
    def folds(self) -> int:
        return self.code.matrix.z // self.lanes

    @property
    def words(self) -> int:
        return self.code.decoder.layers.columns * self.folds

    @property
    def size_bits(self) -> int:
        """In a message, besides its sign."""
        return self.code.decoder.max_magnitude.bit_length()

    @property
    def known(self) -> int:
        """What a shortened bit starts with: enough to stay above every message."""
        code = self.code
        return (code.decoder.layers.max_variable_degree + 1) * code.decoder.max_magnitude + code.decoder.offset

    @property
    def total_bits(self) -> int:
        code = self.code
        start = self.known if len(code.frame.shortened) else code.received.q // 2 - 1
        return (
            max(
                self.size_bits + 1,
                (start + code.decoder.layers.max_variable_degree * code.decoder.max_magnitude).bit_length(),
            )
            + 1
        )

    def word(self, column: int, fold: int) -> int:
        """Words are numbered as their first bits arrive."""
        matrix = self.code.matrix
        plain = matrix.columns - matrix.interleaved
        if not plain <= column < matrix.columns:
            return column * self.folds + fold
        return plain * self.folds + fold * matrix.interleaved + column - plain

    @cached_property
    def iteration(self) -> list[Checks]:
        layers, folds = self.code.decoder.layers, self.folds
        starts = [0, *accumulate(len(row.circulants) * folds for row in layers.rows)]
        found = []
        for turn in layers.order:
            circulants, is_tie = layers.rows[turn]
            messages = count(starts[turn])
            for fold in range(folds):
                edges = []
                for column, shift, is_cut in circulants:
                    lane, own_fold = divmod(fold + shift, folds)
                    edges.append(
                        Edge(self.word(column, own_fold), lane % self.lanes, is_cut and not fold, next(messages))
                    )
                found.append(Checks(turn * folds + fold, edges, is_tie))
        return found

    @cached_property
    def kinds(self) -> list[int]:
        """Of each position that is loaded. The columns after those are punctured, or copies, and start as zeros."""
        frame, matrix = self.code.frame, self.code.matrix
        kinds = np.full(frame.length, PUNCTURED)
        kinds[frame.sent], kinds[list(frame.shortened)] = SENT, SHORTENED
        end = int(np.flatnonzero(kinds != PUNCTURED)[-1]) + 1
        return list(kinds[: frame.length if matrix.interleaved else end + -end % matrix.z].tolist())

    @property
    def loaded_words(self) -> int:
        return len(self.kinds) // self.lanes

    @property
    def message_words(self) -> int:
        return (int(self.code.frame.message.max()) // self.code.matrix.z + 1) * self.folds

    def arriving(self, width: int) -> Course:
        """From the input to the words."""
        notes = {SENT: {}, PUNCTURED: {"blank": 1}, SHORTENED: {"known": 1}}
        runs = [Run(size, takes=kind == SENT, notes={"stores": 1, **notes[kind]}) for kind, size in _runs(self.kinds)]
        return self._course(runs + ([Run(self.code.frame.tail, takes=True)] if self.code.frame.tail else []), width)

    def leaving(self, width: int) -> Course:
        """From the words to the output, in the order of the columns."""
        message = self.code.frame.message
        is_message = np.isin(np.arange(message.max() + 1), message).tolist()
        return self._course([Run(size, gives=bool(gives)) for gives, size in _runs(is_message)], width)

    def _course(self, runs: list[Run], width: int) -> Course:
        """A step is some lanes of one word, or else one lane of a power of two of words."""
        whole = self.lanes if self.is_unfolded else self.folds & -self.folds
        common = gcd(whole, *(run.length for run in runs))
        return Course(runs, max(size for size in range(1, width + 1) if common % size == 0), width)

    @property
    def is_unfolded(self) -> bool:
        """Whether each word arrives in one piece, and takes long enough for that to be loaded on the fly."""
        return self.folds == 1 and self.lanes > 1 and not self.code.matrix.interleaved


def _runs(kinds: list[int]) -> Iterator[tuple[int, int]]:
    return ((kind, len(list(same))) for kind, same in groupby(kinds))
