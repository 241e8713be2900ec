"""Turbo codes: the two encoders, the metrics of one pass, and the values from pass to pass."""

from typing import Any

import numpy as np

from fecgen.model import InputError, Turbo
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.field import GF2
from fecgen.model.decoders.soft_output.bcjr import Pass
from fecgen.model.errors import unknown

from ..drawing.canvas import Canvas
from ..drawing.trellis import register
from ..pages.explanation import Explanation
from ..reception import Reception
from ..registry import drawing, explanation
from ..request import Request, check_length
from ..tables import Column, Table
from .conv import cells

#: Up to so many bits in a block, every value of every pass is shown.
_LISTED_BITS = 64
_KEY = {"active": "the decoder that runs in this pass", "on": "the recursion of the first decoder that is being shown"}


@explanation.register
def _explain(code: Turbo, request: Request) -> Explanation:
    if request.core == "encoder":
        return _encoding(code, request)
    algorithm = request.options.algorithm or code.algorithms[0]
    if algorithm not in code.algorithms:
        raise unknown("algorithm", algorithm, code.algorithms)
    reception = Reception.of(code, request)
    table = code.heard(reception.values[None], algorithm)
    passes = []
    code.decoder.estimate(table, algorithm, lambda **state: passes.append(state))
    tables = [
        *_metrics(code, table[..., 0], passes[0]["result"]),
        _progress(code, reception, table[: code.size, 0, 0], passes),
    ]
    notes = [
        "An LLR is positive for 0, and large if it is reliable. A branch costs the LLRs of its ones, and a metric is "
        "the cost of a state less that of the best.",
        "The input is a message, a word, or the received values with their signs, as in 6,-5,2,...",
    ]
    return Explanation(code, "decoder", tables, reception.facts(algorithm), notes + reception.notes, {"key": _KEY})


def _shown(values: Array) -> Any:
    return values.tolist() if values.dtype.kind == "i" else (values.round(1) + 0.0).tolist()


def _relative(metrics: Array) -> str:
    return " ".join("-" if np.isinf(it) else str(it) for it in _shown(metrics[:, 0] - metrics.min()))


def _metrics(code: Turbo, table: Array, first: Pass) -> list[Table]:
    """Of the first decoder in its first pass, when it knows nothing from the other."""
    layout = code.layout
    channel = [
        (step + 1, _shown(table[row, 0]), _shown(table[row, layout.columns(0)]))
        for step, row in enumerate(layout.rows(0))
    ]
    columns = [Column("step", "step"), Column("input", "bit"), Column("parities", "parity")]
    rows = [[*step, _relative(metrics)] for step, metrics in zip(channel, first.forward)]
    note = (
        "The first decoder, in its first pass. For each state: how unlikely it is before this step, by all that came. "
        "The encoder starts in state 0, so the others start with a large cost."
    )
    forward = Table("forward", "Forward metrics", [*columns, Column("metrics", "before the step")], rows, note)
    values = _shown(first.values[:, 0])
    if not first.backward.size:
        rows = [[*step, value] for step, value in zip(channel, values)]
        note = "SOVA traces the best path back. A bit's reliability is the least margin of a rival that differs in it."
        return [forward, Table("backward", "Traceback", [*columns, Column("value", "new value")], rows[::-1], note)]
    rows = [[*step, _relative(metrics), value] for step, metrics, value in zip(channel, first.backward, values)]
    columns += [Column("metrics", "after the step"), Column("value", "new value")]
    note = (
        "The same from the end. The new value of a bit is what the paths with a 1 there cost more than those with a 0."
    )
    return [forward, Table("backward", "Backward metrics", columns, rows[::-1], note)]


def _progress(code: Turbo, reception: Reception, channel: Array, passes: list[dict[str, Any]]) -> Table:
    """With the values in the natural order of the block."""
    block = None if reception.sent is None else code.blocks(code.messages_in(np.array([reception.sent])))[:, 0]
    if block is not None and not code.layout.sent[: code.size, 0].all():
        block = None
    stages = [("the channel", channel)]
    for state in passes:
        values = state["result"].values[: code.size, 0]
        stages.append(
            (f"decoder {state['half'] + 1}", values[np.argsort(code.interleaver.order)] if state["half"] else values)
        )
    rows = []
    before = channel < 0
    for number, (source, values) in enumerate(stages):
        bits = values < 0
        sizes = np.abs(values)
        wrong = None if block is None else int((bits != block).sum())
        row = [number, source, int((bits != before).sum()), wrong, _shown(sizes.min()), round(float(sizes.mean()), 1)]
        rows.append(row + ([bits.astype(int).tolist(), _shown(values)] if code.size <= _LISTED_BITS else []))
        before = bits
    columns = [
        Column("pass", "pass"),
        Column("source", "by"),
        Column("changed", "bits changed"),
        Column("wrong", "wrong"),
    ]
    columns += [Column("weakest", "weakest"), Column("mean", "mean size")]
    columns += [Column("bits", "block", GF2), Column("values", "values")] if code.size <= _LISTED_BITS else []
    note = (
        "Each decoder passes on only what it has added to a value. Two passes are an iteration, "
        "and one more of the first decoder confirms the last."
    )
    return Table("passes", "Pass by pass", columns, rows, note)


