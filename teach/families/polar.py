"""Polar codes: the butterfly network, and SC decoding on it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fecgen.model import InputError, Polar
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.field import GF2
from fecgen.model.codes.registry import parse_code
from fecgen.model.decoders.polar.batched import Arithmetic
from fecgen.model.decoders.polar.transform import polar_transform

from ..drawing.butterflies import MAX_ROWS, butterfly_network, node_name
from ..drawing.canvas import Canvas
from ..drawing.diagrams import Block, chain
from ..pages.explanation import Explanation
from ..reception import Reception
from ..registry import drawing, explanation
from ..request import Request
from ..tables import Column, Table

_MAX_EXPLAINED = 1024


def _picture(levels: list[list[Any]]) -> dict[str, list[Any]]:
    return {f"level_{level}": list(values) for level, values in enumerate(levels)}


class _Walk:
    """SC decoding that enters every node, and keeps a row for each."""

    def __init__(self, code: Polar, arithmetic: Arithmetic, llrs: Array) -> None:
        self.code = code
        self.arithmetic = arithmetic
        self.levels: list[list[Any]] = [[None] * code.n for _ in range(code.mother.levels + 1)]
        self.u = np.zeros(code.n, np.uint8)
        #: For each row, what the page shows in the picture.
        self.pictures: list[dict[str, list[Any]]] = []
        self.rows = list(self._node(0, llrs, "channel", None))

    def _node(self, start: int, llrs: Array, rule: str, left: Array | None) -> Iterator[list[Any]]:
        size = len(llrs)
        shown = llrs.astype(int).tolist() if self.arithmetic.bits else llrs.round(1).tolist()
        self.levels[size.bit_length() - 1][start : start + size] = shown
        decision = None
        if size == 1:
            is_frozen = start not in self.code.mother.information
            self.u[start] = not is_frozen and np.signbit(llrs[0])
            decision = "frozen" if is_frozen else str(self.u[start])
        if self.code.n <= MAX_ROWS:
            self.pictures.append(_picture(self.levels) | {"u": self.u.tolist()})
        yield [node_name(start, size), rule, None if left is None else left.tolist(), decision, shown]
        if size > 1:
            upper, lower = np.split(llrs, 2)
            middle = start + size // 2
            yield from self._node(start, self.arithmetic.f(upper, lower), "f", None)
            sums = polar_transform(self.u[start:middle])
            yield from self._node(middle, self.arithmetic.g(upper, lower, sums), "g", sums)


@explanation.register
def _explain(code: Polar, request: Request) -> Explanation:
    if code.n > _MAX_EXPLAINED:
        raise InputError(f"n={code.n:,} is above the limit of {_MAX_EXPLAINED:,} for the steps of a polar code")
    if request.core == "encoder":
        return _encoding(code, request)
    algorithm = request.options.algorithm or code.algorithms[0]
    code.check_algorithm(algorithm)
    notes = ["The input is a message, a word, or the received values with their signs, as in 6,-5,2,..."]
    if code.list_size > 1:
        notes.append(f"The steps and results are those of SC decoding, and not of a list of {code.list_size}.")
    single: Any = parse_code(str(code).replace(f"list={code.list_size}", "list=1"))
    reception = Reception.of(single, request)
    is_float = algorithm in code.takes_floats
    arithmetic = Arithmetic(is_exact=algorithm != "min-sum-float") if is_float else code.arithmetic
    walk = _Walk(code, arithmetic, reception.values * (code.unit if is_float else 1.0))

    columns = [Column("node", "node"), Column("rule", "by"), Column("sums", "partial sums", GF2)]
    columns += [Column("decision", "decision"), Column("llrs", "LLRs")]
    f = "the LLR of the sum of two bits" if arithmetic.is_exact else "the lesser magnitude, with both signs multiplied"
    note = (
        f"An LLR is positive for 0. From the two halves a and b of its parent, a left node gets f(a, b), which is {f}. "
        "A right node gets g = b + a, or b - a where the partial sum of the left one is 1."
    )
    if arithmetic.bits:
        note += f" A magnitude saturates at {arithmetic.most}, and a zero keeps a sign."
    table = Table("steps", "Successive cancellation", columns, walk.rows, note)
    key = {"on": "a bit that is decided as 1", "active": "the node of this step"} if code.n <= MAX_ROWS else {}
    script = {"key": key, "pictures": walk.pictures}
    return Explanation(code, "decoder", [table], reception.facts(algorithm), notes + reception.notes, script)


def _encoding(code: Polar, request: Request) -> Explanation:
    message = request.symbols(GF2, code.k, (code.k,))
    if len(message) != code.k:
        raise InputError(f"the input has {len(message)} bits, and {code.title} takes a message of {code.k}")
    codeword = code.encode(message)
    u = polar_transform(np.array(codeword, np.uint8))
    count = code.mother.levels + 1
    words = [polar_transform(u.reshape(-1, 1 << level)).ravel().tolist() for level in range(count)]
    rows = [[level, word] for level, word in enumerate(words)]
    columns = [Column("level", "level"), Column("bits", "bits", GF2)]
    script = {"pictures": [_picture(words[: level + 1]) for level in range(count) if code.n <= MAX_ROWS]}
    note = "Level 0 is u, the message among frozen zeros. Each level adds the lower half of a node to the upper."
    facts = [(Column("message", "message", GF2), message), (Column("codeword", "sent", GF2), codeword)]
    return Explanation(
        code, "encoder", [Table("steps", "The polar transform", columns, rows, note)], facts, script=script
    )


@drawing.register
def _draw(code: Polar, request: Request) -> Canvas:
    if code.n <= MAX_ROWS:
        return butterfly_network(code.n, code.mother.frozen)
    network = f"{code.mother.levels} levels of {code.n // 2} butterflies"
    if request.core == "encoder":
        frozen = Block("steps", "Frozen bits", f"{len(code.mother.frozen)} zeros", "level")
        canvas = chain([frozen, Block("steps", "Transform", network, "bits", "codeword")], "message")
    else:
        llrs = Block("steps", "f and g", network, "llrs")
        canvas = chain([llrs, Block("steps", "Decision", "frozen, or by the sign", "decision", "message")], "LLRs")
    canvas.captions.append(f"The butterflies are drawn for n up to {MAX_ROWS}.")
    return canvas
