"""Block diagrams, and the banks of registers in an algebraic decoder."""

from collections.abc import Sequence
from typing import NamedTuple

from fecgen.hdl.word_cores import WordCore
from fecgen.model import Field, Poly

from .canvas import ADDER, Canvas, Point, text_width
from .layout import cell_width
from .schematics import caption, spell_field
from .screen import is_narrow

_HEIGHT = 62
_LINK = 58
_BANK_COLUMNS = 6
_BANK_RISE = 150
_BLOCKS_IN_A_ROW = 4
_GAP = 34


class Block(NamedTuple):
    #: The key of the table that explains it.
    stage: str
    title: str
    detail: str
    #: The column whose value the page shows under the picture.
    show: str = ""
    #: The label of its output.
    gives: str = ""

    @property
    def for_page(self) -> dict[str, str | None]:
        return {"stage": self.stage, "readout": self.show or None}


def chain(blocks: Sequence[Block], source: str, *, bypass: str | None = None, subtracts: bool = False) -> Canvas:
    """Blocks in a row. With a `bypass`, the input also goes past them, and what they find is taken from it."""
    if is_narrow():
        return _column(blocks, source, bypass=bypass, subtracts=subtracts)
    canvas = Canvas()
    x = 0.0
    link: float = _LINK
    canvas.text(-6, 0, source, anchor="end")
    for block in blocks:
        width = max(text_width(block.title), text_width(block.detail, 12)) + 20
        canvas.wire((x, 0), (x + link, 0), arrow=True)
        canvas.box(x + link + width / 2, 0, width, _HEIGHT, block.title, block.detail, **block.for_page)
        x += link + width
        link = max(_LINK, text_width(block.gives, 13) + 10)
        canvas.text(x + link / 2, -12, block.gives, size=13)
    if bypass is None:
        canvas.wire((x, 0), (x + link, 0), arrow=True)
        return canvas
    end = x + 30
    y = _HEIGHT + 20
    canvas.dot(24, 0)
    canvas.wire((24, 0), (24, y), (end, y), arrow=True, stop=ADDER)
    if bypass:
        canvas.box(end / 2, y, end / 2, 34, bypass)
    canvas.wire((x, 0), (end, 0), (end, y), arrow=True, stop=ADDER)
    canvas.adder(end, y, minus=(0, -1) if subtracts else None)
    canvas.wire((end, y), (end + 44, y), arrow=True)
    canvas.text(end + 50, y, "corrected", anchor="start")
    return canvas


def _column(
    blocks: Sequence[Block], source: str, *, bypass: str | None, subtracts: bool = False, sink: str = ""
) -> Canvas:
    """The same from top to bottom."""
    canvas = Canvas()
    y = 12.0
    height = 48
    gap = 30
    width = max(max(text_width(block.title), text_width(block.detail, 12)) for block in blocks) + 20
    canvas.text(0, -6, source)
    for block in blocks:
        canvas.wire((0, y - 12 * (block is blocks[0])), (0, y + gap), arrow=True)
        y += gap + height
        canvas.box(0, y - height / 2, width, height, block.title, block.detail, **block.for_page)
        canvas.text(8, y + gap / 2, block.gives, size=13, anchor="start")
    end = y + gap + ADDER
    canvas.wire((0, y), (0, end), arrow=True, stop=0 if bypass is None else ADDER)
    if bypass is None:
        canvas.text(0, end + 12, sink)
        return canvas
    side = -width / 2 - 16 - text_width(bypass) / 2 - 10
    canvas.dot(0, 18)
    canvas.wire((0, 18), (side, 18), (side, end), (0, end), arrow=True, stop=ADDER)
    if bypass:
        canvas.box(side, end / 2, text_width(bypass) + 16, 34, bypass)
    canvas.adder(0, end, minus=(0, -1) if subtracts else None)
    canvas.wire((0, end), (40, end), arrow=True)
    canvas.text(46, end, "corrected", anchor="start")
    return canvas


def rows_of_blocks(blocks: Sequence[Block], source: str, sink: str) -> Canvas:
    """Blocks of one size, which go on in the next row as lines of text do."""
    if is_narrow():
        return _column(blocks, source, bypass=None, sink=sink)
    canvas = Canvas()
    pitch = _HEIGHT + 44
    width = max(max(text_width(block.title), text_width(block.detail, 12)) for block in blocks) + 20
    canvas.text(-6, 0, source, anchor="end")
    x = y = 0.0
    for number, block in enumerate(blocks):
        if number and number % _BLOCKS_IN_A_ROW == 0:
            turn = y + pitch / 2
            canvas.wire((x, y), (x + _GAP / 2, y), (x + _GAP / 2, turn), (0, turn), (0, y + pitch))
            x = 0
            y = y + pitch
        canvas.wire((x, y), (x + _GAP, y), arrow=True)
        canvas.box(x + _GAP + width / 2, y, width, _HEIGHT, block.title, block.detail, stage=block.stage)
        x += _GAP + width
    canvas.wire((x, y), (x + _GAP, y), arrow=True)
    canvas.text(x + _GAP + 6, y, sink, anchor="start")
    return canvas


