"""Takes the trailer off each packet, and says with the last beat whether it was right."""

from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model import Crc, InternetChecksum
from fecgen.model.algebra.numbers import ceil_div

from ...options import Options
from ...parts.buffers.adapters import is_first_beat
from ...parts.buffers.output_fifo import OutputFifo
from ...parts.logic import gated, named, slices
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import join_streams, status_layout
from .packets import LANES_IN_A_SLICE, Beat, PacketCore
from .register import masked_lanes


class _Status(NamedTuple):
    """What is known of a beat that is about to leave the window."""

    valid: Value
    #: Its packet ends in this clock, or did so in the one before.
    ends: Value
    late: Value
    #: The packet that ends in this clock has failed, whatever its residue.
    malformed: Value


class PacketChecker(PacketCore):
    """A subclass checks the whole packet. Meanwhile a window holds back the beats that may prove to be its trailer.

    Rate: a beat in every clock. A packet with no room for a message comes out as one lane of zeros, marked failed.
    """

    role = "checker"
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "the message, then its CRC",
        "s_axis_tkeep": "only the last beat may leave out bytes, from the top",
        "m_axis_tdata": "the message",
        "m_axis_tuser": "valid with tlast",
    }

    def __init__(self, code: Crc | InternetChecksum, options: Options) -> None:
        super().__init__(code, options, user=status_layout(0))
        beats = self.beats
        #: Beats in the window. They hold the whole CRC, even if the last beat brings no lanes.
        self._window = beats.trailer // beats.lanes + self.has_keep

    def difference(self, pipe: Pipeline, beat: Beat, first: Value) -> Value:
        """Some stages on: zero if the packet up to this beat is good. The lanes that are not kept are zero."""
        raise NotImplementedError

    def wrong_tail(self, stage: Stage, beat: Beat, window: list[Value]) -> Value:
        """Whether the packet that ends with this beat is bad, whatever its difference."""
        return Const(0)

    def build(self, m: Module) -> int:
        pipelined = self.options.pipeline
        pipe = Pipeline(m) if pipelined else Pipeline.into(m, self.o)
        offered = self.offered(self.i)
        if pipelined:
            self._send_by_fifo(pipe, offered._replace(valid=named(m, "accepted", offered.valid & self.i.ready)))
        else:
            self._send_directly(pipe, offered)
        return pipe.depth + self._window

    def _send_directly(self, pipe: Pipeline, offered: Beat) -> None:
        m = pipe.m
        beat = self._masked(pipe, offered) if self.has_keep else offered
        waiting = beat.carried(pipe, "waiting")
        wrong = self._difference(pipe, beat)
        beat = waiting.at(pipe)
        stage = pipe.stage()
        window = self._window_of(m, beat.data, [stage.advance & beat.valid])
        gaps, status = self._strip(stage, beat)
        wide = self._cleared(stage, window[0], gaps)
        status = status._replace(malformed=status.malformed | self.wrong_tail(stage, beat, window))
        valid, narrow = self._sidebands(stage, status, wrong)
        m.d.comb += [self.i.ready.eq(pipe.advance), self.o.valid.eq(valid)]
        m.d.comb += [self.o.payload[member].eq(value) for member, value in (wide | narrow).items()]

    def _send_by_fifo(self, pipe: Pipeline, offered: Beat) -> None:
        """The beats leave the pipeline early, and wait in a FIFO for their status.

        What controls the window is worked out a stage ahead of it, and then has a clock to reach each slice of a beat.
        """
        m = pipe.m
        count = ceil_div(self.beats.lanes, LANES_IN_A_SLICE)
        beat = self._registered(pipe, offered) if self.has_keep else offered
        control = pipe.fork()
        gaps, status = self._strip(control.fork().stage(), beat)
        carried = _Status(*(pipe.carry(name, flag, reset=name == "valid") for name, flag in status._asdict().items()))
        stage = control.stage()
        shifts = stage.copies("shift", beat.valid, count)
        gaps = stage.hold("gaps", gaps)

        beat = self._masked(pipe, beat)
        window = self._window_of(m, beat.data, shifts)
        wrong_tail = pipe.carry("wrong_tail", self.wrong_tail(pipe.fork().stage(), beat, window))
        write = pipe.take(carried.valid)
        wide = self._cleared(pipe.fork().stage(), window[0], gaps)

        wrong = self._difference(pipe, beat)
        lut = self.target.lut_inputs
        while len(wrong) > 1:
            wrong = pipe.hold("differs", Cat(wrong[start : start + lut].any() for start in range(0, len(wrong), lut)))
        status = _Status(*map(pipe.take, carried))
        status = status._replace(malformed=status.malformed | pipe.take(wrong_tail))
        valid, narrow = self._sidebands(pipe.stage(), status, wrong)

        # A last beat may spill one more.
        fifo = OutputFifo(self.o.payload.shape(), in_flight=pipe.depth + 1, slices=count)
        m.d.comb += [fifo.i[name].eq(value) for name, value in (wide | narrow).items()]
        m.d.comb += self.i.ready.eq(fifo.has_room)
        join_streams(m, pipe.through("output_fifo", fifo, write=write, commit=valid).o, self.o)

    def _registered(self, pipe: Pipeline, beat: Beat) -> Beat:
        """A stage later. Registers that are high for a lane that is missing can clear others, with no LUT between."""
        taken = beat._replace(keep=~beat.keep if self.has_keep else beat.keep).carried(pipe, "taken")
        pipe.extend(1)
        beat = taken.at(pipe)
        return beat._replace(keep=~beat.keep) if self.has_keep else beat

    def _masked(self, pipe: Pipeline, beat: Beat) -> Beat:
        """A stage later, with zeros in the lanes that are not kept."""
        data = masked_lanes(pipe.fork().stage(), self.beats, beat.data, beat.keep)
        return self._registered(pipe, beat)._replace(data=data)

    def _difference(self, pipe: Pipeline, beat: Beat) -> Value:
        return self.difference(pipe, beat, is_first_beat(pipe.m, step=pipe.advance & beat.valid, last=beat.last))

    def _window_of(self, m: Module, data: Value, shifts: Sequence[Value]) -> list[Value]:
        """The beats in the window, oldest first, and then `data`. Each slice of a beat has its own enable."""
        window = [data]
        for place in range(self._window):
            parts = zip(shifts, slices(window[0], len(shifts)))
            window.insert(0, Cat(Stage(m, shift).hold(f"window_{place}", part) for shift, part in parts))
        return window

    def _strip(self, stage: Stage, beat: Beat) -> tuple[Value, _Status]:
        """Each beat pushes the oldest out of the window. A last beat may `spill` the next one too, a clock later.

        That clock is free, because the first beat of the following packet pushes nothing out. Returns which of the
        lanes that leave are gaps, and their status.
        """
        m = stage.m
        beats = self.beats
        lanes = beats.lanes
        # Bit i: more than i beats of this packet have gone before.
        seen = Signal(self._window)
        with m.If(stage.advance & beat.valid):
            m.d.sync += seen.eq(Mux(beat.last, 0, Cat(1, seen)))

        # If this beat is the last: which lanes of the two oldest beats are message.
        certain = self._window * lanes - beats.trailer
        message = named(m, "message", Cat(Const(-1, certain) if certain else Cat(), beat.keep, Const(0, lanes)))
        is_filled = Cat(1, seen)[-2]
        spills = named(m, "spills", message[lanes] & is_filled)
        short = named(m, "short", ~seen[-1] & ~spills)
        late = stage.hold("late", beat.valid & beat.last & (spills | short), reset=True)
        late_short = stage.hold("late_short", short)
        late_gaps = stage.hold("late_gaps", Mux(is_filled, ~message[lanes : 2 * lanes], -1)[:lanes])

        gaps = named(m, "gaps", Cat(late & late_short, gated(late, late_gaps, ~message[:lanes])[1:]))
        leaves = named(m, "leaves", late | (beat.valid & seen[-1]))
        return gaps, _Status(leaves, named(m, "ends", beat.last & ~spills), late, short)

    def _cleared(self, stage: Stage, data: Value, gaps: Value) -> dict[str, Value]:
        """The registers of `data` and `keep`. A lane and its bit of `keep` are cleared by one wire."""
        held = [stage.hold(f"out_{i}", Cat(lane, 1), clear=gaps[i]) for i, lane in enumerate(self.beats.split(data))]
        return self.wide_members(Cat(lane[:-1] for lane in held), Cat(1, *(lane[-1] for lane in held[1:])))

    def _sidebands(self, stage: Stage, status: _Status, wrong: Value) -> tuple[Value, dict[str, Value]]:
        """The registers for `valid`, and for the rest of the payload."""
        failed = named(stage.m, "failed", wrong.any() | status.malformed)
        user = stage.hold("out_failed", Mux(status.late, stage.hold("late_failed", failed), status.ends & failed))
        last = stage.hold("out_last", status.late | status.ends)
        return stage.hold("out_valid", status.valid, reset=True), {"last": last, "user": user}
