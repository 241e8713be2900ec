"""A QR symbol: its segment, its blocks, their interleaving and its masks; and the picture."""

from typing import Any

import numpy as np

from fecgen.model import InputError
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.field import GF2
from fecgen.model.families.qr import QrSymbol
from fecgen.model.families.qr.blocks import Blocks
from fecgen.model.families.qr.code import spell_modules
from fecgen.model.families.qr.modules import format_bits, penalties
from fecgen.model.families.qr.segments import mode_of

from ..drawing.canvas import Canvas
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request, read_positions
from ..tables import Column, Table

_EXAMPLE = "HELLO WORLD"
_MODULE = 8
#: The light modules that a scanner needs on every side.
_QUIET_ZONE = 4


def _hex(codewords: bytes) -> str:
    return codewords.hex(" ")


def _layout_facts(layout: Blocks, mask: int) -> list[tuple[Column, Any]]:
    return [
        (Column("version", "version"), layout.version),
        (Column("level", "level"), layout.level),
        (Column("mask", "mask"), mask),
        (Column("format", "format information", GF2), format_bits(layout.level, mask)),
    ]


@explanation.register
def _explain(code: QrSymbol, request: Request) -> Explanation:
    return _encoder(code, request.text(_EXAMPLE)) if request.core == "encoder" else _decoder(code, request)


def _encoder(code: QrSymbol, text: str) -> Explanation:
    made = code.encoding(text)
    layout = made.layout
    note = f"The text is in {mode_of(text.encode(errors='surrogateescape')).name} mode. "
    note += f"Up to four zeros end it, and ec 11 ec 11 ... fills the {layout.capacity} data codewords."
    columns = [Column("field", "field"), Column("bits", "bits", GF2)]
    segment = Table("segment", "The segment", columns, list(made.fields.items()), note)
    columns = [Column("block", "block"), Column("code", "code"), Column("data", "data"), Column("checks", "checks")]
    rows: list[list[Any]] = [
        [number, rs.title, _hex(block[: rs.k]), _hex(block[rs.k :])]
        for number, (rs, block) in enumerate(zip(layout.codes, made.blocks))
    ]
    note = "The symbol takes a data codeword from each block in turn, and then the check codewords in the same way."
    blocks = Table("blocks", "Reed-Solomon blocks", columns, rows, note)
    names = {"runs": "runs", "squares": "squares", "finders": "like a finder", "balance": "balance", "total": "total"}
    rows = [[mask, *(scores := penalties(it)), sum(scores)] for mask, it in enumerate(made.candidates)]
    note = "Each mask inverts another pattern of the data. The one with the least penalty is the easiest to scan."
    masks = Table("masks", "Masks", [Column("mask", "mask"), *(Column(*it) for it in names.items())], rows, note)
    facts = [
        (Column("message", "text"), text),
        *_layout_facts(layout, made.mask),
        (Column("codewords", "interleaved codewords"), _hex(layout.interleaved(made.blocks))),
    ]
    return Explanation(code, "encoder", [segment, blocks, masks], facts)


def _received(code: QrSymbol, request: Request) -> Array:
    """The symbol of the text, with the modules at the positions of the errors inverted."""
    square = code.encoding(request.text(_EXAMPLE)).modules.copy()
    square.flat[list(read_positions(request.errors, GF2, square.size, "error"))] ^= 1
    return square


def _decoder(code: QrSymbol, request: Request) -> Explanation:
    if request.received:
        raise InputError("the input is the text of a symbol, which --errors then damage; `fecgen decode` reads modules")
    square = _received(code, request)
    found = code.decoding(square)
    if found is None:
        raise InputError("both copies of the format information have more than 3 errors, so nothing can be read")
    result = code.decode(spell_modules(square))
    columns = [Column("block", "block"), Column("code", "code"), Column("received", "received")]
    rows = [
        [number, rs.title, _hex(block), "failed" if it.failed else it.corrected]
        for number, (rs, block, it) in enumerate(zip(found.layout.codes, found.received, found.results))
    ]
    note = (
        "The format information gives the level and the mask. With the mask off, the codewords are dealt to the blocks."
    )
    blocks = Table("blocks", "Reed-Solomon blocks", [*columns, Column("corrected", "corrected")], rows, note)
    outcome = "corrected" if result.corrected or found.format_errors else "no errors"
    if result.failed or result.message != request.text(_EXAMPLE):
        outcome = "failed" if result.failed else "miscorrected"
    facts = [
        *_layout_facts(found.layout, found.mask),
        (Column("format_errors", "errors in the format information"), found.format_errors),
        (Column("message", "text"), result.message),
        (Column("outcome", "outcome"), outcome),
    ]
    notes = [f"--errors counts the modules row by row from 0, with {len(square)} to a row."]
    return Explanation(code, "decoder", [blocks], facts, notes)


@drawing.register
def _draw(code: QrSymbol, request: Request) -> Canvas:
    square = np.pad(_received(code, request), _QUIET_ZONE)
    canvas = Canvas()
    modules = [(_MODULE * column, _MODULE * row, _MODULE, _MODULE) for row, column in np.argwhere(square).tolist()]
    canvas.print(_MODULE * len(square), _MODULE * len(square), modules)
    return canvas
