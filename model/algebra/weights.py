"""The weights of the words of a linear code, from its matrices."""

from collections.abc import Iterator

import numpy as np

from .arrays import Array
from .field import Field
from .matrices import count_of_weight

#: Weights are counted if the code or its dual is this small: in words if it is binary, otherwise in symbols.
MAX_COUNTED_WORDS = 1 << 24
MAX_COUNTED_SYMBOLS = 1 << 23
#: Syndromes that the search for a light codeword may hold.
MAX_SEARCHED_PATTERNS = 1 << 18


def can_count(field: Field, length: int, dimension: int) -> bool:
    words = field.q**dimension
    return bool(words <= MAX_COUNTED_WORDS if field.q == 2 else words * length <= MAX_COUNTED_SYMBOLS)


def count_weights(field: Field, matrix: Array) -> list[int]:
    """For each weight from 0 up, the number of combinations of the rows that have it."""
    dimension, length = matrix.shape
    if field.q == 2:
        # The Walsh-Hadamard transform of the columns' histogram gives zeros minus ones for every word at once.
        balance = np.bincount((1 << np.arange(dimension)) @ matrix, minlength=1 << dimension).astype(np.int32)
        for _ in range(dimension):
            even = balance[0::2]
            odd = balance[1::2]
            balance = np.concatenate([even + odd, even - odd])
        weights = (length - balance) // 2
    else:
        words = np.zeros((1, length), field.arrays.dtype)
        for row in matrix:
            multiples = field.arrays.mul(np.arange(field.q)[:, None, None], row)
            words = field.arrays.add(words, multiples).reshape(-1, length)
        weights = np.count_nonzero(words, axis=1)
    return list(np.bincount(weights, minlength=length + 1).tolist())


def dual_weights(field: Field, counts: list[int]) -> Iterator[int]:
    """The weight distribution of the dual code, by the MacWilliams identity and Krawtchouk's recurrence."""
    q = field.q
    n = len(counts) - 1
    size = sum(counts)
    terms = {weight: (0, count) for weight, count in enumerate(counts) if count}
    for j in range(n + 1):
        yield sum(now for _, now in terms.values()) // size
        terms = {
            i: (now, (((q - 1) * (n - j) + j - q * i) * now - (q - 1) * (n - j + 1) * before) // (j + 1))
            for i, (before, now) in terms.items()
        }


def count_patterns(field: Field, positions: int, most: int) -> int:
    """The number of ways to make up to `most` errors."""
    return sum(count_of_weight(positions, weight, field.q) for weight in range(most + 1))


def error_syndromes(field: Field, columns: Array, most: int) -> tuple[Array, Array]:
    """The syndrome and the weight of every pattern of up to `most` errors, lightest first.

    `columns` has the syndrome of each position, one to a row.
    """
    arrays = field.arrays
    values = np.arange(1, field.q)[:, None, None]
    levels = [np.zeros((1, columns.shape[1]), arrays.dtype)]
    # Each level is sorted by its patterns' last position, so those that end before a position come first.
    before = np.ones(len(columns), int)
    for _ in range(min(most, len(columns))):
        position = np.repeat(np.arange(len(columns)), before)
        starts = np.cumsum(before) - before
        lighter = levels[-1][np.arange(len(position)) - starts[position]]
        heavier = arrays.add(lighter, arrays.mul(values, columns[position]))
        levels.append(heavier.swapaxes(0, 1).reshape(-1, columns.shape[1]))
        before = starts * (field.q - 1)
    return np.vstack(levels), np.repeat(np.arange(len(levels)), [len(level) for level in levels])


def row_keys(field: Field, rows: Array) -> Array:
    """One sortable value for each row, equal only where the rows are."""
    if field.q ** rows.shape[1] < 1 << 63:
        return np.asarray(rows @ field.q ** np.arange(rows.shape[1], dtype=np.int64))
    return np.ascontiguousarray(rows).view(f"S{rows.shape[1] * rows.itemsize}")[:, 0]


def search_distance(field: Field, columns: Array) -> tuple[int, bool]:
    """The least weight of a codeword that uses the first position, or a bound on it; and whether it is exact.

    Such a word is two patterns of half its weight that have the same syndrome.
    """
    weight = 2
    while count_patterns(field, len(columns) - 1, weight // 2) <= MAX_SEARCHED_PATTERNS:
        right, weights = error_syndromes(field, columns[1:], weight // 2)
        left = field.arrays.add(right[weights < weight - weight // 2], columns[0])
        if np.isin(row_keys(field, left), row_keys(field, right)).any():
            return weight, True
        weight += 1
    return weight, False
