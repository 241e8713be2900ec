"""Generalized Reed-Solomon codes, and Goppa codes over larger alphabets."""

from typing import Any

from fecgen.model import InputError, Poly
from fecgen.model.families.alternant import Alternant

from ..clocks import polynomial_fact
from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request, Transmission
from ..tables import Column, Table
from .key_equation import solver_table
from .linear import explain_linear

_SIGMA = "\N{GREEK SMALL LETTER SIGMA}(x)"


@explanation.register
def _explain(code: Alternant, request: Request) -> Explanation:
    if request.core == "encoder":
        return explain_linear(code, request)
    if request.options.algorithm not in (None, "berlekamp-massey"):
        raise InputError(f"{code.title} is decoded by berlekamp-massey, or by coset-leader")
    words = Transmission.of(code, request)
    checks = code.checks
    field = checks.field
    steps = checks.trace(code.embedding[words.received])
    evaluator = checks.evaluator(steps.syndromes, steps.locator)

    columns = [Column("j", "j"), Column("syndrome", "S_j", field)]
    note = "S_j is the sum of each symbol times its multiplier and the jth power of its point."
    syndromes = Table("syndromes", "Syndromes", columns, list(enumerate(steps.syndromes)), note)
    solver = solver_table(field, checks.count, steps.found, Poly(field, [1]), "berlekamp-massey")

    place = [Column("position", "position"), Column("point", "point", field)]
    rows: list[list[Any]] = [
        [i, point, steps.locator(point), i in steps.positions] for i, point in enumerate(checks.points)
    ]
    note = f"{_SIGMA} is Λ(x) back to front, so its roots are the points of the errors, even the point 0."
    search = Table("chien", "Search", [*place, Column("sum", _SIGMA, field), Column("is_root", "root")], rows, note)

    names = {"multiplier": "multiplier", "numerator": "Ω(x)", "denominator": f"{_SIGMA[0]}'(x)", "value": "error"}
    rows = [
        [
            i,
            point := checks.points[i],
            checks.multipliers[i],
            evaluator(point),
            steps.locator.derivative()(point),
            value,
        ]
        for i, value in zip(steps.positions, steps.values)
    ]
    note = f"The error at a point x is Ω(x) / {_SIGMA[0]}'(x), divided by the multiplier."
    values = Table("values", "Error values", [*place, *(Column(*it, field) for it in names.items())], rows, note)

    facts = [
        (Column("syndromes", "syndromes", field), steps.syndromes),
        polynomial_fact("locator", _SIGMA, steps.locator),
    ]
    facts += [polynomial_fact("evaluator", "Ω(x)", evaluator), *words.facts()]
    return Explanation(code, "decoder", [syndromes, solver, search, values], facts, words.notes)


@drawing.register
def _draw(code: Alternant, request: Request) -> Canvas:
    if request.core == "encoder":
        return chain(
            [Block("sums", "Parity register", f"{code.n - code.k} symbols, from a table of G", gives="word")], "message"
        )
    blocks = [
        Block("syndromes", "Syndromes", f"{code.checks.count} rows of H", "syndrome", "S(x)"),
        Block("solver", "Berlekamp-Massey", f"up to {code.t} errors", "locator", "Λ(x)"),
        Block("chien", "Search", f"{code.n:,} points", "sum", "positions"),
        Block("values", "Error values", "Forney's formula", "value"),
    ]
    return chain(blocks, "received", bypass="Delay buffer", subtracts=code.field.p != 2)
