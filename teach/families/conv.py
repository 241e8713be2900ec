"""Convolutional codes: the encoder's register, and the Viterbi algorithm on the trellis."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fecgen.model import InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.field import GF2
from fecgen.model.codes.soft import Llr
from fecgen.model.decoders.viterbi import Trellis
from fecgen.model.families.conv import Convolutional

from ..clocks import cells_heading
from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain
from ..drawing.states import MAX_STATES, state_diagram, state_name, viterbi_circuit
from ..drawing.trellis import Survivors, register, trellis_diagram
from ..pages.explanation import Explanation
from ..registry import drawing, explanation, states_drawing
from ..request import Request
from ..tables import Column, Table
from .sequential import whole_frame_steps

#: Metrics in an explanation: states times steps.
MAX_NODES = 1 << 14
_EXAMPLE = 6


@dataclass(frozen=True)
class _Search:
    """The whole trellis of one frame. With errors the input is a message, and without them what was received."""

    code: Convolutional
    message: list[int] | None
    symbols: Array
    #: For each step and generator, whether a symbol came for it.
    is_received: Array
    found: Survivors

    @classmethod
    def of(cls, code: Convolutional, request: Request) -> "_Search":
        code.check_trellis("a trace of the trellis")
        trellis = code.trellis
        message, symbols = _received(code, request)
        costs = np.concatenate(list(code.costs([symbols]))[:-1])
        if len(costs) <= code.tail:
            raise InputError(f"the input is too short: the tail alone is {code.coded_length(0)} symbols")
        if len(costs) * trellis.states > MAX_NODES:
            size = f"{len(costs):,} steps of {trellis.states} states"
            raise InputError(f"{size} are above the limit of {MAX_NODES:,} nodes")
        is_received = np.resize(code.kept, costs.shape[:2]).astype(bool)
        is_received.flat[np.flatnonzero(is_received)[len(symbols) :]] = False
        branch_costs = costs[:, np.arange(costs.shape[1]), trellis.outputs].sum(axis=2)
        if code.tail_biting:
            circles = (_viterbi(trellis, branch_costs, state, state) for state in range(trellis.states))
            closed = [it for it in circles if _metric(it) is not None]
            found = min(closed, key=lambda it: _metric(it) or 0)
            found = replace(found, is_tied=found.is_tied or [*map(_metric, closed)].count(_metric(found)) > 1)
        else:
            found = _viterbi(trellis, branch_costs, 0, 0 if code.terminated else None)
        return cls(code, message, symbols, is_received, found)

    def shown(self, symbols: Array) -> list[int]:
        form = self.code.soft_form
        return list((form.values(symbols) if isinstance(form, Llr) else symbols).tolist())

    @property
    def received(self) -> list[str]:
        symbols = iter(self.shown(self.symbols))
        gap = " " if self.code.soft > 1 else ""
        return [gap.join(str(next(symbols)) if flag else "-" for flag in step) for step in self.is_received]

    def name(self, state: int) -> str:
        return state_name(self.code.trellis, state)


def _received(code: Convolutional, request: Request) -> tuple[list[int] | None, Array]:
    form = code.soft_form
    if (request.errors and not request.received) or request.data is None:
        message = request.symbols(GF2, _EXAMPLE)
        return message, form.saturated(np.array(request.damage(GF2, code.encode(message))))
    if not isinstance(form, Llr):
        symbols = np.array(request.symbols(code.received, 0))
    elif (values := request.signed_values(form)) is None:
        symbols = form.saturated(np.array(request.symbols(GF2, 0)))
    else:
        symbols = form.symbols(values)
    return None, np.where(request.damage(GF2, [0] * len(symbols)), form.flipped(symbols), symbols)


def _viterbi(trellis: Trellis, costs: Array, start: int, end: int | None) -> Survivors:
    """From one state to another, or to the best. `costs` has a row for each step, and a column for each branch."""
    metrics = [np.where(np.arange(trellis.states) == start, 0, np.inf)]
    decisions = []
    # Whether several paths into a state have its metric.
    is_tied = np.zeros(trellis.states, bool)
    for step in costs:
        zero, one = (np.tile(metrics[-1], 2) + step).reshape(-1, 2).T
        decisions.append((one < zero).astype(int).tolist())
        metrics.append(np.minimum(zero, one))
        tied_zero, tied_one = np.tile(is_tied, 2).reshape(-1, 2).T
        is_tied = (one == zero) | np.where(one < zero, tied_one, tied_zero)
    state = int(np.argmin(metrics[-1])) if end is None else end
    has_rival = bool(is_tied[state] or (end is None and (metrics[-1] == metrics[-1][state]).sum() > 1))
    path = []
    for chosen in decisions[::-1]:
        path.append(state << 1 | chosen[state])
        state = path[-1] % trellis.states
    shown = [[None if np.isinf(metric) else int(metric) for metric in row] for row in metrics[1:]]
    return Survivors(start, shown, decisions, path[::-1], has_rival)


def _metric(found: Survivors) -> int | None:
    return found.metrics[-1][found.path[-1] >> 1]


def _sent(code: Convolutional, branch: int, kept: Array) -> str:
    bits = code.trellis.outputs_of(np.array([branch]))[0] ^ code.inverted
    return "".join(str(bit) if is_kept else "-" for bit, is_kept in zip(bits, kept))


@explanation.register
def _explain(code: Convolutional, request: Request) -> Explanation:
    if request.core == "encoder":
        return _encoder(code, request)
    if request.options.algorithm:
        code = code.with_algorithm(request.options.algorithm)
    if code.decoder != "viterbi":
        return _without_viterbi(code, request)
    search = _Search.of(code, request)
    trellis = code.trellis
    found = search.found
    steps = range(1, len(search.is_received) + 1)
    states = [search.name(branch >> 1) for branch in found.path]
    bits = trellis.inputs[found.path].tolist()
    metrics = [" ".join("-" if metric is None else str(metric) for metric in row) for row in found.metrics]
    columns = [Column("step", "step"), Column("input", "received"), Column("metrics", "metric of each state")]
    best = [Column("state", "best path"), Column("output", "decoded", GF2)]
    note = "Each state keeps the cheaper of the two paths into it. The best path is known only from the end."
    forward = Table(
        "clocks", "Viterbi", [*columns, *best], list(zip(steps, search.received, metrics, states, bits)), note
    )
    note = "From the last state, each survivor leads one step back."
    backward = Table("traceback", "Traceback", [columns[0], *best], list(zip(steps, states, bits))[::-1], note)

    message = bits[: len(bits) - code.tail]
    sent = search.message and code.encode(search.message)
    facts = [
        (Column("sent", "sent", GF2), sent),
        (
            Column("received", "received", code.received if code.soft_form.is_typed else None),
            search.shown(search.symbols),
        ),
        (Column("message", "message", GF2), message),
        (Column("path_metric", "path metric"), _metric(found)),
        (Column("outcome", "outcome"), "tie" if found.is_tied else _outcome(search.message, message, _metric(found))),
    ]
    notes = [
        "A state is the last bits that entered the register, the newest first.",
        *_input_notes(search.message, request),
        "The frame ends in the state in which it starts. Each was tried, and the best is shown. The generated decoder "
        "goes round the frame instead, and can differ from this."
        if code.tail_biting
        else f"The generated decoder decides {code.traceback} steps at a time, so on a frame of more than "
        f"{2 * code.traceback} it can differ from this search of the whole.",
    ]
    return Explanation(code, request.core, [forward, backward, _grid(search)], facts, notes, _script(search, sent))


def _outcome(sent: list[int] | None, decoded: list[int], changes: int | None) -> str | None:
    if sent is None:
        return None
    if decoded != sent:
        return "miscorrected" if changes else "undetected"
    return "corrected" if changes else "no errors"


def _input_notes(message: list[int] | None, request: Request) -> list[str]:
    if message is None:
        return ["The input was taken for what was received. With --errors it is a message, unless it is --received."]
    note = "The input was taken for a message, and encoded first. For what was received, use --received."
    return [] if request.data is None else [note]


def _without_viterbi(code: Convolutional, request: Request) -> Explanation:
    message, symbols = _received(code, request)
    tables, notes = whole_frame_steps(code, symbols)
    result = code.decode(symbols.tolist())
    facts = [
        (Column("sent", "sent", GF2), message and code.encode(message)),
        (Column("received", "received", GF2), code.soft_form.hard(symbols).tolist()),
        (Column("message", "message", GF2), result.message),
        (
            Column("outcome", "outcome"),
            "gave up" if result.failed else _outcome(message, result.message, result.corrected),
        ),
    ]
    return Explanation(code, "decoder", tables, facts, [*_input_notes(message, request), *notes])


def _script(search: _Search, sent: list[int] | None) -> dict[str, Any]:
    """For the page: each symbol as it is without a flip and with one, and what it then costs a 0 and a 1."""
    code = search.code
    form = search.code.soft_form
    clean = search.symbols if sent is None else form.saturated(np.array(sent))
    both = np.array([clean, form.flipped(clean)])
    return {
        "circuit": "viterbi",
        "outputs": (code.trellis.outputs ^ code.inverted).tolist(),
        "inputs": code.trellis.inputs.tolist(),
        "places": np.argwhere(search.is_received).tolist(),
        "symbols": search.shown(both.T),
        "costs": np.transpose(form.costs(both), (2, 1, 0)).tolist(),
        "flips": np.flatnonzero(clean != search.symbols).tolist(),
        "ending": "circle" if code.tail_biting else "zero" if code.terminated else "best",
        "tail": code.tail,
        "gap": " " if code.soft > 1 else "",
        "message": search.message,
        "spoilers": ["state", "output", "trellis", "message", "path_metric"],
    }


def _grid(search: _Search) -> Table:
    """The trellis as text."""
    columns = [
        Column("state", "state"),
        *(Column(f"step_{i}", received) for i, received in enumerate(search.received, 1)),
    ]
    rows = []
    for state in range(search.code.trellis.states):
        nodes = ((metrics[state], best >> 1 == state) for metrics, best in zip(search.found.metrics, search.found.path))
        rows.append([search.name(state), *(f"[{m}]" if best else "" if m is None else str(m) for m, best in nodes)])
    return Table("trellis", "Trellis", columns, rows, "Path metrics, with the best path in brackets.", stepped=False)


def cells(trellis: Trellis, state: int) -> list[int]:
    return [int(digit) for digit in f"{state:0{trellis.memory}b}"]


def _encoder(code: Convolutional, request: Request) -> Explanation:
    trellis = code.trellis
    message = request.symbols(GF2, _EXAMPLE)
    branches = code.branches(np.array(message)).tolist()
    rows: list[list[Any]] = [[0, None, cells(trellis, branches[0] % trellis.states), None]]
    for step, branch in enumerate(branches):
        sent = _sent(code, branch, code.kept[step % len(code.kept)])
        rows.append([step + 1, int(trellis.inputs_of(np.array(branch))), cells(trellis, branch >> 1), sent])
    heading = cells_heading("D^{}", trellis.memory, first=1)
    columns = [Column("clock", "clock"), Column("input", "input", GF2), Column("cells", heading, GF2)]
    note = "The newest bit is on the left."
    note += " The register starts with the last bits of the message." if code.tail_biting else ""
    note += " In the tail, the input is the feedback, so zeros enter." if trellis.feedback and code.tail else ""
    table = Table("clocks", "Encoder", [*columns, Column("output", "output")], rows, note)
    facts = [(Column("message", "message", GF2), message), (Column("codeword", "sent", GF2), code.encode(message))]
    tables = [table, _transitions(code)] if trellis.states <= MAX_STATES else [table]
    return Explanation(code, request.core, tables, facts)


def _branch_outputs(code: Convolutional) -> list[str]:
    """Before any puncturing."""
    return [_sent(code, branch, np.ones_like(code.inverted)) for branch in range(2 * code.trellis.states)]


def _transitions(code: Convolutional) -> Table:
    trellis = code.trellis
    rows = sorted(
        [
            state_name(trellis, branch % trellis.states),
            str(trellis.inputs[branch]),
            state_name(trellis, branch >> 1),
            sent,
        ]
        for branch, sent in enumerate(_branch_outputs(code))
    )
    columns = [Column(key, key) for key in ("state", "input", "next", "output")]
    return Table("states", "The state diagram, as a table", columns, rows, stepped=False)


@states_drawing.register
def _draw_states(code: Convolutional, request: Request) -> Canvas:
    code.check_trellis("a state diagram")
    return state_diagram(code.trellis, _branch_outputs(code))


@drawing.register
def _draw(code: Convolutional, request: Request) -> Canvas:
    trellis = code.trellis
    if request.core == "decoder" and request.options.textbook:
        return viterbi_circuit(trellis, code.traceback)
    decoder = code.with_algorithm(request.options.algorithm).decoder if request.options.algorithm else code.decoder
    if request.core == "decoder" and decoder != "viterbi":
        return _other_decoder(decoder)
    if request.core == "decoder":
        search = _Search.of(code, request)
        outputs = [[_sent(code, branch, kept) for branch in range(2 * trellis.states)] for kept in search.is_received]
        return trellis_diagram(trellis, search.found, search.received, outputs, any_start=code.tail_biting)
    canvas = Canvas()
    labels = [f"{it:o}" + (", inverted" if flip else "") for it, flip in zip(trellis.generators, code.inverted)]
    right, _ = register(canvas, trellis, 0, cells="cells", labels=labels)
    canvas.port(-80, 0, "message", "input", side=-1)
    canvas.port(right, 0, "sent", "output", side=1)
    return canvas


def _other_decoder(algorithm: str) -> Canvas:
    if algorithm == "fano":
        return chain([Block("moves", "Tree search", "with a replica of the encoder", "metric", "message")], "received")
    second = "Backward metrics" if algorithm == "bcjr" else "Traceback"
    blocks = [
        Block("forward", "Forward metrics", "from the start", "metrics"),
        Block("backward", second, "from the end", "llr", "LLRs"),
    ]
    return chain(blocks, "received")
