"""Layered offset min-sum, with a word of posterior LLRs read and one written in every clock.

    block padder --> depuncturer --> input buffer
                                          |                      message RAM     edge buffer
                                          v                          ^ |             ^ |
                               .--> posterior RAM --> cyclic  -->  check node array (a check node unit
                               |                      shifter       for each lane)   |
                               '------------------------^----------------------------+
                                                     bypass                          v
    schedule ROM <--> controller --> control pipeline --> all units            stopping rule --> output buffer

Three blocks are under way: one is loaded, one is decoded, and one is sent. The datapath never stalls, since the
`Schedule` knows the length of its pipeline. The model's `min_sum` defines the result.
"""

from functools import partial

import numpy as np
from amaranth.hdl import Module
from amaranth.lib import stream, wiring

from fecgen.model import InputError, Ldpc
from fecgen.model.algebra.arrays import Array

from ...options import Options
from ...parts.buffers.permuter import BitPermuter
from ...parts.steps.gearbox import WARM_UP
from ...parts.streams import SkidBuffer
from ...stream_cores import IterativeDecoder
from .block_padder import BlockPadder
from .data_path import build_data_path
from .depuncturer import Depuncturer
from .folding import Folding
from .layered.controller import Controller
from .layered.input_buffer import FoldedInputBuffer, InputBuffer
from .layered.output_buffer import OutputBuffer
from .layered.schedule_rom import ScheduleRom
from .payloads import Payloads
from .schedule import WRITE_STAGES, Schedule

#: The longest message whose bits a decoder puts in another order than that of their columns.
MAX_PERMUTED_BITS = 4096


