"""The encoder: registers that rotate with the bits of the message, which are added to them on their way through."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model import Ldpc
from fecgen.model.algebra import gf2
from fecgen.model.algebra.arrays import Array

from ...options import Options
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.pipeline import Pipeline
from ...parts.polynomial.cyclic_product import cyclic_product
from ...parts.shifting import chosen
from ...parts.steps.gears import WARM_UP, give_steps, take_steps
from ...parts.steps.runs import Course, Run
from ...parts.steps.tables import looked_up
from ...parts.streams import BeatCounter, buffered, in_whole_blocks, join_streams, new_stream
from ...stream_cores import MAX_ITERATIVE_WIDTH, StreamEncoder
from .sums import early_positions, late_positions, sums_of


class Encoder(StreamEncoder):
    """Each step rotates the registers by its lanes, however many of those it uses. The tables allow for that.

    Rate: a step in every clock, and a column of z bits is whole steps.
    """

    purpose = "Adds the message to rotating registers as it passes, and then taps the parity from them."
    code: Ldpc
    latency_is_bound = True

    def __init__(self, code: Ldpc, options: Options) -> None:
        super().__init__(code, options, Lanes.of_width(1, options.width, most=MAX_ITERATIVE_WIDTH))
        self.sums = sums_of(code)
        self.step_lanes = min(self.lanes.count, self.sums.z)
        #: For each run of the message, what its first lane adds; and for each choice, the taps of each lane.
        self._adds: list[Array] = []
        self._taps: list[list[list[tuple[int, int]]]] = []
        self.course = Course(list(self._runs()), self.step_lanes, self.lanes.count)
        taking = sum(self.course.steps_of(run) for run in self.course.runs if run.takes)
        self.period = max(self.course.steps, taking + WARM_UP)
        self.bits_per_clock = code.n / self.period

    def _runs(self) -> Iterator[Run]:
        """The message, with that part of it which is sent at once; then what is tapped; then the tail."""
        frame, sums, lanes = self.code.frame, self.sums, self.step_lanes
        turned = 0
        early = set(early_positions(self.code).tolist())
        for first, length in self._pieces(frame.message, early):
            column, start = divmod(first, sums.z)
            yield Run(length, takes=True, gives=first in early, notes={"row": len(self._adds), "adds": 1})
            self._adds.append(np.roll(sums.adds[column], start - turned - lanes, axis=1))
            turned += length + -length % lanes
        if sums.is_interleaved:
            yield Run(len(frame.parity), gives=True, notes={"taps": 1})
            bits = (range(phase * lanes, (phase + 1) * lanes) for phase in range(sums.registers))
            self._taps = [[[(bit % sums.registers, bit // sums.registers - turned)] for bit in some] for some in bits]
        for first, length in () if sums.is_interleaved else self._pieces(late_positions(self.code), set()):
            column, start = divmod(first, sums.z)
            yield Run(length, gives=True, notes={"choice": len(self._taps), "taps": 1})
            taps = np.argwhere(sums.taps[column]).tolist()
            self._taps.append([[(row, start - turned + lane + e) for row, e in taps] for lane in range(lanes)])
            turned += length + -length % lanes
        if frame.tail:
            yield Run(frame.tail, gives=True)

    def _pieces(self, positions: Array, marked: set[int]) -> Iterator[tuple[int, int]]:
        """The first and the number of positions that follow each other in one column, and are marked alike."""
        z = self.sums.z
        for _, same in groupby(enumerate(positions.tolist()), lambda it: (it[1] - it[0], it[1] // z, it[1] in marked)):
            piece = list(same)
            yield piece[0][1], len(piece)

    def build(self, m: Module) -> int:
        whole, _, _ = in_whole_blocks(m, buffered(m, self.i, "inlet"), self.lanes.beats(self.code.k), "whole")
        beats, coded = new_stream(self.lanes.width, "beats", user=1), new_stream(self.lanes.width, "coded")
        join_streams(m, whole, beats, data=Cat(self.lanes.split(whole.payload.data)), user=0)
        pipe, found = take_steps(m, self.course, beats, 1, coded.ready)
        message = pipe.carry("message", Mux(found["adds"], found["symbols"] & found["used"], 0))
        step = {name: pipe.carry(name, value, reset=name == "valid") for name, value in found.items()}

        added = self._added(pipe, pipe.take(step["row"]), message)
        parity = self._tapped(pipe, added, {name: pipe.take(value) for name, value in step.items()})
        now = {name: pipe.take(value) for name, value in step.items()}
        parity = Mux(now.get("taps", 0), self._accumulated(pipe, parity, now) & now["used"], 0)
        bits = pipe.hold("bits", Mux(now["given"].any(), pipe.take(message) | parity, 0))

        flags = {name: pipe.take(step[name]) for name in ("valid", "given", "last")}
        valid, payload = give_steps(pipe, self.course, bits, **flags, along={})
        pipe.send(coded, valid=valid, data=self.lanes.join(list(payload["data"])), last=payload["last"])
        join_streams(m, buffered(m, coded, "outlet"), self.o)
        return pipe.depth + self._steps_to_a_beat() + 2

    def _added(self, pipe: Pipeline, row: Value, message: Any) -> list[Value]:
        """For each register, the sum of what the lanes add to it."""
        table = [dict(enumerate(gf2.from_array(adds[:, ::-1]))) for adds in self._adds]
        words = looked_up(pipe, "adds", [{f"of_{it}": word for it, word in each.items()} for each in table], row)
        bits, z = pipe.take(message), self.sums.z
        stage, added = pipe.stage(wanted=len(bits) > 1), []
        for (name, word), offsets in zip(words.items(), np.any(self._adds, axis=0)):
            word = named(pipe.m, f"taps_{name}", word | Const(0, z))
            product = cyclic_product(word, np.flatnonzero(offsets).tolist(), bits)
            added.append(stage.hold(f"added_{name}", product))
        return added

    def _tapped(self, pipe: Pipeline, added: list[Value], step: Mapping[str, Any]) -> Value:
        """The registers, and some stages later the sums of their taps."""
        m, sums = pipe.m, self.sums
        registers = [Signal(sums.z, name=f"sum_{number}") for number in range(sums.registers)]
        moves, turns, choice = named(m, "moves", pipe.advance & step["valid"]), Const(1), step.get("choice", Const(0))
        if sums.is_interleaved:
            phase = BeatCounter(m, sums.registers, step=moves & (step["taps"] | step["last"]), last=step["last"])
            turns, choice = ~step["taps"] | phase.ends, phase.index
        with m.If(named(m, "turning", moves & turns)):
            for held, term in zip(registers, added):
                m.d.sync += held.eq(Mux(step["last"], 0, held.rotate_right(self.step_lanes) ^ term))

        choice, stage = pipe.carry("choice", choice), pipe.stage(wanted=any(len(it[0]) > 1 for it in self._taps))
        words = [
            stage.hold("tapped", Cat(Cat(registers[row][bit % sums.z] for row, bit in taps).xor() for taps in lanes))
            for lanes in self._taps
        ]
        return chosen(pipe, "parity", words or [Const(0, self.step_lanes)], pipe.take(choice))

    def _accumulated(self, pipe: Pipeline, bits: Value, step: Mapping[str, Any]) -> Value:
        if not self.sums.accumulates:
            return bits
        m, before = pipe.m, Signal(name="sum_so_far")
        running = named(m, "running_sum", Cat(Cat(before, bits[: lane + 1]).xor() for lane in range(len(bits))))
        with m.If(pipe.advance & step["valid"]):
            m.d.sync += before.eq(step["taps"] & ~step["last"] & running[-1])
        return running

    def _steps_to_a_beat(self) -> int:
        steps, wanted = 0, self.lanes.count
        for run in self.course.whole:
            if run.gives and run.length >= wanted:
                return steps + self.course.steps_of(Run(wanted))
            steps, wanted = steps + self.course.steps_of(run), wanted - run.length * run.gives
        return steps
