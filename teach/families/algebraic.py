"""The decoders of BCH and Reed-Solomon codes, stage by stage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fecgen.model import Field, InputError, Poly
from fecgen.model.decoders.algebraic import RootRun, Trace
from fecgen.model.decoders.solvers import SOLVERS
from fecgen.model.errors import unknown
from fecgen.model.families.bch import BCH
from fecgen.model.families.nonbinary_bch import NonBinaryBCH
from fecgen.model.families.rs import ReedSolomon

from ..clocks import polynomial_fact
from ..drawing import solvers
from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain, horner_bank, summed_bank
from ..drawing.schematics import spell_field
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request, Transmission
from ..tables import Column, Table, spell_element
from .cyclic import draw_cyclic, explain_cyclic, script_of, script_of_transmission
from .key_equation import SOLVER_NAMES, euclid_registers, massey_registers, solver_table

# In a longer word, a decoder's Chien table keeps only the rows that matter. The core `chien` shows all.
_FULL_SEARCH = 64
_FIRST_ROWS = 4
#: A solver for more errors is drawn as a block.
_DRAWN_ERRORS = 8
_Algebraic = BCH | NonBinaryBCH | ReedSolomon


def _algorithm(code: _Algebraic, request: Request) -> str:
    offered = [*SOLVERS, *["meggitt"] * (not isinstance(code, ReedSolomon))]
    if isinstance(code, ReedSolomon) and code.interleave > 1 and request.core != "encoder":
        raise InputError("the steps are those of one codeword; leave out interleave")
    if request.options.algorithm not in (None, *offered):
        raise unknown("algorithm", request.options.algorithm, offered)
    return request.options.algorithm or offered[0]


@explanation.register
def _explain(code: _Algebraic, request: Request) -> Explanation:
    algorithm = _algorithm(code, request)
    if request.core == "encoder" or algorithm == "meggitt":
        return explain_cyclic(code, request)
    run = code.run
    words = Transmission.of(code, request)
    word = words.received[: code.n - code.extended]
    notes = [*words.notes, _hardware_note(code)]
    if isinstance(code, NonBinaryBCH):
        word = code.embedding[word].tolist()
    if code.basis == "dual":
        word = code.from_wire[word].tolist()
        notes.insert(0, "The steps are in the conventional basis, and the words of the result in the dual one.")
    if code.extended:
        notes.insert(0, f"The overall parity bit is set afterwards. A block fails if that makes {code.t + 1} changes.")
    trace = run.trace(word, words.erasures, SOLVERS[algorithm])
    locator = trace.locator.polynomial

    facts: list[tuple[Column, Any]] = [(Column("syndromes", "syndromes", run.field), trace.syndromes)]
    tables = [_syndromes(run, trace)]
    if request.core == "syndrome":
        tables.insert(0, _horner(run, word, run.field if isinstance(code, NonBinaryBCH) else code.field))
    else:
        tables.append(solver_table(run.field, run.count, trace.locator, trace.erasure_locator, algorithm))
        if request.core == "solver" and _has_circuit(code, request, algorithm):
            by_euclid = algorithm == "euclid"
            tables.append(
                euclid_registers(run.field, trace.syndromes)
                if by_euclid
                else massey_registers(run.field, trace.syndromes, trace.locator)
            )
        facts += [polynomial_fact("erasure_locator", "Γ(x)", trace.erasure_locator)] * bool(words.erasures)
        facts += [polynomial_fact("locator", "Λ(x)", locator), polynomial_fact("evaluator", "Ω(x)", trace.evaluator)]
    if request.core in ("decoder", "chien"):
        search = _chien(run, locator, len(word), whole=request.core == "chien" or len(word) <= _FULL_SEARCH)
        if request.core == "chien" and _has_values(code):
            search = _with_evaluator(search, run, trace.evaluator, _most(code, request))
        tables += [search, _values(run, trace, len(word))]
        facts += [(Column("error_degrees", "roots at the powers"), trace.degrees[::-1]), *words.facts()]
        facts.append((Column("reason", "because"), _reason(run, trace) if facts[-1][1] == "failed" else None))
    script: dict[str, Any] = {}
    if request.core == "decoder" and isinstance(code, BCH):
        script = script_of(code) | script_of_transmission(words) | {"circuit": "bch", "beta": run.beta}
        script |= {"first": run.first, "full": _FULL_SEARCH, "head": _FIRST_ROWS, "solver": algorithm}
    return Explanation(code, request.core, tables, facts, notes, script)


def _most(code: _Algebraic, request: Request) -> int:
    """The highest degree of a locator that can succeed."""
    return code.run.count if request.options.erasures else code.run.count // 2


def _has_values(code: _Algebraic) -> bool:
    return not (code.is_binary and code.run.first == 1)


def _has_circuit(code: _Algebraic, request: Request, algorithm: str) -> bool:
    return algorithm != "pgz" and not request.options.erasures and 0 < code.run.count // 2 <= _DRAWN_ERRORS


def _hardware_note(code: _Algebraic) -> str:
    if isinstance(code, NonBinaryBCH):
        images = ", ".join(f"{symbol} is {element}" for symbol, element in enumerate(code.embedding.tolist()))
        fields = f"The words are over GF({code.field.q}), and the tables are in GF({code.run.field.q}). "
        embedding = f"{fields}As integers, from the first field to the second: {images}. " * (code.field.m > 1)
        return f"{embedding}The generated decoder is Meggitt's, which --algorithm meggitt shows."
    note = (
        "These are the steps of the decoder that --textbook generates. The default one runs Berlekamp-Massey in a "
        "form without division, so its Λ(x) is this one times a constant, with the same roots. "
    )
    if isinstance(code, BCH):
        return note + "Where the roots of g(x) allow, it skips every second step and the error values, which are 1."
    return note + "It takes the high part of S(x) Λ(x) as its evaluator, and scales Forney's formula to match."


def _reason(run: RootRun, trace: Trace) -> str:
    if 2 * trace.locator.length - trace.erasure_locator.degree > run.count:
        return "no locator within the radius fits the syndromes"
    if trace.failed:
        return f"the locator needs {trace.locator.length} roots in the word, and has {len(trace.degrees)}"
    return "the errors found do not lead to a codeword within the radius"


def _registers(field: Field, constants: Sequence[int], start: Sequence[int], symbols: Sequence[int]) -> list[Any]:
    """The cells and their sum before the first clock, and after each."""
    states = [list(start)]
    for symbol in symbols:
        states.append([field.add(field.mul(cell, factor), symbol) for cell, factor in zip(states[-1], constants)])
    return [(cells, field.sum(cells)) for cells in states]


def _horner(run: RootRun, word: Sequence[int], alphabet: Field) -> Table:
    states = _registers(run.field, run.roots, [0] * run.count, word)
    columns = [Column("clock", "clock"), Column("input", "input", alphabet), Column("cells", "registers", run.field)]
    rows = [[clock, symbol, cells] for clock, (symbol, (cells, _)) in enumerate(zip([None, *word], states))]
    return Table(
        "clocks", "Horner's rule", columns, rows, "Each register is multiplied by its root, and adds the input."
    )


def _syndromes(run: RootRun, trace: Trace) -> Table:
    columns = [Column("j", "j"), Column("root", "root", run.field), Column("syndrome", "S_j", run.field)]
    rows = [[run.first + j, root, value] for j, (root, value) in enumerate(zip(run.roots, trace.syndromes))]
    return Table("syndromes", "Syndromes", columns, rows, "The received polynomial at each root of g(x).")


def _chien_constants(run: RootRun, count: int) -> list[int]:
    return [run.field.pow(run.beta, -i) for i in range(count)]


def _chien(run: RootRun, locator: Poly, length: int, *, whole: bool) -> Table:
    field = run.field
    start = locator.coefficients[::-1]
    states = _registers(field, _chien_constants(run, len(start)), start, [0] * (length - 1))
    columns = [Column("degree", "power"), Column("position", "position"), Column("cells", "registers", field)]
    columns += [Column("sum", "Λ(1/X)", field), Column("is_root", "root")]
    rows = [
        [degree, length - 1 - degree, cells, total, total == 0]
        for degree, (cells, total) in enumerate(states)
        if whole or degree < _FIRST_ROWS or total == 0
    ]
    note = "The registers start as Λ(x), lowest first, and each is multiplied by a constant in every clock. "
    note += (
        "Their sum is Λ(1/X) at the locator X, and 0 marks an error."
        + " After the first rows, only those are shown." * (not whole)
    )
    return Table("chien", "Chien search", columns, rows, note)


def _forney_constants(run: RootRun, count: int) -> list[int]:
    """These also supply the power of X in Forney's formula."""
    return [run.field.pow(run.beta, -run.first - i) for i in range(count)]


