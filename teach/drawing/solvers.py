"""The key equation solvers as textbooks draw them."""

from fecgen.model import Field

from .canvas import ADDER, CELL, Canvas
from .layout import cell_width
from .schematics import spell_field

_TIMES = "\N{MULTIPLICATION SIGN}"
#: The radius of a multiplier.
_RIM = 15


def berlekamp_massey(field: Field, first: int, count: int, elements: str | None) -> Canvas:
    """Massey's circuit: a shift register whose taps are the locator, above the registers that correct those taps."""
    canvas = Canvas()
    t = count // 2
    width = cell_width(field, elements)
    pitch = width + 100
    # The heights of the rows.
    ring, past, taps, total, locator, updates, bus, correction = -90, 0, 56, 100, 170, 236, 276, 340

    for j in range(count):
        x = (j + 1) * (width + 30)
        canvas.cell(x, ring, width, f"S_{first + j}", show=f"syndromes.{j}")
        canvas.wire((x + width / 2 + 30, ring), (x + width / 2, ring), arrow=True)
    end = count * (width + 30) + width / 2 + 30
    canvas.wire((width / 2 + 30, ring), (0, ring), (0, total))
    canvas.wire((0, ring), (0, ring - 46), (end, ring - 46), (end, ring))
    canvas.dot(0, ring)
    canvas.dot(0, past)

    right = t * pitch + 70
    for i in range(1, t + 1):
        x = i * pitch
        left = x - pitch + (width / 2 if i > 1 else 0)
        canvas.cell(x, past, width, f"P_{i}", show=f"past.{i - 1}")
        canvas.wire((left, past), (x - width / 2, past), arrow=True)
        canvas.wire((x, past), (x, taps), arrow=True, stop=_RIM)
        canvas.multiplier(x, taps, _TIMES)
        canvas.wire((x, taps), (x, total), arrow=True, stop=ADDER)
        canvas.wire((x - pitch, total), (x, total), arrow=True, stop=ADDER)
        canvas.adder(x, total)

        side = x - width / 2 - 18
        canvas.cell(x, locator, width, f"Λ_{i}", show=f"locator.{i - 1}")
        canvas.wire((x, locator), (side, locator), (side, taps), (x, taps), arrow=True, stop=_RIM)
        canvas.multiplier(x, updates, _TIMES)
        canvas.wire((x, updates), (x, locator), arrow=True, stop=CELL / 2)
        canvas.wire((x + 36, bus), (x + 36, updates), (x, updates), arrow=True, stop=_RIM)
        canvas.cell(x - pitch / 2, correction, width, f"B_{i - 1}", show=f"correction.{i - 1}")
        canvas.wire((x - pitch / 2, correction), (x, correction), (x, updates), arrow=True, stop=_RIM)
        if i < t:
            canvas.dot(x, correction)
            canvas.wire((x, correction), (x + (pitch - width) / 2, correction), arrow=True)
        if i > 1:
            canvas.dot(x + 36, bus)
    canvas.wire((t * pitch, total), (right, total), (right, bus), (pitch + 36, bus))
    canvas.port(right, total, "discrepancy d", "discrepancy", side=1)
    canvas.cell(right + 60, correction, CELL, "L", show="length")
    canvas.captions += [
        f"Over {spell_field(field)}. In step r, from 0, the locator becomes Λ(x) - d x B(x).",
        "If d is not 0 and 2L ≤ r, then B(x) becomes the old Λ(x) / d, and L becomes r + 1 - L. Otherwise B shifts.",
    ]
    return canvas


def euclid(field: Field, count: int, elements: str | None) -> Canvas:
    """Two pairs of registers, each with the multipliers of one step of a long division between them."""
    canvas = Canvas()
    width = cell_width(field, elements)
    terms = count - count // 2 + 1
    pairs = [
        (("A", "dividend", count + 1), ("B", "divisor", count)),
        (("U", "earlier", terms), ("V", "multiplier", terms)),
    ]
    for top, (upper, lower) in zip((0, 260), pairs):
        for y, (letter, key, cells) in ((top, upper), (top + 160, lower)):
            for power in range(cells):
                canvas.cell(power * width, y, width, f"{letter}_{power}", show=f"{key}.{power}")
        middle = (upper[2] - 1) * width / 2
        edge = -width / 2
        canvas.box(middle, top + 70, 190, 34, f"Subtract q x^i {lower[0]}(x)")
        canvas.wire((middle, top + 53), (middle, top + CELL / 2), arrow=True)
        turn = min(edge, middle - 95) - 24
        canvas.wire((edge, top + 160), (turn, top + 160), (turn, top + 70), (middle - 95, top + 70), arrow=True)
    canvas.captions += [
        f"Over {spell_field(field)}. In each clock, q x^i is the highest term of A(x) over that of B(x).",
        "When the degree of A is below that of B, A and B change places, and so do U and V.",
        f"When the degree of B is below {count // 2}, the locator is V(x) / V_0 and the evaluator B(x) / V_0.",
    ]
    return canvas
