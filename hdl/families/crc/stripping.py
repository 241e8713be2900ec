"""Takes the trailer off each packet, and says with the last beat whether it was right."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.algebra.numbers import ceil_div

from ...options import Options
from ...parts.buffers.catcher import Catcher
from ...parts.logic import named
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import status_layout
from .loop import masked_lanes
from .packets import Beat, PacketCore, starts_packet

#: The lanes in a slice of a wide beat.
_SLICE = 8


class _Status(NamedTuple):
    """What is known of a beat that is about to leave the window."""

    valid: Value
    #: Its packet ends in this clock, or did so in the one before.
    ends: Value
    late: Value
    #: The packet that ends in this clock has failed, whatever its residue.
    misshapen: Value


class PacketChecker(PacketCore):
    """A subclass judges the whole packet. Meanwhile a window holds back the beats that may prove to be its trailer.

    Rate: a beat in every clock. A packet with no room for a message comes out as one lane of zeros, marked failed.
    """

    role = "checker"
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "the message, then its CRC",
        "s_axis_tkeep": "only the last beat may leave out bytes, from the top",
        "m_axis_tdata": "the message",
        "m_axis_tuser": "valid with tlast",
    }

    def __init__(self, code: Any, options: Options) -> None:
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
        beat = self.offered(self.i)
        if pipelined:
            beat = beat._replace(valid=named(m, "accepted", beat.valid & self.i.ready))
        if self.has_keep:
            # Registers that are high for a lane that is missing can clear others, with no LUT between.
            taken = beat._replace(keep=~beat.keep).carried(pipe, "taken")
            data = masked_lanes(pipe.stage(), self.beats, beat.data, beat.keep)
            beat = taken.at(pipe)
            beat = beat._replace(data=data, keep=~beat.keep)
        early = pipe.fork()
        waiting = beat.carried(pipe, "waiting")
        first = starts_packet(m, "first", step=pipe.advance & beat.valid, last=beat.last)
        wrong = self.difference(pipe, beat, first)
        if pipelined:
            self._send_by_queue(pipe, early, beat, wrong)
        else:
            self._send_directly(pipe, waiting.at(pipe), wrong)
        return pipe.depth + self._window

    def _send_directly(self, pipe: Pipeline, beat: Beat, wrong: Value) -> None:
        m, stage = pipe.m, pipe.stage()
        data, gaps, status = self._strip(stage, beat, [beat.valid])
        wide = self._cleared(stage, data, gaps)
        valid, narrow = self._verdict(stage, status, wrong)
        m.d.comb += [self.i.ready.eq(pipe.advance), self.o.valid.eq(valid)]
        m.d.comb += [self.o.payload[member].eq(value) for member, value in (wide | narrow).items()]

    def _send_by_queue(self, pipe: Pipeline, early: Pipeline, beat: Beat, wrong: Value) -> None:
        """The beats leave the pipeline `early`, and wait in a queue for their verdict."""
        m, lut, count = pipe.m, self.target.lut_inputs, ceil_div(self.beats.lanes, _SLICE)
        while len(wrong) > 1:
            wrong = pipe.hold("unlike", Cat(wrong[start : start + lut].any() for start in range(0, len(wrong), lut)))
        catcher = Catcher(m, self.i.ready, self.o, count=count, depth=pipe.depth + 1, spread=True)

        valids = [beat.valid]
        if count > 1:
            valids = early.fork(back=1).stage().copies("shift", self.i.valid & self.i.ready, count)
        stage = early.fork().stage()
        data, gaps, status = self._strip(stage, beat, valids)
        carried = [early.carry(name, flag, reset=name == "valid") for name, flag in status._asdict().items()]
        early.extend(1)
        wide = self._cleared(early.fork().stage(), stage.hold("leaving", data), stage.hold("gaps", gaps))
        catcher.put(early.take(carried[0]), **wide)

        status = _Status(*map(pipe.take, carried))
        valid, narrow = self._verdict(pipe.stage(), status, wrong)
        catcher.complete(pipe, valid, **narrow)

    def _strip(self, stage: Stage, beat: Beat, valids: Sequence[Value]) -> tuple[Value, Value, _Status]:
        """Each beat pushes the oldest out of the window. A last beat may `spill` the next one too, a clock later.

        That clock is free, because the first beat of the following packet pushes nothing out. `valids` are copies of
        the beat's, one for each slice of it. Returns the lanes that leave, which of them are gaps, and their status.
        """
        m, beats, lanes = stage.m, self.beats, self.beats.lanes
        shifts = [named(m, "shifting", stage.advance & valid) for valid in valids]
        window = [beat.data]
        for place in range(self._window):
            window.insert(0, Stage(m, shifts[0], shifts).hold_wide(f"window_{place}", window[0]))
        # Bit i: more than i beats of this packet have gone before.
        seen = Signal(self._window)
        with m.If(stage.advance & beat.valid):
            m.d.sync += seen.eq(Mux(beat.last, 0, Cat(1, seen)))

        # If this beat is the last: which lanes of the two oldest beats are message.
        sure = self._window * lanes - beats.trailer
        message = named(m, "message", Cat(Const(-1, sure) if sure else Cat(), beat.keep, Const(0, lanes)))
        is_filled = Cat(1, seen)[-2]
        spills = named(m, "spills", message[lanes] & is_filled)
        short = named(m, "short", ~seen[-1] & ~spills)
        misshapen = named(m, "misshapen", short | self.wrong_tail(stage, beat, window))
        late = stage.hold("late", beat.valid & beat.last & (spills | short), reset=True)
        late_short = stage.hold("late_short", short)
        late_gaps = stage.hold("late_gaps", Mux(is_filled, ~message[lanes : 2 * lanes], -1)[:lanes])

        gaps = named(m, "gaps", Cat(late & late_short, Mux(late, late_gaps, ~message[:lanes])[1:]))
        leaves = named(m, "leaves", late | (beat.valid & seen[-1]))
        return window[0], gaps, _Status(leaves, named(m, "ends", beat.last & ~spills), late, misshapen)

    def _cleared(self, stage: Stage, data: Value, gaps: Value) -> dict[str, Value]:
        """The registers of `data` and `keep`. A lane and its bit of `keep` are cleared by one wire."""
        held = [stage.hold(f"out_{i}", Cat(lane, 1), clear=gaps[i]) for i, lane in enumerate(self.beats.split(data))]
        return self.wide_members(Cat(lane[:-1] for lane in held), Cat(1, *(lane[-1] for lane in held[1:])))

    def _verdict(self, stage: Stage, status: _Status, wrong: Value) -> tuple[Value, dict[str, Value]]:
        """The registers for `valid`, and for the rest of the payload."""
        failed = named(stage.m, "failed", wrong.any() | status.misshapen)
        user = stage.hold("out_failed", Mux(status.late, stage.hold("late_failed", failed), status.ends & failed))
        last = stage.hold("out_last", status.late | status.ends)
        return stage.hold("out_valid", status.valid, reset=True), {"last": last, "user": user}
