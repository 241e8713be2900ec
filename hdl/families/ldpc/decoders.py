"""The ports that the decoders of LDPC codes share, and the layered decoder."""

from collections.abc import Mapping
from typing import Any, ClassVar

from amaranth.hdl import Cat, Module
from amaranth.lib.data import StructLayout

from fecgen.model import Ldpc
from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.codes.decoded import Decoded

from ...options import Options
from ...parts.buffers.queues import Notes
from ...parts.component import Section
from ...parts.lanes import Lanes
from ...parts.streams import buffered, in_whole_blocks, join_streams, new_stream
from ...stream_cores import StreamDecoder
from .engine import Engine, decoding_clocks
from .inlet import Inlet
from .outlet import send_message
from .schedule import Schedule
from .shape import Shape

MAX_WIDTH = 64


class IterativeDecoder(StreamDecoder):
    """Its rate and latency are those of a block that takes all iterations."""

    code: Ldpc
    latency_is_bound = holds_status = True
    port_notes: ClassVar[Mapping[str, str]] = {
        **StreamDecoder.port_notes,
        "m_axis_tdata": "the message, or after a failure the last guess at it",
    }

    def __init__(self, code: Ldpc, options: Options) -> None:
        lanes = Lanes.of_width(1, options.width, most=MAX_WIDTH)
        layout = StructLayout({"failed": 1, "iterations": code.iterations.bit_length()})
        super().__init__(code, options, lanes, most=0, status=layout)

    def status(self, result: Decoded[Any]) -> Any:
        return result.iterations << 1 | result.failed

    def notes(self) -> list[str]:
        rate = "The rate and the latency hold at all iterations, and most blocks take fewer."
        return [f"{self.code.soft_form.note()} {rate}" if self.soft > 1 else rate]

    def _set_period(self, clocks: int) -> None:
        self.period, self.bits_per_clock = clocks, self.code.n / clocks

    def _whole_blocks(self, m: Module) -> Any:
        """The input with its first symbol lowest, and `user` on the beats that fill up a cut-off block."""
        source = buffered(m, self.i, "inlet")
        whole, _, filling = in_whole_blocks(m, source, self.lanes.beats(self.code.n), "whole")
        beats = new_stream(self.lanes_i.width, "beats", user=1)
        join_streams(m, whole, beats, data=Cat(self.lanes_i.split(whole.payload.data)), user=filling)
        return buffered(m, beats, "whole")


class LayeredDecoder(IterativeDecoder):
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
