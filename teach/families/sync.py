"""A marker: how it is sent, and how it is found."""

import numpy as np

from fecgen.model import InputError, Sync
from fecgen.model.algebra.field import GF2

from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request
from ..tables import Column, Table

#: What a decoder's example hears before the marker.
_LEAD_IN = [0, 1, 1, 0, 1]


@explanation.register
def _explain(code: Sync, request: Request) -> Explanation:
    """A decoder's input is what it hears. Its example is a few bits and a frame."""
    request.serial(GF2)
    code.require_length()
    bits = request.symbols(GF2, code.length)
    if request.core == "encoder":
        return _inserting(code, bits)
    return _finding(code, request.damage(GF2, bits if request.data else [*_LEAD_IN, *code.encode(bits)]))


def _inserting(code: Sync, data: list[int]) -> Explanation:
    line = code.encode(data)
    size = len(code.word)
    sources = ["marker" if place % (size + code.length) < size else "data" for place in range(len(line))]
    columns = [Column("clock", "clock"), Column("source", "from"), Column("output", "output", GF2)]
    table = Table("clocks", "Clock by clock", columns, list(zip(range(1, len(line) + 1), sources, line)))
    facts = [(Column("data", "data", GF2), data), (Column("line", "on the line", GF2), line)]
    return Explanation(code, "encoder", [table], facts)


def _finding(code: Sync, line: list[int]) -> Explanation:
    size = len(code.word)
    if len(line) < size:
        raise InputError(f"the marker alone has {size} bits, and the input has {len(line)}")
    frames = list(code.frames([np.array(line)]))
    wrong = code.wrong_bits(np.array(line)).tolist()
    states = ["searching"] * len(line)
    outputs = dict[int, int]()
    for frame in frames:
        start = frame.position + size
        states[start - 1] = "found" if wrong[frame.position] <= code.tolerance else "found, inverted"
        states[start : start + len(frame.data)] = ["in a frame"] * len(frame.data)
        outputs |= enumerate(frame.data.tolist(), start)
    columns = [Column("clock", "clock"), Column("input", "input", GF2), Column("cells", f"last {size} bits", GF2)]
    columns += [Column("wrong", "unlike the marker"), Column("state", "state"), Column("output", "output", GF2)]
    rows = [
        [place + 1, line[place], line[place + 1 - size : place + 1], count, states[place], outputs.get(place)]
        for place, count in enumerate(wrong, size - 1)
    ]
    facts = [
        (Column("marker", "marker", GF2), code.marker.tolist()),
        (Column("positions", "markers at"), [frame.position for frame in frames]),
        (Column("frames", "frames", GF2), [frame.data.tolist() for frame in frames if frame.good] or None),
    ]
    note = f"At most {code.tolerance} wrong bits are the marker, and at least {size - code.tolerance} are its inverse."
    return Explanation(code, "decoder", [Table("clocks", "Clock by clock", columns, rows)], facts, [note])


@drawing.register
def _draw(code: Sync, request: Request) -> Canvas:
    size = len(code.word)
    width = request.options.width or 1
    if request.core == "encoder":
        blocks = [Block("clocks", "Counter", f"frames of {code.length:,} bits")]
        blocks += [Block("clocks", "Switch", "the marker, then a frame", show="source")]
        shifts = isinstance(width, int) and size % width
    else:
        blocks = [Block("clocks", "Register", f"the last {size} bits", show="cells")]
        blocks += [Block("clocks", "Comparison", "counts the wrong bits", show="wrong")]
        blocks += [Block("clocks", "Gate", f"passes {code.length:,} bits", show="state")]
        shifts = width != 1
    blocks += [Block("clocks", "Shifter", f"into beats of {width} bits")] if shifts else []
    canvas = chain(blocks, "data" if request.core == "encoder" else "received")
    canvas.captions.append(f"The marker is {''.join(map(str, code.marker))}.")
    return canvas
