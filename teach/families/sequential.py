"""The other decoders of a convolutional code: Fano's algorithm, BCJR and SOVA."""

from typing import Any

import numpy as np

from fecgen.model import InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.field import GF2
from fecgen.model.decoders.fano import SPACING, Move
from fecgen.model.families.conv import Convolutional
from fecgen.model.families.conv.whole_frame import CROSSOVER, WholeFrame

from ..request import MAX_SYMBOLS
from ..tables import Column, Table


def whole_frame_steps(code: Convolutional, symbols: Array) -> tuple[list[Table], list[str]]:
    """The tables and the notes, for the algorithm that the code is set to."""
    frame = code.whole_frame(symbols)
    if len(frame.llrs) <= code.tail:
        raise InputError(f"the input is too short: the tail alone is {code.coded_length(0)} symbols")
    notes = [f"Hard decisions count as those of a binary symmetric channel with p = {CROSSOVER}."] * (code.soft == 1)
    return [_moves(frame)] if code.decoder == "fano" else _soft_output(code, frame), notes


def _moves(frame: WholeFrame) -> Table:
    rows: list[list[Any]] = [[0, "start", 0, [], 0.0, 0.0]]

    def watch(move: Move) -> None:
        if len(rows) * len(frame.llrs) > 64 * MAX_SYMBOLS or len(rows) > MAX_SYMBOLS:
            raise InputError(f"the search takes more than {len(rows):,} moves, which is the limit for this trace")
        rows.append([len(rows), move.action, len(move.bits), move.bits, round(move.metric, 1), move.threshold])

    frame.sequential(watch)
    columns = [
        Column("move", "move"),
        Column("action", "action"),
        Column("depth", "depth"),
        Column("path", "path", GF2),
    ]
    columns += [Column("metric", "metric"), Column("threshold", "threshold")]
    note = (
        "The decoder moves forward while the Fano metric stays at or above the threshold. Otherwise it goes back and "
        f"tries the other branch, and if it cannot, it lowers the threshold by {SPACING:g}."
    )
    return Table("moves", "Fano's algorithm", columns, rows, note)


def _rounded(values: Array) -> Any:
    return (values.round(1) + 0.0).tolist()


def _relative(metrics: Array) -> str:
    return " ".join("-" if np.isinf(it) else str(it) for it in _rounded(metrics[:, 0] - metrics.min()))


def _soft_output(code: Convolutional, frame: WholeFrame) -> list[Table]:
    found = frame.soft_output(code.decoder, code.traceback)
    steps = [[step, llrs] for step, llrs in enumerate(_rounded(frame.llrs), 1)]
    columns = [Column("step", "step"), Column("input", "channel LLRs")]
    note = "A metric is -ln of the probability of a state, less the least. A branch costs the LLRs of its ones."
    rows = [[*step, _relative(metrics)] for step, metrics in zip(steps, found.forward)]
    forward = Table("forward", "Forward metrics", [*columns, Column("metrics", "before the step")], rows, note)

    message_llrs = found.values[: -code.trellis.memory, 0]
    results = [[llr, int(exact < 0)] for llr, exact in zip(_rounded(message_llrs), message_llrs)]
    results += [[None, None]] * code.tail
    output = [Column("llr", "a posteriori LLR"), Column("output", "decoded", GF2)]
    if code.decoder == "sova":
        note = "SOVA traces the best path back. A bit's reliability is the least margin of a rival that differs in it."
        rows = [[*step, *result] for step, result in zip(steps, results)]
        return [forward, Table("backward", "Traceback", [*columns, *output], rows[::-1], note)]
    rows = [[*step, _relative(metrics), *result] for step, metrics, result in zip(steps, found.backward, results)]
    note = (
        "The same from the end. The LLR of a bit compares all the paths that have a 0 there with those that have a 1."
    )
    columns += [Column("metrics", "after the step"), *output]
    return [forward, Table("backward", "Backward metrics", columns, rows[::-1], note)]
