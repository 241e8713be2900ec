"""From the beats of a message to its CRC."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Mux, Value

from fecgen.model.algebra import gf2
from fecgen.model.algebra.gf2_poly import multiples

from ...parts.logic import named
from ...parts.pipeline import Carried, Pipeline, Stage
from ...parts.xor import gate_levels, open_xor_network, pipelined_xor_network, xor_network
from ...targets import Target
from .beats import Beats
from .loop import EFFORT, CrcLoop, DirectLoop, PipelinedLoop, idle_bits, idle_register, masked_lanes


class _Shortfall(NamedTuple):
    #: The bits of the number of lanes that the latest beat left out.
    missing: list[Carried]
    #: The message has no lanes at all.
    empty: Carried


class Checksum:
    """The loop, and the way from its flip-flops to the CRC.

    With `keep`, a short beat is divided as if zeros filled it up. Each lane of those has multiplied the register
    by x^8, which is undone afterwards, outside the loop, in one step for each bit of their number. A step has two
    registers, of which it clears one, so its choice is part of the XOR network that follows.

    mask (keep) --> loop --> rewind (keep) --> finish
    """

    def __init__(self, beats: Beats, target: Target, *, keep: bool, pipeline: bool) -> None:
        self.beats, self.keep, self.pipeline = beats, keep, pipeline
        self.lut = lut = target.lut_inputs
        #: The loop holds the CRC itself.
        self._finished = not (keep or pipeline or idle_bits(beats))
        self.loop: CrcLoop = (
            PipelinedLoop(beats, lut=lut) if pipeline else DirectLoop(beats, finished=self._finished, lut=lut)
        )

    def build(self, pipe: Pipeline, data: Value, keep: Any, *, valid: Value, first: Value) -> Value:
        """`keep` has a bit for each lane. Without that option, they must be constant ones."""
        step = valid
        if self.keep:
            masking = pipe.stage()
            data = masked_lanes(masking, self.beats, data, keep)
            # A beat with no lanes changes nothing, unless it is the whole message.
            step = masking.hold("taken", valid & (keep[0] | first), reset=True)
            keep = masking.hold("held_keep", keep)
            first = masking.hold("held_first", first)

        beside = pipe.fork()
        idle = idle_register(pipe.fork(), self.beats, keep, step=step, first=first)
        state: Value = self.loop.build(pipe, data, Cat(), step=step, first=first)
        if self._finished:
            return state
        if not self.keep:
            return pipe.hold("crc", self._finish(pipe, state, self.loop.basis, idle))

        shortfall = self._shortfall(beside, keep, step, due=pipe.depth)
        crc = self._finish(pipe, *self._rewind(pipe, state, shortfall.missing), idle)
        of_nothing = Const(self.beats.code.compute(b""), len(crc))
        return pipe.hold("crc", Mux(pipe.take(shortfall.empty), of_nothing, crc))

    def _shortfall(self, pipe: Pipeline, keep: Value, step: Value, *, due: int) -> _Shortfall:
        """Counts the lanes that are not kept, in a register that is at the stage `due` or before.

        They are the last ones, so bit j of their number is the parity of every 2^j-th lane from the end.
        """
        m, lanes = pipe.m, self.beats.lanes
        counted = [range(lanes - (1 << bit), 0, -(1 << bit)) for bit in range((lanes - 1).bit_length())]
        rows = [*(sum(1 << lane for lane in some) for some in counted), 1]
        steps = pipe.carry("counted_step", step, reset=True)
        spare_stages = due - pipe.depth - 1
        if gate_levels(rows, self.lut) <= spare_stages:
            count = pipelined_xor_network(pipe, "counted", rows, ~keep, lut=self.lut)
        else:
            early = pipe.carry("counted", xor_network(m, "count", rows, ~keep, lut=self.lut))
            pipe.extend(spare_stages)
            count = pipe.take(early)

        step = pipe.take(steps)
        shortfall = Stage(m, pipe.stage().advance & step).hold("shortfall", count, reset=True)
        missing = [pipe.carry(f"missing_{bit}", flag) for bit, flag in enumerate(shortfall[:-1])]
        return _Shortfall(missing, pipe.carry("empty", shortfall[-1]))

    def _rewind(self, pipe: Pipeline, state: Value, missing: Sequence[Carried]) -> tuple[Value, list[int]]:
        """Take the lanes of zeros back. Returns some flip-flops, and what each of them adds to the register.

        The longest step comes first, since its matrix is as dense as the way out of the loop's basis.
        """
        loop, columns = self.loop, self.loop.basis
        for bit in reversed(range(len(missing))):
            if len(columns) > loop.size:
                state = self._times(
                    pipe, f"rewound_{bit + 1}", gf2.transpose(columns, loop.size), state, last_alone=True
                )
                columns = loop.columns(0, loop.size)
            wanted, stage = pipe.take(missing[bit]), pipe.stage()
            unchanged = stage.hold(f"unchanged_{bit}", state, clear=wanted)
            state = Cat(unchanged, stage.hold(f"unwinding_{bit}", state, clear=~wanted))
            back = loop.columns(-self.beats.lane << bit, loop.size)
            columns = [*columns, *(gf2.combine(back, column) for column in columns)]
        return state, columns

    def _finish(self, pipe: Pipeline, state: Value, columns: Sequence[int], idle: Carried | None) -> Value:
        """From the register and the idle bits to the CRC, by the Chinese remainder theorem."""
        code, loop, idle_size = self.beats.code, self.loop, idle_bits(self.beats)
        split = []
        for power, in_loop in enumerate(multiples(1, code.width, loop.modulus)):
            in_idle = (1 << power) % (1 << idle_size)
            split.append(in_loop | in_idle << loop.size)
        joined = [code.oriented(column) for column in gf2.inverse(split)]
        images = [*(gf2.combine(joined, column) for column in columns), *joined[loop.size :]]
        parts = named(pipe.m, "parts", Cat(state, pipe.take(idle) if idle else Const(0, idle_size)))
        return self._times(pipe, "finished", gf2.transpose(images, code.width), parts, code.xorout)

    def _times(
        self,
        pipe: Pipeline,
        name: str,
        rows: Sequence[int],
        value: Value,
        constant: int = 0,
        *,
        last_alone: bool = False,
    ) -> Value:
        if self.pipeline:
            return open_xor_network(
                pipe, name, rows, value, constant=constant, last_alone=last_alone, effort=EFFORT, lut=self.lut
            )
        return xor_network(pipe.m, name, rows, value, constant=constant, effort=EFFORT, lut=self.lut)
