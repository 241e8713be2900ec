"""The CRC encoder: passes each packet on, and appends its CRC."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.algebra.numbers import ceil_div

from ...parts.buffers.outlet import Outlet
from ...parts.logic import named, register
from ...parts.pipeline import Carried, Pipeline
from .checksum import Checksum
from .packets import Beat, CarriedBeat, PacketCore, starts_packet

#: The lanes in a slice of a wide beat.
_SLICE = 2


class _Room(NamedTuple):
    """A beat as it will leave, with the places for the CRC still empty."""

    beat: CarriedBeat
    #: For each lane, that it is not of the message.
    spare: Carried
    #: The beat is one of those that were put in after the message.
    added: Value


class CrcEncoder(PacketCore):
    """Makes room for the CRC at the input. The beats then wait beside an engine, which fills that room.

    The engine takes no step for a beat that was added, so it still shows the CRC when that comes out.

    Rate: a beat out in every clock. The input waits only while a CRC takes up beats of its own.
    """

    role = "encoder"
    purpose = "Divides each packet by g(x) as it passes, and appends the CRC."
    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tdata": "the message",
        "s_axis_tkeep": "only the last beat may leave out bytes, from the top",
        "m_axis_tdata": "the message, then its CRC",
    }

    def build(self, m: Module) -> int:
        offered, pipelined = self.offered(self.i), self.options.pipeline
        outlet = Outlet(m, ceil_div(self.beats.lanes, _SLICE)) if pipelined else None
        pipe = outlet.pipe if outlet else Pipeline.into(m, self.o)
        # The whole beat waits through every stage, so there are few.
        pipe.levels = 2
        room = self._make_room(pipe, offered)

        valid = named(m, "taken", offered.valid & ~room.added)
        first = starts_packet(m, "first", step=pipe.advance & valid, last=offered.last)
        lanes = self.trailer(pipe, offered._replace(valid=valid), first=first, added=room.added)
        if not self.has_keep:
            lanes = self._shifted_out(pipe, lanes, pipe.take(room.spare))
        data = self._filled(pipe, room, lanes)
        out = room.beat.at(pipe)
        wide = self.wide_members(data, out.keep)
        if outlet:
            outlet.send(self.o, valid=out.valid, wide=wide, last=out.last)
        else:
            pipe.send(self.o, valid=out.valid, last=out.last, **wide)
        return pipe.depth

    def trailer(self, pipe: Pipeline, beat: Beat, *, first: Value, added: Value) -> Value:
        """The c lanes that follow the message so far. Where a beat has several, its lane i finds its own at i mod c."""
        beside, checksum = (
            pipe.fork(),
            Checksum(self.beats, self.target, keep=self.has_keep, pipeline=self.options.pipeline),
        )
        lanes = self._in_wire_order(pipe.m, checksum.build(pipe, beat.data, beat.keep, valid=beat.valid, first=first))
        return self._turned(pipe, lanes, self._turn(beside, beat.keep, added)) if self.has_keep else lanes

    def _make_room(self, pipe: Pipeline, offered: Beat) -> _Room:
        """The CRC fills the last beat up, and what is left of it gets further beats."""
        m, lanes, trailer = pipe.m, self.beats.lanes, self.beats.trailer
        # Bit i: more than i lanes of the CRC have no place yet.
        owed = Signal(trailer, name="owed")
        added = owed[0]
        keep = named(m, "keep", Mux(added, owed, Cat(Const(-1, trailer), offered.keep)))
        ending = named(m, "ending", added | (offered.valid & offered.last))
        m.d.comb += self.i.ready.eq(pipe.advance & ~added)
        with m.If(pipe.advance):
            m.d.sync += owed.eq(Mux(ending, keep[lanes:], 0))
        beat = Beat(added | offered.valid, offered.data, Cat(1, keep[1:lanes]), ending & ~keep[lanes])
        spare = pipe.carry("spare", Cat(added | ~kept for kept in offered.keep), wide=True)
        return _Room(beat.carried(pipe, "waiting"), spare, added)

    def _in_wire_order(self, m: Module, crc: Value) -> Value:
        beats = self.beats
        bits = [*(crc if self.code.refout else reversed(crc)), *[Const(0, 1)] * beats.padding]
        lanes = [beats.lane_of(bits[start : start + beats.lane]) for start in range(0, len(bits), beats.lane)]
        return named(m, "wire_order", Cat(lanes))

    def _shifted_out(self, pipe: Pipeline, lanes: Value, added: Value) -> Value:
        """For beats of one lane: a register that is loaded with each of the message, and moves with the others."""
        rest = register(len(lanes), "rest")
        with pipe.m.If(pipe.advance):
            pipe.m.d.sync += rest.eq(Mux(added, rest.rotate_right(self.beats.lane), lanes))
        return rest

    def _turn(self, pipe: Pipeline, keep: Value, added: Value) -> Carried:
        """The lane of this beat at which the CRC starts or would have started, modulo the lanes of the CRC."""
        m, lanes, period = pipe.m, self.beats.lanes, self.beats.trailer
        turn = Signal(range(max(2, period)), name="turn", reset_less=True)
        count_is = named(m, "count_is", Cat(1, keep) & ~Cat(keep, 0))
        stage = pipe.stage()
        start_is = stage.hold("start_is", Cat(count_is[lane : lanes + 1 : period].any() for lane in range(period)))
        added = stage.hold("was_added", added)
        places = [[lane for lane in range(period) if lane >> bit & 1] for bit in range(len(turn))]
        start = Cat(Cat(start_is[lane] for lane in some).any() for some in places)
        earlier = Cat(Const((lane - lanes) % period, len(turn)) for lane in range(period)).word_select(turn, len(turn))
        with m.If(pipe.stage().advance):
            m.d.sync += turn.eq(Mux(added, earlier, start))
        return pipe.carry("turn", turn)

    def _turned(self, pipe: Pipeline, lanes: Value, turn: Carried) -> Value:
        """The c lanes of the CRC, rotated so that lane i of the beat finds its own at i mod c."""
        beats, turned = self.beats, lanes
        for bit in range((beats.trailer - 1).bit_length()):
            turned = pipe.stage(wanted=self.options.pipeline and bit > 0 and bit % 2 == 0).hold(
                f"turning_{bit}", turned
            )
            rotated = turned.rotate_left(beats.lane << bit)
            turned = named(pipe.m, f"turned_{bit}", Mux(pipe.take(turn)[bit], rotated, turned))
        return pipe.stage(wanted=self.options.pipeline and beats.lanes > beats.trailer).hold("turned", turned)

    def _filled(self, pipe: Pipeline, room: _Room, turned: Value) -> Value:
        """Each lane is the OR of the message's and the CRC's, of which one at least is cleared."""
        beats, beat, spare = self.beats, room.beat.at(pipe), pipe.take(room.spare)
        trailer, stage = beats.split(turned), pipe.stage(wanted=self.options.pipeline)
        lanes = []
        for i, lane in enumerate(beats.split(beat.data)):
            near = stage.near(i, beats.lanes)
            of_message = near.hold(f"message_{i}", lane, clear=spare[i])
            of_crc = near.hold(f"trailer_{i}", trailer[i % beats.trailer], clear=~(spare[i] & beat.keep[i]))
            lanes.append(of_message | of_crc)
        return Cat(lanes)
