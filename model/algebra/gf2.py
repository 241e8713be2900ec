"""Matrices over GF(2). A vector is an integer, and a matrix is a list of them: bit j of row i is entry (i, j)."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from .arrays import Array


def ones(vector: int) -> Iterator[int]:
    """The places of the bits that are set, lowest first."""
    while vector:
        lowest = vector & -vector
        yield lowest.bit_length() - 1
        vector ^= lowest


def reverse(vector: int, width: int) -> int:
    return int(f"{vector:0{width}b}"[::-1], 2)


def combine(vectors: Sequence[int], chosen: int) -> int:
    """The sum of the vectors that the bits of `chosen` pick: a matrix, given by its columns, times a vector."""
    total = 0
    for place in ones(chosen):
        total ^= vectors[place]
    return total


def transpose(vectors: Sequence[int], width: int) -> list[int]:
    """The columns of a matrix from its rows of `width` bits, or the other way round."""
    return from_array(to_array(vectors, width)[::-1].T)[::-1]


def from_bits(bits: Iterable[int]) -> int:
    """A word as an integer, its first bit the highest."""
    return int("0" + "".join("01"[bit] for bit in bits), 2)


def to_bits(vector: int, width: int) -> list[int]:
    """The word of `width` bits, highest first."""
    return [vector >> place & 1 for place in reversed(range(width))]


def from_array(words: Array) -> list[int]:
    """`from_bits` for each row."""
    padding = -words.shape[1] % 8
    return [int.from_bytes(row.tobytes()) >> padding for row in np.packbits(words.astype(np.uint8), axis=1)]


def to_array(vectors: Sequence[int], width: int) -> Array:
    """`to_bits` for each vector, one to a row."""
    size = -(-width // 8)
    packed = np.frombuffer(b"".join(vector.to_bytes(size) for vector in vectors), np.uint8)
    return np.unpackbits(packed.reshape(len(vectors), size), axis=1)[:, 8 * size - width :]


class Span:
    """The sums of some vectors, by Gaussian elimination.

    >>> span = Span([0b011, 0b110])
    >>> span.express(0b101), span.express(0b001)
    (3, None)
    """

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        #: All that were added, dependent ones included.
        self.vectors: list[int] = []
        # By its highest bit: a vector of the span, and which of `vectors` it is the sum of.
        self._pivots: dict[int, tuple[int, int]] = {}
        for vector in vectors:
            self.add(vector)

    @property
    def rank(self) -> int:
        return len(self._pivots)

    def add(self, vector: int) -> bool:
        """Take in a vector, and tell whether that made the span larger."""
        rest, chosen = self._reduce(vector)
        if rest:
            self._pivots[rest.bit_length()] = rest, chosen | 1 << len(self.vectors)
        self.vectors.append(vector)
        return bool(rest)

    def express(self, vector: int) -> int | None:
        """Which of `vectors` sum to this one, as a mask; None if it lies outside the span."""
        rest, chosen = self._reduce(vector)
        return None if rest else chosen

    def __contains__(self, vector: int) -> bool:
        return self.express(vector) is not None

    def _reduce(self, vector: int) -> tuple[int, int]:
        chosen = 0
        while pivot := self._pivots.get(vector.bit_length()):
            vector = vector ^ pivot[0]
            chosen = chosen ^ pivot[1]
        return vector, chosen


def inverse(matrix: Sequence[int]) -> list[int]:
    """The inverse of a square matrix, by rows if that is given by rows and by columns if by columns."""
    span = Span(matrix)
    if span.rank < len(matrix):
        raise ValueError("the matrix is singular")
    return [span.express(1 << place) or 0 for place in range(len(matrix))]


def null_space(rows: Sequence[int], width: int) -> list[int]:
    """A basis of the vectors that are orthogonal to every row. It has an identity in the lowest places possible."""
    span = Span()
    basis = []
    for place, column in reversed(list(enumerate(transpose(rows, width)))):
        if (chosen := span.express(column)) is not None:
            basis.append(reverse(chosen, width) | 1 << place)
        span.add(column)
    return basis[::-1]
