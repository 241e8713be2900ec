"""LDPC codes: bit flipping, min-sum and sum-product on the Tanner graph."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fecgen.model import InputError, Ldpc
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.field import GF2
from fecgen.model.decoders.iterative.min_sum import KNOWN

from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain
from ..drawing.tanner import MAX_NODES, tanner_graph
from ..pages.explanation import Explanation
from ..reception import Reception
from ..registry import drawing, explanation
from ..request import Request, check_length
from ..tables import Column, Table

#: What the decoder tells its watcher after a step, for the one block.
_State = dict[str, Any]
_BITS = Column("bits", "word", GF2)
_CHANGES = Column("changes", "changed", GF2)
_SYNDROMES = Column("syndromes", "failed checks", GF2)


@explanation.register
def _explain(code: Ldpc, request: Request) -> Explanation:
    if request.core == "encoder":
        return _encoding(code, request)
    algorithm = code.decoder.chosen(request.options.algorithm)
    reception = Reception.of(code, request)
    values = reception.values
    states: list[_State] = []

    def watch(**state: Any) -> None:
        states.append({key: it[..., 0].copy() if isinstance(it, np.ndarray) else it for key, it in state.items()})

    code.decoder.estimate(values[None], algorithm, code.frame, watch)
    start = code.decoder.initial_posteriors(values[None], code.frame)[:, 0]
    if code.matrix.n > MAX_NODES:
        table = _summary(code, start, states)
    else:
        table = {"bit-flip": _flipping, "min-sum": _min_sum, "sum-product": _sum_product}[algorithm](
            code, start, states
        )

    notes = [
        "Bits and checks are counted from 0, as in H.",
        "The input is a message, a word, or the received values with their signs, as in 6,-5,2,...",
    ]
    key = {"on": "a bit that has just changed, or a check that fails"} if code.matrix.n <= MAX_NODES else {}
    if key and algorithm == "min-sum":
        key["active"] = "the check node of this step, with its edges and its variable nodes"
    return Explanation(code, "decoder", [table], reception.facts(algorithm), notes + reception.notes, {"key": key})


def _on_graph(code: Ldpc, posteriors: Array, before: Array) -> list[Any]:
    """The word, what has changed in it, and the checks that fail."""
    bits, old = ((it[: code.matrix.n] < 0).astype(int) for it in (posteriors, before))
    return [bits.tolist(), (bits ^ old).tolist(), code.matrix.graph.syndromes(bits).tolist()]


def _posteriors(code: Ldpc, state: _State) -> Array:
    """The posterior LLRs of a state. For bit flipping, they only have the signs."""
    if "posteriors" in state:
        return np.asarray(state["posteriors"])
    posteriors = np.ones(code.matrix.n, int)
    posteriors[code.frame.sent] = 1 - 2 * state["bits"].astype(int)
    return posteriors


def _flipping(code: Ldpc, before: Array, states: list[_State]) -> Table:
    rows = []
    for state in states:
        posteriors = _posteriors(code, state)
        bits, changes, syndromes = _on_graph(code, posteriors, before)
        flips = code.frame.sent[state["flips"]].tolist()
        rows.append([state["iteration"], bits, changes, syndromes, state["unsatisfied"].tolist(), flips])
        before = posteriors
    columns = [Column("iteration", "iteration"), Column("values", "word", GF2), _CHANGES, _SYNDROMES]
    columns += [Column("complaints", "failed checks at each bit"), Column("flips", "flip")]
    return Table("steps", "Bit flipping", columns, rows, "The bits that are in the most failed checks are flipped.")


def _min_sum(code: Ldpc, posteriors: Array, states: list[_State]) -> Table:
    size = code.matrix.n
    rows: list[list[Any]] = [
        [0, 0, None, None, None, None, _shown(posteriors[:size]), *_on_graph(code, posteriors, posteriors)[1:]]
    ]
    for iteration, name, variables, to_check, to_variable in _check_node_updates(code, states):
        before = posteriors
        posteriors = before.copy()
        posteriors[variables] = to_check + to_variable
        messages = [_originals(code)[variables].tolist(), _shown(to_check), to_variable.tolist()]
        rows.append(
            [len(rows), iteration, name, *messages, _shown(posteriors[:size]), *_on_graph(code, posteriors, before)[1:]]
        )
    columns = [
        Column("step", "step"),
        Column("iteration", "iteration"),
        Column("check", "check node"),
        Column("at", "variable nodes"),
    ]
    columns += [Column("asked", "variable-to-check"), Column("answers", "check-to-variable")]
    columns += [Column("values", "posterior LLRs")]
    note = (
        "An LLR is positive for 0. A variable node sends its posterior LLR, less the check node's previous message. "
        "The check node returns the product of the other signs, times the minimum of the other magnitudes "
        f"less the offset of {code.decoder.offset}. "
        "The decoder stops after an iteration in which no parity check fails and no sign changes."
    )
    return Table("steps", "Min-sum", [*columns, _CHANGES, _SYNDROMES], rows, note)


def _check_node_updates(code: Ldpc, states: list[_State]) -> Iterator[tuple[int, int | str, Array, Array, Array]]:
    """One by one: the iteration, the check node, its variable nodes, and the messages to it and from it."""
    layers, _ = code.decoder.min_sum_layers
    numbers = {frozenset(check): number for number, check in reversed(list(enumerate(code.matrix.graph.checks)))}
    originals = _originals(code)
    for state in states:
        check_nodes = layers[state["layer"]].variables.T
        for variables, to_check, to_variable in zip(
            check_nodes, state["variable_to_check"].T, state["check_to_variable"].T
        ):
            used = variables >= 0
            is_equality = len(set(originals[variables[used]])) < used.sum()
            name = "tie" if is_equality else numbers[frozenset(originals[variables[used]].tolist())]
            yield state["iteration"], name, variables[used], to_check[used], to_variable[used]


def _originals(code: Ldpc) -> Array:
    """For each variable node, the bit that it is or is a copy of."""
    return np.concatenate([np.arange(code.matrix.n), code.matrix.positions[code.decoder.layers.copied].ravel()])


def _shown(posteriors: Array) -> list[int]:
    """A shortened bit shows as 999."""
    return list(np.where(posteriors > KNOWN // 4, 999, posteriors).tolist())


def _sum_product(code: Ldpc, before: Array, states: list[_State]) -> Table:
    rows = []
    for iteration, posteriors in enumerate(
        [before[: code.matrix.n] * code.decoder.unit, *(state["posteriors"] for state in states)]
    ):
        rows.append([iteration, np.minimum(posteriors, 999).round(1).tolist(), *_on_graph(code, posteriors, before)])
        before = posteriors
    columns = [Column("iteration", "iteration"), Column("values", "posterior LLRs"), _BITS, _CHANGES, _SYNDROMES]
    note = "An LLR is log(P(0) / P(1)). All check nodes are updated at once, which is the flooding schedule."
    return Table("steps", "Sum-product", columns, rows, note)


def _summary(code: Ldpc, before: Array, states: list[_State]) -> Table:
    rows = []
    for iteration, posteriors in (
        {0: before} | {state["iteration"]: _posteriors(code, state) for state in states}
    ).items():
        _, changes, syndromes = _on_graph(code, posteriors, before)
        rows.append([iteration, sum(changes), sum(syndromes)])
        before = posteriors
    columns = [Column("iteration", "iteration"), Column("changed", "bits changed"), Column("failing", "failed checks")]
    return Table("steps", "Iterations", columns, rows, f"Every message is shown for a code of up to {MAX_NODES} bits.")


def _encoding(code: Ldpc, request: Request) -> Explanation:
    message = request.symbols(GF2, code.k, (code.k,))
    if len(message) != code.k:
        raise InputError(f"the input has {len(message)} bits, and {code.title} takes a message of {code.k}")
    word = np.zeros((1, code.matrix.n), np.uint8)
    word[0, code.frame.message] = message
    graph = code.matrix.graph
    whole = code.encoder.complete(word)[0]
    check_length(whole.tolist())
    parity = set(code.frame.parity)
    rows = []
    for number, (check, syndrome) in enumerate(zip(graph.checks, graph.syndromes(word[0]).tolist())):
        own = [bit for bit in check if bit in parity]
        rows.append([number, [bit for bit in check if bit not in parity], syndrome, own, whole[own].tolist()])
    columns = [Column("check", "check"), Column("given", "message bits"), Column("sum", "their sum", GF2)]
    columns += [Column("parity", "parity bits"), Column("found", "which are", GF2)]
    table = Table("steps", "Checks", columns, rows, "The parity is chosen so that in each check it has the same sum.")
    facts = [(Column("message", "message", GF2), message), (Column("codeword", "sent", GF2), code.encode(message))]
    return Explanation(code, "encoder", [table], facts)


@drawing.register
def _draw(code: Ldpc, request: Request) -> Canvas:
    if request.core == "decoder":
        return tanner_graph(code.matrix)
    z = code.matrix.z
    blocks = [
        Block("steps", "Table", "where each column adds"),
        Block("steps", "Accumulators", f"rings of {z} bits" if z > 1 else "single bits", "sum"),
        Block("steps", "Taps", "sums of their bits", "found", "parity"),
    ]
    return chain(blocks, "message")
