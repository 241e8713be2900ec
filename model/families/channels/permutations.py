"""The bit interleavers and the circular buffer. Each is an array that has, for every bit sent, the bit it is."""

import numpy as np

from ...algebra import gf2
from ...algebra.arrays import Array
from ...algebra.numbers import ceil_div

#: LTE's sub-block interleaver sends its columns in bit-reversed order.
SUBBLOCK_COLUMNS = [gf2.reverse(column, 5) for column in range(32)]
#: Stands for a place in LTE's circular buffer that holds no bit.
DUMMY = -1


def by_columns(length: int, columns: int, *, is_reversed: bool = False) -> Array:
    """The bits fill one column after the other, and are read row by row; if it `is_reversed`, last column first.

    >>> by_columns(6, 3).tolist(), by_columns(6, 3, is_reversed=True).tolist()
    ([0, 2, 4, 1, 3, 5], [4, 2, 0, 5, 3, 1])
    """
    table = np.arange(length).reshape(columns, -1).T
    return np.asarray((table[:, ::-1] if is_reversed else table).ravel())


def ofdm_symbol(bits_per_carrier: int) -> Array:
    """The two permutations of IEEE 802.11a, for 48 subcarriers."""
    size = 48 * bits_per_carrier
    on_an_axis = max(bits_per_carrier // 2, 1)
    k = np.arange(size)
    i = size // 16 * (k % 16) + k // 16
    j = on_an_axis * (i // on_an_axis) + (i + size - 16 * i // size) % on_an_axis
    return np.argsort(j)


def subblocks(steps: int) -> Array:
    """LTE's circular buffer, with its dummies, for a turbo codeword of three bits in each step."""
    rows = ceil_div(steps, len(SUBBLOCK_COLUMNS))
    size = rows * len(SUBBLOCK_COLUMNS)
    order = np.arange(size).reshape(rows, -1)[:, SUBBLOCK_COLUMNS].T.ravel()
    streams = [np.r_[[DUMMY] * (size - steps), 3 * np.arange(steps) + stream].astype(int) for stream in range(3)]
    parities = np.stack([streams[1][order], streams[2][(order + 1) % size]], axis=1)
    return np.concatenate([streams[0][order], parities.ravel()])


def circular(size: int, start: int, length: int) -> Array:
    """So many bits of a circular buffer. They are punctured if they are fewer than it has, and repeated if more."""
    return (start + np.arange(length)) % size


def combined(llrs: Array, sources: Array, size: int) -> Array:
    """For rows of received LLRs, the sum of those that stand for each of `size` bits."""
    sums = np.zeros((size, len(llrs)), np.result_type(llrs, np.int32))
    np.add.at(sums, sources, llrs.T)
    return sums.T
