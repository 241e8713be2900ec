"""The encoders and the Meggitt decoder of any polynomial code."""

from dataclasses import astuple
from itertools import accumulate
from typing import Any

from fecgen.hdl.parts.lanes import Lanes
from fecgen.hdl.parts.meggitt.decoder import MAX_TABLE_ENTRIES
from fecgen.hdl.parts.polynomial.shift_registers import lanes_of
from fecgen.model import InputError, Poly
from fecgen.model.algebra.shift_registers import Clock, Divider, Multiplier
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.decoders.meggitt import Meggitt, check_table
from fecgen.model.errors import unknown

from ..clocks import CELLS_NOTE, cells_heading, clock_table, polynomial_fact
from ..drawing import schematics
from ..drawing.canvas import Canvas
from ..drawing.diagrams import wide_register
from ..drawing.meggitt_schematic import meggitt_schematic
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request, Transmission, check_length
from ..tables import Column, Table

_SHOWN_ENTRIES = 32
_MEGGITT_NOTE = (
    "This is the circuit that --textbook generates. The default decoder has two syndrome registers, so that blocks "
    "follow each other with no gap. It premultiplies the syndrome, merges the table into weight tests, and holds each "
    "block back until the search has ended, so that one that fails leaves unchanged."
)


def script_of(code: PolynomialCode) -> dict[str, Any]:
    """The code, for the page."""
    shape = {"n": code.n, "k": code.k, "t": code.t, "extended": code.extended, "systematic": code.systematic}
    return {"g": list(code.generator.coefficients), **shape}


def script_of_transmission(words: Transmission) -> dict[str, Any]:
    before = words.given if len(words.given) == words.code.n else words.sent or []
    return {"input": words.given, "flips": [i for i, (a, b) in enumerate(zip(before, words.received)) if a != b]}


@explanation.register
def explain_cyclic(code: PolynomialCode, request: Request) -> Explanation:
    return _encoder(code, request) if request.core == "encoder" else _decoder(code, request)


def _encoder(code: PolynomialCode, request: Request) -> Explanation:
    field = code.field
    g = code.generator
    request.serial(field)
    check_length([0] * code.n)
    message = request.symbols(field, code.k, [code.k])
    code.encode(message)  # checks its length
    notes = []
    if code.basis == "dual":
        message = code.from_wire[message].tolist()
        notes.append("Everything is shown in the conventional basis. The generated encoder works in the dual one.")
    zeros = [0] * g.degree
    if code.systematic:
        clocks, feedback = _systematic_clocks(g, message)
        notes.append(f"The switches turn after clock {len(message)}: the feedback stops, and the cells shift out.")
        notes += ["The cells hold minus the remainder, which is the parity itself."] * (field.p != 2)
    else:
        clocks = Multiplier(g).run(message + zeros)
        feedback = []
    inputs = len(message) if code.systematic else len(clocks)
    if code.extended:
        clocks.append(Clock(0, tuple(zeros), field.neg(field.sum(clock.output for clock in clocks))))
        notes.append("The last clock sends the overall check symbol, which makes the word sum to zero.")
    name = "x^{}" if code.systematic else "s_{}"
    table = clock_table(field, zeros, clocks, name=name, inputs=inputs, feedback=feedback)
    facts = [
        polynomial_fact("g", "g(x)", code.generator),
        (Column("message", "message", field), message),
        (Column("codeword", "codeword", field), table["output"][1:]),
    ]
    script = script_of(code) | {"circuit": "encoder", "input": message}
    return Explanation(code, "encoder", [table], facts, notes, script)


def _systematic_clocks(g: Poly, message: list[int]) -> tuple[list[Clock], list[int]]:
    """Those of the message and of the parity, and the feedback during the message."""
    field = g.field
    dividing = Divider(g, -Poly.monomial(field, g.degree)).run(message)
    clocks = [Clock(clock.symbol, clock.cells, clock.symbol) for clock in dividing]
    for _ in range(g.degree):
        *lower, top = clocks[-1].cells
        clocks.append(Clock(0, (0, *lower), top))
    return clocks, [field.sub(clock.symbol, clock.output) for clock in dividing]


