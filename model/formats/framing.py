"""How a code lies in a file. Each kind of code registers its own way with `framing`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial, singledispatch

import numpy as np

from ..algebra.arrays import Array
from ..algebra.bit_order import reorder
from ..algebra.field import Field
from ..algebra.numbers import ceil_div
from ..codes.block_streams import decode_blocks, encode_blocks, mark_erasures
from ..codes.code import Code, not_a_code
from ..codes.fixed_length import FixedLengthCode
from ..codes.frame import Frame, FrameCode
from ..codes.soft import Soft
from ..codes.streams import MAX_LISTED, Stream, Tally, join, peek, rechunk
from ..errors import InputError, note
from .packed_bits import coded_bits, decode_bits, encode_bits, pack_bytes, pack_symbols, unpack_symbols, without_padding
from .symbols import Expected


@dataclass
class Report(Tally):
    """What `encode_file` or `decode_file` did. Of the tally, encoding fills in only `blocks`."""

    #: `raw` or a notation: how the input was read, and how the output was written.
    read_as: str = "raw"
    written_as: str = "raw"
    #: In bytes for raw data, and otherwise in symbols.
    read: int = 0
    written: int = 0
    #: For a CRC, that of the message.
    crc: int | None = None
    #: Text ended within a block, which was taken for a shortened one.
    shortened: bool = False
    #: What kind of text the input was, such as "a hex dump", unless it was plain.
    read_from: str | None = None
    #: What `read` counts: `bytes` or `symbols`.
    unit: str = "bytes"
    #: For a code that finds frames, the first of them: each with its `position`, `corrected`, `failed` and `cut_off`.
    frames: list[dict[str, int]] | None = None
    #: For soft input: the steps of a symbol for each unit of a sample. Where that was estimated, it is the geometric
    #: mean of the estimates, and `llr_scale_range` has the least and the largest of them.
    llr_scale: float | None = None
    llr_scale_range: list[float] | None = None


@dataclass(frozen=True)
class Task:
    """What is to be done with a file."""

    decoding: bool
    erasures: tuple[int, ...] = ()
    output: str = "message"
    algorithm: str | None = None
    #: Is told of every frame that is found.
    found: Callable[[Frame], None] | None = field(default=None, compare=False)

    def refuse_block_options(self, code: Code) -> None:
        if self.algorithm is not None:
            raise InputError(f"{code.title} has only one decoder, so it takes no algorithm")
        if self != Task(self.decoding):
            raise InputError(f"{code.title} is no block code, so it takes no erasures or output")


class Framing(ABC):
    """One task on one code."""

    #: The alphabets of the input and of the output.
    given: Field
    made: Field
    #: Symbols in a word of the input and of the output; 0 where there are no words.
    given_length = made_length = 0
    #: How bits lie in a byte.
    bit_order = "msb"
    #: Every line of bits makes whole hex digits.
    fills_hex_digits = False

    @property
    def expected(self) -> Expected:
        """What a text is to hold."""
        return Expected(self.given, self.given_length, bit_order=self.bit_order)

    def take_samples(self) -> Soft | None:
        """Get ready for a demodulator's samples. Returns the form of a soft symbol, or None if it takes none."""
        return None

    def take_hard_decisions(self) -> None:
        """Get ready for what was sent, even if a file of this code otherwise holds soft symbols."""
        return None

    def adapt(self, read: Field, written_as: str) -> Field:
        """Learn the alphabet that was read and the format to write. Returns the alphabet for a text."""
        return self.made

    @abstractmethod
    def code_symbols(self, symbols: Stream, report: Report) -> Iterator[Array]:
        """The output for symbols from text, or for raw bytes where both alphabets are bytes."""

    def code_bits(self, bits: Stream, report: Report) -> Iterator[Array]:
        """The bytes of the output, for the bits of raw data whose symbols are not bytes."""
        raise InputError(
            f"the size of a raw file would not tell where a message of {self.given.bits}-bit symbols ends; "
            "use --format text"
        )


@singledispatch
def framing(code: Code, task: Task) -> Framing:
    raise not_a_code(code)


@framing.register(FixedLengthCode)
class Blocks(Framing):
    """Block after block, of which the last may be a shortened one."""

    def __init__(self, code: FixedLengthCode, task: Task) -> None:
        self.code = code
        self.task = task
        self.bit_order = code.bit_order
        self.given = code.received if task.decoding and code.soft_form.is_typed else code.field
        self.made = code.field
        self.given_length = code.n if task.decoding else code.k
        self.made_length = code.k if task.decoding and task.output == "message" else code.n
        self.fills_hex_digits = code.n % 4 == code.k % 4 == 0

    def take_samples(self) -> Soft | None:
        self.given = self.code.received
        return self.code.soft_form if self.code.is_binary else None

    def take_hard_decisions(self) -> None:
        self.given = self.code.field

    def code_symbols(self, symbols: Stream, report: Report) -> Iterator[Array]:
        code = self.code
        task = self.task
        symbols = self._counted(symbols, self.given_length, report)
        if task.decoding:
            if self.given != code.received:
                symbols = map(code.sure_symbols, symbols)
            marked = mark_erasures(symbols, task.erasures)
            yield from decode_blocks(code, marked, report, output=task.output, algorithm=task.algorithm)
        else:
            yield from encode_blocks(code, symbols)

    def _counted(self, stream: Stream, size: int, report: Report) -> Iterator[Array]:
        total = 0
        for part in stream:
            total += len(part)
            yield part
        report.shortened = total % size > 0 and report.read_as != "raw"
        if not self.task.decoding:
            report.blocks = ceil_div(total, size)

    def code_bits(self, bits: Stream, report: Report) -> Iterator[Array]:
        code = self.code
        task = self.task
        if not task.decoding:
            counted = self._counted(bits, code.k * code.field.bits, report)
            return pack_bytes(encode_bits(code, counted), code.bit_order, pad=True)
        if self.given != self.made:
            raise InputError(f"{code.title} takes soft symbols; write them as text, with --format text")
        bits = without_padding(bits, partial(coded_bits, code), code.title)
        results = decode_bits(code, bits, report, task.erasures, task.output, task.algorithm)
        return pack_bytes(results, code.bit_order, pad=task.output == "codeword")


