"""Text as the data codewords of a QR symbol: a mode, a count, the characters, and padding."""

from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from typing import NamedTuple

from ...algebra import gf2
from ...algebra.numbers import from_digits
from ...errors import InputError


class Mode(NamedTuple):
    name: str
    indicator: int
    #: The bits of the count in versions 1 to 9, 10 to 26, and 27 to 40.
    count_sizes: tuple[int, int, int]
    alphabet: bytes
    #: The bits that a group of 1, 2, ... characters takes.
    group_sizes: tuple[int, ...]

    def count_bits(self, version: int) -> int:
        return self.count_sizes[(version > 9) + (version > 26)]


MODES = (
    Mode("numeric", 0b0001, (10, 12, 14), b"0123456789", (4, 7, 10)),
    Mode("alphanumeric", 0b0010, (9, 11, 13), b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ $%*+-./:", (6, 11)),
    Mode("byte", 0b0100, (8, 16, 16), bytes(range(256)), (8,)),
)
_MODE_BITS = 4
_PADDING = (0xEC, 0x11)
#: An ECI header names a character set. This one is UTF-8.
_ECI = 0b0111
_UTF_8 = 26


def mode_of(data: bytes) -> Mode:
    """The most compact one that has all the characters."""
    return next(mode for mode in MODES if set(data) <= set(mode.alphabet))


def segment(data: bytes, version: int) -> dict[str, list[int]]:
    """The bits of each field, by its name."""
    mode = mode_of(data)
    size = len(mode.group_sizes)
    bits = []
    for group in (data[start : start + size] for start in range(0, len(data), size)):
        value = from_digits(map(mode.alphabet.index, reversed(group)), len(mode.alphabet))
        bits += gf2.to_bits(value, mode.group_sizes[len(group) - 1])
    count = gf2.to_bits(len(data) % (1 << mode.count_bits(version)), mode.count_bits(version))
    return {"mode": gf2.to_bits(mode.indicator, _MODE_BITS), "count": count, "characters": bits}


def padded(bits: Sequence[int], capacity: int) -> bytes:
    """With a terminator of up to four zeros, zeros to the end of a byte, and then pad codewords up to `capacity`."""
    ended = [*bits, *[0] * _MODE_BITS][: 8 * capacity]
    ended += [0] * (-len(ended) % 8)
    data = gf2.from_bits(ended).to_bytes(len(ended) // 8)
    return data + bytes(islice(cycle(_PADDING), capacity - len(data)))


def characters(codewords: bytes, version: int) -> bytes:
    """Those of all the segments up to the terminator."""
    bits = iter(gf2.to_bits(int.from_bytes(codewords), 8 * len(codewords)))
    data = bytearray()
    while indicator := gf2.from_bits(list(islice(bits, _MODE_BITS))):
        if indicator == _ECI and _take(bits, 8) == _UTF_8:
            continue
        mode = next((mode for mode in MODES if mode.indicator == indicator), None)
        if mode is None:
            raise InputError(f"the symbol has the mode {indicator:04b}; numeric, alphanumeric and UTF-8 bytes are read")
        left = _take(bits, mode.count_bits(version))
        while left:
            count = min(left, len(mode.group_sizes))
            value = _take(bits, mode.group_sizes[count - 1])
            base = len(mode.alphabet)
            if value >= base**count:
                raise InputError(f"the symbol holds {value}, which is no group of {mode.name} characters")
            data += bytes(mode.alphabet[value // base**power % base] for power in reversed(range(count)))
            left -= count
    return bytes(data)


def _take(bits: Iterator[int], count: int) -> int:
    taken = list(islice(bits, count))
    if len(taken) < count:
        raise InputError("the symbol's character count runs past the end of its data")
    return gf2.from_bits(taken)
