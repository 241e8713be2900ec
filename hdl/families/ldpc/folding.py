"""An LDPC code folded onto the lanes of a layered decoder. A lane updates one check node at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count, groupby
from math import gcd
from typing import NamedTuple

import numpy as np

from fecgen.model import InputError, Ldpc

from ...parts.steps.segments import BlockLayout, Segment

#: The most words that a decoder reads in an iteration.
MAX_READS = 14_000
MAX_PARALLEL = 384
#: Unless told otherwise, a decoder has up to so many lanes.
USUAL_LANES = 81
#: What a position of the codeword is to the decoder.
SENT, PUNCTURED, SHORTENED = range(3)


class Edge(NamedTuple):
    """An edge of the Tanner graph for each lane. Lane i reads lane i + `shift` of a `word` of posterior LLRs."""

    word: int
    shift: int
    #: Lane 0 has no such edge.
    is_cut: bool
    #: That of its check-to-variable messages.
    message_address: int


class Sublayer(NamedTuple):
    """The check nodes of a layer that the lanes update together."""

    number: int
    edges: list[Edge]
    #: They are equality constraints, which take no offset.
    is_equality: bool


@dataclass(frozen=True)
class Folding:
    """Every circulant of size z is `folds` circulants of size `lanes`.

    For that, a word holds every `folds`-th variable node of a column, and a sublayer every `folds`-th check node.
    """

    code: Ldpc
    lanes: int

    @classmethod
    def of(cls, code: Ldpc, parallel: int) -> "Folding":
        """`parallel` is the option, which is 0 for the default."""
        z = code.matrix.z
        layers = code.decoder.layers
        edges = z * sum(len(layers.rows[row_number].circulants) for row_number in layers.order)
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
        return cls(code, parallel or max(size for size in sizes if size <= max(USUAL_LANES, sizes[0])))

    @property
    def folds(self) -> int:
        return self.code.matrix.z // self.lanes

    @property
    def words(self) -> int:
        return self.code.decoder.layers.columns * self.folds

    @property
    def magnitude_bits(self) -> int:
        """In a check-to-variable message, besides its sign."""
        return self.code.decoder.max_magnitude.bit_length()

    @property
    def shortened_llr(self) -> int:
        """The LLR with which a shortened bit starts. It is large enough never to become a minimum."""
        return self._max_extrinsic + self.code.decoder.max_magnitude + self.code.decoder.offset

    @property
    def posterior_bits(self) -> int:
        """Enough for a posterior LLR never to saturate."""
        max_channel = self.shortened_llr if len(self.code.frame.shortened) else self.code.received.q // 2 - 1
        return 1 + max(self.magnitude_bits + 1, (max_channel + self._max_extrinsic).bit_length())

    @property
    def _max_extrinsic(self) -> int:
        """The largest sum of the check-to-variable messages to one variable node."""
        return self.code.decoder.layers.max_variable_degree * self.code.decoder.max_magnitude

    def word(self, column: int, fold: int) -> int:
        """Words are numbered as their first bits arrive."""
        matrix = self.code.matrix
        plain = matrix.columns - matrix.interleaved
        if not plain <= column < matrix.columns:
            return column * self.folds + fold
        return plain * self.folds + fold * matrix.interleaved + column - plain

    @cached_property
    def sublayers(self) -> list[Sublayer]:
        """Those of an iteration, in their order."""
        layers = self.code.decoder.layers
        folds = self.folds
        starts = [0, *accumulate(len(row.circulants) * folds for row in layers.rows)]
        found = []
        for row_number in layers.order:
            circulants, is_equality = layers.rows[row_number]
            messages = count(starts[row_number])
            for fold in range(folds):
                edges = []
                for column, shift, is_cut in circulants:
                    lane, own_fold = divmod(fold + shift, folds)
                    word = self.word(column, own_fold)
                    edges.append(Edge(word, lane % self.lanes, is_cut and not fold, next(messages)))
                found.append(Sublayer(row_number * folds + fold, edges, is_equality))
        return found

    @cached_property
    def edges(self) -> list[Edge]:
        return [edge for sublayer in self.sublayers for edge in sublayer.edges]

    @cached_property
    def kinds(self) -> list[int]:
        """Of each position that is loaded. The columns after those are punctured, or copies, and start as zeros."""
        frame = self.code.frame
        matrix = self.code.matrix
        kinds = np.full(frame.length, PUNCTURED)
        kinds[frame.sent] = SENT
        kinds[list(frame.shortened)] = SHORTENED
        end = int(np.flatnonzero(kinds != PUNCTURED)[-1]) + 1
        return list(kinds[: frame.length if matrix.interleaved else end + -end % matrix.z].tolist())

    @property
    def loaded_words(self) -> int:
        return len(self.kinds) // self.lanes

    @property
    def message_words(self) -> int:
        return (int(self.code.frame.message.max()) // self.code.matrix.z + 1) * self.folds

    def input_steps(self, width: int) -> BlockLayout:
        """The steps in which channel LLRs go from the input into words."""
        flags = {SENT: {}, PUNCTURED: {"punctured": 1}, SHORTENED: {"shortened": 1}}
        segments = [
            Segment(size, takes=kind == SENT, attributes={"stores": 1, **flags[kind]})
            for kind, size in _runs(self.kinds)
        ]
        if self.code.frame.tail:
            segments.append(Segment(self.code.frame.tail, takes=True))
        return self._block_layout(segments, width)

    def output_steps(self, width: int) -> BlockLayout:
        """The steps in which hard decisions go from words to the output, in the order of the columns."""
        message = self.code.frame.message
        is_message = np.isin(np.arange(message.max() + 1), message).tolist()
        return self._block_layout([Segment(size, gives=bool(gives)) for gives, size in _runs(is_message)], width)

    def _block_layout(self, segments: list[Segment], width: int) -> BlockLayout:
        """A step is some lanes of one word, or else one lane of a power of two of words."""
        whole = self.lanes if self.is_unfolded else self.folds & -self.folds
        common = gcd(whole, *(segment.length for segment in segments))
        return BlockLayout(segments, max(size for size in range(1, width + 1) if common % size == 0), width)

    def words_per_step(self, bits: int) -> int:
        """The words that a step of so many bits is spread over."""
        return 1 if self.is_unfolded else bits

    @property
    def is_unfolded(self) -> bool:
        """Whether each word arrives in one piece, and takes long enough for that to be loaded on the fly."""
        return self.folds == 1 and self.lanes > 1 and not self.code.matrix.interleaved


def _runs(kinds: list[int]) -> Iterator[tuple[int, int]]:
    return ((kind, len(list(same))) for kind, same in groupby(kinds))
