"""Vandermonde matrices, which give what a beat adds to each syndrome, and a polynomial's value in each lane.

As one XOR network, a large matrix needs more wires than an FPGA has. So it is cut into groups of rows, and the middle
row of each is factored out. What is left are low powers of alpha and their inverses, whose multipliers have few ones.
"""

from collections.abc import Sequence

from amaranth.hdl import Value

from ..arithmetic import Arithmetic, multiplier_ones
from ..pipeline import Pipeline
from .spec import DecoderSpec, even_groups

Matrix = Sequence[Sequence[int]]

_ROWS_IN_A_GROUP = 8
#: The ones that factoring must save for each bit of the beat, to pay for that bit's multiplier.
_LEAST_SAVING = 8


def lane_weights(spec: DecoderSpec, points: Sequence[int]) -> Matrix:
    """For each point, its power for each lane of a block's last beat."""
    powers = [power - spec.origin for power in reversed(range(spec.lanes.count))]
    return [[spec.field.pow(point, power) for power in powers] for point in points]


def beat_terms(pipe: Pipeline, ops: Arithmetic, spec: DecoderSpec, symbols: Sequence[Value]) -> list[Value]:
    """The beat as a polynomial, at each root. Where that takes logic, it adds stages."""
    weights = lane_weights(spec, spec.roots)
    groups = [weights[group] for group in even_groups(len(weights), _ROWS_IN_A_GROUP)]
    factorings = [factored(spec, rows) for rows in groups]
    if not any(factorings):
        return _sums(pipe, ops, spec, "term", weights, symbols)

    stage = pipe.stage()
    terms = []
    for number, (rows, parts) in enumerate(zip(groups, factorings)):
        factors, rest = parts or ([1] * len(symbols), rows)
        names = (f"symbol_{lane}_for_group_{number}" for lane in range(len(symbols)))
        scaled = [stage.hold(it, ops.scale(f"next_{it}", *pair)) for it, *pair in zip(names, factors, symbols)]
        branch = pipe.fork()
        terms += _sums(branch, ops, spec, f"group_{number}_term", rest, scaled)
    pipe.extend(branch.depth - pipe.depth)
    return terms


def may_factor(spec: DecoderSpec) -> bool:
    """It takes a stage, and symbols of GF(2^m)."""
    return spec.is_deeply_pipelined and spec.field.p == 2 and not spec.binary


def factored(spec: DecoderSpec, rows: Matrix) -> tuple[Sequence[int], Matrix] | None:
    """For a column to each lane: the middle row, and the rows divided by it. None if that would not pay."""
    field = spec.field
    if not (rows and may_factor(spec)):
        return None
    middle = rows[len(rows) // 2]
    rest = [[field.div(weight, factor) for weight, factor in zip(row, middle)] for row in rows]
    before, after = (sum(multiplier_ones(field, weight) for row in it for weight in row) for it in (rows, rest))
    return (middle, rest) if before - after > _LEAST_SAVING * len(middle) * field.bits else None


def _sums(
    pipe: Pipeline, ops: Arithmetic, spec: DecoderSpec, name: str, rows: Matrix, symbols: Sequence[Value]
) -> list[Value]:
    if spec.lanes.count > 1:
        stages = 2 if spec.is_deeply_pipelined else 1
    else:
        stages = 1 if spec.from_wire else 0
    if len(spec.lane_groups) == 1:
        return ops.staged_matrix(pipe, stages, name, rows, symbols)
    parts = [
        ops.staged_matrix(pipe.fork(), stages, f"{name}_part_{number}", [row[lanes] for row in rows], symbols[lanes])
        for number, lanes in enumerate(spec.lane_groups)
    ]
    pipe.extend(stages)
    stage = pipe.stage()
    return [stage.hold(f"{name}_{number}", ops.sum(terms)) for number, terms in enumerate(zip(*parts))]
