"""Block diagrams, and the banks of registers in an algebraic decoder."""

from collections.abc import Sequence
from typing import NamedTuple

from fecgen.hdl.word_cores import WordCore
from fecgen.model import Field, Poly

from .canvas import ADDER, Canvas, text_width
from .layout import cell_width
from .schematics import caption, spell_field
from .screen import is_narrow

_HEIGHT = 62
_LINK = 58
_BANK_COLUMNS = 6
_BLOCKS_IN_A_ROW = 4
_GAP = 34


class Block(NamedTuple):
    #: The key of the table that explains it.
    stage: str
    title: str
    detail: str
    #: The column whose value the page shows above it.
    show: str = ""
    #: The label of its output.
    gives: str = ""


def chain(blocks: Sequence[Block], source: str, *, bypass: str | None = None, subtracts: bool = False) -> Canvas:
    """Blocks in a row. With a `bypass`, the input also goes past them, and what they find is taken from it."""
    if is_narrow():
        return _column(blocks, source, bypass=bypass, subtracts=subtracts)
    canvas = Canvas()
    x = 0.0
    canvas.text(-6, 0, source, anchor="end")
    for block in blocks:
        width = max(text_width(block.title), text_width(block.detail, 12)) + 20
        canvas.wire((x, 0), (x + _LINK, 0), arrow=True)
        canvas.box(x + _LINK + width / 2, 0, width, _HEIGHT, block.title, block.detail, stage=block.stage)
        if block.show:
            canvas.value(x + _LINK + width / 2, -_HEIGHT / 2 - 14, block.show)
        x += _LINK + width
        canvas.text(x + _LINK / 2, -12, block.gives, size=13)
    if bypass is None:
        canvas.wire((x, 0), (x + _LINK, 0), arrow=True)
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
        canvas.box(0, y - height / 2, width, height, block.title, block.detail, stage=block.stage)
        canvas.text(-8, y + gap / 2, block.gives, size=13, anchor="end")
        if block.show:
            canvas.value(8, y + gap / 2, block.show, anchor="start")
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


def register_bank(names: Sequence[str], constants: Sequence[str], field: Field, *, summed: bool) -> Canvas:
    """Registers that each multiply themselves by a constant. They share an input, or their outputs are `summed`."""
    canvas = Canvas()
    width = max(cell_width(field, None), *(text_width(text, 15) + 12 for text in constants))
    pitch = width + 96
    rise = 150
    heights = []
    columns = 2 if is_narrow() else _BANK_COLUMNS
    trunk = -width / 2 - 60 if not summed else pitch * min(len(names), columns) - 40
    for i, (name, constant) in enumerate(zip(names, constants)):
        row, column = divmod(i, columns)
        x = column * pitch
        y = row * rise
        left = x - width / 2 - 30
        right = x + width / 2 + 20
        bus = y + 46
        canvas.cell(x, y, width, name, show=f"cells.{i}")
        canvas.wire((x, y), (right, y), (right, y - 58), (left, y - 58), (left, y), arrow=not summed, stop=ADDER)
        canvas.wire((left, y), (x - width / 2, y), arrow=True)
        canvas.multiplier(x, y - 58, constant)
        ends_row = column == columns - 1 or i == len(names) - 1
        if summed:
            canvas.dot(right, y)
            canvas.wire((right, y), (right, bus), arrow=column > 0, stop=ADDER)
            following = trunk if ends_row else right + pitch
            canvas.wire((right, bus), (following, bus), arrow=row > 0 or not ends_row, stop=ADDER)
            if column:
                canvas.adder(right, bus)
        else:
            canvas.adder(left, y)
            canvas.wire((trunk if column == 0 else left - pitch, bus), (left, bus), (left, y), arrow=True, stop=ADDER)
            if not ends_row:
                canvas.dot(left, bus)
        heights += [bus] * ends_row
    if summed:
        for y in heights[1:]:
            canvas.wire((trunk, y - rise), (trunk, y), arrow=True, stop=ADDER)
            canvas.adder(trunk, y)
        canvas.wire((trunk, heights[-1]), (trunk + 46, heights[-1]), arrow=True)
        canvas.port(trunk + 46, heights[-1], "0 at a root", "sum", side=1)
    else:
        canvas.wire((trunk - 24, heights[0]), (trunk, heights[0]), (trunk, heights[-1]))
        canvas.port(trunk - 24, heights[0], "in", "input", side=-1)
        for y in heights[:-1]:
            canvas.dot(trunk, y)
    canvas.captions.append(f"Over {spell_field(field)}")
    return canvas
