"""The logic of a Meggitt decoder that tells from the syndrome whether the first symbol is wrong.

The syndrome is premultiplied so that the first r positions of the word are the cells themselves. Errors there
show in the register as they are. So all the entries of Meggitt's table that have the same errors in the other
positions are one `Trap`, a test that few cells differ from a constant.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Value

from fecgen.model.meggitt import Meggitt
from fecgen.model.weights import error_syndromes

from .arithmetic import Arithmetic
from .streams import Stages, named

# Bits of a group of cells whose distance from a constant is one LUT.
_LUT_INPUTS = 4
# Traps that share a register in a pipelined detector.
_TRAPS_PER_REGISTER = 16


@dataclass(frozen=True)
class Trap:
    """If at most `radius` of the watched cells differ from `centre`, the error is the top cell minus `top`."""

    centre: tuple[int, ...]
    radius: int
    top: int


def find_traps(decoder: Meggitt, *, with_sum: bool) -> list[Trap]:
    """The traps of a premultiplied decoder. `with_sum` also watches the sum of the word less that of the cells."""
    code, field = decoder.code, decoder.field
    r = code.generator.degree
    if decoder.burst:
        return [Trap((0,) * (r - decoder.burst), 0, 0)]
    if code.t == 0:
        return []
    syndromes, weights = error_syndromes(code.field, decoder.columns[r : decoder.length], code.t - 1)
    centres = syndromes[:, : r - 1]
    if with_sum:
        centres = np.column_stack([centres, field.sub(syndromes[:, r], field.sum(syndromes[:, :r], axis=1))])
    return [
        Trap(tuple(centre), code.t - 1 - weight, top)
        for centre, weight, top in zip(centres.tolist(), weights.tolist(), syndromes[:, r - 1].tolist())
    ]


class Detector:
    """Builds the tests of the traps on the `watched` cells. Traps share whatever they have in common."""

    def __init__(self, m: Module, ops: Arithmetic, watched: Sequence[Value], top: Value) -> None:
        self.m, self.ops, self.watched, self.top = m, ops, watched, top
        self.near = cache(self._near)

    def _near(self, start: int, centre: tuple[int, ...], radius: int) -> Value:
        """At most `radius` of the cells from `start` on differ from `centre`."""
        if radius >= len(centre):
            return Const(1)
        if len(centre) == 1:
            return self.watched[start] == centre[0]
        group = max(1, _LUT_INPUTS // self.ops.field.bits)
        half = -(-len(centre) // (2 * group)) * group if len(centre) > group else len(centre) // 2
        ways = (
            self.near(start, centre[:half], low) & self.near(start + half, centre[half:], radius - low)
            for low in range(max(0, radius - len(centre) + half), min(radius, half) + 1)
        )
        return named(self.m, f"within_{radius}", Cat(ways).any())

    def _sprung(self, trap: Trap) -> Value:
        return self.near(0, trap.centre, trap.radius)

    def error(self, traps: Sequence[Trap]) -> Value:
        """The error in the first position, within the clock."""
        sprung = [self._sprung(trap) for trap in traps]
        offset = Cat(
            Cat(hit for hit, trap in zip(sprung, traps) if trap.top >> bit & 1).any() for bit in range(len(self.top))
        )
        difference = self.ops.sub(self.top, named(self.m, "offset", offset))
        return named(self.m, "found", Mux(Cat(sprung).any(), difference, 0))

    def pipelined_error(self, traps: Sequence[Trap], stages: Stages) -> Value:
        """The same for a binary code, one stage later."""
        ordered = sorted(traps, key=lambda trap: (trap.radius, trap.top, trap.centre[::-1]))
        hits = [self._sprung(trap) & (self.top != trap.top) for trap in ordered]
        groups = (Cat(hits[i : i + _TRAPS_PER_REGISTER]).any() for i in range(0, len(hits), _TRAPS_PER_REGISTER))
        return stages.hold("hits", Cat(groups)).any()
