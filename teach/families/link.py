"""A link, stage by stage."""

from typing import Any

import numpy as np

from fecgen.model import Code, Link
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.codes.streams import join
from fecgen.model.families.link.joining import length_refusal
from fecgen.model.families.link.line import Line, MarkerLine
from fecgen.model.families.link.stages import Regroup, Run, Stage, erasure_flags, without_flags

from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, rows_of_blocks
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request
from ..tables import Column, Table

#: Of each stream, so many bits are shown.
_SHOWN_BITS = 48
_EXAMPLE_SYMBOLS = 8
_STAGES = [Column("stage", "after"), Column("symbols", "symbols"), Column("bits", "of bits"), Column("start", "start")]


def _name(code: Code) -> str:
    return code.preset or code.title


def _row(name: str, symbols: Array, bits: int) -> list[Any]:
    shown = without_flags(symbols[: _SHOWN_BITS // bits]).tolist()
    start = ("" if bits < 4 else " ").join(f"{symbol:0{ceil_div(bits, 4)}x}" for symbol in shown)
    return [name, len(symbols), bits, start + (" ..." if len(shown) < len(symbols) else "")]


def _stage_name(stage: Stage) -> str:
    return "regrouping" if isinstance(stage, Regroup) else _name(stage.code)


@explanation.register
def _explain(code: Link, request: Request) -> Explanation:
    """A decoder's input is a message, which is sent first. Errors are at positions on the wire."""
    message = _message(code, request)
    sent = code.encode(message)
    tables = [Table("transmitter", "The transmitter", _STAGES, _sending(code, message))]
    facts: list[tuple[Column, Any]] = [(Column("length", "symbols on the wire"), len(sent))]
    if request.core == "decoder":
        received = code.soft_form.saturated(np.array(request.damage(code.sent, sent.tolist())))
        result = code.decode(received)
        columns = [*_STAGES, Column("corrected", "corrected"), Column("marked", "marked")]
        tables.append(Table("receiver", "The receiver", columns, _receiving(code, received)))
        is_right = np.array_equal(result.message, message)
        outcome = "failed" if result.failed else "the message came through" if is_right else "wrong, and not noticed"
        facts.append((Column("outcome", "outcome"), outcome))
    return Explanation(code, request.core, tables, facts, ["To see a stage clock by clock, explain its own code."])


def _message(code: Link, request: Request) -> Array:
    joined = code.joined
    length = joined.block or _EXAMPLE_SYMBOLS
    while not joined.line and length_refusal(joined.stages, length):
        length += 1
    symbols = np.array(request.symbols(code.field, length))
    return joined.stages[0].admitted(symbols) if joined.stages and request.data is None else symbols


def _sending(code: Link, message: Array) -> list[list[Any]]:
    line = code.joined.line
    pieces = list(message.reshape(-1, code.joined.frame)) if isinstance(line, MarkerLine) else [message]
    rows = [_row("the message", message, code.field.bits)]
    for stage in code.joined.stages:
        pieces = [join(stage.encode([piece])) for piece in pieces]
        rows.append(_row(_stage_name(stage), join(pieces), stage.sent_bits))
    if line:
        bits = join(line.with_markers(pieces))
        rows.append(_row(_name(line.sync), bits, 1))
        for stage in line.stages:
            bits = join(stage.encode([bits]))
            rows.append(_row(_stage_name(stage), bits, 1))
    return rows


def _receiving(code: Link, received: Array) -> list[list[Any]]:
    line = code.joined.line
    rows = [[*_row("the wire", received, code.received.bits), None, None]]
    pieces = line.transmissions([received]) if line else [received]
    if line:
        rows.append([*_row(_found_by(line), join(pieces), line.bits), None, None])
    for stage in reversed(code.joined.stages):
        run = Run()
        pieces = [join(stage.decode([piece], run)) for piece in pieces]
        symbols = join(pieces)
        rows.append([*_row(_stage_name(stage), symbols, stage.bits), run.corrected, int(erasure_flags(symbols).sum())])
    return rows


def _found_by(line: Line) -> str:
    return ", ".join([*(_name(stage.code) for stage in reversed(line.stages)), _name(line.sync)])


@drawing.register
def _draw(code: Link, request: Request) -> Canvas:
    decoding = request.core == "decoder"
    table = "receiver" if decoding else "transmitter"
    blocks = [Block(table, it.title, it.preset or it.family) for it in code.codes]
    line = code.joined.line
    if decoding and line and line.code:
        by_marker = isinstance(line, MarkerLine) and line.search
        blocks.append(Block(table, "Alignment", "by the coded marker" if by_marker else "by parity checks"))
    return rows_of_blocks(blocks[::-1], "wire", "data") if decoding else rows_of_blocks(blocks, "data", "wire")