def _check_decoder(code: PolynomialCode, request: Request) -> None:
    if request.options.algorithm not in (None, "meggitt"):
        raise unknown("algorithm", request.options.algorithm, ["meggitt"])
    if request.core != "decoder":
        raise InputError(f"a Meggitt decoder has no {request.core} unit; leave out --algorithm")
    Lanes.of_width(code.field.bits, request.options.width, most=1)


def _decoder(code: PolynomialCode, request: Request) -> Explanation:
    request.serial(code.field)
    _check_decoder(code, request)
    check_table(code, MAX_TABLE_ENTRIES, "for a trace", "for a BCH or Reed-Solomon code use bch: or rs:")
    field = code.field
    r = code.generator.degree
    words = Transmission.of(code, request)
    model = Meggitt(code)
    dividing = Divider(code.generator, model.premultiplier).run(words.received[: model.length])
    cells = [[0] * r, *(list(clock.cells) for clock in dividing), *[list(dividing[-1].cells)] * code.extended]
    totals = accumulate(words.received, field.add, initial=0)
    state = [[register, *[total] * code.extended] for register, total in zip(cells, totals)]

    clock = Column("clock", "clock")
    shared = [Column("cells", f"syndrome {cells_heading('x^{}', r)}", field)]
    shared += [Column("total", "sum", field)] * code.extended
    loading = Table(
        "syndrome",
        "The word comes in",
        [clock, Column("input", "input", field), *shared],
        [[i, symbol, *state[i]] for i, symbol in enumerate([None, *words.received])],
        CELLS_NOTE
        + " The input is premultiplied, so that the first positions line up with the cells." * bool(model.burst),
    )
    outcome = [Column("match", "match"), Column("symbol", "received", field)]
    outcome += [Column("error", "error", field), Column("output", "corrected", field)]
    search = Table(
        "search",
        "The search",
        [Column("position", "shifts"), *shared, *outcome],
        [
            [i, list(cells[:r]), *cells[r:], bool(error), symbol, error, field.sub(symbol, error)]
            for i, (symbol, (cells, error)) in enumerate(
                zip(words.received, map(astuple, model.shifts(words.received)))
            )
        ],
        "After i shifts the register tests position i. A match corrects that symbol and is taken out of the register.",
    )
    facts = [
        polynomial_fact("g", "g(x)", code.generator),
        (Column("syndrome", "syndrome", field), cells[-1][::-1]),
        *words.facts(),
    ]
    script = script_of(code) | script_of_transmission(words) | _search_script(model)
    return Explanation(
        code, "decoder", [*_entries(model), loading, search], facts, [*words.notes, _MEGGITT_NOTE], script
    )


def _entries(model: Meggitt) -> list[Table]:
    """Meggitt's table, if it is short."""
    code = model.code
    if model.burst or not 0 < len(model.table) <= _SHOWN_ENTRIES:
        return []
    r = code.generator.degree
    columns = [
        Column("cells", f"syndrome {cells_heading('x^{}', r)}", code.field),
        *[Column("total", "sum", code.field)] * code.extended,
    ]
    note = "The registers that mean an error of 1 in the first position."
    note += " A multiple of an entry means that multiple." * (code.field.q > 2)
    rows = [[entry[:r], *entry[r:]] for entry in model.table.tolist()]
    return [Table("table", "The Meggitt table", columns, rows, note, stepped=False)]


def _search_script(model: Meggitt) -> dict[str, Any]:
    r = model.code.generator.degree
    listed = model.code.field.q == 2 and not model.burst
    return {
        "circuit": "meggitt",
        "burst": model.burst,
        "entry": model.premultiplier.word(r)[::-1],
        "first": model.columns[0, :r].tolist(),
        "table": ["".join(map(str, entry)) for entry in model.table.tolist()] if listed else [],
    }


@drawing.register
def draw_cyclic(code: PolynomialCode, request: Request) -> Canvas:
    g = code.generator
    elements = request.elements
    if request.core != "encoder":
        _check_decoder(code, request)
        canvas = meggitt_schematic(Meggitt(code), elements)
    elif request.options.width not in (None, code.field.bits):
        canvas = wide_register(g, lanes_of(code.field, request.options).count, elements)
    elif code.systematic:
        canvas = schematics.systematic_encoder(g, code.k, elements)
    else:
        canvas = schematics.multiplier(g, elements)
    if code.extended:
        canvas.captions.append("Not drawn: one more cell sums the word, for the overall check symbol.")
    return canvas
