"""The communications link transmission unit (CLTU) of CCSDS telecommand with the BCH code, by CCSDS 231.0-B."""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...algebra import gf2
from ...algebra.arrays import Array
from ...algebra.field import GF2, Field
from ...algebra.numbers import ceil_div
from ...codes.frame import Frame, FrameCode
from ...codes.registry import register_family
from ...codes.settings import Settings
from ...codes.streams import Stream, Tally, join, peek, rechunk, with_ending
from ...errors import InputError
from ..bch import BCH
from ..scrambler import Scrambler
from .channel import stage_code

START = 0xEB90
START_BITS = 16
TAIL = 0xC5C5C5C5C5C5C579
FILL = 0x55
#: A codeblock has the data, seven parity bits and a zero.
CODEBLOCK_BITS = 64
DATA_BYTES = 7
#: A rejected codeblock that differs from the tail sequence in more bits is taken for damaged data.
TAIL_TOLERANCE = 3
MAX_BYTES = 1 << 16
_BITS_AT_ONCE = 1 << 20
_CODEBLOCKS_AT_ONCE = 32


@register_family
class Cltu(FrameCode):
    """From a transfer frame to a CLTU. The receiver finds CLTUs in either polarity, and gives their data with its fill.

    With `correct`, it corrects one error in the start sequence and in each codeblock; without, it only detects up to
    three. A CLTU ends at the first codeblock that is rejected, and has failed unless that is the tail sequence.
    """

    family = "ccsds-tc-cltu"
    keys = ("randomize", "correct")
    field = Field(256)
    sent = received = GF2
    finds_frames = True

    def __init__(self, *, randomize: bool = False, correct: bool = True) -> None:
        self.randomize = randomize
        self.correct = correct
        self.bch: BCH = stage_code("ccsds-tc-bch")
        self.randomizer: Scrambler = stage_code("ccsds-tc-randomizer")

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        return cls(randomize=settings.flag("randomize", False), correct=settings.flag("correct", True))

    def settings(self) -> Mapping[str, object]:
        return {"randomize": self.randomize, "correct": self.correct}

    @property
    def title(self) -> str:
        return "CCSDS CLTU"

    def describe(self) -> dict[str, Any]:
        return {
            **self.settings(),
            "start": hex(START),
            "codeblock": self.bch.title,
            "tail": hex(TAIL),
            "fill": hex(FILL),
        }

    def coded_length(self, length: int) -> int:
        return START_BITS + CODEBLOCK_BITS * (ceil_div(length, DATA_BYTES) + 1) if length else 0

    def check_length(self, length: int) -> None:
        if length > MAX_BYTES:
            raise InputError(f"the data makes one CLTU, which has a limit of {MAX_BYTES:,} bytes")

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        frame, _ = peek(stream, MAX_BYTES + 1)
        self.check_length(len(frame))
        if len(frame):
            filled = np.pad(self._randomized(frame), (0, -len(frame) % DATA_BYTES), constant_values=FILL)
            codewords = self.bch.encode(np.unpackbits(filled).reshape(-1, self.bch.k))
            yield join(
                [_bits(START, START_BITS), np.pad(codewords, [(0, 0), (0, 1)]).ravel(), _bits(TAIL, CODEBLOCK_BITS)]
            )

    def _randomized(self, data: Array) -> Array:
        data = data.astype(np.uint8)
        return np.packbits(self.randomizer.encode(np.unpackbits(data))) if self.randomize and len(data) else data

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        return self._whole_frames(stream, tally)

    def _frames(self, stream: Stream) -> Iterator[Frame]:
        """A start sequence without a single good codeblock is chance, and no CLTU."""
        held = np.zeros(0, np.uint8)
        first = 0
        for part, is_last in with_ending(rechunk(stream, _BITS_AT_ONCE)):
            held = np.concatenate([held, part.astype(np.uint8)])
            done = max(0, len(held) - START_BITS + 1)
            earliest = 0
            for start, is_inverted in self._starts(held):
                if start < earliest:
                    continue
                frame, used = self._cltu(first + start, held[start + START_BITS :], is_inverted)
                if frame.cut_off and not is_last:
                    done = start
                    break
                if len(frame.data):
                    yield frame
                earliest = start + START_BITS + used
            done = max(done, min(earliest, len(held)))
            held = held[done:]
            first += done

    def _starts(self, bits: Array) -> Iterator[tuple[int, bool]]:
        if len(bits) >= START_BITS:
            wrong = (sliding_window_view(bits, START_BITS) ^ _bits(START, START_BITS)).sum(axis=1, dtype=np.uint8)
            for start in np.flatnonzero(np.minimum(wrong, START_BITS - wrong) <= self.correct).tolist():
                yield start, bool(wrong[start] > self.correct)

    def _cltu(self, position: int, bits: Array, is_inverted: bool) -> tuple[Frame, int]:
        """The CLTU whose codeblocks begin these bits, and how many of those it takes."""
        data: list[Array] = []
        corrected = 0
        for codeblock, message, changed in self._codeblocks(bits, is_inverted):
            if message is None:
                is_tail = np.count_nonzero(codeblock ^ _bits(TAIL, CODEBLOCK_BITS)) <= TAIL_TOLERANCE
                frame = Frame(position, self._randomized(join(data)), corrected, failed=not is_tail)
                return frame, CODEBLOCK_BITS * (len(data) + 1)
            data.append(np.packbits(message))
            corrected += changed
        return Frame(position, self._randomized(join(data)), corrected, cut_off=True), len(bits)

    def _codeblocks(self, bits: Array, is_inverted: bool) -> Iterator[tuple[Array, Array | None, int]]:
        """Each whole one, with its data unless it is rejected, and the bits that were corrected."""
        codeblocks = bits[: len(bits) - len(bits) % CODEBLOCK_BITS].reshape(-1, CODEBLOCK_BITS)
        for start in range(0, len(codeblocks), _CODEBLOCKS_AT_ONCE):
            some = codeblocks[start : start + _CODEBLOCKS_AT_ONCE] ^ np.uint8(is_inverted)
            result = self.bch.decode(some[:, : self.bch.n])
            is_rejected = result.failed | (result.corrected > self.correct)
            for codeblock, message, changed, rejected in zip(some, result.message, result.corrected, is_rejected):
                yield codeblock, None if rejected else message, int(changed)


def _bits(number: int, count: int) -> Array:
    return np.array(gf2.to_bits(number, count), np.uint8)
