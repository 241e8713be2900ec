"""The register of every CRC core, which divides by g(x), a beat at a time.

Data bit number i from the end of a beat adds x^(width + i) to the register, and a beat of W bits multiplies what
was there by x^W. All of it is modulo the odd part of g(x), where x has an inverse.
"""

from collections.abc import Sequence
from itertools import chain
from typing import TypeVar

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra import gf2
from fecgen.model.algebra.gf2_poly import multiples, remainder, x_power

from ...parts.logic import named
from ...parts.pipeline import Carried, Pipeline, PipelineSegment, Stage
from ...parts.xor import lay_out, on_one_wire, sliced_xor_network, xor_network
from ...parts.xor.plan import Network, plan_network
from ...targets import Target
from .beats import Beats
from .companion import companion_basis

EFFORT = 16
_Inputs = TypeVar("_Inputs", Value, Sequence[int])


class CrcRegister(PipelineSegment):
    """It takes in `data` where `step` is high, and starts afresh with it where `first` is too.

    `terms` lists what each bit of `extra` adds to the register, besides the data. The flip-flops on `state` hold the
    register in a form of their own: it is `offset` plus the vectors of `basis` at their ones.
    """

    basis: list[int]
    offset = 0

    def __init__(self, outer: Pipeline, beats: Beats, target: Target, terms: Sequence[int] = ()) -> None:
        self.beats = beats
        self.terms = list(terms)
        self.lut = target.lut_inputs
        self.modulus = beats.code.odd_part
        self.size = self.modulus.bit_length() - 1
        self.init = remainder(beats.code.init, self.modulus)
        inputs = {"step": In(1), "first": In(1), "data": In(beats.width), "extra": In(len(terms))}
        super().__init__(outer, {**inputs, "state": Out(self.size)}, target)

    def columns(self, exponent: int, length: int) -> list[int]:
        """x^exponent and the powers after it, reduced."""
        return multiples(x_power(exponent, self.modulus), length, self.modulus)

    def stored(self, register: int) -> int:
        """The flip-flops for a value of the register."""
        return gf2.combine(gf2.inverse(self.basis), register ^ self.offset)


class DirectCrcRegister(CrcRegister):
    """Rate: a beat in every clock. Latency: 1 clock. With `finished`, `state` is the CRC itself.

    A bit of the register and the data bit that meets it have the same column, so they are added first. The LUT that
    does so has an input to spare. A finished register uses it: its longest sums are stored as two halves, and added
    only there and on the way out, which takes a level off the loop.
    """

    purpose = "Divides by g(x) a beat at a time, with one XOR network in the feedback loop."

    def __init__(
        self, outer: Pipeline, beats: Beats, target: Target, terms: Sequence[int] = (), *, finished: bool = False
    ) -> None:
        super().__init__(outer, beats, target, terms)
        self.finished = finished
        self.basis = [1 << place for place in range(self.size)]
        if finished:
            self.basis = [beats.code.oriented(vector) for vector in self.basis]
            self.offset = beats.code.oriented(beats.code.xorout)

    def build(self, m: Module) -> int:
        beats = self.beats
        data = self.data
        init = self.stored(self.init)
        # By the power of x that they add: the places of the register's bits, and of the data's.
        cells = {beats.width + vector.bit_length() - 1: place for place, vector in enumerate(self.basis)}
        inputs = dict(enumerate(reversed(beats.order), beats.code.width))
        powers = sorted({*cells, *inputs})
        network = self._plan(powers, [int(power in cells) for power in powers])
        split = [place for place, half in enumerate(network.outputs[self.size :]) if half is not None]

        held = Signal(self.size + len(split), name="register", init=init)
        others = dict(zip(split, held[self.size :]))
        state = named(m, "whole", held[: self.size] ^ Cat(others.get(place, 0) for place in range(self.size)))
        start = named(m, "start", Mux(self.first, init, state) ^ self.stored(0))
        terms = {power: data[place] for power, place in inputs.items()}
        terms |= {power: start[place] for power, place in cells.items()}
        mixed = {power: terms[power] ^ data[inputs[power]] for power in powers if power in cells and power in inputs}
        moved = {}
        for term, power in enumerate(powers):
            # A bit that only moves along makes its choice by `first` in the gate that reads it, if that has room.
            needs = sum(len(gate) for gate in network.gates if term in gate) + (cells.get(power) in others)
            if power not in inputs and needs >= self.lut:
                moved[power] = terms[power]
        terms |= on_one_wire(m, "mixed", mixed) | on_one_wire(m, "moved", moved)
        operands = Cat(*(terms[power] for power in powers), self.extra)
        following = lay_out(m, "next", network, operands, constant=self.stored(0))
        with m.If(self.advance & self.step):
            m.d.sync += held.eq(Cat(following[: self.size], *(following[self.size + place] for place in split)))
        m.d.comb += self.state.eq(state)
        return 1

    def _plan(self, powers: Sequence[int], arrivals: list[int]) -> Network:
        to_stored = gf2.inverse(self.basis)
        table = self.columns(0, powers[-1] + 1)
        columns = [gf2.combine(to_stored, column) for column in [*(table[power] for power in powers), *self.terms]]
        rows = gf2.transpose(columns, self.size)
        arrivals = arrivals + [0] * len(self.terms)
        return plan_network(rows, len(columns), arrivals=arrivals, effort=EFFORT, halves=self.finished, lut=self.lut)


