"""The input that the decoders of LDPC codes share, and the layered decoder."""

from typing import Any

import numpy as np
from amaranth.hdl import Cat, Module

from fecgen.model import InputError, Ldpc
from fecgen.model.algebra.arrays import Array
from fecgen.model.algebra.numbers import ceil_div

from ...options import Options
from ...parts.buffers.permuter import BitPermuter
from ...parts.buffers.queues import Notes
from ...parts.component import Section
from ...parts.streams import buffered, in_whole_blocks, join_streams, new_stream
from ...stream_cores import IterativeDecoder
from .engine import Engine, decoding_clocks
from .inlet import Inlet
from .outlet import send_message
from .schedule import Schedule
from .shape import Shape

#: The longest message whose bits a decoder puts in another order than that of their columns.
MAX_PERMUTED_BITS = 4096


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
        _check_message(code)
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
        done = Notes(m, "done", 1 + self.code.iteration_bits, 2)
        engine = Engine(section.m, self.schedule, inlet.loading, has_room=done.has_room)
        m.d.comb += [inlet.taken.eq(engine.takes), done.put.eq(engine.stop), done.given.eq(engine.status)]
        by_column, reordering = self._in_message_order(m)
        sending = send_message(sender.m, shape, self.lanes, engine.decisions, done, by_column)

        leaving, decoding = shape.leaving(width), decoding_clocks(self.schedule)
        self._set_period(max(inlet.period(decoding), leaving.steps + sending))
        columns = np.sort(self.code.frame.message)
        last_needed = columns[-1] if reordering else columns[:width][-1]
        first_beat = ceil_div(int(last_needed) + 1, leaving.lanes)
        return 2 + inlet.latency + decoding + first_beat + sending + reordering

    def _in_message_order(self, m: Module) -> tuple[Any, int]:
        """A stream that takes the message in the order of its columns, and the clocks from its last beat to `o`."""
        columns = self.code.frame.message
        if _is_rising(columns):
            return self.o, 0
        sources = np.searchsorted(np.sort(columns), columns).tolist()
        m.submodules.permuter = permuter = BitPermuter(self.o.payload.shape(), self.lanes, sources)
        join_streams(m, buffered(m, permuter.o, "permuted"), self.o)
        return permuter.i, 3


def _is_rising(columns: Array) -> bool:
    return bool((np.diff(columns) > 0).all())


def _check_message(code: Ldpc) -> None:
    matrix, columns = code.matrix, code.frame.message
    if columns.max() >= (matrix.columns - matrix.interleaved) * matrix.z:
        raise InputError("the decoder core cannot take the message from the interleaved parity columns of DVB-S2")
    if code.k > MAX_PERMUTED_BITS and not _is_rising(columns):
        raise InputError(
            f"the decoder core reorders a message of up to a limit of {MAX_PERMUTED_BITS:,} bits, and this has "
            f"{code.k:,}; list the positions of message in rising order"
        )
