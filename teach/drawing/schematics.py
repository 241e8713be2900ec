"""Shift registers as textbooks draw them."""

from collections.abc import Sequence

from fecgen.model import Field, Poly
from fecgen.model.algebra.shift_registers import DelayLine

from ..tables import spell_polynomial
from .canvas import ADDER, Canvas
from .layout import Register


def spell_field(field: Field) -> str:
    if field.m == 1:
        return str(field)
    return f"GF({field.p}^{field.m}) modulo {Poly.from_int(Field(field.p), field.polynomial)}"


def caption(g: Poly, elements: str | None) -> str:
    return f"g(x) = {spell_polynomial(g.coefficients, g.field, elements)} over {spell_field(g.field)}"


def _dividing(
    g: Poly, weights: Sequence[int], elements: str | None, *, low_input: bool = False, start: Sequence[int] = ()
) -> tuple[Register, list[bool]]:
    """The cells of a register with adders between them, and where those are."""
    adders = [bool(weight) and (i > 0 or low_input) for i, weight in enumerate(weights)]
    register = Register(g.field, elements, [True, *adders[1:]], start=start)
    register.canvas.captions.append(caption(g, elements))
    return register, adders


def negated(g: Poly) -> list[int]:
    """Minus the coefficients below the highest, lowest first."""
    return [g.field.neg(g[power]) for power in range(g.degree)]


def _leave(canvas: Canvas, x: float, y: float, name: str, *, scrambles: bool = False) -> None:
    """The output wire, from `x` on."""
    end = x + 46 + 46 * scrambles
    canvas.wire((x, y), (end, y), arrow=True)
    canvas.port(end, y, name, "output", side=1)
    if scrambles:
        canvas.adder(x + 44, y)
        canvas.wire((x + 44, y + 44), (x + 44, y), arrow=True, stop=ADDER)
        canvas.port(x + 44, y + 44, "in", "input", side=-1)


def divider(g: Poly, elements: str | None) -> Canvas:
    register, adders = _dividing(g, negated(g), elements, low_input=True)
    canvas = register.canvas
    last = register.last
    is_monic = g == g.monic()
    trunk = register.right + (34 if is_monic else 84)
    canvas.wire((-34, 0), (register.first.tap, 0), arrow=adders[0], stop=ADDER)
    canvas.port(-34, 0, "in", "input", side=-1)
    canvas.wire((last.right, last.y), (trunk, last.y))
    canvas.multiplier(trunk - 42, last.y, register.spell(g.field.inv(g[g.degree])))
    canvas.dot(trunk, last.y)
    register.feedback(negated(g), trunk, last.y, adders=adders)
    _leave(canvas, trunk, last.y, "quotient")
    return canvas


def galois_lfsr(g: Poly, start: Sequence[int], elements: str | None, *, scrambles: bool) -> Canvas:
    register, adders = _dividing(g, negated(g), elements, start=start)
    canvas = register.canvas
    last = register.last
    trunk = register.right + 34
    canvas.wire((last.right, last.y), (trunk, last.y))
    canvas.dot(trunk, last.y)
    register.feedback(negated(g), trunk, last.y, adders=adders)
    _leave(canvas, trunk, last.y, "out", scrambles=scrambles)
    canvas.captions.append("Galois form, with the cells as they start.")
    return canvas


def _input_at_the_top(register: Register, trunk: float, drop: float) -> None:
    """The adder of the top cell and the input, whose sum is the feedback."""
    canvas = register.canvas
    x, y = (register.last.right, register.last.y)
    canvas.wire((x, y), (trunk, y), arrow=True, stop=ADDER)
    canvas.adder(trunk, y, minus=(-1, 0) if register.field.p != 2 else None)
    canvas.wire((trunk - 110, y + drop), (trunk, y + drop), (trunk, y), arrow=True, stop=ADDER)
    canvas.port(trunk - 110, y + drop, "in", "input", side=-1)
    canvas.value(trunk + 10, y - register.rise + 4, "feedback", anchor="start")


def crc(g: Poly, start: Sequence[int]) -> Canvas:
    register, adders = _dividing(g, negated(g), None, start=start)
    trunk = register.right + 44
    _input_at_the_top(register, trunk, 44)
    register.feedback(negated(g), trunk, register.last.y, adders=adders)
    return register.canvas


def systematic_encoder(g: Poly, k: int, elements: str | None) -> Canvas:
    weights = [g[power] for power in range(g.degree)]
    register, adders = _dividing(g, weights, elements)
    canvas = register.canvas
    y = register.last.y
    trunk = register.right + 58
    _input_at_the_top(register, trunk, 72)
    canvas.wire((trunk, y), (trunk, y - 20))
    canvas.switch((trunk, y - 20), (trunk, y - 44), (trunk + 17, y - 37))
    register.feedback(weights, trunk, y - 44, adders=adders)

    branch = register.last.right + 14
    contact = trunk + 36
    canvas.wire((branch, y), (branch, y + 40), (contact, y + 40))
    canvas.wire((trunk, y + 72), (contact, y + 72))
    canvas.dot(branch, y)
    canvas.dot(trunk, y + 72)
    canvas.switch((contact + 30, y + 56), (contact, y + 72), (contact, y + 40))
    _leave(canvas, contact + 30, y + 56, "out")
    canvas.captions.append(f"The switches stand as drawn for the {k:,} message symbols, and as dashed for the parity.")
    return canvas


