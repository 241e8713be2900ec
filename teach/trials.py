"""Random messages through a code and a channel, and what the decoder makes of them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import singledispatch
from typing import NamedTuple

import numpy as np

from fecgen.model import Code, FixedLengthCode, FrameCode, InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.field import Field
from fecgen.model.codes.soft import Soft
from fecgen.model.codes.streams import Tally, join
from fecgen.model.formats.packed_bits import pack_symbols, unpack_symbols
from fecgen.model.formats.samples.quantizer import LlrScale, Quantizer

from .channel import Channel

#: A code without blocks of its own is counted in blocks of so many bits.
_RUNNING_BITS = 1024
#: Blocks that hide what a transmission costs at its ends, and are whole periods of any common puncturing.
_MANY = 840


@dataclass(frozen=True)
class Batch:
    """The conditions under which some blocks are sent."""

    channel: Channel
    #: That of the noise in each real dimension.
    variance: float
    #: The receiver keeps only the signs.
    is_hard: bool
    llr_scale: LlrScale
    rng: np.random.Generator

    def llrs(self, sent: Array, alphabet: Field) -> Array:
        return self.channel.llrs(unpack_symbols(sent, alphabet), self.variance, self.rng)

    def symbols(self, sent: Array, alphabet: Field, form: Soft) -> Array:
        """Rows of symbols as a decoder gets them, quantised as `fecgen decode` quantises true LLRs."""
        llrs = self.llrs(sent, alphabet)
        if self.is_hard or form.bits == 1:
            return form.saturated(pack_symbols((llrs < 0).astype(np.uint8), alphabet))
        quantizer = Quantizer(form, self.llr_scale, are_true_llrs=True)
        return join(quantizer.symbols([llrs.ravel()])).reshape(sent.shape)


class Outcome(NamedTuple):
    received: Array
    #: For each block.
    wrong_bits: Array
    failed: Array
    iterations: Array | None = None


class Trial(ABC):
    code: FixedLengthCode | FrameCode
    #: The bits of the message in a block, and those on the wire for it.
    bits: int
    sent_bits: float

    @property
    def rate(self) -> float:
        return self.bits / self.sent_bits

    @abstractmethod
    def run(self, batch: Batch, blocks: int) -> Outcome: ...


@singledispatch
def trial_of(code: Code, algorithm: str | None) -> Trial:
    raise InputError(f"ber compares codes that correct errors, and {code.title} is not one")


@trial_of.register(FixedLengthCode)
class _Blocks(Trial):
    code: FixedLengthCode

    def __init__(self, code: FixedLengthCode, algorithm: str | None) -> None:
        check_binary(code.title, code.field)
        self.code = code
        self.algorithm = algorithm
        self.bits = code.k * code.field.bits
        self.sent_bits = code.n * code.field.bits
        # It refuses now if it cannot decode.
        code.decode(code.sure_symbols(np.eye(1, code.n, dtype=code.field.arrays.dtype)), algorithm=algorithm)

    def run(self, batch: Batch, blocks: int) -> Outcome:
        code = self.code
        messages = batch.rng.integers(code.field.q, size=(blocks, code.k), dtype=code.field.arrays.dtype)
        if self.algorithm in code.takes_floats and not batch.is_hard:
            received = batch.llrs(code.encode(messages), code.field)
        else:
            received = batch.symbols(code.encode(messages), code.field, code.soft_form)
        result = code.decode(received, algorithm=self.algorithm)
        return Outcome(received, bit_errors(result.message, messages), result.failed, result.iterations)


@trial_of.register(FrameCode)
class FrameTrial(Trial):
    """Many blocks in a row. A frame that the receiver does not find has failed, and counts as all zeros."""

    code: FrameCode

    def __init__(self, code: FrameCode, algorithm: str | None) -> None:
        if algorithm is not None:
            raise InputError(f"{code.title} is no block code, so it takes no algorithm")
        self.code = code
        self.block = code.block_length or _RUNNING_BITS // code.field.bits
        self.bits = self.block * code.field.bits
        symbols = code.coded_length(2 * _MANY * self.block) - code.coded_length(_MANY * self.block)
        self.sent_bits = symbols * code.sent.bits / _MANY

    def message(self, rng: np.random.Generator, length: int) -> Array:
        """A random message that the code takes, of at least this length."""
        return rng.integers(self.code.field.q, size=length, dtype=self.code.field.arrays.dtype)

    def run(self, batch: Batch, blocks: int) -> Outcome:
        code = self.code
        message = self.message(batch.rng, blocks * self.block)
        received = batch.symbols(code.encode(message)[None], code.sent, code.soft_form)
        decoded = np.zeros((blocks, self.block), message.dtype)
        failed = np.full(blocks, code.finds_frames)
        if code.finds_frames:
            for frame in code.frames(received[0]):
                number = round(frame.position * code.sent.bits / self.sent_bits)
                if len(frame.data) == self.block and number < blocks and failed[number]:
                    decoded[number] = frame.data
                    failed[number] = not frame.good
        else:
            tally = Failures()
            decoded.flat[:] = join(code.decode_stream(received, tally))
            failed[:] = tally.flags[:blocks] if tally.blocks >= blocks else False
        return Outcome(received, bit_errors(decoded, message[: decoded.size].reshape(decoded.shape)), failed)


class Failures(Tally):
    """It lists them all."""

    flags: Array = np.zeros(0, bool)

    def record(self, corrected: Array, failed: Array, length: int) -> None:
        super().record(corrected, failed, length)
        self.flags = np.concatenate([self.flags, failed])


def check_binary(title: str, field: Field) -> None:
    if field.p != 2:
        raise InputError(f"a binary channel carries the symbols of GF(2^m), and {title} is over {field}")


def bit_errors(found: Array, sent: Array) -> Array:
    return np.asarray(np.bitwise_count(found ^ sent).sum(axis=1, dtype=np.int64))