class LayeredDecoder(IterativeDecoder):
    """Rate and latency: a pass through the schedule for each iteration, and one more for a block that takes all."""

    purpose = "Decodes by layered offset min-sum, while the next block is loaded and the one before is sent."
    code: Ldpc

    def __init__(self, code: Ldpc, options: Options, *, has_limit: bool = False) -> None:
        super().__init__(code, options, has_limit=has_limit)
        _check_message(code)
        self.folding = Folding.of(code, options["parallel"])
        self.schedule = Schedule.of(self.folding)
        _ = self.latency  # Building the units also sets the period.

    def notes(self) -> list[str]:
        width = self.lanes.count
        period = self.schedule.period
        waits = period - self.schedule.reads
        taken = self.folding.input_steps(width).lanes
        sent = self.folding.output_steps(width).lanes
        return [
            *super().notes(),
            f"Check node units: {self.folding.lanes}. Clocks in an iteration: {period:,}, with {waits:,} idle. "
            f"LLRs taken in a clock: {taken}. Bits sent in a clock: {sent}.",
        ]

    def build(self, m: Module) -> int:
        payloads = Payloads(self.schedule)
        input_steps = self.folding.input_steps(self.lanes.count)
        input_buffer_class = InputBuffer if self.folding.is_unfolded else FoldedInputBuffer
        m.submodules.block_padder = padder = BlockPadder(self.lanes_i, self.code.n)
        m.submodules.depuncturer = depuncturer = Depuncturer(input_steps, self.code.soft)
        m.submodules.input_buffer = input_buffer = input_buffer_class(payloads, input_steps)
        posterior_ram, stopping_rule, commands = build_data_path(m, payloads)
        m.submodules.output_buffer = output_buffer = OutputBuffer(payloads, self.lanes)
        m.submodules.schedule_rom = schedule_rom = ScheduleRom(payloads)
        m.submodules.controller = controller = Controller(payloads, has_limit=self.has_limit)

        # Channel LLRs in.
        wiring.connect(m, wiring.flipped(self.i), padder.i)
        wiring.connect(m, padder.o, depuncturer.i)
        m.d.comb += [input_buffer.i.eq(depuncturer.o), depuncturer.advance.eq(input_buffer.advance)]
        wiring.connect(m, input_buffer.o, posterior_ram.load)

        # Hard decisions out.
        m.d.comb += [
            output_buffer.decisions.eq(stopping_rule.decisions),
            output_buffer.status.eq(stopping_rule.status),
            output_buffer.write.eq(commands.decision_write),
        ]
        reordering = self._send(m, output_buffer.o)

        # Starting and stopping a block.
        m.d.comb += [
            controller.has_block.eq(posterior_ram.has_block),
            controller.has_room.eq(output_buffer.has_room),
            posterior_ram.start.eq(controller.start),
            stopping_rule.idle.eq(controller.idle),
            controller.stop.eq(stopping_rule.stop),
            output_buffer.stop.eq(stopping_rule.stop),
        ]
        if not posterior_ram.has_two_banks:
            m.d.comb += posterior_ram.idle.eq(controller.idle)

        if self.has_limit:
            m.d.comb += [controller.limit.eq(self.limit), self.stops.eq(stopping_rule.stop)]

        # The commands of each clock.
        m.d.comb += [
            schedule_rom.address.eq(controller.rom_address),
            controller.slot.eq(schedule_rom.slot),
            commands.read.eq(controller.read),
            commands.write.eq(controller.write),
        ]

        # From the first step of a block to its `start`, and from there to its `stop`.
        loading = depuncturer.latency + input_steps.steps + input_buffer.latency
        last_command = self.code.iterations * self.schedule.period + self.schedule.last_write - WRITE_STAGES.select
        decoding = controller.latency + last_command + WRITE_STAGES.decision
        self._period_for = partial(self._period, input_buffer, loading, output_buffer=output_buffer)
        self._decoding = decoding
        self._set_period(self.clocks_at(self.code.iterations))
        sending = output_buffer.latency + self._steps_before_first_beat()
        # After a reset, the depuncturer takes its first beat later than the padder offers it.
        return max(padder.latency, WARM_UP) + loading + decoding + sending + reordering

    def clocks_at(self, iterations: int) -> int:
        return self._period_for(self._decoding - (self.code.iterations - iterations) * self.schedule.period)

    def _send(self, m: Module, by_column: stream.Interface) -> int:
        """Puts the message in the order of its bits, if that is not the order of its columns. Returns the latency."""
        columns = self.code.frame.message
        if _is_rising(columns):
            wiring.connect(m, by_column, wiring.flipped(self.o))
            return 0
        sources = np.searchsorted(np.sort(columns), columns).tolist()
        m.submodules.permuter = permuter = BitPermuter(self.o.payload.shape(), self.lanes, sources)
        m.submodules.output_skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, by_column, permuter.i)
        wiring.connect(m, permuter.o, skid.i)
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        return 3

    def _steps_before_first_beat(self) -> int:
        columns = np.sort(self.code.frame.message)
        needed = columns[: self.lanes.count] if _is_rising(self.code.frame.message) else columns
        return int(needed[-1]) // self.folding.output_steps(self.lanes.count).lanes

    def _period(
        self, input_buffer: InputBuffer | FoldedInputBuffer, loading: int, decoding: int, output_buffer: OutputBuffer
    ) -> int:
        """The most clocks from block to block, which are those of the slowest of the three parts."""
        decoding += 2
        loading += WARM_UP
        if isinstance(input_buffer, InputBuffer):
            beside_decoding = loading + input_buffer.waits(self.schedule.longest_run_of_writes)
            clocks = max(decoding, min(beside_decoding, decoding + loading))
        else:
            # Only the copy from the input buffer keeps the decoder waiting.
            clocks = max(loading, decoding + loading - input_buffer.block_layout.steps)
        return max(clocks, output_buffer.block_layout.steps + output_buffer.latency - 1)


def _is_rising(columns: Array) -> bool:
    return bool((np.diff(columns) > 0).all())


def _check_message(code: Ldpc) -> None:
    matrix = code.matrix
    columns = code.frame.message
    if columns.max() >= (matrix.columns - matrix.interleaved) * matrix.z:
        raise InputError("the decoder core cannot take the message from the interleaved parity columns of DVB-S2")
    if code.k > MAX_PERMUTED_BITS and not _is_rising(columns):
        raise InputError(
            f"the decoder core reorders a message of up to a limit of {MAX_PERMUTED_BITS:,} bits, and this has "
            f"{code.k:,}; list the positions of message in rising order"
        )
