"""AFF3CT's .qc format: the columns, the rows and z; the base matrix; and perhaps a 1 for each column that is sent."""

import re
from typing import NamedTuple

import numpy as np

from ...algebra.arrays import Array
from ...errors import InputError, quoted
from ..layouts.lines import Line, fault, split_lines, uncommented
from .entries import Entries, check_count, check_shape


class QuasiCyclic(NamedTuple):
    #: A shift for each block, or -1 for a block of zeros.
    shifts: Array
    z: int
    #: Columns of H that are not sent.
    punctured: list[int]

    def expanded(self, limit: int) -> Entries:
        z = self.z
        shape = len(self.shifts) * z, self.shifts.shape[1] * z
        check_shape(shape, limit, is_dense=False)
        block_rows, block_columns = np.nonzero(self.shifts >= 0)
        check_count(len(block_rows) * z)
        offsets = np.arange(z)
        rows = block_rows[:, None] * z + offsets
        columns = block_columns[:, None] * z + (self.shifts[block_rows, block_columns, None] + offsets) % z
        return Entries(shape, rows.ravel(), columns.ravel(), np.ones(rows.size, int))


def read_quasi_cyclic(path: str, text: str, limit: int) -> QuasiCyclic | None:
    """None unless the file has the extension and the header. H may have up to `limit` rows and columns."""
    if not path.lower().endswith(".qc"):
        return None
    lines = list(uncommented(split_lines(text)))
    if len(lines) < 2 or not re.fullmatch(r"\s*([1-9]\d{0,8}\s+){2}[1-9]\d{0,8}\s*", lines[0].text):
        return None
    columns, rows, z = _integers(lines[0], 3)
    check_shape((rows * z, columns * z), limit, is_dense=False)
    if len(lines) - 1 not in (rows, rows + 1):
        raise fault(
            lines[0].number, f"the header announces {rows} rows of {columns}, and {len(lines) - 1} lines follow"
        )
    shifts = np.array([_shifts(line, columns, z) for line in lines[1 : rows + 1]])
    punctured: list[int] = []
    for line in lines[rows + 1 :]:
        sent = np.array(_integers(line, columns))
        if not np.isin(sent, (0, 1)).all():
            raise fault(
                line.number, f"after the {rows} rows that the header announces, only a pattern of 0s and 1s may follow"
            )
        punctured = np.flatnonzero(np.repeat(sent == 0, z)).tolist()
    return QuasiCyclic(shifts, z, punctured)


def check_stated_z(stated: int | None, given: int | None) -> None:
    if None not in (stated, given) and stated != given:
        raise InputError(f"the header of the file has z={stated}, not {given}")


def _shifts(line: Line, columns: int, z: int) -> list[int]:
    shifts = _integers(line, columns)
    if outside := [shift for shift in shifts if not -1 <= shift < z]:
        raise fault(line.number, f"{outside[0]} is no shift from 0 to {z - 1} for z={z}, nor -1 for none")
    return shifts


def _integers(line: Line, count: int) -> list[int]:
    words = line.text.replace("\N{MINUS SIGN}", "-").split()
    if strange := [word for word in words if not re.fullmatch("-?[0-9]{1,9}", word)]:
        raise fault(line.number, f"{quoted(strange[0])} is not a whole number")
    if len(words) != count:
        raise fault(line.number, f"the header announces {count} columns, and this line has {len(words)}")
    return list(map(int, words))
