"""A matrix by its nonzero entries, which is what the readers of containers return."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...errors import InputError

#: The most entries that a file may store, zeros included; and the most that are not zero.
MAX_STORED = 1 << 27
MAX_NONZERO = 1 << 22
_LARGEST_ENTRY = 1 << 31


@dataclass(frozen=True)
class Entries:
    """Rows and columns count from 0."""

    shape: tuple[int, int]
    rows: Array
    columns: Array
    values: Array

    def dense(self) -> Array:
        matrix = np.zeros(self.shape, int)
        matrix[self.rows, self.columns] = self.values
        return matrix

    def by_row(self) -> list[list[int]]:
        """For each row, the columns of its entries in rising order."""
        order = np.lexsort((self.columns, self.rows))
        starts = np.searchsorted(self.rows[order], np.arange(1, self.shape[0]))
        return [row.tolist() for row in np.split(self.columns[order], starts)]

    def check_values(self, q: int) -> None:
        is_outside = (self.values < 0) | (self.values >= q)
        if is_outside.any():
            raise InputError(f"{self._first(is_outside)} is not from 0 to {q - 1}")

    def _first(self, flags: Array) -> str:
        place = flags.argmax()
        return f"row {self.rows[place] + 1}, column {self.columns[place] + 1}: the entry {self.values[place]}"


def check_shape(shape: Sequence[int], limit: int, *, is_dense: bool) -> None:
    if len(shape) != 2 or min(shape) < 1:
        raise InputError(f"a matrix has rows and columns, and this array has the shape {tuple(map(int, shape))}")
    size = f"the matrix is {shape[0]:,} by {shape[1]:,}"
    if max(shape) > limit:
        raise InputError(f"{size}; the limit is {limit:,} either way")
    if is_dense and shape[0] * shape[1] > MAX_STORED:
        raise InputError(f"{size}, which is above the limit of {MAX_STORED:,} entries; save it as a sparse matrix")


def check_count(nonzero: int) -> None:
    if nonzero > MAX_NONZERO:
        raise InputError(f"the matrix has {nonzero:,} nonzero entries; the limit is {MAX_NONZERO:,}")


def entries_of(matrix: Any, limit: int) -> Entries:
    """For an array of NumPy or a sparse one of SciPy, whose entries are whole numbers of any type."""
    is_dense = isinstance(matrix, np.ndarray)
    check_shape(matrix.shape, limit, is_dense=is_dense)
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the entries of a matrix are whole numbers, and these are of the type {matrix.dtype}")
    if is_dense:
        check_count(int(np.count_nonzero(matrix)))
        rows, columns = np.nonzero(matrix)
        values = np.asarray(matrix)[rows, columns]
    else:
        check_count(matrix.nnz)
        if matrix.format in ("csr", "csc", "bsr"):
            matrix.check_format(full_check=True)  # SciPy trusts the indices, and crashes on those of a damaged file
        listed = matrix.tocoo(copy=True)
        listed.sum_duplicates()
        listed.eliminate_zeros()
        rows = listed.row
        columns = listed.col
        values = listed.data
    shape = int(matrix.shape[0]), int(matrix.shape[1])
    found = Entries(shape, rows, columns, values)
    numbers = values.astype(float)
    is_whole = (numbers == np.round(numbers)) & (np.abs(numbers) < _LARGEST_ENTRY)
    if not is_whole.all():
        raise InputError(f"{found._first(~is_whole)} is not a whole number of up to 31 bits")
    return Entries(shape, rows, columns, numbers.astype(int))
