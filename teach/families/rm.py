"""Reed-Muller and simplex codes: the votes of Reed's decoder, and the stages of the Green machine."""

import numpy as np

from fecgen.model import InputError, ReedMuller
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.field import GF2
from fecgen.model.codes.soft import Soft
from fecgen.model.decoders.boolean.hadamard import butterflies
from fecgen.model.decoders.boolean.majority import MajorityCode
from fecgen.model.errors import unknown
from fecgen.model.families.rm import SoftReedMuller, signed_values

from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain
from ..drawing.majority import MAX_GATES, majority_logic
from ..pages.explanation import Explanation
from ..registry import drawing, explanation, word_drawing, word_explanation
from ..request import Request, Transmission
from ..tables import Column, Table
from .linear import check_size, explain_linear

#: Up to so many bits, the sets that vote are listed.
_LISTED_BITS = 32


def _name(code: MajorityCode, monomial: int) -> str:
    """x_1 is the highest bit of a point."""
    return " ".join(f"x_{i + 1}" for i in range(code.variables) if monomial >> code.variables - 1 - i & 1) or "1"


@explanation.register
@word_explanation.register
def _explain(code: MajorityCode, request: Request) -> Explanation:
    if request.core == "encoder":
        return explain_linear(code, request)
    check_size(code)
    if request.options.algorithm not in (None, "majority", *code.algorithms):
        raise unknown("algorithm", request.options.algorithm, code.algorithms or ["majority"])
    words = Transmission.of(code, request)
    if request.options.algorithm == "hadamard" and isinstance(code, ReedMuller):
        code.check_first_order()
        tables = _transform(signed_values(Soft(), np.array(words.received)))
    else:
        tables = _votes(code, words.received)
    notes = []
    if code.decode(words.received).failed:
        notes.append(
            f"No codeword is within {code.t} of this word, so it is left as it came. "
            "Its message is read off as if it had no errors, and does not come from the tables above."
        )
    return Explanation(
        code,
        "decoder",
        tables,
        words.facts(),
        notes + words.notes,
        {"key": {"active": "the gate that votes"}} if tables[-1].key == "votes" else {},
    )


def _votes(code: MajorityCode, received: list[int]) -> list[Table]:
    rest = np.array([*received, 0])
    rows = []
    sets = []
    for layer in code.layers():
        before = rest.copy()
        for place in layer:
            name = _name(code, code.monomials[place])
            voters = code.votes(code.monomials[place])
            check_sums = before[voters].sum(axis=1) % 2
            elected = int(2 * check_sums.sum() > len(check_sums))
            rest[:-1] ^= elected * code.generator_matrix[place]
            is_tie = bool(2 * check_sums.sum() == len(check_sums))
            count = f"{check_sums.sum()} of {len(check_sums)}" + ", a tie" * is_tie
            rows.append([name, check_sums.tolist(), count, elected, rest[:-1].tolist() if place == layer[-1] else None])
            sets.append([name, " ".join("+".join(str(it) for it in group if it < code.n) for group in voters.tolist())])
    term = Column("term", "term")
    columns = [term, Column("votes", "votes", GF2), Column("ones", "ones"), Column("coefficient", "coefficient", GF2)]
    note = "After each degree, its terms are taken out of the word. What is left at the end is the error."
    votes = Table("votes", "Majority votes", [*columns, Column("rest", "what is left", GF2)], rows, note)
    note = "Each sum of positions is one vote. No position is in two of them, so an error spoils only one."
    voters_table = Table("sets", "Who votes", [term, Column("sums", "sums of positions")], sets, note, stepped=False)
    return [voters_table, votes] if code.n <= _LISTED_BITS else [votes]


def _transform(values: Array) -> list[Table]:
    stages = [stage[0] for stage in butterflies(values[None])]
    rows = [[number, len(values) >> number if number else None, it.tolist()] for number, it in enumerate(stages)]
    columns = [Column("stage", "stage"), Column("distance", "pairs apart"), Column("values", "values")]
    note = "A 0 comes in as a positive value. Each stage turns a pair of values into their sum and their difference."
    transform = Table("transform", "The Hadamard transform", columns, rows, note)
    bits = len(stages) - 1
    sizes = np.abs(stages[-1])
    ties = int((sizes == sizes.max()).sum())
    rows = [
        [int(place), int(stages[-1][place]), [int(it) for it in f"{int(stages[-1][place] < 0)}{place:0{bits}b}"]]
        for place in np.argsort(-sizes, kind="stable")[: max(3, ties)]
    ]
    columns = [Column("place", "place"), Column("correlation", "correlation"), Column("message", "message", GF2)]
    note = "The sign gives the first bit of the message, and the place the others."
    if ties > 1:
        note += f" The largest comes {ties} times, so no codeword is the likeliest."
    return [transform, Table("peaks", "The largest correlations", columns, rows, note, stepped=False)]


@explanation.register
def _explain_soft(code: SoftReedMuller, request: Request) -> Explanation:
    if request.core == "encoder":
        return explain_linear(code.hard, request)
    check_size(code.hard)
    if request.options.algorithm not in (None, *code.algorithms):
        raise unknown("algorithm", request.options.algorithm, code.algorithms)
    form = code.soft_form
    values = request.signed_values(code.soft_form, code.n)
    if values is None:
        symbols = form.saturated(np.array(Transmission.of(code.hard, request).received))
    elif len(values) != code.n or request.errors:
        raise InputError(f"{code.title} takes {code.n} values, which hold their errors; this input has {len(values)}")
    else:
        symbols = form.read(values)
    result = code.decode(symbols.tolist())
    facts = [
        (Column("received", "hard decisions", GF2), form.hard(symbols).tolist()),
        (Column("codeword", "decoded", GF2), result.codeword),
        (Column("message", "message", GF2), result.message),
        (Column("corrected", "symbols changed"), result.corrected),
        (Column("outcome", "outcome"), "failed" if result.failed else "corrected" if result.corrected else "no errors"),
    ]
    return Explanation(code, "decoder", _transform(signed_values(form, symbols)), facts)


@drawing.register
@word_drawing.register
def _draw_votes(code: MajorityCode, request: Request) -> Canvas | None:
    if request.core != "decoder":
        return None
    if request.options.algorithm == "hadamard" and isinstance(code, ReedMuller):
        code.check_first_order()
        return _draw_transform(code, request)
    if request.options.algorithm not in (None, "majority"):
        raise unknown("algorithm", request.options.algorithm, code.algorithms or ["majority"])
    layers = [
        [
            (
                _name(code, code.monomials[place]),
                [[it for it in row if it < code.n] for row in code.votes(code.monomials[place]).tolist()],
            )
            for place in layer[:MAX_GATES]
        ]
        for layer in code.layers()
    ]
    return majority_logic(layers, code.k)


@drawing.register(SoftReedMuller)
def _draw_transform(code: ReedMuller | SoftReedMuller, request: Request) -> Canvas | None:
    if request.core != "decoder":
        return None
    blocks = [
        Block("transform", "Hadamard transform", f"{code.k - 1} stages of sum and difference", gives=f"{code.n} sums"),
        Block("peaks", "Search", "for the largest magnitude", gives=f"{code.k} bits"),
    ]
    return chain(blocks, "received")
