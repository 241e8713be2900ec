"""A parity-check matrix as a user gives it, and as a code string spells it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from math import gcd
from typing import Any

import numpy as np

from ...codes.notation import parse_integer
from ...errors import InputError, check_range, note
from ...formats.matrices.entries import entries_of
from ...formats.matrices.files import Alist
from ...formats.matrices.quasi_cyclic import check_stated_z
from ...formats.matrices.shifts import BaseMatrix, read_shifts
from ...formats.matrices.text import read_sparse
from .encoding import Table
from .matrix import MAX_BITS, MAX_Z, CheckMatrix, Circulant

Checks = Sequence[Sequence[int]]

#: A second circulant in a block costs the decoder extra layers, which pays only from this size on.
_LEAST_Z_WITH_DOUBLES = 8


def from_base(base: Any, z: int | None) -> Table:
    """`base` is text or a file's name; or rows whose entries are a shift, -1, or a list of shifts."""
    blocks, places, stated, punctured = read_shifts(base) if isinstance(base, str) else _given_shifts(base)
    check_stated_z(stated, z)
    z = stated or z
    if z is None:
        raise InputError("a base matrix needs z, the size of its circulants")
    check_range("z", z, 1, MAX_Z)
    for row, place in zip(blocks, places):
        if len(row) != len(blocks[0]):
            raise InputError(f"{place} has {len(row)} entries, and the first row has {len(blocks[0])}")
        if not any(row):
            raise InputError(f"{place} has no shift, so it checks nothing")
        for column, shifts in enumerate(row, 1):
            if outside := [shift for shift in shifts if not 0 <= shift < z]:
                raise InputError(
                    f"{place}, entry {column}: {outside[0]} is no shift from 0 to {z - 1} for z={z}, nor -1 for none"
                )
            if len(set(shifts)) < len(shifts):
                raise InputError(f"{place}, entry {column}: two equal shifts cancel each other")
    rows = [
        [Circulant(column, shift) for column, shifts in enumerate(row) for shift in sorted(shifts)] for row in blocks
    ]
    return Table(CheckMatrix(rows, len(blocks[0]), z), is_standard=False, punctured=punctured)


def _given_shifts(base: Any) -> BaseMatrix:
    try:
        entries = [[np.atleast_1d(entry) for entry in row] for row in base]
    except TypeError:
        entries = []
    if not entries or any(entry.size and entry.dtype.kind not in "iu" for row in entries for entry in row):
        raise InputError("a base matrix is rows of whole numbers")
    blocks: list[list[list[int]]] = [
        [[] if entry.tolist() == [-1] else entry.tolist() for entry in row] for row in entries
    ]
    return BaseMatrix(blocks, [f"base, row {number}" for number in range(1, len(blocks) + 1)])


def from_ones(h: Any, z: int | None, transpose: bool | None) -> Table:
    """`h` is text or a file's name, rows of bits, or a sparse matrix of SciPy.

    With `z`, it must consist of circulants of that size. Without, they are looked for.
    """
    checks, n, stated, punctured = _read_ones(h, transpose) if isinstance(h, str) else _given_ones(h, transpose)
    if z != 1:
        check_stated_z(stated, z)
        z = stated or z
    if z is not None and z != 1:
        return Table(in_circulants(checks, n, z), is_standard=False, punctured=punctured)
    if empty := [number for number, check in enumerate(checks, 1) if not check]:
        note(f"left out row {empty[0]} of H, and any other that is all zeros")
    checks = [check for check in checks if check]
    matrix = CheckMatrix.of_checks(checks, n)
    if z is None and (quasi_cyclic := find_circulants(checks, n)):
        note(f"H consists of circulants of z={quasi_cyclic.z}; for cores that take one check at a time, add z=1")
        matrix = quasi_cyclic
    return Table(matrix, is_standard=False, punctured=punctured)


