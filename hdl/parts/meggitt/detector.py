"""The logic of a Meggitt decoder that tells from the syndrome whether the first symbol is wrong.

The syndrome is premultiplied so that a window of r positions of the word is the cells themselves. Errors there
show in the register as they are. So all the entries of Meggitt's table that agree outside the window merge into
one test: that few cells differ from a constant.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Poly
from fecgen.model.algebra import gf2
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.weights import error_syndromes
from fecgen.model.decoders.meggitt import Meggitt

from ...targets import Target
from ..arithmetic import Arithmetic, arithmetic
from ..component import TimedComponent
from ..logic import named
from ..pipeline import Pipeline
from ..xor import xor_network

_LUT_INPUTS = 4


class Distances:
    """Tests of how many of some cells differ from constants. The tests share whatever they have in common."""

    def __init__(self, m: Module, cells: Sequence[Value]) -> None:
        self.m = m
        self.cells = cells
        self._near = cache(self._build)

    def within(self, radius: int, centre: Sequence[int]) -> Value:
        return self._near(0, tuple(centre), radius)

    def _build(self, start: int, centre: tuple[int, ...], radius: int) -> Value:
        if radius >= len(centre):
            return Const(1)
        if len(centre) == 1:
            return self.cells[start] == centre[0]
        group = max(1, _LUT_INPUTS // len(self.cells[0]))
        half = -(-len(centre) // (2 * group)) * group if len(centre) > group else len(centre) // 2
        ways = (
            self._near(start, centre[:half], low) & self._near(start + half, centre[half:], radius - low)
            for low in range(max(0, radius - len(centre) + half), min(radius, half) + 1)
        )
        return named(self.m, f"within_{radius}", Cat(ways).any())


class PatternDetector(TimedComponent):
    """Rate: a syndrome in every clock. Latency: none, or 2 clocks if it `is_pipelined`."""

    purpose = "Tells from the syndrome whether the first symbol of the word is wrong, and by how much."

    def __init__(self, model: Meggitt, target: Target) -> None:
        self.model = model
        code = model.code
        g = code.generator
        is_binary = code.field.q == 2
        #: Beyond GF(2), an overall check symbol can raise the radius, so the detector has to see it.
        self.needs_total = code.extended and not is_binary
        self.is_pipelined = is_binary and not model.burst and code.t > 0 and (rotates(model) or code.t == 1)
        inputs = {"advance": In(1), "cells": In(ArrayLayout(code.field.bits, g.degree)), "total": In(code.field.bits)}
        super().__init__({**inputs, "error": Out(code.field.bits)}, target)

    def build(self, m: Module) -> int:
        pipe = Pipeline(m, self.advance)
        if self.is_pipelined:
            error = _pipelined_detector(pipe, self.model, list(self.cells), lut=self.target.lut_inputs)
        else:
            ops = arithmetic(m, self.model.code.field, self.target)
            error = detector(ops, self.model, list(self.cells), self.total if self.needs_total else None)
        m.d.comb += self.error.eq(error)
        return pipe.depth


def rotates(model: Meggitt) -> bool:
    """In a code of full length, errors that have been passed rotate to the far end and stay correctable.

    The syndrome then needs no feedback from the detector, which is free to be pipelined.
    """
    g = model.code.generator
    return pow(Poly.monomial(g.field, 1), model.length, g) == Poly(g.field, [1])


def detector(ops: Arithmetic, decoder: Meggitt, cells: Sequence[Value], total: Value | None) -> Value:
    """The error in the first position, within the clock. That position is the top cell of the window."""
    if decoder.burst:
        return named(ops.m, "found", Mux(Cat(cells[: -decoder.burst]).any(), 0, cells[-1]))
    return error_in_cell(ops, decoder, cells, total, len(cells) - 1, decoder.columns[len(cells) : decoder.length])


def error_in_cell(
    ops: Arithmetic, decoder: Meggitt, cells: Sequence[Value], total: Value | None, cell: int, outside: Array
) -> Value:
    """The error in one cell of a window. `outside` has what an error in each other position leaves in the cells.

    With the `total` of an extended word, an error in the check symbol shows like one in a further cell.
    """
    m = ops.m
    code = decoder.code
    field = decoder.field
    if code.t == 0:
        return ops.zero
    r = len(cells)
    watched = [*cells[:cell], *cells[cell + 1 :]]
    syndromes, weights = error_syndromes(code.field, outside, code.t - 1)
    centres = np.delete(syndromes[:, :r], cell, axis=1)
    shares = syndromes[:, cell].tolist()
    if total is not None:
        watched.append(named(m, "surplus", ops.sub(total, ops.sum(cells))))
        centres = np.column_stack([centres, field.sub(syndromes[:, r], field.sum(syndromes[:, :r], axis=1))])
    distances = Distances(m, watched)
    hits = [distances.within(code.t - 1 - weight, centre) for centre, weight in zip(centres.tolist(), weights.tolist())]
    # What the errors outside the window add to the cell.
    bits = range(code.field.bits)
    share = Cat(Cat(hit for hit, value in zip(hits, shares) if value >> bit & 1).any() for bit in bits)
    return named(m, "found", Mux(Cat(hits).any(), ops.sub(cells[cell], named(m, "share", share)), 0))


def _pipelined_detector(pipe: Pipeline, decoder: Meggitt, cells: Sequence[Value], *, lut: int) -> Value:
    """The same for a binary code, in two stages.

    The first error can only be 1, so the window starts after it. For three errors or more, further windows
    pay for their XORs: each replaces the tests for all the patterns that lie inside it.
    """
    m = pipe.m
    r = len(cells)
    radius = decoder.code.t - 1
    columns = gf2.from_array(decoder.columns[: decoder.length, r - 1 :: -1])
    others, weights = error_syndromes(decoder.code.field, decoder.columns[r + 1 : decoder.length, :r], radius)
    outside = list(zip(gf2.from_array(others[:, ::-1]), weights.tolist()))
    hits = []
    turning = pipe.stage()
    for start in reversed(range(1, len(columns) - r + 1, r) if radius > 1 else [1]):
        images = gf2.inverse(columns[start : start + r][::-1])
        window = turning.hold("window", xor_network(m, "turned", gf2.transpose(images, r), Cat(cells), lut=lut))
        distances = Distances(m, list(window))
        for syndrome, weight in outside if start == 1 else outside[:1]:
            centre = gf2.combine(images, syndrome ^ columns[0])
            hits.append(distances.within(radius - weight, gf2.to_bits(centre, r)[::-1]))
        outside = [
            (s, weight) for s, weight in outside if weight < radius or gf2.combine(images, s).bit_count() > radius
        ]
    size = max(3, len(hits) // 64)  # splits the levels of the OR between this stage and the next
    return pipe.hold("hits", Cat(Cat(hits[i : i + size]).any() for i in range(0, len(hits), size))).any()
