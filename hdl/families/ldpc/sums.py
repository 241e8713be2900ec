"""What an encoder adds to its cyclic shift registers, and where it taps them.

Bit j of a column of the message is added to the bits j + e of some registers. Bit j of a column of parity is the sum
of the bits j + e of some. The registers hold either the parity itself, which makes the first dense, or the
message's syndrome, which makes it sparse and the second as dense as the inverse of H's last columns. The encoder takes
the smaller.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fecgen.model import InputError, Ldpc
from fecgen.model.algebra import gf2
from fecgen.model.algebra.arrays import Array
from fecgen.model.families.ldpc.encoding import Solver

#: The most bits in a table of a generator matrix.
MAX_TABLE_BITS = 1 << 22


@dataclass(frozen=True)
class Sums:
    z: int
    registers: int
    #: By column, each a row of z flags for each register: the offsets e.
    adds: Mapping[int, Array]
    taps: Mapping[int, Array]
    #: The parity is the running sum of what is tapped.
    accumulates: bool = False
    #: All of it is one run, which takes a bit of each register in turn. Then there are no `taps`.
    is_interleaved: bool = False

    @property
    def cost(self) -> int:
        """About the LUTs for each lane."""
        added = np.count_nonzero(np.any(list(self.adds.values()), axis=0))
        return int(2 * added + sum(map(np.count_nonzero, self.taps.values())) // 3)


def sums_of(code: Ldpc) -> Sums:
    matrix = code.matrix
    frame = code.frame
    first = frame.length - len(frame.parity)
    is_at_end = frame.parity[0] == first and first % matrix.z == 0 and late_positions(code).min(initial=first) >= first
    if matrix.interleaved and is_at_end:
        if set(frame.punctured).intersection(frame.parity):
            raise InputError("the encoder core cannot puncture the interleaved parity of DVB-S2")
        return Sums(
            matrix.z, len(matrix.rows), _syndrome_addends(code, first), {}, accumulates=True, is_interleaved=True
        )
    if matrix.z == 1 and is_at_end and _is_staircase(code, first):
        return Sums(
            1,
            len(matrix.rows),
            _syndrome_addends(code, first),
            _each_its_own(range(first, frame.length), 1),
            accumulates=True,
        )
    # G consists of circulants only if the parity takes whole columns of them.
    is_in_whole_columns = len(_columns(np.array(frame.parity), matrix.z)) * matrix.z == len(frame.parity)
    if matrix.z == 1 or matrix.interleaved or not is_in_whole_columns:
        return _generator(code, 1)
    if not is_at_end or not isinstance(code.encoder, Solver) or len(frame.parity) < len(matrix.graph.checks):
        return _generator(code, matrix.z)
    return min(_generator(code, matrix.z), _inverse(code, code.encoder, first), key=lambda sums: sums.cost)


def early_positions(code: Ldpc) -> Array:
    """Those that are sent as they arrive: the start of the codeword, while it is message bits in their own order."""
    frame = code.frame
    before_parity = frame.sent[frame.sent < frame.parity[0]]
    arrival = np.zeros(frame.length, int)
    arrival[frame.message] = np.arange(code.k)
    overtaking = np.flatnonzero(np.diff(arrival[before_parity]) < 0)
    return before_parity[: overtaking[0] + 1] if len(overtaking) else before_parity


def late_positions(code: Ldpc) -> Array:
    """All the others, which are sent from the registers."""
    return code.frame.sent[len(early_positions(code)) :]


def _columns(positions: Array, z: int) -> list[int]:
    return sorted(set((positions // z).tolist()))


def _generator(code: Ldpc, z: int) -> Sums:
    """The registers hold what is to be sent. Each column adds the codeword of its first bit."""
    given = _columns(code.frame.message, z)
    made = _columns(late_positions(code), z)
    if len(given) * len(made) * z > MAX_TABLE_BITS:
        raise InputError(
            f"the encoder of {code.title} would need a table of {len(given) * len(made) * z:,} bits, and the limit is "
            f"{MAX_TABLE_BITS:,}; it needs little or none if H consists of circulants, "
            "and the parity takes whole columns of them"
        )
    units = np.zeros((len(given), code.frame.length), np.uint8)
    units[range(len(given)), np.array(given) * z] = 1
    words = code.encoder.complete(units).reshape(len(given), -1, z)[:, made]
    return Sums(z, len(made), dict(zip(given, words)), _each_its_own(made, z))


def _each_its_own(columns: Sequence[int], z: int) -> dict[int, Array]:
    taps = np.zeros((len(columns), len(columns), z), np.uint8)
    taps[:, :, 0] = np.eye(len(columns), dtype=np.uint8)
    return dict(zip(columns, taps))


def _syndrome_addends(code: Ldpc, first: int) -> dict[int, Array]:
    """What each column of the message adds to the syndrome."""
    matrix = code.matrix
    adds = np.zeros((first // matrix.z, len(matrix.rows), matrix.z), np.uint8)
    for number, row in enumerate(matrix.rows):
        for column, shift, _ in row:
            if column < len(adds):
                adds[column, number, -shift % matrix.z] = 1
    return dict(enumerate(adds))


def _inverse(code: Ldpc, solver: Solver, first: int) -> Sums:
    """The registers hold the syndrome. The parity for the first bit of each row shows where to tap that row."""
    rows = len(code.matrix.rows)
    z = code.matrix.z
    syndromes = [0 if check % z else 1 << rows - 1 - check // z for check in range(rows * z)]
    words = gf2.to_array(solver.solve(syndromes), rows).reshape(-1, z, rows)
    taps = {column: words[column, -np.arange(z) % z].T for column in _columns(late_positions(code), z)}
    return Sums(z, rows, _syndrome_addends(code, first), taps)


def _is_staircase(code: Ldpc, first: int) -> bool:
    checks = code.matrix.graph.checks
    parities = ([bit - first for bit in check if bit >= first] for check in checks)
    is_whole = len(late_positions(code)) == len(checks)
    return is_whole and all(bits == [*range(max(0, step - 1), step + 1)] for step, bits in enumerate(parities))
