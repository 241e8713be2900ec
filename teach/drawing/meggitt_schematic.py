"""The Meggitt decoder and the error-trapping one, as textbooks draw them."""

from fecgen.model.decoders.meggitt import Meggitt

from .canvas import ADDER, CELL, FAINT, GATE, Canvas, Point
from .layout import Register, cell_width
from .schematics import caption, negated

_BAR = 34
_PIN = 11
_NARROWEST_SLOT = 13
_MOST_GATES = 7
# The wires that run down the left side.
_LOWER_TRUNK = -40
_INPUT = -70


def meggitt_schematic(model: Meggitt, elements: str | None) -> Canvas:
    """Two signals enter the register besides the feedback, and one of them at several taps, from below.

    That is the input if it is premultiplied, and otherwise the correction, which after a shift is worth x^n.
    """
    code = model.code
    g = model.code.generator
    field = code.field
    r = g.degree
    trapping = bool(model.burst)
    lower = (model.premultiplier if trapping else model.correction).word(r)[::-1]
    drop = 46 if field.q == 2 else 78
    adders = [bool(up or down) for up, down in zip(negated(g), lower)]
    adders[0] = not trapping or bool(lower[0])
    register = Register(field, elements, [True, *adders[1:]], below=drop + 20 + _BAR / 2)
    canvas = register.canvas
    last = register.last
    trunk = register.right + 40 + 40 * trapping
    canvas.wire((last.right, last.y), (trunk, last.y))
    register.feedback(negated(g), trunk, last.y, adders=adders)
    branches = register.bus(lower, _LOWER_TRUNK, drop, adders=adders)
    has_gates = code.is_binary and not (trapping or code.extended) and 0 < len(model.table) <= _MOST_GATES
    (detector_x, detector_y), bottom = (_gates if has_gates and len(register.rows) == 1 else _bar)(
        register, model, drop + 20
    )

    error_x = max(register.right + 44, detector_x + 18)
    return_y = bottom + 21
    buffer_y = bottom + 67
    canvas.wire((detector_x, detector_y), (error_x, detector_y), (error_x, buffer_y), arrow=True, stop=ADDER)
    canvas.port(error_x + 2, detector_y + 8, "error", "error", side=1)
    canvas.port(_INPUT - 20, 0, "in", "input", side=-1)
    if trapping:
        canvas.wire((_INPUT - 20, 0), (_LOWER_TRUNK, 0), (_LOWER_TRUNK, buffer_y), (0, buffer_y), arrow=True)
        canvas.wire((error_x, detector_y), (error_x, last.y), arrow=True, stop=ADDER)
        canvas.adder(error_x, last.y, minus=(0, 1) if field.p != 2 else None)
        canvas.dot(error_x, detector_y)
    else:
        canvas.wire((_INPUT - 20, 0), (register.first.tap, 0), arrow=True, stop=ADDER)
        canvas.wire((_INPUT, 0), (_INPUT, buffer_y), (0, buffer_y), arrow=True)
        canvas.wire((error_x, return_y), (_LOWER_TRUNK, return_y), (_LOWER_TRUNK, branches[0]))
        canvas.dot(_INPUT, 0)
        canvas.dot(error_x, return_y)
    for y in branches[not trapping :]:
        canvas.dot(_LOWER_TRUNK, y)

    length = _buffer(canvas, model, buffer_y, room=error_x - 44, elements=elements)
    canvas.value(length + 18, buffer_y + 22, "symbol")
    canvas.wire((length, buffer_y), (error_x, buffer_y), arrow=True, stop=ADDER)
    canvas.adder(error_x, buffer_y, minus=(0, -1) if field.p != 2 else None)
    canvas.wire((error_x, buffer_y), (error_x + 46, buffer_y), arrow=True)
    canvas.port(error_x + 46, buffer_y, "out", "output", side=1)
    canvas.captions.append(caption(g, elements))
    canvas.captions.append(f"The word comes in for {code.n:,} clocks. The detector then works for {code.n:,} more.")
    return canvas


def _buffer(canvas: Canvas, model: Meggitt, y: float, *, room: float, elements: str | None) -> float:
    """As cells, if they fit. Returns its length."""
    n = model.code.n
    field = model.code.field
    width = min(26, room / n) if field.m == 1 and field.q < 10 else cell_width(field, elements)
    if width < _NARROWEST_SLOT or width * n > room + 1:
        length = max(room, 70)
        canvas.box(length / 2, y, length, _BAR, f"Buffer of {n:,}" if length > 130 else "Buffer")
        return length
    for place in range(n):
        canvas.slot((place + 0.5) * width, y, width, show=f"buffer.{place}")
    canvas.text(n * width / 2, y + 26, f"Buffer of {n}", size=13, colour=FAINT)
    return n * width


def _gates(register: Register, model: Meggitt, depth: float) -> tuple[Point, float]:
    """An AND gate for each syndrome of the table, with the cells that are 0 in it inverted.

    Returns where the detector's output is, and how far down it reaches.
    """
    canvas = register.canvas
    (cells,) = register.rows
    x = register.right + 8
    height = _PIN * len(cells) + 6
    outputs = []
    for number, entry in enumerate(model.table.tolist()):
        top = depth + number * (height + 10)
        for stage, bit in zip(cells, entry):
            y = top + 3 + _PIN * (len(cells) - stage.index - 0.5)
            is_lowest = number == len(model.table) - 1
            canvas.wire(*[(stage.middle, CELL / 2)] * is_lowest, (stage.middle, y), (x, y))
            if not is_lowest:
                canvas.dot(stage.middle, y)
            if not bit:
                canvas.bubble(x, y)
        canvas.gate(x, top + height / 2, height, is_and=True, data_cell=f"gate.{number}")
        outputs.append(top + height / 2)
    middle = sum(outputs) / len(outputs)
    bottom = outputs[-1] + height / 2
    if len(outputs) == 1:
        return (x + GATE, middle), bottom
    for number, y in enumerate(outputs):
        offset = number - (len(outputs) - 1) / 2
        turn = x + GATE + 4 + 5 * abs(offset)
        canvas.wire((x + GATE, y), (turn, y), (turn, middle + _PIN * offset), (x + GATE + 32, middle + _PIN * offset))
    canvas.gate(x + GATE + 22, middle, _PIN * len(outputs) + 10, is_and=False, data_stage="search")
    return (x + 2 * GATE + 22, middle), bottom


def _bar(register: Register, model: Meggitt, depth: float) -> tuple[Point, float]:
    """A bar under each row, with a wire from every cell that it looks at."""
    canvas = register.canvas
    r = register.last.index + 1
    if model.burst:
        label = f"Low {r - model.burst} cells zero? Pass the top cell"
    else:
        label = f"Table of {len(model.table):,} syndrome{'s' * (len(model.table) != 1)}"
    for row in register.rows:
        y = row[0].y
        left = row[0].left - 16
        right = row[-1].right
        for stage in row:
            if not r - model.burst <= stage.index < r - 1:
                canvas.wire((stage.middle, y + CELL / 2), (stage.middle, y + depth), arrow=True)
        text = label if row[-1] is register.last else "Detector, continued below"
        text = text if 8.2 * len(text) < right - left else "Detector" if right - left > 70 else "?"
        canvas.box((left + right) / 2, y + depth + _BAR / 2, right - left, _BAR, text, stage="search")
    return (register.last.right, register.last.y + depth + _BAR / 2), register.last.y + depth + _BAR
