"""A CRC at the end of a block, for many blocks at once. Arrays have a column for each block."""

from functools import cached_property
from typing import Self

import numpy as np

from ...algebra import gf2
from ...algebra.arrays import Array
from ...codes.code import Code
from ...codes.registry import parse_code
from ...errors import InputError, quoted
from .code import Crc


class BlockCrc:
    """The last bits of a block of `size` are the CRC of those before, as `Crc.encode` appends it to bits."""

    def __init__(self, code: Crc, size: int) -> None:
        self.code = code
        self.name = code.preset or str(code)
        self.length = size - code.width

    @classmethod
    def named(cls, name: str, size: int) -> Self:
        code: Code | None
        try:
            code = parse_code(name)
        except InputError:
            code = None
        if not isinstance(code, Crc) or code.preset is None:
            raise InputError(f"crc names a CRC that `fecgen list crc` shows, such as crc-24/lte-b; not {quoted(name)}")
        if code.width >= size:
            raise InputError(
                f"{code.preset} takes {code.width} of the k={size} bits of a block, which leaves no message"
            )
        return cls(code, size)

    @cached_property
    def _terms(self) -> tuple[Array, Array]:
        """What each bit of the message adds to the CRC, and the CRC of zeros."""
        code = self.code
        power = self.code.poly
        rows = []
        for _ in range(self.length):
            rows.append(gf2.to_bits(power, code.width))
            power = power << 1 ^ code.generator * (power >> code.width - 1)
        of_zeros = code.encode([0] * self.length)[self.length :]
        return np.array(rows[::-1], np.float32).T, np.array(of_zeros, np.uint8)[:, None]

    def of(self, messages: Array) -> Array:
        matrix, of_zeros = self._terms
        return np.asarray((matrix @ messages.astype(np.float32) % 2).astype(np.uint8) ^ of_zeros)

    def holds(self, blocks: Array) -> Array:
        return np.asarray((self.of(blocks[: self.length]) == blocks[self.length :]).all(axis=0))
