"""Convolutional interleavers: which symbol leaves in each clock."""

from fecgen.model import InputError
from fecgen.model.families.interleaver import ConvolutionalInterleaver

from ..drawing.canvas import Canvas
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import MAX_SYMBOLS, Request
from ..tables import Column, Table

#: A picture with more branches leaves out those in the middle.
_DRAWN_BRANCHES = 8


@explanation.register
def _explain(code: ConvolutionalInterleaver, request: Request) -> Explanation:
    """A decoder's input is a message, which is interleaved first. Errors are at positions on the wire."""
    if request.received or request.options.algorithm:
        raise InputError("an interleaver is explained on a message, to which --errors can be added on the wire")
    period = len(code.delays)
    example = [(1 + i) % code.field.q for i in range(3 * period)]
    message = example if request.data is None else request.symbols(code.field, 0)
    if len(message) + code.span > MAX_SYMBOLS:
        raise InputError(
            f"with its span of {code.span:,}, that is above the limit of {MAX_SYMBOLS:,} clocks for a trace"
        )
    sent = code.encode(message)
    inverse = request.core == "decoder"
    entering = request.damage(code.field, sent) if inverse else [*message, *[0] * code.span]
    leaving = [*[None] * code.span, *code.decode(entering).message] if inverse else sent
    ages = code.ages(inverse=inverse)
    rows = [[clock, *pair, ages[clock % period]] for clock, pair in enumerate(zip(entering, leaving))]
    columns = [
        Column("clock", "clock"),
        Column("input", "input"),
        Column("output", "output"),
        Column("age", "delayed by"),
    ]
    note = f"The first {code.span} outputs are dropped." if inverse else f"{code.span} zeros follow the message."
    facts = [(Column("message", "message"), message), (Column("wire", "on the wire"), entering if inverse else sent)]
    if inverse:
        wrong = [place for place, pair in enumerate(zip(message, leaving[code.span :])) if pair[0] != pair[1]]
        facts.append((Column("wrong", "the errors end up at"), wrong))
    return Explanation(code, request.core, [Table("clocks", "Clock by clock", columns, rows, note)], facts)


@drawing.register
def _draw(code: ConvolutionalInterleaver, request: Request) -> Canvas:
    delays = [code.span - delay if request.core == "decoder" else delay for delay in code.delays]
    numbers: list[int | None] = list(range(len(delays)))
    if len(numbers) > _DRAWN_BRANCHES:
        numbers[_DRAWN_BRANCHES - 3 : -2] = [None]
    canvas = Canvas()
    pitch = 44
    middle = (len(numbers) - 1) * pitch / 2
    for row, number in enumerate(numbers):
        y = row * pitch
        if number is None:
            canvas.text(200, y, "\N{VERTICAL ELLIPSIS}")
            continue
        canvas.wire((0, y), (400, y))
        canvas.text(24, y - 10, str(number), size=12)
        if delays[number]:
            canvas.box(200, y, 170 + 150 * delays[number] / code.span, 30, f"{delays[number]:,} clocks")
    canvas.switch((-70, middle), (0, 0), (0, pitch))
    canvas.switch((470, middle), (400, 0), (400, pitch))
    canvas.wire((-110, middle), (-70, middle))
    canvas.wire((470, middle), (510, middle), arrow=True)
    canvas.port(-110, middle, "in", "input", side=-1)
    canvas.port(510, middle, "out", "output", side=1)
    canvas.captions.append("The symbols of each period take the branches in turn, and leave when their delay is over.")
    return canvas