def word_diagram(core: WordCore) -> Canvas:
    code = core.code
    checks = core.code.n - core.code.k
    sums = "XOR network" if code.field.p == 2 else "Weighted sums"
    unit = "bits" if code.is_binary else "symbols"
    if core.role == "encoder":
        return chain([Block("", sums, f"G, {code.k} by {code.n}", gives=f"{code.n} {unit}")], "message")
    blocks = [
        Block("", sums, f"H, {checks} by {code.n}", gives=f"{checks} {unit}"),
        Block("", "Error pattern", "from the syndrome"),
    ]
    canvas = chain(blocks, "received", bypass="")
    canvas.captions.append(f"All {code.n} {unit} at once.")
    return canvas


def wide_register(g: Poly, lanes: int, elements: str | None) -> Canvas:
    """Several clocks of any linear register in one."""
    canvas = Canvas()
    unit = "bits" if g.field.q == 2 else "symbols"
    canvas.box(0, 0, 200, 96, "XOR network" if g.field.p == 2 else "Weighted sums", f"{lanes} steps of the register")
    canvas.box(0, -96, 200, 36, f"{g.degree} cells")
    canvas.value(0, -128, "cells")
    canvas.wire((100, -24), (136, -24), (136, -96), (100, -96), arrow=True)
    canvas.wire((-100, -96), (-136, -96), (-136, -24), (-100, -24), arrow=True)
    canvas.wire((-180, 24), (-100, 24), arrow=True)
    canvas.wire((100, 24), (180, 24), arrow=True)
    canvas.port(-180, 24, f"{lanes} {unit} in", "input", side=-1)
    canvas.port(180, 24, "out", "output", side=1)
    canvas.captions.append(caption(g, elements))
    return canvas


def horner_bank(names: Sequence[str], constants: Sequence[str], field: Field) -> Canvas:
    """Registers that each multiply themselves by a constant, and add the input that they share."""
    canvas = Canvas()
    width = _bank_width(field, constants)
    pitch = width + 96
    columns = _bank_columns()
    trunk = -width / 2 - 60
    heights = []
    for i, (name, constant) in enumerate(zip(names, constants)):
        row, column = divmod(i, columns)
        y = row * _BANK_RISE
        left, _ = _scaling_register(canvas, (column * pitch, y), width, name, constant, f"cells.{i}")
        bus = y + 46
        canvas.adder(left, y)
        canvas.wire((trunk if column == 0 else left - pitch, bus), (left, bus), (left, y), arrow=True, stop=ADDER)
        if column == columns - 1 or i == len(names) - 1:
            heights.append(bus)
        else:
            canvas.dot(left, bus)
    canvas.wire((trunk - 24, heights[0]), (trunk, heights[0]), (trunk, heights[-1]))
    canvas.port(trunk - 24, heights[0], "in", "input", side=-1)
    for y in heights[:-1]:
        canvas.dot(trunk, y)
    canvas.captions.append(f"Over {spell_field(field)}")
    return canvas


def summed_bank(
    canvas: Canvas, top: float, names: Sequence[str], constants: Sequence[str], field: Field, *, show: str
) -> Point:
    """Such registers without an input, whose outputs are summed. Returns where the wire of that sum ends."""
    width = _bank_width(field, constants)
    pitch = width + 96
    columns = _bank_columns()
    trunk = pitch * min(len(names), columns) - 40
    for i, (name, constant) in enumerate(zip(names, constants)):
        row, column = divmod(i, columns)
        y = top + row * _BANK_RISE
        _, right = _scaling_register(canvas, (column * pitch, y), width, name, constant, f"{show}.{i}")
        bus = y + 46
        ends_row = column == columns - 1 or i == len(names) - 1
        canvas.dot(right, y)
        canvas.wire((right, y), (right, bus), arrow=column > 0, stop=ADDER)
        canvas.wire(
            (right, bus), (trunk if ends_row else right + pitch, bus), arrow=row > 0 or not ends_row, stop=ADDER
        )
        if column:
            canvas.adder(right, bus)
        if ends_row and row:
            canvas.wire((trunk, bus - _BANK_RISE), (trunk, bus), arrow=True, stop=ADDER)
            canvas.adder(trunk, bus)
    canvas.wire((trunk, bus), (trunk + 46, bus), arrow=True)
    return trunk + 46, bus


def _bank_width(field: Field, constants: Sequence[str]) -> float:
    return max(cell_width(field, None), *(text_width(text, 15) + 12 for text in constants))


def _bank_columns() -> int:
    return 2 if is_narrow() else _BANK_COLUMNS


def _scaling_register(canvas: Canvas, at: Point, width: float, name: str, constant: str, show: str) -> Point:
    """A cell in a loop with a multiplier. Returns where the left and the right side of the loop are."""
    x, y = at
    left = x - width / 2 - 30
    right = x + width / 2 + 20
    canvas.cell(x, y, width, name, show=show)
    canvas.wire((x, y), (right, y), (right, y - 58), (left, y - 58), (left, y), (x - width / 2, y), arrow=True)
    canvas.multiplier(x, y - 58, constant)
    return left, right
