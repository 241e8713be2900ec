"""The error patterns of the self-test, each with what the model's decoder makes of it.

The codes are linear, so that verdict does not depend on the message.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import singledispatch
from itertools import count, islice
from operator import xor
from typing import Any

import numpy as np

from fecgen.hdl import Core, Lanes, StreamDecoder, StreamEncoder, WordDecoder, WordEncoder
from fecgen.hdl.families.crc.checker import CrcChecker
from fecgen.hdl.families.link.cores import Receiver, Transmitter
from fecgen.hdl.families.rs.variable import VariableDecoder
from fecgen.hdl.stream_cores import IterativeDecoder
from fecgen.model import Decoded, Field, FixedLengthCode, InputError
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.codes.streams import Tally, join

_MOST_PATTERNS, _FEWEST_PATTERNS = 32, 5
# Beats with errors, over all patterns, that fit the least depth of a block RAM.
_TABLE_DEPTH = 250
_PACKET_BYTES, _ITERATIVE_TRIALS = 16, 128
_LINK_PATTERNS, _LINK_TRIALS, _SPARE_BEATS = 6, 4, 16


@dataclass(frozen=True)
class Pattern:
    #: For each beat of a codeword: what is added to it, and its erasure flags.
    errors: Sequence[int]
    erasures: Sequence[int]
    #: The decoder's `tuser`: bit 0 is failure, and the count of corrections is above it.
    status: int


@dataclass(frozen=True)
class Drill:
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
def drill(decoder: Core, encoder: Core) -> Drill | None:
    """The self-test of a pair of cores, or None if they can have none. Each kind of decoder registers its own."""
    return None


@drill.register
def _stream_drill(decoder: StreamDecoder, encoder: Core) -> Drill | None:
    fits = isinstance(encoder, StreamEncoder) and encoder.lanes == decoder.lanes_i
    if not fits:
        return None
    return _block_drill(decoder.code, decoder.lanes, decoder.lanes, decoder.options.erasures, decoder.status)


@drill.register
def _variable_drill(decoder: VariableDecoder, encoder: Core) -> None:
    raise InputError("the self-test chooses no parity, so a board does not take --variable for this code")


@drill.register
def _iterative_drill(decoder: IterativeDecoder, encoder: Core) -> Drill:
    """A tie goes to 0, so the count of iterations may depend on the message. Patterns are kept where it does not."""
    code, lanes, rng = decoder.code, decoder.lanes, np.random.default_rng(0)
    messages = rng.integers(0, 2, (_ITERATIVE_TRIALS, code.k), np.uint8)
    messages[0] = 0
    words, patterns = code.encode(messages), []
    for weight in [0, 1, 1, 2, 2, 3, 3, 4, 6, 8, min(code.n // 4, 64)]:
        errors = (rng.permutation(code.n) < weight).astype(np.uint8)
        result = code.decode(code.sure_symbols(words ^ errors), algorithm=decoder.model_algorithm)
        statuses = set(decoder.status(result).tolist())
        if len(statuses) == 1 and (result.failed.all() or (result.message == messages).all()):
            patterns.append(Pattern(lanes.pack(errors.tolist()), lanes.flags((), code.n), statuses.pop()))
    return Drill(code.field, lanes.pack([1] * code.k), patterns)


@drill.register
def _word_drill(decoder: WordDecoder, encoder: Core) -> Drill | None:
    if not isinstance(encoder, WordEncoder):
        return None
    return _block_drill(decoder.code, encoder.lanes_i, decoder.lanes_i, erasures=False)


def _counted(result: Decoded[Any]) -> int:
    return int(result.corrected << 1 | result.failed)


def _block_drill(
    code: FixedLengthCode,
    message_lanes: Lanes,
    lanes: Lanes,
    erasures: bool,
    status: Callable[[Decoded[Any]], int] = _counted,
) -> Drill:
    """Patterns that are clean, within the radius, on its edge, and beyond it."""
    rng = random.Random(0)
    zeros = [0] * code.k
    codeword = code.encode(zeros)
    patterns: list[Pattern] = []
    room = _TABLE_DEPTH
    for wrong, erased in islice(_places(code, rng, erasures), 4 * _MOST_PATTERNS):
        errors = [0] * code.n
        for place in [*wrong, *erased]:
            errors[place] = rng.randrange(1, code.field.q)
        result = code.decode(list(map(code.field.add, codeword, errors)), erasures=erased)
        if not result.failed and result.message != zeros:
            continue  # a miscorrection, after which nothing is left to compare
        beats = lanes.pack(errors)
        room -= sum(map(bool, beats))
        if len(patterns) == _MOST_PATTERNS or (room < 0 and len(patterns) >= _FEWEST_PATTERNS):
            break
        patterns.append(Pattern(beats, lanes.flags(erased, code.n), status(result)))
    return Drill(code.field, message_lanes.pack([(1 << code.field.bits) - 1] * code.k), patterns)


def _places(code: FixedLengthCode, rng: random.Random, erasures: bool) -> Iterator[tuple[Sequence[int], Sequence[int]]]:
    """The positions of errors and of erasures, without end."""
    patterns = code.correctable
    n, t = code.n, patterns.anywhere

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


@drill.register
def _packet_drill(checker: CrcChecker, encoder: Core) -> Drill:
    """For a CRC: packets whose message is whole beats, of which every other has a wrong bit."""
    code, beats, rng = checker.code, checker.beats, random.Random(0)
    length = ceil_div(8 * _PACKET_BYTES, beats.width)
    packet = code.encode([0] * length * beats.width)
    patterns = []
    for place in [0, len(packet) - 1, *rng.sample(range(len(packet)), _MOST_PATTERNS // 4 - 2)]:
        for wrong in (None, place):
            errors = [int(i == wrong) for i in range(len(packet))]
            failed = code.decode(list(map(xor, packet, errors))).failed
            added = beats.bits.pack(errors)
            patterns.append(Pattern(added, [0] * len(added), int(failed)))
    return Drill(Field(2), [(1 << beats.width) - 1] * length, patterns)


@drill.register
def _link_drill(receiver: Receiver, transmitter: Transmitter) -> Drill:
    """For a link: transmissions with a few wrong symbols, far apart.

    A Viterbi decoder's ties depend on the message, so a pattern counts only if it is repaired alike in several.
    """
    code, rng, length = receiver.code, random.Random(0), receiver.long_frame

    def random_message(size: int) -> list[int]:
        return list(code.joined.admitted(np.array(rng.choices(range(code.field.q), k=size))).tolist())

    messages = [random_message(length) for _ in range(_LINK_TRIALS)]
    coded = code.coded_length(length)
    patterns = []
    for wrong in range(_LINK_PATTERNS):
        errors, count = np.zeros(coded, int), min(coded, (wrong + 1) // 2)
        for part in range(count):
            errors[rng.randrange(coded * part // count, coded * (part + 1) // count)] = rng.randrange(1, code.sent.q)
        statuses = {_link_status(receiver, message, errors) for message in messages}
        if len(statuses) == 1 and (status := statuses.pop()) is not None:
            beats = transmitter.lanes_o.pack(errors.tolist())
            patterns.append(Pattern(beats, [0] * len(beats), status))
    firsts = {random_message(1)[0] for _ in range(64)}
    return Drill(
        Field(2),
        [code.field.q - 1] * length,
        patterns,
        first=firsts.pop() if len(firsts) == 1 else None,
        block=receiver.joined.block,
        clocks=transmitter.clocks(length) + receiver.clocks(length),
        spare_beats=_SPARE_BEATS,
    )


class _LastCount(Tally):
    count = 0

    def record(self, corrected: Any, failed: Any, length: int) -> None:
        super().record(corrected, failed, length)
        self.count = int(corrected[-1])


def _link_status(receiver: Receiver, message: list[int], errors: Any) -> int | None:
    """The last `tuser`, if the message comes through."""
    code, tally = receiver.code, _LastCount()
    received = code.soft_form.sure(np.array(code.encode(message)) ^ errors)
    if join(code.decode_stream([received], tally)).tolist() != message or tally.failed:
        return None
    return tally.count << 1 if "corrected" in dict(receiver.o.payload.user.shape()) else 0
