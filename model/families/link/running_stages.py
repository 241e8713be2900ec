"""The stages that give no status: convolutional codes, interleavers and scramblers."""

import copy
from collections.abc import Iterator
from itertools import chain

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div
from ...codes.block_streams import encode_blocks
from ...codes.frame import FrameCode
from ...codes.streams import Stream, Tally, duplicated, rechunk, rows
from ..conv import Convolutional
from ..delays import Delays
from ..interleaver import BlockInterleaver, ConvolutionalInterleaver
from ..scrambler import Scrambling
from .stages import Arriving, Regroup, Run, Stage, erasure_flags, flagged, never_empty, stage_of, without_flags


class Running(Stage):
    """A code that runs on through the whole transmission."""

    code: FrameCode

    def __init__(self, code: FrameCode, arriving: Arriving) -> None:
        self.code = code
        self.bits = code.field.bits
        self.sent_bits = code.sent.bits
        self.form = code.soft_form

    def refusal(self, before: list[Stage], after: list[Stage]) -> str | None:
        if self.moves or not any(stage.flags_failures for stage in after):
            return None
        return "its decoder can neither use nor pass on the failures of a block code; put that code before it"

    def length(self, symbols: int) -> int:
        return self.code.coded_length(symbols)

    def encode(self, stream: Stream) -> Stream:
        return self.code.encode_stream(stream)

    def decode(self, stream: Stream, run: Run) -> Iterator[Array]:
        tally = Tally()
        yield from never_empty(
            self.code.decode_stream(stream if self.moves else map(without_flags, stream), tally), run
        )
        run.corrected += tally.corrected


@stage_of.register(Convolutional)
class Trellis(Running):
    code: Convolutional

    def __init__(self, code: Convolutional, arriving: Arriving) -> None:
        super().__init__(code, arriving)
        self.starts_anywhere = not code.tail_biting


@stage_of.register(ConvolutionalInterleaver)
class Lines(Running):
    code: ConvolutionalInterleaver
    moves = True


@stage_of.register(Delays)
class TabledLines(Running):
    code: Delays
    moves = True

    def __init__(self, code: Delays, arriving: Arriving) -> None:
        super().__init__(code, arriving)
        self.block = code.size

    def length_refusal(self, symbols: int) -> str | None:
        return f"{symbols:,} symbols make no whole frames of {self.block}" if symbols % self.block else None


@stage_of.register(BlockInterleaver)
class Table(Stage):
    code: BlockInterleaver
    moves = True

    def __init__(self, code: BlockInterleaver, arriving: Arriving) -> None:
        self.code = code
        self.bits = self.sent_bits = code.field.bits
        self.block = self.sent_block = code.n

    def encode(self, stream: Stream) -> Stream:
        return encode_blocks(self.code, stream)

    def decode(self, stream: Stream, run: Run) -> Stream:
        return (self.code.messages_in(words).ravel() for words in rows(stream, self.block))


@stage_of.register(Scrambling)
class Whitening(Stage):
    """Directly after a block code, an additive scrambler without blocks of its own starts again with each block."""

    transparent = True
    code: Scrambling

    def __init__(self, code: Scrambling, arriving: Arriving) -> None:
        self.code = code
        if code.sequences and not code.block and arriving.block:
            self.code = copy.copy(code)
            self.code.block = arriving.block
        self.bits = self.sent_bits = 1 if self.code.block % arriving.bits else arriving.bits
        self.starts_anywhere = not code.sequences
        self.follows_phase = code.group > 1
        self.serial = Regroup(self.bits, 1, code.bit_order)
        #: For how many more symbols a wrong one spoils the output.
        self.spread = 0 if code.sequences else ceil_div(code.registers(decoding=True)[0].length, self.bits)

    @property
    def can_pass_soft(self) -> bool:
        return bool(self.code.sequences) and self.bits == 1

    def starts_afresh(self, symbols: int) -> bool:
        return self.code.block > 0 and symbols * self.bits % (self.code.block * self.code.group) == 0

    def encode(self, stream: Stream) -> Stream:
        return self.serial.decode(self.code.encode_stream(self.serial.encode(stream)), Run())

    def decode(self, stream: Stream, run: Run) -> Iterator[Array]:
        return self._hard(stream, run) if self.form.bits == 1 else self._soft(stream, run)

    def _soft(self, stream: Stream, run: Run) -> Iterator[Array]:
        """A symbol is flipped wherever a zero would be."""
        given, counted = duplicated(map(without_flags, stream))
        flips = self._hard(map(np.zeros_like, counted), run)
        for symbols, flags in zip(rechunk(given, 1 << 15), rechunk(flips, 1 << 15)):
            yield np.where(flags, self.form.flipped(symbols), symbols)

    def _hard(self, stream: Stream, run: Run) -> Iterator[Array]:
        skipped = self.skipped(run.phase)
        given, flags = duplicated(chain([np.zeros(skipped, np.uint8)], stream))
        bits = self.code.decode_stream(self.serial.encode(map(without_flags, given)), Tally())
        size = skipped + (1 << 15)
        parts = zip(
            rechunk(self.serial.decode(bits, run), size), rechunk(self._spread(map(erasure_flags, flags)), size)
        )
        for symbols, unreliable in parts:
            yield flagged(symbols, unreliable)[skipped:]
            skipped = 0

    def skipped(self, phase: int) -> int:
        """The symbols of a group that come before a packet of this phase."""
        return phase % self.code.group * self.code.block // self.bits

    def _spread(self, flags: Stream) -> Iterator[Array]:
        past = np.zeros(self.spread + 1, bool)
        for part in flags:
            recent = np.concatenate([past, part])
            counts = np.cumsum(recent)
            yield counts[len(past) :] > counts[: len(part)]
            past = recent[len(part) :]