def _read_ones(h: str, transpose: bool | None) -> Alist:
    try:
        return read_sparse(h, "h", MAX_BITS, transpose=transpose)
    except InputError as error:
        is_shift = "'-' in" in str(error) or "is not from 0 to 1" in str(error) or "-1" in h.split()
        raise InputError(f"{error}; a matrix of shifts is given as base, with z" if is_shift else str(error)) from None


def _given_ones(h: Any, transpose: bool | None) -> Alist:
    if hasattr(h, "tocoo"):
        entries = entries_of(h, MAX_BITS)
        entries.check_values(2)
        ones = Alist(entries.by_row(), entries.shape[1])
    else:
        bits = np.array(h, object)
        if bits.ndim != 2 or not np.isin(bits, (0, 1)).all():
            raise InputError("h is rows of 0s and 1s, all of one length")
        ones = Alist([np.flatnonzero(row).tolist() for row in bits], bits.shape[1])
    return ones.transposed() if transpose else ones


def from_checks(text: str) -> CheckMatrix:
    """The positions in each check, as `spell` writes them."""
    checks = [sorted(parse_integer(word, "checks") for word in re.findall(r"[^\s,]+", row)) for row in text.split("/")]
    for number, check in enumerate(checks, 1):
        if not check or len(set(check)) < len(check) or not 0 <= check[0] <= check[-1] < MAX_BITS:
            raise InputError(f"check {number} should list different positions from 0 to a limit of {MAX_BITS - 1:,}")
    if min(map(min, checks)):
        raise InputError("checks counts the bits from 0, and bit 0 is in none")
    return CheckMatrix.of_checks(checks, 1 + max(map(max, checks)))


def in_circulants(checks: Checks, n: int, z: int) -> CheckMatrix:
    check_range("z", z, 1, MAX_Z)
    if len(checks) % z or n % z:
        raise InputError(f"H is {len(checks):,} by {n:,}, which makes no whole circulants of z={z}")
    if (number := _first_unshifted(checks, z)) is not None:
        raise InputError(f"H has no circulants of z={z}: row {number + 1} is not row {number} shifted right")
    return CheckMatrix(_first_rows(checks, z), n // z, z)


def find_circulants(checks: Checks, n: int) -> CheckMatrix | None:
    """H in the largest circulants that make its decoder faster, if it has any.

    >>> find_circulants([[0, 5], [1, 3], [2, 4]], 6).z
    3
    """
    common = gcd(len(checks), n)
    for z in range(min(common, MAX_Z), 1, -1):
        if common % z or _first_unshifted(checks, z) is not None:
            continue
        rows = _first_rows(checks, z)
        heaviest = max(max(Counter(circulant.column for circulant in row).values()) for row in rows)
        if heaviest <= (2 if z >= _LEAST_Z_WITH_DOUBLES else 1):
            return CheckMatrix(rows, n // z, z)
    return None


def _first_rows(checks: Checks, z: int) -> list[list[Circulant]]:
    return [[Circulant(*divmod(bit, z)) for bit in sorted(check)] for check in checks[::z]]


def _first_unshifted(checks: Checks, z: int) -> int | None:
    """The first row that is not the one before it with each block rotated right."""
    for number, check in enumerate(checks):
        if number % z and set(check) != {bit - bit % z + (bit + 1) % z for bit in checks[number - 1]}:
            return number
    return None


def spell(matrix: CheckMatrix) -> dict[str, object]:
    """The settings that give this matrix again."""
    if matrix.z == 1:
        return {"checks": "/".join(" ".join(str(it.column) for it in row) for row in matrix.rows)}
    lines = []
    for row in matrix.rows:
        blocks = {column: "+".join(str(it.shift) for it in same) for column, same in groupby(row, lambda it: it.column)}
        lines.append(" ".join(blocks.get(column, "-1") for column in range(matrix.columns)))
    return {"base": "/".join(lines), "z": matrix.z}
