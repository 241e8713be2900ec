"""Justesen codes: the outer word, and the pair of each of its symbols."""

import numpy as np

from fecgen.model.algebra.field import GF2
from fecgen.model.families.justesen import Justesen

from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain
from ..pages.explanation import Explanation
from ..registry import drawing, explanation
from ..request import Request, Transmission, check_length
from ..tables import ALPHA, Column, Table

_SECOND = f"{ALPHA}^i a"


@explanation.register
def _explain(code: Justesen, request: Request) -> Explanation:
    code.check_algorithm(request.options.algorithm)
    check_length([0] * code.n)
    field = code.outer.field
    columns = [Column("i", "i"), Column("first", "a", field)]
    if request.core == "encoder":
        message = request.symbols(GF2, code.k, [code.k])
        word = np.array([code.encode(message)])
        rows = [
            [i, *pair, bits]
            for i, (pair, bits) in enumerate(zip(code.halves(word)[0].tolist(), word.reshape(-1, 2 * code.m).tolist()))
        ]
        columns += [Column("second", _SECOND, field), Column("bits", "bits", GF2)]
        note = f"The symbols a are the word of {code.outer.title}. Each gets an inner code of its own."
        facts = [(Column("message", "message", GF2), message), (Column("codeword", "codeword", GF2), word[0].tolist())]
        return Explanation(code, "encoder", [Table("pairs", "The pairs", columns, rows, note)], facts)

    words = Transmission.of(code, request)
    received = code.halves(np.array([words.received]))
    expected = code.pairs(received[..., 0])[0, :, 1].tolist()
    decoded = code.halves(np.array([code.decode(words.received).codeword]))[0, :, 0].tolist()
    rows = [[i, a, b, product, b != product] for i, ((a, b), product) in enumerate(zip(received[0].tolist(), expected))]
    inner = [*columns, Column("second", "b", field), Column("product", _SECOND, field), Column("erased", "erased")]
    tables = [Table("pairs", "The inner codes", inner, rows, "A symbol is erased if the halves of its pair disagree.")]
    rows = [[i, None if row[-1] else row[1], symbol] for i, (row, symbol) in enumerate(zip(rows, decoded))]
    note = f"{code.outer.title} corrects e errors and f erasures if 2e + f is at most {code.outer.n - code.outer.k}."
    tables.append(Table("outer", "The outer code", [*columns, Column("decoded", "decoded", field)], rows, note))
    return Explanation(code, "decoder", tables, words.facts(), words.notes)


@drawing.register
def _draw(code: Justesen, request: Request) -> Canvas:
    outer = Block("outer", code.outer.title, f"symbols of {code.m} bits")
    if request.core == "encoder":
        return chain([outer._replace(gives="a"), Block("pairs", "Inner encoder", f"a, then {_SECOND}")], "message")
    return chain([Block("pairs", "Inner check", f"is b = {_SECOND}?", gives="erasures"), outer], "received")
