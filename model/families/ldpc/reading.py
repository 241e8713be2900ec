"""A check matrix as a user gives it, and as a code string spells it."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ...codes.notation import parse_integer, parse_positions
from ...errors import InputError, check_range, note, quoted
from ...formats.matrices.shifts import read_shifts
from ...formats.matrices.text import read_sparse
from .matrix import MAX_BITS, MAX_Z, CheckMatrix, Circulant

#: For each block of a base matrix, its shifts. There is none for a block of zeros.
Shifts = Sequence[Sequence[Sequence[int]]]


def from_base(base: Any, z: int | None) -> CheckMatrix:
    """`base` is text or a file's name; or rows whose entries are a shift, -1, or a list of shifts."""
    if z is None:
        raise InputError("a base matrix needs z, the size of its circulants")
    check_range("z", z, 1, MAX_Z)
    blocks, places = read_shifts(base) if isinstance(base, str) else _given_shifts(base)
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
    return CheckMatrix(rows, len(blocks[0]), z)


def _given_shifts(base: Any) -> tuple[Shifts, list[str]]:
    try:
        entries = [[np.atleast_1d(entry) for entry in row] for row in base]
    except TypeError:
        entries = []
    if not entries or any(entry.size and entry.dtype.kind not in "iu" for row in entries for entry in row):
        raise InputError("a base matrix is rows of whole numbers")
    blocks: Shifts = [[[] if entry.tolist() == [-1] else entry.tolist() for entry in row] for row in entries]
    return blocks, [f"base, row {number}" for number in range(1, len(blocks) + 1)]


def from_ones(h: Any, z: int | None) -> CheckMatrix:
    """`h` is text or a file's name, or rows of bits. With `z`, it must consist of circulants."""
    if isinstance(h, str):
        try:
            checks, n = read_sparse(h, "h", MAX_BITS)
        except InputError as error:
            is_shift = "'-' in" in str(error) or "is not from 0 to 1" in str(error) or "-1" in h.split()
            raise InputError(
                f"{error}; a matrix of shifts is given as base, with z" if is_shift else str(error)
            ) from None
    else:
        bits = np.array(h, object)
        if bits.ndim != 2 or not np.isin(bits, (0, 1)).all():
            raise InputError("h is rows of 0s and 1s, all of one length")
        checks, n = [np.flatnonzero(row).tolist() for row in bits], bits.shape[1]
    if z is not None and z != 1:
        return _in_circulants(checks, n, z)
    if empty := [number for number, check in enumerate(checks, 1) if not check]:
        note(f"left out row {empty[0]} of H, and any other that is all zeros")
    return CheckMatrix.of_checks([check for check in checks if check], n)


def from_checks(text: str) -> CheckMatrix:
    """The positions in each check, as `spell` writes them."""
    checks = [sorted(parse_integer(word, "checks") for word in re.findall(r"[^\s,]+", row)) for row in text.split("/")]
    for number, check in enumerate(checks, 1):
        if not check or len(set(check)) < len(check) or not 0 <= check[0] <= check[-1] < MAX_BITS:
            raise InputError(f"check {number} should list different positions from 0 to a limit of {MAX_BITS - 1:,}")
    if min(map(min, checks)):
        raise InputError("checks counts the bits from 0, and bit 0 is in none")
    return CheckMatrix.of_checks(checks, 1 + max(map(max, checks)))


def _in_circulants(checks: Sequence[Sequence[int]], n: int, z: int) -> CheckMatrix:
    check_range("z", z, 1, MAX_Z)
    if len(checks) % z or n % z:
        raise InputError(f"H is {len(checks):,} by {n:,}, which makes no whole circulants of z={z}")
    rows = [[Circulant(*divmod(bit, z)) for bit in sorted(check)] for check in checks[::z]]
    for number, check in enumerate(checks):
        row, turned = divmod(number, z)
        if set(check) != {it.column * z + (it.shift + turned) % z for it in rows[row]}:
            raise InputError(f"H has no circulants of z={z}: row {number + 1} is not row {number} shifted right")
    return CheckMatrix(rows, n // z, z)


def spell(matrix: CheckMatrix) -> dict[str, object]:
    """The settings that give this matrix again."""
    if matrix.z == 1:
        return {"checks": "/".join(" ".join(str(it.column) for it in row) for row in matrix.rows)}
    lines = []
    for row in matrix.rows:
        blocks = {column: "+".join(str(it.shift) for it in same) for column, same in groupby(row, lambda it: it.column)}
        lines.append(" ".join(blocks.get(column, "-1") for column in range(matrix.columns)))
    return {"base": "/".join(lines), "z": matrix.z}


def read_positions(given: Any, key: str, n: int) -> list[int]:
    """Text such as `0-53/100`, or the positions themselves."""
    positions = parse_positions(given.replace("/", ","), key) if isinstance(given, str) else list(given)
    for position in positions:
        if position not in range(n):
            raise InputError(f"{key} counts the columns of H from 0 to {n - 1:,}, and has {quoted(position)[1:-1]}")
    return sorted(set(map(int, positions)))


def spell_positions(positions: Sequence[int]) -> str:
    """
    >>> spell_positions([0, 1, 2, 5, 7, 8])
    '0-2/5/7-8'
    """
    runs = ([it for _, it in run] for _, run in groupby(enumerate(positions), lambda pair: pair[1] - pair[0]))
    return "/".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
