"""The Reed-Solomon blocks of a QR symbol, and their interleaving."""

from dataclasses import dataclass
from functools import cached_property

from ...algebra.field import Field
from ..rs import ReedSolomon
from .modules import data_places

#: For each level, and versions 1 to 40: the number of blocks, and the check codewords in each. Table 9 of the standard.
_BLOCKS = {
    "L": (
        "1x7 1x10 1x15 1x20 1x26 2x18 2x20 2x24 2x30 4x18 4x20 4x24 4x26 4x30 6x22 6x24 6x28 6x30 7x28 8x28 8x28 "
        "9x28 9x30 10x30 12x26 12x28 12x30 13x30 14x30 15x30 16x30 17x30 18x30 19x30 19x30 20x30 21x30 22x30 24x30 "
        "25x30"
    ),
    "M": (
        "1x10 1x16 1x26 2x18 2x24 4x16 4x18 4x22 5x22 5x26 5x30 8x22 9x22 9x24 10x24 10x28 11x28 13x26 14x26 16x26 "
        "17x26 17x28 18x28 20x28 21x28 23x28 25x28 26x28 28x28 29x28 31x28 33x28 35x28 37x28 38x28 40x28 43x28 "
        "45x28 47x28 49x28"
    ),
    "Q": (
        "1x13 1x22 2x18 2x26 4x18 4x24 6x18 6x22 8x20 8x24 8x28 10x26 12x24 16x20 12x30 17x24 16x28 18x28 21x26 "
        "20x30 23x28 23x30 25x30 27x30 29x30 34x28 34x30 35x30 38x30 40x30 43x30 45x30 48x30 51x30 53x30 56x30 "
        "59x30 62x30 65x30 68x30"
    ),
    "H": (
        "1x17 1x28 2x22 4x16 4x22 4x28 5x26 6x26 8x24 8x28 11x24 11x28 16x22 16x24 18x24 16x30 19x28 21x28 25x26 "
        "25x28 25x30 34x24 30x30 32x30 35x30 37x30 40x30 42x30 45x30 48x30 51x30 54x30 57x30 60x30 63x30 66x30 "
        "70x30 74x30 77x30 81x30"
    ),
}


@dataclass(frozen=True)
class Blocks:
    version: int
    level: str

    @cached_property
    def codes(self) -> list[ReedSolomon]:
        """One for each block. Where the codewords do not divide evenly, the later blocks have one more."""
        count, checks = map(int, _BLOCKS[self.level].split()[self.version - 1].split("x"))
        total = len(data_places(self.version)[0]) // 8
        lengths = [(total + number) // count for number in range(count)]
        codes = {n: ReedSolomon(n=n, k=n - checks, field=Field(256), first_root=0) for n in set(lengths)}
        return [codes[n] for n in lengths]

    @property
    def capacity(self) -> int:
        """The data codewords."""
        return sum(code.k for code in self.codes)

    @cached_property
    def order(self) -> list[tuple[int, int]]:
        """The block and the position of each codeword in the symbol: the data column by column, then the checks."""
        data = [(place, number, place) for number, code in enumerate(self.codes) for place in range(code.k)]
        checks = [
            (place - code.k, number, place) for number, code in enumerate(self.codes) for place in range(code.k, code.n)
        ]
        return [(number, place) for _, number, place in sorted(data) + sorted(checks)]

    def encode(self, data: bytes) -> list[bytes]:
        blocks = []
        for code in self.codes:
            blocks.append(code.encode(data[: code.k]))
            data = data[code.k :]
        return blocks

    def interleaved(self, blocks: list[bytes]) -> bytes:
        return bytes(blocks[number][place] for number, place in self.order)

    def deinterleaved(self, codewords: bytes) -> list[bytes]:
        found = dict(zip(self.order, codewords))
        return [bytes(found[number, place] for place in range(code.n)) for number, code in enumerate(self.codes)]
