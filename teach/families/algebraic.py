"""The decoders of BCH and Reed-Solomon codes, stage by stage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fecgen.model import Field, InputError, Poly
from fecgen.model.decoders.algebraic import RootRun, Step, Trace
from fecgen.model.decoders.euclid import Division
from fecgen.model.decoders.peterson import Attempt
from fecgen.model.decoders.solvers import SOLVERS
from fecgen.model.errors import unknown
from fecgen.model.families.bch import BCH
from fecgen.model.families.rs import ReedSolomon

from ..circuits import ScalingRegisters
from ..clocks import polynomial_fact
from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain, register_bank
from ..drawing.schematics import spell_field
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request, Transmission
from ..simulation import simulate
from ..tables import Column, Table, spell_element
from .cyclic import draw_cyclic, explain_cyclic, script_of, script_of_transmission

# In a longer word, a decoder's Chien table keeps only the rows that matter. The core `chien` shows all.
_FULL_SEARCH = 64
_FIRST_ROWS = 4
_SOLVER_NAMES = {"berlekamp-massey": "Berlekamp-Massey", "pgz": "Peterson-Gorenstein-Zierler", "euclid": "Euclid"}


def _algorithm(code: BCH | ReedSolomon, request: Request) -> str:
    offered = [*SOLVERS, *["meggitt"] * isinstance(code, BCH)]
    if isinstance(code, ReedSolomon) and code.interleave > 1 and request.core != "encoder":
        raise InputError("the steps are those of one codeword; leave out interleave")
    if request.options.algorithm not in (None, *offered):
        raise unknown("algorithm", request.options.algorithm, offered)
    return request.options.algorithm or offered[0]


@explanation.register
def _explain(code: BCH | ReedSolomon, request: Request) -> Explanation:
    algorithm = _algorithm(code, request)
    if request.core == "encoder" or algorithm == "meggitt":
        return explain_cyclic(code, request)
    run = code.run
    words = Transmission.of(code, request)
    word = words.received[: code.n - code.extended]
    notes = [_hardware_note(code)]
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
        tables.insert(0, _horner(run, word, code.field))
    else:
        tables.append(_solver(run, trace, algorithm))
        facts += [polynomial_fact("erasure_locator", "Γ(x)", trace.erasure_locator)] * bool(words.erasures)
        facts += [polynomial_fact("locator", "Λ(x)", locator), polynomial_fact("evaluator", "Ω(x)", trace.evaluator)]
    if request.core in ("decoder", "chien"):
        search = _chien(run, locator, len(word), whole=request.core == "chien" or len(word) <= _FULL_SEARCH)
        tables += [search, _values(run, trace, len(word))]
        facts += [(Column("error_degrees", "roots at the powers"), trace.degrees[::-1]), *words.facts()]
        facts.append((Column("reason", "because"), _reason(run, trace) if facts[-1][1] == "failed" else None))
    script: dict[str, Any] = {}
    if request.core == "decoder" and isinstance(code, BCH):
        script = script_of(code) | script_of_transmission(words) | {"circuit": "bch", "beta": run.beta}
        # The page redoes the steps by Berlekamp-Massey, whichever solver these are from.
        script |= {"first": run.first, "full": _FULL_SEARCH, "head": _FIRST_ROWS}
        script["solver"] = _solver(run, replace(trace, locator=replace(trace.locator, steps=())), "berlekamp-massey")
    return Explanation(code, request.core, tables, facts, notes, script)


def _hardware_note(code: BCH | ReedSolomon) -> str:
    note = (
        "The generated decoder runs Berlekamp-Massey in a form without division, so its Λ(x) is this one times a "
        "constant, with the same roots. "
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
    if field.p != 2 and field.m > 1:  # there is no hardware for this field
        states = [list(start)]
        for symbol in symbols:
            states.append([field.add(field.mul(cell, factor), symbol) for cell, factor in zip(states[-1], constants)])
        return [(cells, field.sum(cells)) for cells in states]
    circuit = ScalingRegisters(field, constants, start)
    inputs = ([(circuit.symbol, symbol)] for symbol in symbols)
    return [(it["cells"], it["sum"]) for it in simulate(circuit, inputs, {"cells": circuit.cells, "sum": circuit.sum})]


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


def _solver(run: RootRun, trace: Trace, algorithm: str) -> Table:
    field = run.field
    erased = trace.erasure_locator.degree
    steps = trace.locator.steps
    rows: list[list[Any]]
    if algorithm == "pgz":
        columns = [Column("errors", "errors"), Column("matrix", "matrix", field)]
        columns += [Column("right_side", "right side", field), Column("solution", "solution", field)]
        attempts = [step for step in steps if isinstance(step, Attempt)]
        rows = [
            [a.errors, [*map(list, a.matrix)], [*a.right_side], [*a.solution] if a.solution else "singular"]
            for a in attempts
        ]
        note = "Guess the most errors, then fewer, until the matrix is regular. The solution is Λ(x) without its 1."
    elif algorithm == "euclid":
        names = ("quotient", "remainder", "multiplier")
        columns = [Column("step", "step"), *(Column(name, name, field, "polynomial") for name in names)]
        divisions = [step for step in steps if isinstance(step, Division)]
        rows = [[i, *([*getattr(step, name).coefficients] for name in names)] for i, step in enumerate(divisions)]
        rows[0][1] = None
        note = (
            f"Divide x^{max(0, run.count - erased)} by S(x), and so on, until a remainder has less than half that "
            "degree. Λ(x) is the last multiplier, scaled so that it ends in 1."
        )
    else:
        columns = [Column("step", "step"), Column("discrepancy", "discrepancy", field), Column("length", "length")]
        columns.append(Column("locator", "Λ(x)", field, "polynomial"))
        rows = [[erased, None, erased, [*trace.erasure_locator.coefficients]]]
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
    return Table("solver", _SOLVER_NAMES[algorithm], columns, rows, note)


def _chien_constants(run: RootRun, count: int) -> list[int]:
    return [run.field.pow(run.beta, -i) for i in range(count)]


def _chien(run: RootRun, locator: Poly, length: int, *, whole: bool) -> Table:
    field = run.field
    start = locator.coefficients[::-1]
    states = _registers(field, _chien_constants(run, len(start)), start, [0] * (length - 1))
    columns = [Column("degree", "power"), Column("position", "position"), Column("cells", "registers", field)]
    columns += [Column("sum", "sum", field), Column("is_root", "root")]
    rows = [
        [degree, length - 1 - degree, cells, total, total == 0]
        for degree, (cells, total) in enumerate(states)
        if whole or degree < _FIRST_ROWS or total == 0
    ]
    note = "The registers start as Λ(x), lowest first, and each is multiplied by a constant in every clock. "
    note += "A sum of 0 marks an error." + " After the first rows, only those are shown." * (not whole)
    return Table("chien", "Chien search", columns, rows, note)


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
def _draw(code: BCH | ReedSolomon, request: Request) -> Canvas:
    algorithm = _algorithm(code, request)
    run = code.run
    if request.core == "encoder" or algorithm == "meggitt":
        return draw_cyclic(code, request)
    most = run.count if request.options.erasures else code.t

    def spelled(constants: Sequence[int]) -> list[str]:
        return [spell_element(constant, run.field, request.elements) for constant in constants]

    if request.core == "syndrome":
        names = [f"S_{run.first + j}" for j in range(run.count)]
        return register_bank(names, spelled(run.roots), run.field, summed=False)
    if request.core == "chien":
        names = [f"Λ_{i}" for i in range(most + 1)]
        return register_bank(names, spelled(_chien_constants(run, most + 1)), run.field, summed=True)
    shown = {"berlekamp-massey": "locator", "pgz": "solution", "euclid": "multiplier"}[algorithm]
    solver = "PGZ" if algorithm == "pgz" else _SOLVER_NAMES[algorithm]
    blocks = [
        Block("syndromes", "Syndromes", f"{run.count} roots of g(x)", "syndrome", "S(x)"),
        Block("solver", solver, f"up to {most} places", shown, "Λ(x)"),
        Block("chien", "Chien search", f"{code.n - code.extended:,} positions", "sum", "roots"),
        Block(
            "values", "Error values", "1 for a binary word" if code.field.q == 2 else "Forney's formula", "value", ""
        ),
    ]
    if request.core == "solver":
        return chain(blocks[:2], "received")
    canvas = chain(blocks, "received", bypass="Delay buffer", subtracts=code.field.p != 2)
    canvas.captions.append(f"{code.title} over {spell_field(run.field)}.")
    canvas.captions.append("In the generated core, each stage works on another block.")
    canvas.captions += ["The positions of erasures go to the solver with the syndromes."] * request.options.erasures
    return canvas
