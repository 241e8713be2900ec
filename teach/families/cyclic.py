"""The encoders and the Meggitt decoder of any polynomial code."""

from typing import Any

from fecgen.hdl.families.cyclic import ProductEncoder
from fecgen.hdl.options import Options
from fecgen.hdl.parts.arithmetic import check_field
from fecgen.hdl.parts.lanes import Lanes
from fecgen.hdl.parts.polynomial.encoder import SystematicEncoder
from fecgen.hdl.parts.polynomial.meggitt import meggitt_decoder
from fecgen.hdl.parts.polynomial.shift_registers import lanes_of
from fecgen.model import InputError
from fecgen.model.codes.block import PolynomialCode
from fecgen.model.decoders.meggitt import Meggitt
from fecgen.model.errors import unknown

from ..circuits import TextbookMeggitt
from ..clocks import CELLS_NOTE, clock_table, polynomial_fact
from ..drawing import schematics
from ..drawing.canvas import Canvas
from ..drawing.diagrams import wide_register
from ..drawing.meggitt_schematic import meggitt_schematic
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request, Transmission, check_length
from ..simulation import simulate, stream
from ..tables import Column, Table

_SHOWN_ENTRIES = 32
_MEGGITT_NOTE = (
    "This is the textbook's circuit, with one register. The generated decoder has two, so that blocks follow each "
    "other with no gap. It premultiplies the syndrome, merges the table into weight tests, and holds each block "
    "back until the search has ended, so that one that fails leaves unchanged."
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
    check_field(code.field)
    return _encoder(code, request) if request.core == "encoder" else _decoder(code, request)


def _encoder(code: PolynomialCode, request: Request) -> Explanation:
    field = code.field
    lanes = Lanes(code.field.bits)
    systematic = code.systematic
    request.serial(field)
    check_length([0] * code.n)
    message = request.symbols(field, code.k, [code.k])
    code.encode(message)  # checks its length
    notes = []
    if code.basis == "dual":
        message = code.from_wire[message].tolist()
        notes.append("Everything is shown in the conventional basis. The generated encoder works in the dual one.")
    core = (SystematicEncoder if systematic else ProductEncoder)(code, Options(), lanes)
    readings = stream(core, lanes, message, clocks_after=code.n - code.k)
    if systematic:
        feedback = [field.sub(symbol, before["cells"][-1]) for symbol, before in zip(message, readings)]
        table = clock_table(field, message, readings, feedback=feedback)
        notes.append(f"The switches turn after clock {len(message)}: the feedback stops, and the cells shift out.")
        if field.p != 2:
            notes.append("The cells hold minus the remainder, which is the parity itself.")
    else:
        table = clock_table(field, message + [0] * code.generator.degree, readings)
    if code.extended:
        notes.append("The last clock sends the overall check symbol, which makes the word sum to zero.")
    facts = [
        polynomial_fact("g", "g(x)", code.generator),
        (Column("message", "message", field), message),
        (Column("codeword", "codeword", field), table["output"][1:]),
    ]
    script = script_of(code) | {"circuit": "encoder", "input": message}
    return Explanation(code, "encoder", [table], facts, notes, script)


def _check_decoder(code: PolynomialCode, request: Request) -> None:
    if request.options.algorithm not in (None, "meggitt"):
        raise unknown("algorithm", request.options.algorithm, ["meggitt"])
    if request.core != "decoder":
        raise InputError(f"a Meggitt decoder has no {request.core} unit; leave out --algorithm")
    Lanes.of_width(code.field.bits, request.options.width, most=1)


def _decoder(code: PolynomialCode, request: Request) -> Explanation:
    request.serial(code.field)
    _check_decoder(code, request)
    meggitt_decoder(code, Options())  # refuses a table that is too large
    field = code.field
    n = code.n
    words = Transmission.of(code, request)
    circuit = TextbookMeggitt(code)
    inputs = [
        [(circuit.searching, searching), (circuit.symbol, symbol), (circuit.at_check, int(i >= n - code.extended))]
        for searching in (0, 1)
        for i, symbol in enumerate(words.received)
    ]
    probes: dict[str, Any] = {name: getattr(circuit, name) for name in ("cells", "total", "error", "output")}
    readings = simulate(circuit, inputs, probes)

    model = circuit.model
    clock = Column("clock", "clock")
    shared = [Column("cells", "syndrome register", field)]
    shared += [Column("total", "sum", field)] * code.extended
    state = [[reading[column.key] for column in shared] for reading in readings]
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
            [i, *state[n + i], bool(after["error"]), symbol, after["error"], after["output"]]
            for i, (symbol, after) in enumerate(zip(words.received, readings[n + 1 :]))
        ],
        "After i shifts the register tests position i. A match corrects that symbol and is taken out of the register.",
    )
    facts = [
        polynomial_fact("g", "g(x)", code.generator),
        (Column("syndrome", "syndrome, highest cell first", field), readings[n]["cells"][::-1]),
        *words.facts(),
    ]
    script = script_of(code) | script_of_transmission(words) | _search_script(model)
    return Explanation(code, "decoder", [*_entries(model), loading, search], facts, [_MEGGITT_NOTE], script)


def _entries(model: Meggitt) -> list[Table]:
    """Meggitt's table, if it is short."""
    code = model.code
    if model.burst or not 0 < len(model.table) <= _SHOWN_ENTRIES:
        return []
    r = code.generator.degree
    columns = [Column("cells", "syndrome register", code.field), *[Column("total", "sum", code.field)] * code.extended]
    note = "The registers that mean an error of 1 in the first position, lowest cell first."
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
