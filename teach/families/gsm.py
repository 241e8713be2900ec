"""GSM's speech channels: one frame, stage by stage."""

from typing import Any

import numpy as np

from fecgen.model import InputError
from fecgen.model.algebra.field import GF2
from fecgen.model.families.gsm import BURST_BITS, CODED_BITS, CONVOLVED, PLACES, GsmSpeech

from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, rows_of_blocks
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request
from ..tables import Column, Table

_BARE = CODED_BITS - CONVOLVED


@explanation.register
def _explain(code: GsmSpeech, request: Request) -> Explanation:
    """A decoder's input is a frame, which is sent first. Errors are at positions in its eight bursts."""
    size = code.block_symbols
    frame = np.array(request.symbols(GF2, size, [size]), np.uint8)
    if len(frame) != size or request.received or request.options.algorithm:
        raise InputError(
            f"{code.title} is explained on one speech frame of {size} bits, to which --errors can be added"
        )
    sent = code.encode(frame)
    ordered = np.concatenate([frame, code.check_bits(frame)])[code.sources]
    stages = {
        "the speech frame": frame,
        "its check bits": code.check_bits(frame),
        "class I, reordered": ordered[:-_BARE],
        "class I, encoded with a tail": sent[PLACES[:CONVOLVED]],
        "class II, sent bare": ordered[-_BARE:],
    }
    columns = [Column("stage", "stage"), Column("length", "length"), Column("bits", "bits", GF2)]
    tables = [Table("coding", "The coding", columns, [[name, len(it), it.tolist()] for name, it in stages.items()])]
    received = np.array(request.damage(GF2, sent.tolist()))
    note = "A frame has the even bits of its first four bursts and the odd bits of the others."
    rows = list(enumerate(received.reshape(-1, BURST_BITS).tolist()))
    tables.append(Table("bursts", "The bursts", [Column("burst", "burst"), columns[-1]], rows, note))
    if request.core == "encoder":
        return Explanation(code, "encoder", tables, [(Column("length", "bits in the bursts"), len(sent))])

    wrong = (received != sent)[PLACES]
    result = code.decode(code.soft_form.saturated(received))
    left = int((result.message != frame).sum())
    outcome = "failed" if result.failed else "wrong, and not noticed" if left else "the message came through"
    facts: list[tuple[Column, Any]] = [
        (Column("protected_errors", "errors in class I"), int(wrong[:CONVOLVED].sum())),
        (Column("bare_errors", "errors in class II"), int(wrong[CONVOLVED:].sum())),
        (Column("wrong", "wrong speech bits"), left),
        (Column("outcome", "outcome"), outcome),
    ]
    return Explanation(code, "decoder", tables, facts, ["The CRCs cover only the most important bits."])


@drawing.register
def _draw(code: GsmSpeech, request: Request) -> Canvas:
    blocks = [
        Block("coding", "CRC", f"{len(set(code.sources.tolist())) - code.block_symbols} check bits"),
        Block("coding", "Reordering", "by importance"),
        Block("coding", "Convolutional code", "rate 1/2, for class I"),
        Block("bursts", "Interleaving", "over eight bursts"),
    ]
    if request.core == "encoder":
        return rows_of_blocks(blocks, "speech", "bursts")
    return rows_of_blocks(blocks[::-1], "bursts", "speech")
