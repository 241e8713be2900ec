"""The key equation solvers: their steps as on paper, and the registers of their circuits."""

from collections.abc import Sequence
from typing import Any

from fecgen.model import Field, Poly
from fecgen.model.decoders.algebraic import Locator, Step
from fecgen.model.decoders.euclid import Division
from fecgen.model.decoders.peterson import Attempt

from ..tables import Column, Table

SOLVER_NAMES = {"berlekamp-massey": "Berlekamp-Massey", "pgz": "Peterson-Gorenstein-Zierler", "euclid": "Euclid"}


def solver_table(field: Field, count: int, found: Locator, erasures: Poly, algorithm: str) -> Table:
    """The steps that led from so many syndromes to a locator."""
    erased = erasures.degree
    steps = found.steps
    rows: list[list[Any]]
    if algorithm == "pgz":
        columns = [Column("errors", "errors"), Column("matrix", "matrix", field)]
        columns += [Column("right_side", "right side", field), Column("solution", "solution", field)]
        attempts = [step for step in steps if isinstance(step, Attempt)]
        rows = [
            [a.errors, [*map(list, a.matrix)], [*a.right_side], [*a.solution] if a.solution else "singular"]
            for a in attempts
        ]
        note = "Guess the most errors, then fewer, until the matrix is nonsingular. The solution is Λ(x) without its 1."
    elif algorithm == "euclid":
        names = ("quotient", "remainder", "multiplier")
        columns = [Column("step", "step"), *(Column(name, name, field, "polynomial") for name in names)]
        divisions = [step for step in steps if isinstance(step, Division)]
        rows = [[i, *([*getattr(step, name).coefficients] for name in names)] for i, step in enumerate(divisions)]
        rows[0][1] = None
        note = (
            f"Divide x^{max(0, count - erased)} by S(x), and so on, until a remainder has less than half that "
            "degree. Λ(x) is the last multiplier, scaled so that it ends in 1."
        )
    else:
        columns = [Column("step", "step"), Column("discrepancy", "discrepancy", field), Column("length", "length")]
        columns.append(Column("locator", "Λ(x)", field, "polynomial"))
        rows = [[erased, None, erased, [*erasures.coefficients]]]
        rows += [
            [number, step.discrepancy, step.length, [*step.polynomial.coefficients]]
            for number, step in enumerate(steps, erased + 1)
            if isinstance(step, Step)
        ]
        note = "Each step takes in one syndrome. The discrepancy is how far the register's prediction of it is off."
    if erased and algorithm == "berlekamp-massey":
        note += " It starts from the erasure locator Γ(x)."
    elif erased:
        note += " The erasures are first taken out of the syndromes, and Γ(x) multiplies the result."
    return Table("solver", SOLVER_NAMES[algorithm], columns, rows, note)


def _cells(polynomial: Poly | None, count: int, first: int = 0) -> list[int]:
    assert polynomial is not None
    return [polynomial[first + i] for i in range(count)]


def massey_registers(field: Field, syndromes: Sequence[int], found: Locator) -> Table:
    """The circuit has t cells for the locator, so its trace ends when the length is more than that."""
    t = len(syndromes) // 2
    one = Poly(field, [1])
    steps = [Step(0, 0, one, one), *(step for step in found.steps if isinstance(step, Step))]
    rows = []
    for r, step in enumerate(steps):
        is_last = r == len(syndromes) or step.length > t
        past = [*syndromes[:r][::-1], *[0] * t][:t] if r < len(syndromes) else [0] * t
        registers = [[*syndromes[r:], *syndromes[:r]], past, _cells(step.polynomial, t, 1), _cells(step.correction, t)]
        rows.append([r, *registers, step.length, None if is_last else steps[r + 1].discrepancy])
        if is_last:
            break
    names = {"syndromes": "S", "past": "P", "locator": "Λ", "correction": "B"}
    columns = [Column("clock", "clock"), *(Column(*it, field) for it in names.items()), Column("length", "L")]
    note = "The syndromes go round, and P has the latest of them. With Λ as its taps, it predicts the next."
    return Table("clocks", "Clock by clock", [*columns, Column("discrepancy", "discrepancy", field)], rows, note)


def euclid_registers(field: Field, syndromes: Sequence[int]) -> Table:
    count = len(syndromes)
    terms = count - count // 2 + 1
    a = Poly.monomial(field, count)
    b = Poly.rising(field, syndromes)
    u = Poly(field)
    v = Poly(field, [1])
    rows: list[list[Any]] = []
    while True:
        action = "done" if b.degree < count // 2 else "subtract" if a.degree >= b.degree else "swap"
        rows.append([len(rows), _cells(a, count + 1), _cells(b, count), _cells(u, terms), _cells(v, terms), action])
        if action == "done":
            break
        if action == "swap":
            a, b, u, v = b, a, v, u
        else:
            term = Poly.monomial(field, a.degree - b.degree).scale(field.div(a[a.degree], b[b.degree]))
            a -= term * b
            u -= term * v
    names = {"dividend": "A", "divisor": "B", "earlier": "U", "multiplier": "V"}
    columns = [Column("clock", "clock"), *(Column(*it, field) for it in names.items()), Column("action", "next")]
    return Table("clocks", "Clock by clock", columns, rows, "Each register has its lowest coefficient first.")
