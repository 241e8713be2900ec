"""Codes without a fixed length, which run on until a frame ends."""

import copy
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, overload

import numpy as np

from ..algebra.arrays import Array
from ..algebra.field import Field
from ..errors import InputError, note, unknown
from .batch import Batch, Bytes, Words
from .code import Code
from .decoded import Decoded
from .soft import Soft
from .streams import Stream, Tally, join


@dataclass(frozen=True)
class Frame:
    """What a receiver made of one marker in a stream."""

    #: The first symbol of the marker, counted from 0.
    position: int
    data: Array
    corrected: int = 0
    failed: bool = False
    #: The stream, or another marker, came in the way of its end.
    cut_off: bool = False

    @property
    def good(self) -> bool:
        return not (self.failed or self.cut_off)


class FrameCode(Code):
    """A convolutional code, a convolutional interleaver, or a link. Each call takes one frame of any length."""

    #: The alphabets of the message, of what is sent, and of what is received, which may be soft.
    field: Field
    sent: Field
    received: Field
    #: Its decoder starts anywhere in a stream, and implements `_frames`.
    finds_frames = False
    #: A frame that has failed says so in its data, so it is written with the good ones.
    keeps_failed = False
    #: If not 0, a message is whole blocks of so many symbols, each with a status of its own.
    block_symbols = 0
    #: Names for the `algorithm` of `decode`, and the one that `decode_stream` follows if that is not the default.
    algorithms: ClassVar[tuple[str, ...]] = ()
    algorithm: str | None = None

    @property
    def soft_form(self) -> Soft:
        """What a received symbol means."""
        return Soft(self.received.bits // self.sent.bits)

    @property
    def block_length(self) -> int:
        """The symbols of a message that have a status of their own; 0 if there is one for the whole message."""
        return self.block_symbols

    @abstractmethod
    def coded_length(self, length: int) -> int:
        """The symbols that are sent for a message of `length` symbols."""

    @abstractmethod
    def encode_stream(self, stream: Stream) -> Iterator[Array]:
        """The symbols to send for a frame that comes in parts."""

    @abstractmethod
    def decode_stream(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        """The message of a frame that comes in parts."""

    def frames(self, received: Words | Stream) -> Iterator[Frame]:
        """Every frame in some received symbols: one sequence of them, or arrays that follow each other."""
        is_whole = isinstance(received, Bytes | np.ndarray) or (
            isinstance(received, Sequence) and np.ndim(received[:1]) < 2
        )
        parts: Any = [received] if is_whole else received
        return self._frames(
            self._frame(self.soft_form.read(part), self.received, "stream") for part in parts if len(part)
        )

    def _frames(self, stream: Stream) -> Iterator[Frame]:
        raise InputError(f"{self.title} has no marker, so it cannot find frames; use decode")

    def with_algorithm(self, algorithm: str) -> Self:
        """A copy that decodes by one of the `algorithms`."""
        if algorithm not in self.algorithms:
            raise unknown("algorithm", algorithm, self.algorithms)
        other = copy.copy(self)
        other.algorithm = algorithm
        return other

    def length_warning(self, received: int) -> str | None:
        """What to tell a user whose frame has so many symbols, if the decoder takes it though no encoder sends it."""
        return None

    def check_length(self, length: int) -> None:
        """Refuse a message of so many symbols, if the decoder could not give it back."""

    def is_written(self, frame: Frame) -> bool:
        return frame.good or (self.keeps_failed and not frame.cut_off)

    @overload
    def encode(self, message: Array) -> Array: ...
    @overload
    def encode(self, message: Bytes | Sequence[int]) -> list[int]: ...
    def encode(self, message: Words) -> Any:
        """What is sent for a message: a list, or an array for an array."""
        symbols = self._frame(message, self.field, "message")
        self.check_length(len(symbols))
        return _like(message, join(self.encode_stream([symbols])))

    def decode(self, received: Words, *, erasures: Any = None, algorithm: str | None = None) -> Decoded[Any]:
        """The message of a received frame. It has failed if any block in it has, or if it is too short.

        A soft decoder takes floats as true LLRs, positive for 0. Where the code finds frames, the message is those
        that `fecgen decode` writes.
        """
        if algorithm is not None and self.algorithms:
            return self.with_algorithm(algorithm).decode(received, erasures=erasures)
        self._refuse_block_options(erasures, algorithm)
        stream = [self._frame(self.soft_form.read(received), self.received, "frame")]
        note(self.soft_form.range_warning(stream[0], self.title))
        note(self.length_warning(len(stream[0])))
        result = self._found(stream) if self.finds_frames else self._whole(stream)
        codeword = received if result.failed else _like(received, join(self.encode_stream([result.message])))
        return replace(result, message=_like(received, result.message), codeword=codeword)

    def _whole_frames(self, stream: Stream, tally: Tally) -> Iterator[Array]:
        """`decode_stream` by way of `frames`. The tally has a block for each that is not cut off."""
        for frame in self.frames(stream):
            if not frame.cut_off:
                tally.record_one(corrected=frame.corrected, failed=frame.failed, length=len(frame.data))
                yield frame.data

    def _whole(self, stream: Stream) -> Decoded[Any]:
        tally = Tally()
        message = join(self.decode_stream(stream, tally))
        return Decoded(message, None, tally.corrected, bool(tally.failed))

    def _found(self, stream: Stream) -> Decoded[Any]:
        frames = list(self.frames(stream))
        message = join(frame.data for frame in frames if self.is_written(frame))
        failed = not len(message) or any(frame.failed for frame in frames)
        return Decoded(message, None, sum(frame.corrected for frame in frames), failed)

    @property
    def is_binary(self) -> bool:
        return self.field.q == 2

    def _frame(self, symbols: Words, field: Field, what: str) -> Array:
        batch = Batch(symbols, field, 0, what, bit_order=self.bit_order)
        if not batch.single or not batch.rows.size:
            raise InputError(f"a {what} of this code is one sequence of at least one symbol")
        return np.asarray(batch.rows[0])


def _like(given: Words, symbols: Array) -> Any:
    return symbols if isinstance(given, np.ndarray) else symbols.tolist()
