"""Block codes and CRCs in a link: the stages that give a status."""

from collections.abc import Iterator

import numpy as np

from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div
from ...codes.block_streams import decode_rows, encode_blocks
from ...codes.fixed_length import FixedLengthCode
from ...codes.streams import Stream, rows
from ...errors import InputError, check_range
from ...formats.framing import Report, Task
from ..crc import Crc
from ..crc.framing import OnePacket
from .stages import Arriving, Run, Stage, erasure_flags, flagged, never_empty, stage_of, without_flags


@stage_of.register(FixedLengthCode)
class Blocks(Stage):
    """A block that fails has all its symbols flagged.

    Flags that arrive are erasures if the code takes those. Otherwise they make their block fail. An iterative
    decoder leaves the status to an outer block code, if there is one, which may still correct its last few errors.
    """

    flags_failures = True
    code: FixedLengthCode
    #: With a number, a block is also flagged if more symbols than that were corrected with no erasure to point to
    #: them; and erasures that are too many for the code are ignored.
    trust: int | None = None

    def __init__(self, code: FixedLengthCode, arriving: Arriving) -> None:
        if code.field.p != 2:
            raise InputError(f"a link carries bits, and the symbols of {code.title} are those of {code.field}")
        if code.symbol_order != "msb":
            raise InputError(f"in a link, the stages on single bits set the bit order; leave it out of {code.title}")
        self.code = code
        self.form = code.soft_form
        self.takes_erasures = code.takes_erasures and not code.guesses
        self.bits = self.sent_bits = code.field.bits
        self.block = code.k
        self.sent_block = code.n

    def limit_trust(self, trust: int) -> None:
        if self.code.guesses:
            raise InputError(f"trust limits a count of corrections, and the decoder of {self.code.title} keeps none")
        check_range("trust", trust, 0, self.code.most_corrected)
        self.trust = trust

    def length(self, symbols: int) -> int:
        return symbols + ceil_div(symbols, self.code.k) * (self.code.n - self.code.k)

    def starts_afresh(self, symbols: int) -> bool:
        return symbols % self.block == 0

    def encode(self, stream: Stream) -> Stream:
        return encode_blocks(self.code, stream)

    def decode(self, stream: Stream, run: Run) -> Iterator[Array]:
        code = self.code
        for words in rows(stream, code.n):
            erased, passed_on = self._erasures(erasure_flags(words))
            result = decode_rows(code, without_flags(words), erased if erased.any() else None)
            unreliable = (result.failed | passed_on) & self.flags_failures
            if self.trust is not None:
                unreliable |= (result.corrected > self.trust) & ~erased.any(axis=1)
            run.corrected += int(result.corrected.sum())
            if run.counted is self:
                run.counts.extend(result.corrected.tolist())
            # As in the hardware, a block with no room for a message gives its first symbol.
            message = result.message if result.message.size else result.codeword[:, :1]
            yield flagged(message, unreliable[:, None]).ravel()

    def _erasures(self, flags: Array) -> tuple[Array, Array]:
        """The flags that the decoder takes; and for each block, whether it has flags that are passed on."""
        if not self.takes_erasures:
            return np.zeros_like(flags), np.asarray(flags.any(axis=1))
        if self.trust is not None:
            flags = flags & (flags.sum(axis=1, keepdims=True) <= self.code.correctable.erasures)
        return flags, np.zeros(len(flags), bool)


@stage_of.register(Crc)
class Checked(Stage):
    """A CRC on bytes. It covers the whole message, and flags its last byte."""

    flags_failures = True
    code: Crc
    bits = sent_bits = 8

    def __init__(self, code: Crc, arriving: Arriving) -> None:
        self.code = code

    def refusal(self, before: list[Stage], after: list[Stage]) -> str | None:
        if all(stage.transparent for stage in before):
            return None
        return "a CRC gives one status on a whole frame, which no later decoder can use; put it first"

    def length(self, symbols: int) -> int:
        return symbols + ceil_div(self.code.width, 8)

    def encode(self, stream: Stream) -> Stream:
        parts = (part.astype(np.uint8) for part in stream)
        return OnePacket(self.code, Task(decoding=False)).code_symbols(parts, Report())

    def decode(self, stream: Stream, run: Run) -> Iterator[Array]:
        report = Report()
        unreliable = False

        def plain() -> Iterator[Array]:
            nonlocal unreliable
            for part in stream:
                unreliable |= bool(erasure_flags(part).any())
                yield without_flags(part).astype(np.uint8)

        last = np.zeros(0, np.uint8)
        for part in OnePacket(self.code, Task(decoding=True)).code_symbols(plain(), report):
            ready, last = np.split(np.concatenate([last, part]), [-1])
            yield ready
        yield from never_empty([flagged(last, np.array(unreliable or report.failed > 0))], run)