def _with_evaluator(search: Table, run: RootRun, evaluator: Poly, count: int) -> Table:
    start = [evaluator[i] for i in range(count)]
    states = _registers(run.field, _forney_constants(run, count), start, [0] * (len(search.rows) - 1))
    more = [Column("evaluator", "registers of Ω(x)", run.field), Column("numerator", "their sum", run.field)]
    return replace(search, columns=[*search.columns, *more], rows=[[*row, *it] for row, it in zip(search.rows, states)])


def _values(run: RootRun, trace: Trace, length: int) -> Table:
    field = run.field
    slope = trace.locator.polynomial.derivative()
    names = {"place": "X", "numerator": "Ω(1/X)", "denominator": "Λ'(1/X)", "value": "error"}
    columns = [Column("degree", "power"), Column("position", "position"), *(Column(*it, field) for it in names.items())]
    rows = []
    for degree, value in zip(trace.degrees, trace.values):
        place = field.pow(run.beta, degree)
        rows.append(
            [degree, length - 1 - degree, place, trace.evaluator(field.inv(place)), slope(field.inv(place)), value]
        )
    factor = {0: "", 1: "X "}.get(1 - run.first, f"X^{1 - run.first} ")
    note = f"Forney's formula: the error at the locator X is {'-' * (field.p != 2)}{factor}Ω(1/X) / Λ'(1/X)."
    return Table("values", "Error values", columns, rows, note)


