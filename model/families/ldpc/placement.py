"""An encoder for a message in columns of the user's choice."""

from collections.abc import Sequence
from typing import NamedTuple

from ...codes.information_set import Message, message_positions, no_information_set
from ...errors import InputError
from .encoding import MAX_DENSE, CirculantGenerator, Solver, Table, independent_columns


class Placement(NamedTuple):
    #: The column of each bit of the message; none if that is where it would be by default.
    message: Sequence[int]
    encoder: Solver | CirculantGenerator


def place_message(table: Table, message: Message, shortened: Sequence[int]) -> Placement:
    graph = table.matrix.graph
    n = table.matrix.n
    is_small = len(graph.checks) <= MAX_DENSE
    # A larger H must have full rank, since only substitution can encode it.
    usual = None
    if table.is_standard:
        usual = list(table.parity)
    elif is_small:
        usual = independent_columns(graph, range(n))
    rank = len(graph.checks) if usual is None else len(usual)
    k = n - rank - len(shortened)
    if k < 1:
        raise InputError(f"H has rank {rank} and {n - len(shortened)} columns in use, which leaves no message")

    positions = message_positions(message, n, k, shortened)
    parity = sorted(set(range(n)).difference(positions, shortened))
    is_usual_set = parity == (list(range(n - rank, n)) if usual is None else usual)
    if is_usual_set and usual is not None:
        return Placement(() if positions == sorted(positions) else positions, table.encoder)
    if table.generator:
        raise InputError("the standard's generator fixes the columns that hold the message of this code")
    solver = Solver(graph, parity)
    if solver.is_complete:
        return Placement(() if is_usual_set and positions == sorted(positions) else positions, solver)
    if not is_small:
        raise no_information_set(positions)
    # The parity takes the columns that it lacks from the message, at the end of the word where it lies itself.
    lies_first = parity[0] < min(positions)
    order = [*shortened, *sorted(positions, reverse=lies_first), *sorted(parity, reverse=lies_first)]
    possible = independent_columns(graph, order)
    nearest = sorted(set(range(n)).difference(possible, shortened))
    raise no_information_set(positions, nearest if len(nearest) == k else ())
