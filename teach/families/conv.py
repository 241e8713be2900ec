"""Convolutional codes: the encoder's register, and the Viterbi algorithm on the trellis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fecgen.model import InputError
from fecgen.model.algebra.field import GF2
from fecgen.model.codes.soft import Llr
from fecgen.model.decoders.viterbi import add_compare_select, trace_back
from fecgen.model.families.conv import Convolutional

from ..drawing.canvas import ADDER, FAINT, INK, LIVE, Canvas
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request
from ..tables import Column, Table

#: Metrics in an explanation: states times steps.
MAX_NODES = 1 << 14
_EXAMPLE = 6
_DX, _DY = 78, 52
_LOSER = "#c9d0da"


@dataclass(frozen=True)
class _Search:
    """The whole trellis of one frame. With errors the input is a message, and without them what was received."""

    code: Convolutional
    message: list[int] | None
    received: list[int]
    #: For each step: the symbols heard, each state's metric (None before it can be reached), and its decision.
    heard: list[str]
    metrics: list[list[int | None]]
    decisions: list[list[int]]
    #: The state after each step, on the best path.
    path: list[int]

    @classmethod
    def of(cls, code: Convolutional, request: Request) -> "_Search":
        trellis, form, message = code.trellis, code.soft_form, None
        if request.errors or request.data is None:
            message = request.symbols(GF2, _EXAMPLE)
            received = code.soft_form.sure(np.array(request.damage(GF2, code.encode(message)))).tolist()
        elif not isinstance(form, Llr):
            received = request.symbols(code.received, 0)
        elif (values := request.signed_values(form)) is not None:
            received = form.symbols(values).tolist()
        else:
            received = form.sure(np.array(request.symbols(GF2, 0))).tolist()
        costs = np.concatenate(list(code.costs([np.array(received)])))
        if isinstance(form, Llr):
            received = form.values(np.array(received)).tolist()
        steps = len(costs) - (trellis.memory - code.tail)
        if steps <= code.tail:
            raise InputError(f"the input is too short: the tail alone is {code.coded_length(0)} symbols")
        if steps * trellis.states > MAX_NODES:
            raise InputError(f"{steps:,} steps of {trellis.states} states are above the limit of {MAX_NODES:,} nodes")
        metrics, decisions = zip(*add_compare_select(trellis, [costs]))
        symbols = iter(received)
        heard = [
            (" " * (code.soft > 1)).join(str(next(symbols)) if pair.any() else "-" for pair in step) for step in costs
        ]
        shown: list[list[int | None]] = [
            [None if state % max(1, trellis.states >> step) else int(metric) for state, metric in enumerate(row)]
            for step, row in enumerate(metrics[:steps], 1)
        ]
        path = trace_back(trellis, decisions)[:steps]
        return cls(code, message, received, heard[:steps], shown, [row.tolist() for row in decisions[:steps]], path)

    def name(self, state: int) -> str:
        return f"{state:0{self.code.trellis.memory}b}"


def _outputs(code: Convolutional, branch: int) -> list[int]:
    return [int(bit) for bit in code.trellis.outputs[branch] ^ code.inverted]


@explanation.register
def _explain(code: Convolutional, request: Request) -> Explanation:
    if request.core == "encoder":
        return _encoder(code, request)
    search, trellis = _Search.of(code, request), code.trellis
    bits = [state >> trellis.memory - 1 for state in search.path]
    columns = [Column("step", "step"), Column("input", "received"), Column("metrics", "metric of each state")]
    columns += [Column("state", "best path"), Column("output", "decoded", GF2)]
    rows = [
        [step, heard, " ".join("-" if metric is None else str(metric) for metric in metrics), search.name(state), bit]
        for step, (heard, metrics, state, bit) in enumerate(zip(search.heard, search.metrics, search.path, bits), 1)
    ]
    note = "Each state keeps the cheaper of the two paths into it. The best path is known only from the end."
    message = bits[: len(bits) - code.tail]
    facts = [
        (Column("sent", "sent", GF2), search.message and code.encode(search.message)),
        (Column("received", "received", code.received if code.soft_form.is_typed else None), search.received),
        (Column("message", "message", GF2), message),
        (Column("path_metric", "path metric"), search.metrics[-1][search.path[-1]]),
        (
            Column("outcome", "outcome"),
            search.message and ("corrected" if message == search.message else "miscorrected"),
        ),
    ]
    notes = [
        "A state is the last input bits, the newest first. With --errors the input is a message, and without them "
        "it is what was received.",
        f"The generated decoder decides {code.traceback} steps at a time, so on a frame of more than "
        f"{2 * code.traceback} it can differ from this search of the whole.",
    ]
    return Explanation(
        code, request.core, [Table("clocks", "Viterbi", columns, rows, note), _grid(search)], facts, notes
    )


def _grid(search: _Search) -> Table:
    """The trellis as text."""
    columns = [Column("state", "state"), *(Column(f"step_{i}", heard) for i, heard in enumerate(search.heard, 1))]
    rows = []
    for state in range(search.code.trellis.states):
        nodes = ((metrics[state], best == state) for metrics, best in zip(search.metrics, search.path))
        rows.append([search.name(state), *(f"[{m}]" if best else "" if m is None else str(m) for m, best in nodes)])
    return Table("trellis", "Trellis", columns, rows, "Path metrics, with the best path in brackets.", stepped=False)


def _encoder(code: Convolutional, request: Request) -> Explanation:
    trellis, message = code.trellis, request.symbols(GF2, _EXAMPLE)
    state = 0
    rows: list[list[Any]] = [[0, None, [0] * trellis.memory, None]]
    for step, bit in enumerate(message + [0] * code.tail):
        branch = bit << trellis.memory | state
        state, kept = branch >> 1, code.kept[step % len(code.kept)]
        sent = "".join(str(output) if keep else "-" for output, keep in zip(_outputs(code, branch), kept))
        rows.append([step + 1, bit, [int(digit) for digit in f"{state:0{trellis.memory}b}"], sent])
    columns = [Column("clock", "clock"), Column("input", "input", GF2), Column("cells", "cells", GF2)]
    table = Table("clocks", "Encoder", [*columns, Column("output", "output")], rows, "The newest bit is on the left.")
    facts = [(Column("message", "message", GF2), message), (Column("codeword", "sent", GF2), code.encode(message))]
    return Explanation(code, request.core, [table], facts)


@drawing.register
def _draw(code: Convolutional, request: Request) -> Canvas:
    return _register(code) if request.core == "encoder" else _trellis(_Search.of(code, request))


def _register(code: Convolutional) -> Canvas:
    """Between two cells there is room for a tap of each generator."""
    canvas, trellis = Canvas(), code.trellis
    taps_width = 22 * (len(trellis.generators) - 1)
    pitch = taps_width + 64
    end = trellis.memory * pitch + taps_width
    canvas.port(-30, 0, "message", "input", side=-1)
    canvas.wire((-30, 0), (end, 0))
    for cell in range(trellis.memory):
        canvas.cell(cell * pitch + taps_width + 32, 0, 34, f"D^{cell + 1}", show=f"cells.{cell}")
    for row, generator in enumerate(trellis.generators):
        y = (row + 1) * _DY + 10
        first, *others = (
            t * pitch + 22 * row for t in range(trellis.constraint) if generator >> trellis.memory - t & 1
        )
        canvas.dot(first, 0)
        canvas.wire((first, 0), (first, y), (end + 50, y), arrow=True)
        canvas.text(end + 56, y, f"{generator:o}" + ", inverted" * int(code.inverted[row]), anchor="start")
        for x in others:
            canvas.dot(x, 0)
            canvas.wire((x, 0), (x, y), arrow=True, stop=ADDER)
            canvas.adder(x, y)
    canvas.port(end + 50, 0, "sent", "output", side=1)
    return canvas


def _trellis(search: _Search) -> Canvas:
    canvas, states = Canvas(), search.code.trellis.states
    for state in range(states):
        canvas.text(-30, state * _DY, search.name(state), anchor="end", colour=FAINT)
    canvas.text(-30, -40, "received", anchor="end")
    canvas.text(-30, states * _DY - 12, "decoded", anchor="end")
    canvas.node(0, 0, "0", colour=LIVE)
    before: list[int | None] = [0, *[None] * (states - 1)]
    for step, (metrics, decisions, best) in enumerate(zip(search.metrics, search.decisions, search.path), 1):
        x = step * _DX
        canvas.text(x - _DX / 2, -40, search.heard[step - 1])
        canvas.text(x - _DX / 2, states * _DY - 12, str(2 * best // states), colour=LIVE)
        for branch in range(2 * states):
            source, state = branch % states, branch >> 1
            if before[source] is not None:
                survives = decisions[state] == branch & 1
                colour = _LOSER if not survives else LIVE if state == best else INK
                canvas.edge((x - _DX, source * _DY), (x, state * _DY), colour=colour, dashed=branch >= states)
        for state, metric in enumerate(metrics):
            if metric is not None:
                canvas.node(x, state * _DY, str(metric), colour=LIVE if state == best else INK)
        before = metrics
    canvas.captions.append("A solid branch is an input of 0, and a dashed one a 1. Each node holds its path metric.")
    canvas.captions.append("Survivors are dark, and the best path is red.")
    return canvas
