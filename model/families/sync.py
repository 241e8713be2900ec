"""Frames behind a marker, which a receiver can find anywhere in a stream of bits."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from math import comb
from typing import Any, ClassVar, Self

import numpy as np

from ..algebra import gf2
from ..algebra.arrays import Array
from ..algebra.bit_order import reorder_number
from ..algebra.field import GF2
from ..algebra.numbers import ceil_div
from ..codes.frame import Frame, FrameCode
from ..codes.registry import register_family
from ..codes.settings import Settings
from ..codes.soft import Soft
from ..codes.streams import Stream, Tally, rechunk, rows, with_ending
from ..errors import InputError, check_range, quoted

MIN_MARKER_BITS = 4
MAX_MARKER_BITS = 256
MAX_FRAME_BITS = 1 << 20
_BITS_AT_ONCE = 1 << 17


@register_family
class Sync(FrameCode):
    """Sends `word` before every `length` bits. In a link, `length` may be left at 0 for the stages before it to settle.

    The decoder takes the first marker that has at most `tolerance` wrong bits, or whose inverse has. It looks for
    the next where that frame ends, or `slack` bits earlier. With `half_tolerance`, neither half of the marker may
    have more wrong bits than that. A word followed by its inverse needs it, or is found half its length too early.

    >>> code = Sync(word=[1, 1, 1, 0, 0, 1, 0], length=4)
    >>> line = [0, 0, 0, *code.encode([1, 0, 1, 1])]
    >>> [frame] = code.frames([1 - np.array(line)])
    >>> frame.position, frame.data.tolist()
    (3, [1, 0, 1, 1])
    """

    family = "sync"
    keys = ("word", "length", "tolerance", "half_tolerance")
    conventions = ("bit_order",)
    foreign_keys: ClassVar = {
        **dict.fromkeys(("marker", "asm", "pattern"), "write word"),
        **dict.fromkeys(("threshold", "errors"), "write tolerance"),
        "frame": "write length, the bits between two markers",
    }
    field = sent = received = GF2
    finds_frames = True

    def __init__(
        self, *, word: Sequence[int], length: int = 0, tolerance: int | None = None, half_tolerance: int | None = None
    ) -> None:
        check_range("the bits in word", len(word), MIN_MARKER_BITS, MAX_MARKER_BITS)
        if set(word) != {0, 1}:
            raise InputError("word is the bits of the marker, and needs both zeros and ones")
        check_range("length", length, 0, MAX_FRAME_BITS)
        self.word = tuple(word)
        self.length = length
        self.tolerance = len(word) // 10 if tolerance is None else tolerance
        check_range("tolerance", self.tolerance, 0, (len(word) - 1) // 2)
        self.half_tolerance = half_tolerance
        if half_tolerance is not None:
            check_range("half_tolerance", half_tolerance, 0, self.tolerance)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        tolerances = {key: settings.integer(key) for key in ("tolerance", "half_tolerance") if key in settings}
        return cls(word=_read_word(settings.text("word")), length=settings.integer("length", 0), **tolerances)

    def settings(self) -> Mapping[str, object]:
        bits = len(self.word)
        number = gf2.from_bits(self.word)
        word = f"0b{number:0{bits}b}" if bits % 4 else f"0x{number:0{bits // 4}x}"
        halves = {} if self.half_tolerance is None else {"half_tolerance": self.half_tolerance}
        return {"word": word, "length": self.length, "tolerance": self.tolerance, **halves}

    @property
    def title(self) -> str:
        return f"Sync({len(self.word)})"

    def describe(self) -> dict[str, Any]:
        return {**self.settings(), "marker_bits": len(self.word), "bits_to_a_false_marker": self.bits_to_a_false_marker}

    @property
    def block_length(self) -> int:
        return self.length

    @property
    def marker(self) -> Array:
        """The word in the order of sending."""
        return np.array(reorder_number(self.word, self.bit_order), np.uint8)

    @property
    def bits_to_a_false_marker(self) -> int:
        """On average, in random data."""
        alike = sum(comb(len(self.word), wrong) for wrong in range(self.tolerance + 1))
        return (1 << len(self.word) - 1) // alike

    @property
    def slack(self) -> int:
        """How far a marker may reach into the frame before it: as far as no data could make a false one there."""
        marker = self.marker

        def is_safe(early: int) -> bool:
            differences = int((marker[early:] != marker[:-early]).sum())
            return self.tolerance < differences < len(marker) - early - self.tolerance

        return min(self.length, len(list(takewhile(is_safe, range(1, len(marker))))))

    def with_length(self, length: int) -> "Sync":
        code = Sync(word=self.word, length=length, tolerance=self.tolerance, half_tolerance=self.half_tolerance)
        code.bit_order = self.bit_order
        return code

    def require_length(self) -> None:
        if not self.length:
            raise InputError(
                "sync needs length, all the bits between two markers, unless it follows a block code in a link"
            )

    def check_length(self, length: int) -> None:
        self.require_length()
        check_whole_frames(length, self.length, "bits")

    def coded_length(self, length: int) -> int:
        self.require_length()
        return ceil_div(length, self.length) * (len(self.word) + self.length)

    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        """A last frame that is not full is filled up with zeros."""
        self.require_length()
        for frames in rows(stream, self.length):
            filled = np.pad(frames, [(0, 0), (0, self.length - frames.shape[1])])
            yield np.hstack([np.tile(self.marker, (len(frames), 1)), filled]).astype(np.uint8).ravel()

    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        for frame in self.frames(stream):
            tally.record_one(failed=frame.cut_off, length=len(frame.data))
            yield frame.data

    @property
    def limits(self) -> list[tuple[slice, int]]:
        """Parts of the marker, each with the most wrong bits that it may have."""
        size = len(self.word)
        halves = [slice(0, size // 2), slice(size // 2, size)]
        whole = slice(0, size), self.tolerance
        return [whole] if self.half_tolerance is None else [whole, *((it, self.half_tolerance) for it in halves)]

    def wrong_bits(self, bits: Array, part: slice = slice(None)) -> Array:
        """For each place at which a marker could start, the bits that differ from it, or from a part of it."""
        if len(bits) < len(self.word):
            return np.zeros(0, int)
        signs = np.zeros(len(self.word))
        signs[part] = 2.0 * self.marker[part] - 1
        return np.asarray((np.count_nonzero(signs) - np.correlate(2.0 * bits - 1, signs)).astype(int) // 2)

    def _matches(self, bits: Array) -> tuple[Array, Array]:
        """For each place, whether the marker starts there, and whether its inverse does."""
        counts = [(self.wrong_bits(bits, part), part.stop - part.start, most) for part, most in self.limits]
        upright = np.all([wrong <= most for wrong, _, most in counts], axis=0)
        return upright, np.all([size - wrong <= most for wrong, size, most in counts], axis=0)

    def _frames(self, stream: Stream) -> Iterator[Frame]:
        return self.soft_frames(stream, Soft())

    def soft_frames(self, stream: Stream, form: Soft) -> Iterator[Frame]:
        """Markers are found among the hard decisions, and the frames keep their soft symbols."""
        self.require_length()
        size = len(self.word)
        period = len(self.word) + self.length
        slack = self.slack
        held = np.zeros(0, np.uint8)
        first = 0
        for part, is_last in with_ending(rechunk(stream, max(_BITS_AT_ONCE, period))):
            held = np.concatenate([held, part.astype(np.uint8)])
            is_upright, is_inverse = self._matches(form.hard(held))
            earliest = 0
            searched = len(is_upright)
            for start in np.flatnonzero(is_upright | is_inverse).tolist():
                if start < earliest:
                    continue
                cut_off = start + period > len(held)
                if cut_off and not is_last:
                    searched = start
                    break
                data = held[start + size : start + period].copy()
                yield Frame(first + start, form.flipped(data) if is_inverse[start] else data, cut_off=cut_off)
                earliest = start + period - slack
            done = max(earliest, searched)
            held = held[done:]
            first = first + done


def check_whole_frames(length: int, frame: int, unit: str) -> None:
    if length % frame:
        raise InputError(
            f"the message has {length:,} {unit}, and a frame holds {frame:,}; add {-length % frame:,} to fill the last"
        )


def _read_word(text: str) -> list[int]:
    """Every digit counts, leading zeros too. Digits that are all 0 or 1 are bits, unless 0x stands before them."""
    digits = re.sub(r"[\s_]", "", text.lower())
    if binary := re.fullmatch("(?:0b)?([01]+)", digits):
        return list(map(int, binary[1]))
    if hexadecimal := re.fullmatch("(?:0x)?([0-9a-f]+)", digits):
        return gf2.to_bits(int(hexadecimal[1], 16), 4 * len(hexadecimal[1]))
    raise InputError(f"word is hex digits or bits, such as 0x1acffc1d or 0b1110010; not {quoted(text)}")
