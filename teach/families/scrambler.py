"""Scramblers and Gold codes, with the registers that their standards draw."""

from fecgen.model import InputError
from fecgen.model.algebra.field import GF2
from fecgen.model.algebra.shift_registers import DelayLine, Galois
from fecgen.model.families.scrambler import Scrambling

from ..clocks import CELLS_NOTE
from ..drawing import schematics
from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request
from ..tables import Column, Table

_EXAMPLE_BITS = 24


@explanation.register
def _explain(code: Scrambling, request: Request) -> Explanation:
    """A decoder's input is data, which is scrambled first."""
    request.serial(GF2)
    decoding = request.core == "decoder"
    data = request.symbols(GF2, code.skip + _EXAMPLE_BITS)
    if 0 < code.block < len(data):
        raise InputError(f"the steps are those of one block, so give at most {code.block:,} bits")
    if len(data) <= code.skip:
        raise InputError(f"the first {code.skip} bits of a block are not scrambled, so give more")
    given = request.damage(GF2, code.encode(data)) if decoding else data
    result = code.decode(given).message if decoding else code.encode(given)

    registers = code.registers(decoding=decoding)
    bits = given[code.skip :]
    columns = [Column("clock", "clock"), Column("input", "input", GF2)]
    values: list[list[object]] = [list(range(len(bits) + 1)), [None, *bits]]
    for number, register in enumerate(registers, 1):
        clocks = register.run(bits)
        bits = [clock.output for clock in clocks]
        name = "cells" if len(registers) == 1 else f"cells_{number}"
        columns.append(Column(name, name, GF2))
        values.append([list(register.start), *(list(clock.cells) for clock in clocks)])
    columns.append(Column("output", "output", GF2))
    table = Table("clocks", "Clock by clock", columns, list(zip(*values, [None, *bits])), CELLS_NOTE)

    wrong = [place for place, (bit, sent) in enumerate(zip(result, data)) if bit != sent] if decoding else None
    facts = [
        (Column("data", "data", GF2), data),
        (Column("line", "on the line", GF2), given if decoding else result),
        (Column("output", "descrambled", GF2), result if decoding else None),
        (Column("wrong", "wrong positions"), wrong),
    ]
    notes = [f"The register starts after the first {code.skip} bits, which the table leaves out."] if code.skip else []
    return Explanation(code, request.core, [table], facts, notes)


@drawing.register
def _draw(code: Scrambling, request: Request) -> Canvas:
    [register, *others] = registers = code.registers(decoding=request.core == "decoder")
    if others or request.options.width not in (None, 1):
        detail = f"{register.length} cells, {request.options.width or 1} bits a clock"
        names = [f"Register {number}" for number in range(1, len(registers) + 1)] if others else ["Register"]
        canvas = chain([Block("clocks", name, detail) for name in names], "in")
        canvas.captions += [f"{name} = {polynomial}" for name, polynomial in code.polynomials().items()]
        return canvas
    if isinstance(register, DelayLine):
        return schematics.delay_line(register)
    form = schematics.galois_lfsr if isinstance(register, Galois) else schematics.fibonacci_lfsr
    return form(register.generator, register.start, None, scrambles=True)
