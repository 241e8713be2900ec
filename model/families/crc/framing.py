"""A CRC in a file."""

from collections.abc import Iterator

import numpy as np

from ...algebra.arrays import Array
from ...algebra.field import GF2, Field
from ...codes.streams import Stream
from ...formats.framing import Framing, Report, Task, framing
from ...formats.symbols import BYTES, Expected
from .code import Crc


@framing.register(Crc)
class OnePacket(Framing):
    """The whole file is one packet, of bytes or of any number of bits."""

    def __init__(self, code: Crc, task: Task) -> None:
        task.refuse_block_options(code)
        self.code = code
        self.decoding = task.decoding
        self.given = self.made = BYTES
        self.bit_order = "lsb" if code.refin else "msb"

    @property
    def expected(self) -> Expected:
        return Expected(BYTES, loose_bits=True, bit_order=self.bit_order)

    def adapt(self, read: Field, written_as: str) -> Field:
        """Bits are in the order of sending. The packet's form decides, and the message is regrouped to match."""
        code = self.code
        bytes_show_that_order = not code.refin and code.width % 8 == 0
        if read == GF2:
            written = GF2 if written_as in ("bits", "decimal") else BYTES
        else:
            written = GF2 if written_as == "bits" and not bytes_show_that_order else BYTES
        self.given = self.made = read if self.decoding else written
        return written

    def code_symbols(self, symbols: Stream, report: Report) -> Iterator[Array]:
        """In decoding, the last symbols are held back, since they may be the CRC."""
        running = self.code.start()
        held = np.zeros(0, np.uint8)
        size = len(self._trailer(0)) if self.decoding else 0
        for part in symbols:
            whole = np.concatenate([held, part])
            message, held = np.split(whole, [max(0, len(whole) - size)])
            running.update(message if self.given == GF2 else message.tobytes())
            yield message
        report.crc = running.value
        if self.decoding:
            report.record_one(failed=not np.array_equal(held, self._trailer(running.value)))
        else:
            report.blocks = 1
            yield self._trailer(running.value)

    def _trailer(self, crc: int) -> Array:
        return np.array(list(self.code.wire_bits(crc) if self.given == GF2 else self.code.wire_bytes(crc)), np.uint8)
