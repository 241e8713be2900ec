"""The feedback loop of every CRC core: a register that divides by g(x), a beat at a time.

Data bit number i from the end of a beat adds x^(width + i) to the register, and a beat of W bits multiplies what
was there by x^W. All of it is modulo the odd part of g(x), where x has an inverse.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import chain
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model.algebra import gf2
from fecgen.model.algebra.gf2_poly import multiples, remainder, x_power

from ...parts.logic import named
from ...parts.pipeline import Carried, Pipeline, Stage
from ...parts.xor import fenced, lay_out, sliced_xor_network, xor_network
from ...parts.xor.plan import Network, plan_network
from .beats import Beats
from .companion import companion_basis

EFFORT = 16


class CrcLoop(ABC):
    """`extra` lists what further inputs add to the register, besides the data.

    The flip-flops hold the register in a form of their own: it is `offset` plus the vectors of `basis` at their ones.
    """

    basis: list[int]
    offset = 0

    def __init__(self, beats: Beats, extra: Sequence[int] = (), *, lut: int) -> None:
        self.beats, self.extra = beats, list(extra)
        #: The inputs of the target's LUTs.
        self.lut = lut
        self.modulus = beats.code.odd_part
        self.size = self.modulus.bit_length() - 1
        self.init = remainder(beats.code.init, self.modulus)

    def columns(self, exponent: int, length: int) -> list[int]:
        """x^exponent and the powers after it, reduced."""
        return multiples(x_power(exponent, self.modulus), length, self.modulus)

    def stored(self, register: int) -> int:
        """The flip-flops for a value of the register."""
        return gf2.combine(gf2.inverse(self.basis), register ^ self.offset)

    @abstractmethod
    def build(self, pipe: Pipeline, data: Value, extra: Value, *, step: Value, first: Value) -> Signal:
        """The flip-flops. They take in `data` where `step` is high, and start afresh with it where `first` is too."""


class DirectLoop(CrcLoop):
    """One XOR network in the loop. With `finished`, the result is the CRC itself.

    A bit of the register and the data bit that meets it have the same column, so they are added first. The LUT that
    does so has an input to spare. A finished register uses it: its longest sums are stored as two halves, and added
    only there and on the way out, which takes a level off the loop.
    """

    def __init__(self, beats: Beats, extra: Sequence[int] = (), *, lut: int, finished: bool = False) -> None:
        super().__init__(beats, extra, lut=lut)
        self.finished = finished
        self.basis = [1 << place for place in range(self.size)]
        if finished:
            self.basis = [beats.code.oriented(vector) for vector in self.basis]
            self.offset = beats.code.oriented(beats.code.xorout)

    def build(self, pipe: Pipeline, data: Value, extra: Value, *, step: Value, first: Value) -> Signal:
        m, beats, init = pipe.m, self.beats, self.stored(self.init)
        # By the power of x that they add: the places of the register's bits, and of the data's.
        cells = {beats.width + vector.bit_length() - 1: place for place, vector in enumerate(self.basis)}
        inputs = dict(enumerate(reversed(beats.order), beats.code.width))
        powers = sorted({*cells, *inputs})
        network = self._plan(powers, [int(power in cells) for power in powers])
        split = [place for place, half in enumerate(network.outputs[self.size :]) if half is not None]

        held = Signal(self.size + len(split), name="state", init=init)
        others = dict(zip(split, held[self.size :]))
        state = named(m, "whole", held[: self.size] ^ Cat(others.get(place, 0) for place in range(self.size)))
        start = named(m, "start", Mux(first, init, state) ^ self.stored(0))
        terms = []
        for term, power in enumerate(powers):
            if power not in cells:
                terms.append(data[inputs[power]])
            elif power in inputs:
                terms.append(fenced(m, f"mixed_{power}", start[cells[power]] ^ data[inputs[power]]))
            else:
                # A bit that only moves along makes its choice by `first` in the gate that reads it, if that has room.
                needs = sum(len(gate) for gate in network.gates if term in gate) + (cells[power] in others)
                terms.append((named if needs < self.lut else fenced)(m, f"moved_{power}", start[cells[power]]))
        following = lay_out(m, "next", network, Cat(terms, extra), constant=self.stored(0))
        with m.If(pipe.stage().advance & step):
            m.d.sync += held.eq(Cat(following[: self.size], *(following[self.size + place] for place in split)))
        return state

    def _plan(self, powers: Sequence[int], arrivals: list[int]) -> Network:
        to_stored, table = gf2.inverse(self.basis), self.columns(0, powers[-1] + 1)
        columns = [gf2.combine(to_stored, column) for column in [*(table[power] for power in powers), *self.extra]]
        rows, arrivals = gf2.transpose(columns, self.size), arrivals + [0] * len(self.extra)
        return plan_network(rows, len(columns), arrivals=arrivals, effort=EFFORT, halves=self.finished, lut=self.lut)


class PipelinedLoop(CrcLoop):
    """The wide network comes before the loop, with a register after every LUT, and the loop is one LUT deep."""

    def __init__(self, beats: Beats, extra: Sequence[int] = (), *, lut: int) -> None:
        super().__init__(beats, extra, lut=lut)
        step = self.columns(beats.width, self.size)
        self.basis = companion_basis(step)
        to_stored = gf2.inverse(self.basis)

        def rows(columns: Sequence[int]) -> list[int]:
            return gf2.transpose([gf2.combine(to_stored, column) for column in columns], self.size)

        data = dict(zip(reversed(beats.order), self.columns(beats.code.width, beats.width)))
        # A first beat clears the loop, and brings what becomes of init along as one more input.
        parts = self._by_lane([data[place] for place in range(beats.width)], extra)
        columns = [*chain(*parts), gf2.combine(step, self.init)]
        self._feed = rows(columns)
        self._feedback = rows([gf2.combine(step, vector) for vector in self.basis])

    def build(self, pipe: Pipeline, data: Value, extra: Value, *, step: Value, first: Value) -> Signal:
        m = pipe.m
        starts = pipe.carry("first", first)
        steps = pipe.carry("step", step, reset=True)
        feed = sliced_xor_network(
            pipe, "feed", self._feed, Cat(self._by_lane(data, extra), first), effort=EFFORT, lut=self.lut
        )

        state = Signal(self.size, init=self.stored(self.init))
        feedback = xor_network(m, "feedback", self._feedback, state, fence=False, lut=self.lut)
        first, step = pipe.take(starts), pipe.take(steps)
        with m.If(pipe.stage().advance & step):
            m.d.sync += state.eq(Mux(first, 0, feedback) ^ feed)
        return state

    def _by_lane(self, data: Any, extra: Any) -> list[Any]:
        """The inputs in slices, with each further one beside the lane that it belongs to."""
        if not len(extra):
            return [data]
        size = self.beats.lane
        lanes = (data[start : start + size] for start in range(0, len(data), size))
        return [part for i, lane in enumerate(lanes) for part in (lane, extra[i : i + 1])]


def masked_lanes(stage: Stage, beats: Beats, data: Value, keep: Value) -> Value:
    """`data` in registers, with zeros in the lanes that are not kept. The flip-flops' own resets do that."""
    lanes = enumerate(zip(beats.split(data), keep))
    return Cat(stage.near(i, beats.lanes).hold(f"kept_{i}", lane, clear=~kept) for i, (lane, kept) in lanes)


def idle_bits(beats: Beats) -> int:
    """The factors of x in g(x). So many low bits of the register never see the data; in a CRC in use, none."""
    return beats.code.width + 1 - beats.code.odd_part.bit_length()


def idle_register(pipe: Pipeline, beats: Beats, keep: Value, *, step: Value, first: Value) -> Carried | None:
    """Those low bits, which only shift init out. None if they are always zero."""
    size = idle_bits(beats)
    init = beats.code.init % (1 << size)
    if not init:
        return None
    idle = Signal(size, init=init)
    shifted = shifted_by_lanes(pipe.m, "idle", Mux(first, init, idle), beats, keep)
    with pipe.m.If(pipe.stage().advance & step):
        pipe.m.d.sync += idle.eq(shifted)
    return pipe.carry("held_idle", idle)


def shifted_by_lanes(m: Module, name: str, value: Value, beats: Beats, keep: Value) -> Value:
    """`value` shifted up by a lane for each one that is kept."""
    value = named(m, f"{name}_start", value)
    for i, kept in enumerate(keep[: -(-len(value) // beats.lane)]):
        value = named(m, f"{name}_{i}", Mux(kept, value.shift_left(beats.lane)[: len(value)], value))
    return value
