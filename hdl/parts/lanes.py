"""How symbols sit in the beats of a stream."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from amaranth.hdl import Cat, Value

from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.errors import InputError


@dataclass(frozen=True)
class Lanes:
    """`count` symbols of `bits` bits to a beat.

    The first symbol is in the low bits, unless symbols are single bits. Those follow `bit_order`:
    `falling` from the highest bit, `rising` from the lowest, or in `bytes`, of which the first is lowest and
    each is falling. A beat that is no whole bytes is falling.

    >>> [hex(Lanes(1, 16, order).pack([1, 1, 0, 1])[0]) for order in ("bytes", "falling", "rising")]
    ['0xd0', '0xd000', '0xb']
    """

    bits: int
    count: int = 1
    bit_order: Literal["bytes", "falling", "rising"] = "bytes"

    @classmethod
    def of_width(cls, bits: int, width: int | str | None, *, most: int) -> "Lanes":
        """The lanes for the option `--width`, of a core that takes at most `most` symbols per clock."""
        if width is None:
            return cls(bits)
        if isinstance(width, int) and width % bits == 0 and 1 <= width // bits <= most:
            return cls(bits, width // bits)
        nearest = bits * min(max(1, round(width / bits)), most) if isinstance(width, int) else bits
        offer = "one symbol" if most == 1 else f"from 1 to a limit of {most} symbols"
        raise InputError(
            f"--width {width} is not on offer: this core takes {offer} of {bits} bit{'s' * (bits > 1)} "
            f"per clock; the nearest is --width {nearest}"
        )

    @property
    def width(self) -> int:
        return self.bits * self.count

    @property
    def offsets(self) -> list[int]:
        """The lowest bit of each symbol of a beat, first symbol first."""
        if self.bits > 1 or self.bit_order == "rising":
            return list(range(0, self.width, self.bits))
        if self.bit_order == "bytes" and self.count % 8 == 0:
            return [i ^ 7 for i in range(self.count)]
        return list(reversed(range(self.count)))

    def beats(self, symbols: int) -> int:
        return ceil_div(symbols, self.count)

    def split(self, beat: Value) -> list[Value]:
        return [beat[offset : offset + self.bits] for offset in self.offsets]

    def join(self, symbols: Sequence[Value]) -> Value:
        return Cat(symbol for _, symbol in sorted(zip(self.offsets, symbols), key=lambda pair: pair[0]))

    def pack(self, symbols: Sequence[int]) -> list[int]:
        """A block as beats, the last filled up with zeros."""
        if self.count == 1:
            return list(map(int, symbols))
        offsets = self.offsets
        return [
            sum(int(symbol) << offset for symbol, offset in zip(symbols[start : start + self.count], offsets))
            for start in range(0, len(symbols), self.count)
        ]

    def pack_rows(self, blocks: Array) -> Array:
        """`pack` for each row of an array, one after the other. A beat is a row of bytes, lowest first."""
        symbols = np.pad(blocks, [(0, 0), (0, -blocks.shape[1] % self.count)]).reshape(-1, self.count)
        in_place = np.ascontiguousarray(symbols[:, np.argsort(self.offsets)], "<u2")
        bits = np.unpackbits(in_place[:, :, None].view(np.uint8), axis=2, count=self.bits, bitorder="little")
        return np.packbits(bits.reshape(-1, self.width), axis=1, bitorder="little")

    def flags(self, positions: Iterable[int], symbols: int) -> list[int]:
        """For each beat of a block, a flag for each of these positions. Bit 0 is for a beat's first symbol."""
        beats = [0] * self.beats(symbols)
        for position in positions:
            beats[position // self.count] |= 1 << position % self.count
        return beats

    def keeps(self, symbols: int) -> list[int]:
        """The flags of all the symbols of a block."""
        return self.flags(range(symbols), symbols)