class PipelinedCrcRegister(CrcRegister):
    """Rate: a beat in every clock. Latency: a clock for each stage of its XOR network, and 1 more."""

    purpose = "Divides by g(x) a beat at a time. The wide XOR network is pipelined, and the loop is one LUT deep."

    def __init__(self, outer: Pipeline, beats: Beats, target: Target, terms: Sequence[int] = ()) -> None:
        super().__init__(outer, beats, target, terms)
        step = self.columns(beats.width, self.size)
        self.basis = companion_basis(step)
        to_stored = gf2.inverse(self.basis)

        def rows(columns: Sequence[int]) -> list[int]:
            return gf2.transpose([gf2.combine(to_stored, column) for column in columns], self.size)

        data = dict(zip(reversed(beats.order), self.columns(beats.code.width, beats.width)))
        # A first beat clears the loop, and brings what becomes of init along as one more input.
        parts = self._by_lane([data[place] for place in range(beats.width)], self.terms)
        columns = [*chain(*parts), gf2.combine(step, self.init)]
        self._feed = rows(columns)
        self._feedback = rows([gf2.combine(step, vector) for vector in self.basis])

    def build(self, m: Module) -> int:
        pipe = self.pipeline(m)
        first = pipe.carry("first", self.first)
        step = pipe.carry("step", self.step, reset=True)
        inputs = Cat(self._by_lane(self.data, self.extra), self.first)
        feed = sliced_xor_network(pipe, "feed", self._feed, inputs, effort=EFFORT, lut=self.lut)

        state = Signal(self.size, init=self.stored(self.init), name="register")
        feedback = xor_network(m, "feedback", self._feedback, state, fence=False, lut=self.lut)
        next_state = Mux(pipe.take(first), 0, feedback) ^ feed
        with m.If(pipe.stage(enable=self.advance & pipe.take(step)).advance):
            m.d.sync += state.eq(next_state)
        m.d.comb += self.state.eq(state)
        return pipe.depth

    def _by_lane(self, data: _Inputs, extra: _Inputs) -> list[_Inputs]:
        """The inputs in slices, with each further one beside the lane that it belongs to."""
        if not len(extra):
            return [data]
        size = self.beats.lane
        lanes = (data[start : start + size] for start in range(0, len(data), size))
        return [part for i, lane in enumerate(lanes) for part in (lane, extra[i : i + 1])]


def masked_lanes(stage: Stage, beats: Beats, data: Value, keep: Value) -> Value:
    """`data` in registers, with zeros in the lanes that are not kept. The flip-flops' own resets do that."""
    lanes = enumerate(zip(beats.split(data), keep))
    return Cat(stage.hold(f"kept_{i}", lane, clear=~kept) for i, (lane, kept) in lanes)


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
