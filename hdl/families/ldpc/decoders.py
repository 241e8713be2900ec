"""The input that the decoders of LDPC codes share, and the layered decoder."""

from typing import Any

from amaranth.hdl import Cat, Module

from fecgen.model import Ldpc
from fecgen.model.algebra.numbers import ceil_div

from ...options import Options
from ...parts.buffers.queues import Notes
from ...parts.component import Section
from ...parts.streams import buffered, in_whole_blocks, join_streams, new_stream
from ...stream_cores import IterativeDecoder
from .engine import Engine, decoding_clocks
from .inlet import Inlet
from .outlet import send_message
from .schedule import Schedule
from .shape import Shape


class LdpcDecoder(IterativeDecoder):
    code: Ldpc

    def _whole_blocks(self, m: Module) -> Any:
        """The input with its first symbol lowest, and `user` on the beats that fill up a cut-off block."""
        source = buffered(m, self.i, "inlet")
        whole, _, filling = in_whole_blocks(m, source, self.lanes.beats(self.code.n), "whole")
        beats = new_stream(self.lanes_i.width, "beats", user=1)
        join_streams(m, whole, beats, data=Cat(self.lanes_i.split(whole.payload.data)), user=filling)
        return buffered(m, beats, "whole")


class LayeredDecoder(LdpcDecoder):
    """Three units work on three blocks: the inlet, the engine and the outlet."""

    purpose = "Joins the units: one block is loaded, one decoded and one sent."

    def __init__(self, code: Ldpc, options: Options) -> None:
        super().__init__(code, options)
        self.shape = Shape.of(code, options["parallel"])
        self.schedule = Schedule.of(self.shape)
        _ = self.latency

    def notes(self) -> list[str]:
        shape, schedule, width = self.shape, self.schedule, self.lanes.count
        waits = schedule.period - schedule.reads
        taken, sent = shape.arriving(width).lanes, shape.leaving(width).lanes
        return [
            *super().notes(),
            f"Checks in a clock: {shape.lanes}. Clocks in an iteration: {schedule.period:,}, with {waits:,} waits. "
            f"Of the {width} in a beat, it takes {taken} and sends {sent} in a clock.",
        ]

    def build(self, m: Module) -> int:
        shape, width = self.shape, self.lanes.count
        m.submodules.loader = loader = Section("Gathers the symbols into words, with those that were never sent.")
        m.submodules.engine = section = Section("Runs layered min-sum on the totals, by a fixed schedule.")
        m.submodules.sender = sender = Section("Keeps the signs of the message, and sends them in their order.")
        inlet = Inlet.of(loader.m, self.schedule, width, self._whole_blocks(m))
        done = Notes(m, "done", 1 + self.code.iterations.bit_length(), 2)
        engine = Engine(section.m, self.schedule, inlet.loading, has_room=done.has_room)
        m.d.comb += [inlet.taken.eq(engine.takes), done.put.eq(engine.stop), done.given.eq(engine.status)]
        sending = send_message(sender.m, shape, self.lanes, engine.decisions, done, self.o)

        leaving, decoding = shape.leaving(width), decoding_clocks(self.schedule)
        self._set_period(max(inlet.period(decoding), leaving.steps + sending))
        first_beat = ceil_div(int(self.code.frame.message[:width][-1]) + 1, leaving.lanes)
        return 2 + inlet.latency + decoding + first_beat + sending