@drawing.register
def _draw(code: _Algebraic, request: Request) -> Canvas:
    algorithm = _algorithm(code, request)
    run = code.run
    if request.core == "encoder" or algorithm == "meggitt":
        return draw_cyclic(code, request)
    most = _most(code, request)

    def spelled(constants: Sequence[int]) -> list[str]:
        return [spell_element(constant, run.field, request.elements) for constant in constants]

    if request.core == "syndrome":
        names = [f"S_{run.first + j}" for j in range(run.count)]
        return horner_bank(names, spelled(run.roots), run.field)
    if request.core == "chien":
        canvas = Canvas()
        names = [f"Λ_{i}" for i in range(most + 1)]
        x, y = summed_bank(canvas, 0, names, spelled(_chien_constants(run, most + 1)), run.field, show="cells")
        canvas.port(x, y, "0 at a root", "sum", side=1)
        canvas.captions.append(f"Over {spell_field(run.field)}.")
        if _has_values(code) and most:
            names = [f"Ω_{i}" for i in range(most)]
            end = summed_bank(
                canvas, y + 130, names, spelled(_forney_constants(run, most)), run.field, show="evaluator"
            )
            canvas.port(*end, "numerator", "numerator", side=1)
            canvas.captions.append("At a root, the error is minus the numerator over the sum of i times the cell Λ_i.")
        return canvas
    if request.core == "solver" and _has_circuit(code, request, algorithm):
        if algorithm == "euclid":
            return solvers.euclid(run.field, run.count, request.elements)
        return solvers.berlekamp_massey(run.field, run.first, run.count, request.elements)
    shown = {"berlekamp-massey": "locator", "pgz": "solution", "euclid": "multiplier"}[algorithm]
    solver = "PGZ" if algorithm == "pgz" else SOLVER_NAMES[algorithm]
    blocks = [
        Block("syndromes", "Syndromes", f"{run.count} roots of g(x)", "syndrome", "S(x)"),
        Block("solver", solver, f"up to {most} errors", shown, "Λ(x)"),
        Block("chien", "Chien search", f"{code.n - code.extended:,} positions", "sum", "positions"),
        Block(
            "values", "Error values", "1 for a binary word" if code.field.q == 2 else "Forney's formula", "value", ""
        ),
    ]
    if request.core == "solver":
        return chain(blocks[:2], "received")
    canvas = chain(blocks, "received", bypass="Delay buffer", subtracts=code.field.p != 2)
    canvas.captions.append(f"{code.title} over {spell_field(run.field)}.")
    canvas.captions.append("The search runs from the last symbol back, so its errors wait in a buffer too.")
    canvas.captions += ["The positions of erasures go to the solver with the syndromes."] * request.options.erasures
    return canvas
