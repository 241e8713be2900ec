"""The error patterns of the self-test, each with what the model's decoder makes of it.

The codes are linear, so that status does not depend on the message.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import singledispatch
from itertools import count, islice
from typing import Any

import numpy as np

from fecgen.hdl import Core, Lanes, StreamDecoder, StreamEncoder, WordDecoder, WordEncoder
from fecgen.hdl.stream_cores import IterativeDecoder
from fecgen.model import Decoded, Field, FixedLengthCode

MOST_PATTERNS = 32
_FEWEST_PATTERNS = 5
# Beats with errors, over all patterns, that fit the least depth of a block RAM.
_TABLE_DEPTH = 250
_ITERATIVE_TRIALS = 128


@dataclass(frozen=True)
class Pattern:
    #: For each beat of a codeword: what is added to it, and its erasure flags.
    errors: Sequence[int]
    erasures: Sequence[int]
    #: The decoder's `tuser`: bit 0 is failure, and the count of corrections is above it.
    status: int


@dataclass(frozen=True)
class SelfTestPlan:
    field: Field
    #: For each beat of a message, the bits that it uses.
    message: Sequence[int]
    patterns: Sequence[Pattern]
    #: What the first beat of every message must be, if anything.
    first: int | None = None
    #: The beats after which the decoder ends a block, if a message makes several. A pattern's status is the last one's.
    block: int = 0
    #: The most that a message takes, if more than a clock for each coded beat.
    clocks: int = 0
    #: Room for the host to send more than a codeword.
    spare_beats: int = 0

    @property
    def coded_beats(self) -> int:
        return len(self.patterns[0].errors)


@singledispatch
def test_plan(decoder: Core, encoder: Core) -> SelfTestPlan | None:
    """The self-test of a pair of cores, or None if they can have none. Each kind of decoder registers its own."""
    return None


@test_plan.register
def _stream_test_plan(decoder: StreamDecoder, encoder: Core) -> SelfTestPlan | None:
    fits = isinstance(encoder, StreamEncoder) and encoder.lanes == decoder.lanes_i
    if not fits:
        return None
    return _block_test_plan(decoder.code, decoder.lanes, decoder.lanes, decoder.options.erasures, decoder.status)


@test_plan.register
def _iterative_test_plan(decoder: IterativeDecoder, encoder: Core) -> SelfTestPlan:
    """A tie goes to 0, so the count of iterations may depend on the message. Patterns are kept where it does not."""
    code = decoder.code
    lanes = decoder.lanes
    rng = np.random.default_rng(0)
    messages = rng.integers(0, 2, (_ITERATIVE_TRIALS, code.k), np.uint8)
    messages[0] = 0
    words = code.encode(messages)
    patterns = []
    for weight in [0, 1, 1, 2, 2, 3, 3, 4, 6, 8, min(code.n // 4, 64)]:
        errors = (rng.permutation(code.n) < weight).astype(np.uint8)
        result = code.decode(code.sure_symbols(words ^ errors), algorithm=decoder.model_algorithm)
        statuses = set(decoder.status(result).tolist())
        if len(statuses) == 1 and (result.failed.all() or (result.message == messages).all()):
            patterns.append(Pattern(lanes.pack(errors.tolist()), lanes.flags((), code.n), statuses.pop()))
    return SelfTestPlan(code.field, lanes.pack([1] * code.k), patterns)


@test_plan.register
def _word_test_plan(decoder: WordDecoder, encoder: Core) -> SelfTestPlan | None:
    if not isinstance(encoder, WordEncoder):
        return None
    return _block_test_plan(decoder.code, encoder.lanes_i, decoder.lanes_i, erasures=False)


def _counted(result: Decoded[Any]) -> int:
    return int(result.corrected << 1 | result.failed)


def _block_test_plan(
    code: FixedLengthCode,
    message_lanes: Lanes,
    lanes: Lanes,
    erasures: bool,
    status: Callable[[Decoded[Any]], int] = _counted,
) -> SelfTestPlan:
    """Patterns that are clean, within the radius, on its edge, and beyond it."""
    rng = random.Random(0)
    zeros = [0] * code.k
    codeword = code.encode(zeros)
    patterns: list[Pattern] = []
    room = _TABLE_DEPTH
    for wrong, erased in islice(_places(code, rng, erasures), 4 * MOST_PATTERNS):
        errors = [0] * code.n
        for place in [*wrong, *erased]:
            errors[place] = rng.randrange(1, code.field.q)
        result = code.decode(list(map(code.field.add, codeword, errors)), erasures=erased)
        if not result.failed and result.message != zeros:
            continue  # a miscorrection, after which nothing is left to compare
        beats = lanes.pack(errors)
        room -= sum(map(bool, beats))
        if len(patterns) == MOST_PATTERNS or (room < 0 and len(patterns) >= _FEWEST_PATTERNS):
            break
        patterns.append(Pattern(beats, lanes.flags(erased, code.n), status(result)))
    return SelfTestPlan(code.field, message_lanes.pack([(1 << code.field.bits) - 1] * code.k), patterns)


def _places(code: FixedLengthCode, rng: random.Random, erasures: bool) -> Iterator[tuple[Sequence[int], Sequence[int]]]:
    """The positions of errors and of erasures, without end."""
    patterns = code.correctable
    n = code.n
    t = patterns.anywhere

    def scatter(errors: int, erased: int = 0) -> tuple[Sequence[int], Sequence[int]]:
        places = rng.sample(range(n), min(n, errors + erased))
        return places[erased:], places[:erased]

    yield from [([], []), (sorted({0, n - 1})[:t], [])]
    for weight in count():
        yield scatter(t)
        yield scatter(t + 1)
        if erasures:
            erased = rng.randint(1, patterns.erasures)
            yield scatter((patterns.erasures - erased) // 2, erased)
        if patterns.most > t:
            yield patterns.heaviest(rng), []
        yield scatter(weight % (t + 1))