def _encoding(code: Turbo, request: Request) -> Explanation:
    message = request.symbols(GF2, code.k, (code.k,))
    layout = code.layout
    trellis = code.trellis
    if len(message) != code.k:
        raise InputError(f"the input has {len(message)} bits, and {code.title} takes a message of {code.k}")
    check_length([0] * len(layout.sent))
    blocks = code.blocks(np.array([message]))
    table = code.table(blocks)[..., 0]
    states = [0, 0]
    paths = [dict(zip(layout.rows(half).tolist(), it[:, 0].tolist())) for half, it in enumerate(code.branches(blocks))]
    rows: list[list[Any]] = [[0, None, cells(trellis, 0), None, None, cells(trellis, 0), None]]
    for row, (bits, is_sent) in enumerate(zip(table, layout.sent)):
        first, second = (int(trellis.inputs[path[row]]) if row in path else None for path in paths)
        states = [path[row] >> 1 if row in path else state for path, state in zip(paths, states)]
        place = int(code.interleaver.order[row]) if row < code.size else None
        sent = "".join(str(bit) if flag else "-" for bit, flag in zip(bits, is_sent))
        rows.append([row + 1, first, cells(trellis, states[0]), place, second, cells(trellis, states[1]), sent])
    columns = [Column("clock", "clock"), Column("input", "input", GF2), Column("cells", "first cells", GF2)]
    columns += [
        Column("place", "reads bit"),
        Column("permuted", "which is", GF2),
        Column("others", "second cells", GF2),
    ]
    note = (
        "The second encoder reads the block in the order of the interleaver. In its tail, each takes its own feedback."
    )
    steps = Table("clocks", "Encoders", [*columns, Column("output", "output")], rows, note)
    facts = [(Column("message", "message", GF2), message), (Column("codeword", "sent", GF2), code.encode(message))]
    return Explanation(code, "encoder", [steps], facts)


@drawing.register
def _draw(code: Turbo, request: Request) -> Canvas:
    return _encoders(code) if request.core == "encoder" else _decoders(code)


def _encoders(code: Turbo) -> Canvas:
    canvas = Canvas()
    trellis = code.trellis
    x = -140
    labels = [[f"parity {generator:o}, {which}" for generator in trellis.generators] for which in ("first", "second")]
    right, bottom = register(canvas, trellis, 0, cells="cells", labels=labels[0])
    second = bottom + 110
    register(canvas, trellis, second, cells="others", labels=labels[1])
    canvas.port(x - 40, 0, "block", "input", side=-1)
    canvas.wire((x - 40, 0), (-80, 0))
    canvas.dot(x, 0)
    canvas.wire((x, second), (x, -100), (right, -100), arrow=True)
    canvas.text(right + 6, -100, "the bit itself", anchor="start")
    canvas.wire((x, second), (-80, second))
    canvas.box(x, second / 2, 110, 56, "Interleaver", f"{code.size:,} bits")
    canvas.value(x - 8, second, "permuted", anchor="end")
    canvas.port(right, 0, "sent", "output", side=1)
    if not code.layout.kept.all():
        canvas.captions.append(f"Of the outputs from top to bottom, {code.settings()['puncture']} are sent.")
    return canvas


def _decoders(code: Turbo) -> Canvas:
    canvas = Canvas()
    for number, (x, which, order) in enumerate([(0, "first", "natural"), (400, "second", "interleaved")], 1):
        canvas.wire((x, -80), (x, -46), arrow=True)
        canvas.text(x, -92, f"bits and {which} parities")
        lines = f"The {which} decoder", f"{code.trellis.states} states", f"{order} order"
        canvas.box(x, 0, 170, 92, *lines, active=f"source decoder {number}")
    canvas.wire((85, -22), (315, -22), arrow=True)
    canvas.box(200, -22, 130, 32, "Interleaver")
    canvas.wire((315, 22), (85, 22), arrow=True)
    canvas.box(200, 22, 130, 32, "Deinterleaver")
    canvas.wire((400, 46), (400, 84), arrow=True)
    canvas.text(400, 96, "decisions")
    for x, stage in ((-45, "forward"), (45, "backward")):
        canvas.box(x, 72, 84, 28, stage, stage=stage)
    canvas.captions.append("What goes round the loop is the extrinsic values: what each decoder has added.")
    return canvas
