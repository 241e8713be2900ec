"""How the bits of a packet sit in the beats of a CRC core."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from amaranth.hdl import Cat, Const, Value

from fecgen.model import InputError, InternetChecksum
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.families.crc import Crc

from ...parts.lanes import Lanes

MAX_DATA_WIDTH = 1024
_Code = TypeVar("_Code", bound=Crc | InternetChecksum)


@dataclass(frozen=True)
class Beats(Generic[_Code]):
    """Beats of `width` bits, in lanes. A lane is a byte if the beat is whole bytes, and otherwise the whole beat."""

    code: _Code
    width: int

    @classmethod
    def of_width(cls, code: _Code, width: int | str | None) -> "Beats[_Code]":
        """The beats for the option `--width`."""
        if isinstance(width, str) or (width or 0) > MAX_DATA_WIDTH:
            raise InputError(
                f"--width {width} is not on offer: a CRC core takes from 1 to a limit of {MAX_DATA_WIDTH:,} "
                "bits per clock"
            )
        return cls(code, width or 8)

    @property
    def lane(self) -> int:
        """Bits in a lane."""
        return self.width if self.width % 8 else 8

    @property
    def lanes(self) -> int:
        return self.width // self.lane

    @property
    def trailer(self) -> int:
        """The lanes that the CRC takes at the end of a packet."""
        return ceil_div(self.code.width, self.lane)

    @property
    def padding(self) -> int:
        """The zeros that fill up the last of them."""
        return -self.code.width % self.lane

    @property
    def bits(self) -> Lanes:
        """The beat as single bits, in the order in which they are sent."""
        return Lanes(1, self.width, "rising" if self.code.refin else "bytes")

    @property
    def order(self) -> list[int]:
        """The place in a beat of each of those bits."""
        return self.bits.offsets

    @property
    def all_lanes(self) -> Value:
        """The `keep` of a full beat."""
        return Const((1 << self.lanes) - 1, self.lanes)

    @property
    def note(self) -> str:
        """The bit order, for the header of a core."""
        first = f"the {'lowest' if self.code.refin else 'highest'} bit"
        if self.lanes == 1:
            return f"The first bit of a beat is {first}."
        return f"The first byte of a beat is in its low bits, and the first bit of a byte is {first}."

    def split(self, value: Value) -> list[Value]:
        """The lanes of a beat, or of several in a row."""
        return Lanes(self.lane, len(value) // self.lane, "rising").split(value)

    def lane_of(self, bits: Sequence[Value]) -> Value:
        """The lane that sends these bits. It also turns a lane back into its bits."""
        return Cat(bits if self.code.refin else reversed(bits))

    def pack(self, bits: Sequence[int]) -> list[tuple[int, int]]:
        """Whole lanes of bits as beats, each with its `keep`. The last is filled up with zeros."""
        return list(zip(self.bits.pack(bits), Lanes(self.lane, self.lanes).keeps(ceil_div(len(bits), self.lane))))
