"""The multiplier, the divider and the LFSR."""

from typing import Any

from fecgen.hdl import build_core
from fecgen.hdl.families.poly.circuits import LFSR, Circuit, lfsr_register
from fecgen.model import InputError, Poly
from fecgen.model.algebra.factors import period
from fecgen.model.algebra.shift_registers import Divider, Galois, Multiplier
from fecgen.model.families.poly import Circuits

from ..clocks import clock_table, polynomial_fact
from ..drawing import schematics
from ..drawing.canvas import Canvas
from ..drawing.diagrams import wide_register
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import MAX_SYMBOLS, Request
from ..tables import Column
from .prbs import draw_checker, explain_checker

_EXAMPLE_CLOCKS = 40


def _build(code: Circuits, request: Request) -> Circuit:
    core = build_core(code, request.core, width=request.options.width, algorithm=request.options.algorithm)
    assert isinstance(core, Circuit)
    return core


@explanation.register
def _explain(code: Circuits, request: Request) -> Explanation:
    if request.core == "checker":
        return explain_checker(code, request)
    core = _build(code, request)
    field = code.field
    g = code.generator
    lanes = core.lanes
    r = g.degree
    free_running = isinstance(core, LFSR) and request.data is None
    if free_running:
        symbols = [0] * _clocks(code, request, lanes.count) * lanes.count
    else:
        symbols = request.symbols(field, r + 5 if request.core == "divider" else 4)
    given = symbols
    padding = [0] * (-len(symbols) % lanes.count)
    symbols = symbols + padding if isinstance(core, LFSR) else padding + symbols
    after = lanes.beats(r) if request.core == "multiplier" else 0
    register = core.register if isinstance(core, LFSR) else (Multiplier if after else Divider)(g)
    clocks = register.run(symbols + [0] * after * lanes.count)
    outputs = [clock.output for clock in clocks]
    script: dict[str, Any] = {"circuit": request.core, "g": list(g.coefficients), "input": given}
    if isinstance(core, LFSR):
        results = {"output": outputs[: len(given)]}
        script |= {"circuit": type(core.register).__name__.lower(), "start": list(core.register.start)}
        script |= {"free": free_running}
    elif request.core == "multiplier":
        results = {"product": outputs[len(padding) : len(symbols) + r]}
    else:
        results = {"quotient": outputs[len(padding) + r :] or [0], "remainder": list(clocks[-1].cells[::-1])}
    facts = [polynomial_fact("g", "g(x)", g), *((Column(key, key, field), value) for key, value in results.items())]
    if not isinstance(core, LFSR):
        facts += [polynomial_fact(f"{key}_polynomial", f"{key}(x)", Poly(field, it)) for key, it in results.items()]
    name = "x^{}" if isinstance(register, Divider) else "s_{}"
    table = clock_table(field, register.start, clocks, name=name, lanes=lanes.count)
    if free_running:
        table = table.without("input")
    return Explanation(code, request.core, [table], facts, script=script if lanes.count == 1 else {})


def _clocks(code: Circuits, request: Request, lanes: int) -> int:
    """By default once round the cycle, if that is short."""
    if request.clocks is None:
        return max(1, min(period(code.generator) or _EXAMPLE_CLOCKS, _EXAMPLE_CLOCKS, MAX_SYMBOLS // lanes))
    if not 1 <= request.clocks <= MAX_SYMBOLS // lanes:
        raise InputError(f"--clocks runs from 1 to a limit of {MAX_SYMBOLS // lanes:,}, not {request.clocks}")
    return request.clocks


@drawing.register
def _draw(code: Circuits, request: Request) -> Canvas:
    if request.core == "checker":
        return draw_checker(code, request)
    g = code.generator
    elements = request.elements
    if request.options.width not in (None, code.field.bits):
        return wide_register(g, _build(code, request).lanes.count, elements)
    if request.core != "lfsr":
        return (schematics.multiplier if request.core == "multiplier" else schematics.divider)(g, elements)
    register = lfsr_register(code, request.options)
    form = schematics.galois_lfsr if isinstance(register, Galois) else schematics.fibonacci_lfsr
    return form(register.generator, register.start, elements, scrambles=request.data is not None)
