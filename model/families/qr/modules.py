"""The square of a QR symbol: its fixed patterns, the places of the data, the masks, and the format information.

A module is 1 if it is dark.
"""

import re
from collections.abc import Callable
from functools import cache

import numpy as np

from ...algebra import gf2, gf2_poly
from ...algebra.arrays import Array

MAX_VERSION = 40
#: The error correction levels, each with its bits in the format information.
LEVELS = {"L": 0b01, "M": 0b00, "Q": 0b11, "H": 0b10}
_FORMAT_GENERATOR = 0x537
_FORMAT_MASK = 0x5412
_VERSION_GENERATOR = 0x1F25
_FIRST_WITH_VERSION = 7
_TIMING = 6

#: A mask inverts the data modules for whose row and column its function is 0.
MASKS: tuple[Callable[[Array, Array], Array], ...] = (
    lambda i, j: (i + j) % 2,
    lambda i, j: i % 2,
    lambda i, j: j % 3,
    lambda i, j: (i + j) % 3,
    lambda i, j: (i // 2 + j // 3) % 2,
    lambda i, j: i * j % 2 + i * j % 3,
    lambda i, j: (i * j % 2 + i * j % 3) % 2,
    lambda i, j: ((i + j) % 2 + i * j % 3) % 2,
)


def side(version: int) -> int:
    return 17 + 4 * version


def _with_checks(value: int, generator: int) -> int:
    shifted = value << generator.bit_length() - 1
    return shifted | gf2_poly.remainder(shifted, generator)


def format_bits(level: str, mask: int) -> list[int]:
    """A word of BCH(15,5), under a fixed mask so that it is never all light."""
    return gf2.to_bits(_with_checks(LEVELS[level] << 3 | mask, _FORMAT_GENERATOR) ^ _FORMAT_MASK, 15)


def format_places(size: int) -> list[tuple[list[int], list[int]]]:
    """The rows and the columns of both copies of the format information, first bit first."""
    beside_finder = [0, 1, 2, 3, 4, 5, 7, 8]
    return [
        ([8] * 7 + beside_finder[::-1], beside_finder + [8] * 7),
        ([*range(size - 1, size - 8, -1), *[8] * 8], [*[8] * 7, *range(size - 8, size)]),
    ]


def _alignment_centres(version: int) -> list[int]:
    """They are evenly spaced from the far side, by an even step. The first is on the timing pattern."""
    if version == 1:
        return []
    gaps = version // 7 + 1
    last = side(version) - 7
    step = 26 if version == 32 else 2 * -(-(last - _TIMING) // (2 * gaps))
    return [_TIMING, *(last - step * i for i in range(gaps))]


@cache
def fixed_patterns(version: int) -> Array:
    """All that is not data, with the format information left light; -1 where data goes."""
    size = side(version)
    rows, columns = np.indices((size, size))
    modules = np.full((size, size), -1)
    modules[_TIMING] = modules[:, _TIMING] = 1 - np.arange(size) % 2

    def rings(row: int, column: int, dark: list[int]) -> None:
        distance = np.maximum(abs(rows - row), abs(columns - column))
        modules[distance < len(dark)] = np.array(dark)[distance[distance < len(dark)]]

    for corner in ((3, 3), (3, size - 4), (size - 4, 3)):
        rings(*corner, dark=[1, 1, 0, 1, 0])
    for row in (centres := _alignment_centres(version)):
        for column in centres:
            if sorted((row, column)) not in ([_TIMING, _TIMING], [_TIMING, size - 7]):
                rings(row, column, dark=[1, 0, 1])
    for places in format_places(size):
        modules[places] = 0
    modules[size - 8, 8] = 1
    if version >= _FIRST_WITH_VERSION:
        bits = np.reshape(gf2.to_bits(_with_checks(version, _VERSION_GENERATOR), 18)[::-1], (6, 3))
        modules[:6, size - 11 : size - 8] = bits
        modules[size - 11 : size - 8, :6] = bits.T
    return modules


@cache
def data_places(version: int) -> tuple[Array, Array]:
    """The row and the column of each bit: up and down in columns that are two modules wide, from the lower right."""
    size = side(version)
    order = []
    for number, right in enumerate([*range(size - 1, _TIMING, -2), *range(_TIMING - 1, 0, -2)]):
        order += [(row, column) for row in range(size)[:: 1 if number % 2 else -1] for column in (right, right - 1)]
    rows, columns = np.array(order).T
    is_free = fixed_patterns(version)[rows, columns] < 0
    return rows[is_free], columns[is_free]


def place(codewords: bytes, version: int, level: str, mask: int) -> Array:
    """The whole symbol. The few modules that are left over start as light ones."""
    rows, columns = data_places(version)
    bits = np.unpackbits(np.frombuffer(codewords, np.uint8), count=len(rows))
    modules = fixed_patterns(version).copy()
    modules[rows, columns] = bits ^ (MASKS[mask](rows, columns) == 0)
    for places in format_places(side(version)):
        modules[places] = format_bits(level, mask)
    return modules


def codewords_in(modules: Array, version: int, mask: int) -> bytes:
    rows, columns = data_places(version)
    bits = modules[rows, columns] ^ (MASKS[mask](rows, columns) == 0)
    return np.packbits(bits[: len(bits) // 8 * 8]).tobytes()


def penalties(modules: Array) -> list[int]:
    """For runs and for squares of one colour, for what looks like a finder, and for too much of one colour."""
    lines = ["".join(map(str, line)) for line in [*modules.tolist(), *modules.T.tolist()]]
    runs = sum(len(run) - 2 for line in lines for run in re.findall("0{5,}|1{5,}", line))
    blocks = (modules[:-1, :-1] + modules[1:, :-1] + modules[:-1, 1:] + modules[1:, 1:]) % 4 == 0
    # The quiet zone around the symbol is light.
    finders = sum(len(re.findall("(?<=0000)(?=1011101)|(?=10111010000)", f"0000{line}0000")) for line in lines)
    imbalance = abs(20 * int(modules.sum()) - 10 * modules.size) // modules.size
    return [runs, 3 * int(blocks.sum()), 40 * finders, 10 * imbalance]
