"""How an LDPC code lies in a file: block after block, or with every word in whole bytes, as FT8's software has it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...algebra.arrays import Array
from ...algebra.bit_order import bits_of_bytes
from ...algebra.field import Field
from ...algebra.numbers import ceil_div
from ...codes.registry import preset_code
from ...codes.soft import Soft
from ...codes.streams import Stream, peek, rows
from ...errors import InputError, note
from ...formats.framing import Blocks, Framing, Report, Task, framing
from ...formats.packed_bits import pack_bytes
from ...formats.symbols import BYTES, Expected
from .code import Ldpc

#: The bits of FT8's payload, and of the payload with its CRC.
_PAYLOAD = 77
_WITH_CRC = 91


@framing.register(Ldpc)
def _framing(code: Ldpc, task: Task) -> Framing:
    table = None if task.decoding else code.settings().get("table")
    if code.byte_aligned:
        return Ft8Payloads(code, task) if (table, code.k) == ("ft8-crc", _PAYLOAD) else ByteAligned(code, task)
    return Ft8WithoutCrc(code, task) if (table, code.k) == ("ft8", _WITH_CRC) else Blocks(code, task)


def _in_bytes(bits: int) -> int:
    return 8 * ceil_div(bits, 8)


class ByteAligned(Blocks):
    """Zeros fill up the last byte of each word in raw data and in hex. Bits, samples and memory words have none."""

    def __init__(self, code: Ldpc, task: Task) -> None:
        super().__init__(code, task)
        self.fills_hex_digits = True
        self._output_bits = self.made_length
        self._unaligned = Blocks(code, task)

    def take_samples(self) -> Soft | None:
        return self._unaligned.take_samples()

    @property
    def expected(self) -> Expected:
        return replace(super().expected, byte_aligned=True)

    def adapt(self, read: Field, written_as: str) -> Field:
        """Bytes decode to bytes, in whatever format those are written."""
        if self.task.decoding and read.q == BYTES.q:
            self.given = self.made = BYTES
            self.made_length = _in_bytes(self._output_bits) // 8
        elif written_as == "hex":
            self.made_length = _in_bytes(self._output_bits)
        return self.made

    def code_symbols(self, symbols: Stream, report: Report) -> Iterator[Array]:
        if self.made.q == BYTES.q:
            return self.code_bits((bits_of_bytes(part, self.bit_order) for part in symbols), report)
        return self._coded(symbols, report, to_bytes=report.written_as in ("raw", "intel-hex", "hex"))

    def code_bits(self, bits: Stream, report: Report) -> Iterator[Array]:
        return pack_bytes(self._coded(bits, report, to_bytes=True), self.bit_order, pad=False)

    def _coded(self, symbols: Stream, report: Report, *, to_bytes: bool) -> Iterator[Array]:
        words = self._words(symbols, from_bytes=report.unit == "bytes")
        filling = -self._output_bits % 8 if to_bytes else 0
        for results in rows(self._unaligned.code_symbols(words, report), self._output_bits):
            yield np.pad(results, [(0, 0), (0, filling)]).ravel()

    def _words(self, symbols: Stream, *, from_bytes: bool) -> Iterator[Array]:
        length = self.given_length
        size = _in_bytes(length) if from_bytes else length
        for words in rows(symbols, size):
            if words.shape[1] < size:
                left = f"{words.shape[1] // 8} bytes" if from_bytes else f"{words.shape[1]} bits"
                raise InputError(f"{self._sizes()}, and the data ends with {left} that make none")
            if words[:, length:].any() and not self.task.decoding:
                raise InputError(f"{self._sizes()}, of which the last {size - length} bits must be zero")
            yield words[:, :length].ravel()

    def _sizes(self) -> str:
        what = "codeword" if self.task.decoding else "message"
        return f"a {what} of {self.code.title} is {self.given_length} bits, or {ceil_div(self.given_length, 8)} bytes"


def _has_good_crc(message: Array) -> bool:
    """For the 91 bits of one message of FT8."""
    return np.array_equal(preset_code("ft8-crc").encode(message[:_PAYLOAD])[:_WITH_CRC], message)


class Ft8Payloads(ByteAligned):
    """The encoder also takes a single payload that has its CRC already. No whole payloads have that length."""

    def _words(self, symbols: Stream, *, from_bytes: bool) -> Iterator[Array]:
        start, symbols = peek(symbols, _in_bytes(_WITH_CRC) + 1)
        if len(start) != (_in_bytes(_WITH_CRC) if from_bytes else _WITH_CRC):
            yield from super()._words(symbols, from_bytes=from_bytes)
        elif _has_good_crc(start[:_WITH_CRC]) and not start[_WITH_CRC:].any():
            yield start[:_PAYLOAD]
        else:
            raise InputError(
                "these 91 bits are no payload of FT8 with its CRC-14; give the 77 bits of the payload alone"
            )

    def _sizes(self) -> str:
        return f"{super()._sizes()} (for payloads with their CRC, use ft8-91)"


class Ft8WithoutCrc(Blocks):
    """The bare code takes any bits. It says so where they are one message of FT8 in a form that it would misread."""

    def code_symbols(self, symbols: Stream, report: Report) -> Iterator[Array]:
        return super().code_symbols(self._noted(symbols, report), report)

    def code_bits(self, bits: Stream, report: Report) -> Iterator[Array]:
        return super().code_bits(self._noted(bits, report), report)

    def _noted(self, bits: Stream, report: Report) -> Iterator[Array]:
        start, bits = peek(bits, _in_bytes(_WITH_CRC) + 1)
        is_one_hex_number = len(start) == _WITH_CRC and report.read_as == "hex"
        if len(start) in (_PAYLOAD, _in_bytes(_PAYLOAD)):
            note("ft8 adds no CRC, and took this for a shortened block; for a payload of 77 bits, use ft8-crc")
        elif len(start) == _in_bytes(_WITH_CRC) or (is_one_hex_number and not _has_good_crc(start)):
            note(
                "ft8 adds no CRC, and does not align its messages to bytes; for 91 bits at the start of 12 bytes, "
                "use ft8-91, and for 77 bits at the start of 10 bytes, ft8-crc"
            )
        yield from bits