@framing.register(FrameCode)
class OneFrame(Framing):
    """The whole file is one transmission."""

    #: The decoder's input is what was sent, even if the code takes soft symbols.
    takes_hard_symbols = False

    def __init__(self, code: FrameCode, task: Task) -> None:
        if task.algorithm is not None and code.algorithms:
            code = code.with_algorithm(task.algorithm)
            task = replace(task, algorithm=None)
        task.refuse_block_options(code)
        self.code = code
        self.task = task
        self.decoding = task.decoding
        self.bit_order = code.bit_order
        received = code.received if code.soft_form.is_typed and not self.takes_hard_symbols else code.sent
        self.given, self.made = (received, code.field) if task.decoding else (code.field, code.sent)

    def take_samples(self) -> Soft | None:
        self.given = self.code.received
        return self.code.soft_form if self.code.sent.q == 2 else None

    def take_hard_decisions(self) -> None:
        self.given = self.code.sent if self.decoding else self.code.field

    def code_symbols(self, symbols: Stream, report: Report) -> Iterator[Array]:
        code = self.code
        if not self.decoding:
            report.blocks = 1
            yield from code.encode_stream(self._checked(symbols))
            return
        if self.given != code.received:
            symbols = map(code.soft_form.saturated, symbols)
        elif report.unit != "samples":
            symbols = self._with_range_warning(symbols)
        if report.unit == "symbols":
            symbols = self._with_length_warning(symbols)
        start, symbols = peek(symbols, code.coded_length(0) + 8)
        if not self._holds_nothing(start):
            yield from self._frames(symbols, report) if code.finds_frames else code.decode_stream(symbols, report)

    def _with_range_warning(self, received: Stream) -> Iterator[Array]:
        highest = 0
        for part in received:
            highest = max(highest, part.max(initial=0))
            yield part
        note(self.code.soft_form.range_warning(np.array(highest), self.code.title))

    def _with_length_warning(self, received: Stream) -> Iterator[Array]:
        length = 0
        for part in received:
            length += len(part)
            yield part
        note(self.code.length_warning(length))

    def _checked(self, message: Stream) -> Iterator[Array]:
        length = 0
        for part in message:
            length += len(part)
            yield part
        self.code.check_length(length)

    def _frames(self, symbols: Stream, report: Report) -> Iterator[Array]:
        report.frames = []
        for frame in self.code.frames(symbols):
            if self.task.found:
                self.task.found(frame)
            if len(report.frames) < MAX_LISTED:
                report.frames.append({name: value for name, value in vars(frame).items() if name != "data"})
            if frame.failed or not frame.cut_off:
                report.record_one(corrected=frame.corrected, failed=frame.failed)
            if self.code.is_written(frame):
                yield frame.data

    def _holds_nothing(self, frame: Array) -> bool:
        """Whether this is an empty file, or exactly what is sent for one."""
        code = self.code
        length = self.code.coded_length(0)
        padding = -length % 8 if code.finds_frames else 0
        if len(frame) not in (length, length + padding):
            return not len(frame)
        hard_decisions = code.soft_form.hard(frame[:length])
        return np.array_equal(hard_decisions, join(code.encode_stream([])))

    def code_bits(self, bits: Stream, report: Report) -> Iterator[Array]:
        code = self.code
        given = self.given
        if 8 % code.field.bits:
            return super().code_bits(bits, report)
        if self.decoding and given != code.sent and code.bit_order != "msb":
            raise InputError("bit_order is for single bits; write soft symbols as text, with --format text")
        if self.decoding and not code.finds_frames:
            bits = without_padding(bits, self._coded_bits, code.title)
        symbols = (pack_symbols(self._ordered(part, given)[None], given)[0] for part in rechunk(bits, given.bits << 12))
        results = (unpack_symbols(part[None], self.made)[0] for part in self.code_symbols(symbols, report))
        return pack_bytes((self._ordered(part, self.made) for part in results), code.bit_order, pad=not self.decoding)

    def _ordered(self, bits: Array, alphabet: Field) -> Array:
        """`bit_order` is for the end of a link that has bits. Bytes at the other end stay as they are."""
        return reorder(bits, self.bit_order) if alphabet.bits == 8 else bits

    def _coded_bits(self, message_bytes: int) -> int:
        return self.code.coded_length(8 * message_bytes // self.code.field.bits) * self.given.bits