def _summing(register: Register, weights: Sequence[int], trunk: float) -> float:
    """Sums the taps of each row towards `trunk`, and the rows along it. Returns the height of the total.

    Weight 0 is on the input of the first cell, and weight i + 1 on the output of cell i.
    """
    canvas = register.canvas
    leftwards = trunk < 0
    heights = []
    for row in register.rows:
        taps = [(stage.tap, weights[stage.index]) for stage in row]
        if row[-1] is register.last:
            taps.append((register.last.right + 24, weights[-1]))
        taps = [tap for tap in taps if tap[1]][:: -1 if leftwards else 1]
        y = row[0].y
        bus = row[0].y - register.rise
        for i, (x, weight) in enumerate(taps):
            canvas.wire((x, y), (x, bus), arrow=i > 0, stop=ADDER)
            canvas.multiplier(x, y - register.rise * 0.45, register.spell(weight))
            if leftwards or x < row[-1].right:
                canvas.dot(x, y)
            if i > 0:
                canvas.wire((taps[i - 1][0], bus), (x, bus), arrow=True, stop=ADDER)
                canvas.adder(x, bus)
        if taps:
            heights.append((taps[-1][0], bus))
    ordered = heights[:: -1 if leftwards else 1]
    for i, (x, bus) in enumerate(ordered):
        canvas.wire((x, bus), (trunk, bus), arrow=i > 0, stop=ADDER)
        if i > 0:
            canvas.wire((trunk, ordered[i - 1][1]), (trunk, bus), arrow=True, stop=ADDER)
            canvas.adder(trunk, bus)
    return ordered[-1][1]


def multiplier(g: Poly, elements: str | None) -> Canvas:
    weights = g.coefficients
    register = Register(g.field, elements, [bool(weight) for weight in weights[:-1]], name="s_{}")
    canvas = register.canvas
    last = register.last
    trunk = register.right + 60
    canvas.wire((-24, 0), (register.first.tap, 0))
    canvas.port(-24, 0, "in", "input", side=-1)
    if weights[-1]:
        canvas.wire((last.right, last.y), (last.right + 24, last.y))
    _leave(canvas, trunk, _summing(register, weights, trunk), "product")
    canvas.captions.append(caption(g, elements))
    return canvas


def fibonacci_lfsr(g: Poly, start: Sequence[int], elements: str | None, *, scrambles: bool) -> Canvas:
    weights = [0, *negated(g)[::-1]]
    register = Register(g.field, elements, [bool(weight) for weight in weights[:-1]], start=start, name="s_{}")
    canvas = register.canvas
    last = register.last
    trunk = -44 if len(register.rows) > 1 else -14
    total = _summing(register, weights, trunk)
    # The total may lie in any row, so it goes round the outside to the first cell.
    outside = trunk - 26 * (len(register.rows) > 1)
    canvas.wire((trunk, total), (outside, total), (outside, 0), (register.first.tap, 0))
    canvas.wire((last.right, last.y), (last.right + 24, last.y))
    _leave(canvas, last.right + 24, last.y, "out", scrambles=scrambles)
    canvas.captions += [caption(g, elements), "Fibonacci form, with the cells as they start."]
    return canvas


def delay_line(line: DelayLine) -> Canvas:
    """A scrambler whose taps come back to the left, where the data comes in."""
    g = line.generator
    weights = [0, *g.coefficients[::-1][1:]]
    register = Register(
        g.field, None, [bool(weight) for weight in weights[:-1]], start=line.start, name="D^{}", first=1
    )
    canvas = register.canvas
    last = register.last
    trunk = -44 if len(register.rows) > 1 else -14
    canvas.wire((last.right, last.y), (last.right + 24, last.y))
    total = _summing(register, weights, trunk)
    x = trunk - 70
    away = 50 if total < 0 else -50
    if line.enters == "input":
        canvas.wire((x - 46, 0), (register.first.tap, 0))
        canvas.dot(x, 0)
        for source in ((x, 0), (trunk, total)):
            canvas.wire(source, (x, total), arrow=True, stop=ADDER)
        canvas.adder(x, total)
        canvas.wire((x, total), (x - 46, total), arrow=True)
        canvas.port(x - 46, total, "out", "output", side=-1)
    else:
        adds_first = line.enters == "output"
        canvas.wire((trunk, total), (x, total), (x, 0), arrow=adds_first, stop=ADDER)
        canvas.wire((x, 0), (register.first.tap, 0))
        branch, y = (x + 36, 0) if adds_first else (x, away)
        canvas.wire((x - 46, y), (x, y), arrow=True, stop=ADDER)
        canvas.dot(branch, 0)
        canvas.wire((branch, 0), (branch, away), arrow=not adds_first, stop=ADDER * (not adds_first))
        canvas.adder(x, y)
        end = (x - 46, away) if adds_first else (x + 46, away)
        canvas.wire((branch, away), end, arrow=True)
        canvas.port(*end, "out", "output", side=-1 if adds_first else 1)
    canvas.port(x - 46, away if line.enters == "taps" else 0, "in", "input", side=-1)
    canvas.captions.append(f"{caption(g, None)}, where x^i taps the cell D^i.")
    return canvas
