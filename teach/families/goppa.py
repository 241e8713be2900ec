"""The decoders of binary Goppa codes: Patterson's, and Euclid's on the square of g(x)."""

from typing import Any

from fecgen.model import Poly
from fecgen.model.errors import unknown
from fecgen.model.families.goppa import Goppa

from ..clocks import polynomial_fact
from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request, Transmission
from ..tables import Column, Table
from .linear import explain_linear

_ALGORITHMS = ("patterson", "euclid")
_SIGMA = "\N{GREEK SMALL LETTER SIGMA}(x)"


def _algorithm(code: Goppa, request: Request) -> str:
    """Patterson's needs a g(x) without repeated roots."""
    if request.options.algorithm not in (None, *_ALGORITHMS):
        raise unknown("algorithm", request.options.algorithm, _ALGORITHMS)
    return request.options.algorithm or _ALGORITHMS[code.root != code.g]


@explanation.register
def _explain(code: Goppa, request: Request) -> Explanation:
    if request.core != "decoder":
        return explain_linear(code, request)
    algorithm = _algorithm(code, request)
    words = Transmission.of(code, request)
    field = code.locator_field
    steps = code.trace(words.received, algorithm=algorithm)

    square = "g(x)^2" if code.root == code.g else "the least square that g(x) divides"
    named: dict[str, Poly | None] = {f"S(x) modulo {square if algorithm == 'euclid' else 'g(x)'}": steps.syndrome}
    named |= {"T(x) = 1 / S(x)": steps.inverse, "R(x), the square root of T(x) + x": steps.root}
    rows: list[list[Any]] = [[name, [*value.coefficients]] for name, value in named.items() if value is not None]
    columns = [Column("name", "step"), Column("polynomial", "result", field, "polynomial")]
    syndrome = Table("syndromes", "Syndrome", columns, rows, "S(x) is the sum of 1 / (x - point) over the ones.")

    names = ("quotient", "remainder", "multiplier")
    columns = [Column("step", "step"), *(Column(name, name, field, "polynomial") for name in names)]
    rows = [[i, *([*getattr(row, name).coefficients] for name in names)] for i, row in enumerate(steps.divisions)]
    note = (
        f"Divide {square} by S(x), and so on, until a remainder has degree below {code.t}. {_SIGMA} is the multiplier."
    )
    if algorithm == "patterson":
        note = (
            f"Divide g(x) by R(x), and so on, until a remainder a has degree {code.t // 2} or less. With its "
            f"multiplier b, {_SIGMA} is a^2 + x b^2. A factor that S(x) shares with g(x) moves from g(x) into b."
        )
    solver = Table("solver", "Euclid", columns, rows, note)

    columns = [Column("position", "position"), Column("point", "point", field), Column("sum", _SIGMA, field)]
    rows = [[i, point, steps.locator(point), steps.locator(point) == 0] for i, point in enumerate(code.support)]
    search = Table("chien", "Search", [*columns, Column("is_root", "root")], rows, "A root marks an error.")
    facts = [polynomial_fact("syndrome", "S(x)", steps.syndrome), polynomial_fact("locator", _SIGMA, steps.locator)]
    hardware = f"The generated decoder runs Berlekamp-Massey on the 2t syndromes of {square}, with the same result."
    return Explanation(code, request.core, [syndrome, solver, search], facts + words.facts(), [*words.notes, hardware])


@drawing.register
def _draw(code: Goppa, request: Request) -> Canvas:
    if request.core != "decoder":
        return chain([Block("", "Parity register", f"{code.n - code.k} bits, from a table", gives="word")], "message")
    blocks = [
        Block("syndromes", "Syndrome", "the sum of 1 / (x - point)", gives="S(x)"),
        Block("solver", _algorithm(code, request).title(), f"up to {code.t} errors", "multiplier", _SIGMA),
        Block("chien", "Search", f"{code.n:,} points", "sum"),
    ]
    return chain(blocks, "received", bypass="Delay buffer")
