"""The CRC encoder: passes each packet on, and appends its CRC."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from fecgen.model.algebra.numbers import ceil_div

from ...parts.buffers.adapters import is_first_beat
from ...parts.logic import named, register
from ...parts.pipeline import Carried, Pipeline
from ...parts.streams import SlicedSkidBuffer, join_streams
from .calculator import crc_so_far
from .packets import Beat, CarriedBeat, PacketCore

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
        offered = self.offered(self.i)
        skid = None
        if self.options.pipeline:
            skid = SlicedSkidBuffer(self.o.payload.shape(), ceil_div(self.beats.lanes, _SLICE))
            pipe = Pipeline(m, skid.i.ready)
            pipe.enable_copies = list(skid.copies)
        else:
            pipe = Pipeline.into(m, self.o)
        # The whole beat waits through every stage, so there are few.
        pipe.levels = 2
        room = self._make_room(pipe, offered)

        valid = named(m, "taken", offered.valid & ~room.added)
        first = is_first_beat(m, step=pipe.advance & valid, last=offered.last)
        lanes = self.trailer(pipe, offered._replace(valid=valid), first=first, added=room.added)
        if not self.has_keep:
            lanes = self._shifted_out(pipe, lanes, pipe.take(room.spare))
        data = self._filled(pipe, room, lanes)
        out = room.beat.at(pipe)
        wide = self.wide_members(data, out.keep)
        if skid:
            m.d.comb += [skid.i.valid.eq(out.valid), skid.i.payload.last.eq(out.last)]
            m.d.comb += [skid.i.payload[name].eq(value) for name, value in wide.items()]
            join_streams(m, pipe.through("output_skid", skid).o, self.o)
        else:
            pipe.send(self.o, valid=out.valid, last=out.last, **wide)
        return pipe.depth

    def trailer(self, pipe: Pipeline, beat: Beat, *, first: Value, added: Value) -> Value:
        """The c lanes that follow the message so far. Where a beat has several, its lane i finds its own at i mod c."""
        beside = pipe.fork()
        options = {"has_keep": self.has_keep, "pipelined": self.options.pipeline}
        lanes = self._in_wire_order(pipe.m, crc_so_far(pipe, self.beats, self.target, beat, first=first, **options))
        return self._rotated(pipe, lanes, self._rotation(beside, beat.keep, added)) if self.has_keep else lanes

    def _make_room(self, pipe: Pipeline, offered: Beat) -> _Room:
        """The CRC fills the last beat up, and what is left of it gets further beats."""
        m = pipe.m
        lanes = self.beats.lanes
        trailer = self.beats.trailer
        # Bit i: more than i lanes of the CRC have no place yet.
        crc_lanes_left = Signal(trailer, name="crc_lanes_left")
        added = crc_lanes_left[0]
        keep = named(m, "keep", Mux(added, crc_lanes_left, Cat(Const(-1, trailer), offered.keep)))
        ending = named(m, "ending", added | (offered.valid & offered.last))
        m.d.comb += self.i.ready.eq(pipe.advance & ~added)
        with m.If(pipe.advance):
            m.d.sync += crc_lanes_left.eq(Mux(ending, keep[lanes:], 0))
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

    def _rotation(self, pipe: Pipeline, keep: Value, added: Value) -> Carried:
        """The lane of this beat at which the CRC starts or would have started, modulo the lanes of the CRC."""
        m = pipe.m
        lanes = self.beats.lanes
        period = self.beats.trailer
        rotation = Signal(range(max(2, period)), name="rotation", reset_less=True)
        count_is = named(m, "count_is", Cat(1, keep) & ~Cat(keep, 0))
        stage = pipe.stage()
        start_is = stage.hold("start_is", Cat(count_is[lane : lanes + 1 : period].any() for lane in range(period)))
        added = stage.hold("was_added", added)
        places = [[lane for lane in range(period) if lane >> bit & 1] for bit in range(len(rotation))]
        start = Cat(Cat(start_is[lane] for lane in some).any() for some in places)
        earlier = Cat(Const((lane - lanes) % period, len(rotation)) for lane in range(period)).word_select(
            rotation, len(rotation)
        )
        with m.If(pipe.stage().advance):
            m.d.sync += rotation.eq(Mux(added, earlier, start))
        return pipe.carry("rotation", rotation)

    def _rotated(self, pipe: Pipeline, lanes: Value, rotation: Carried) -> Value:
        """The c lanes of the CRC, rotated so that lane i of the beat finds its own at i mod c."""
        beats = self.beats
        rotated = lanes
        for bit in range((beats.trailer - 1).bit_length()):
            rotated = pipe.stage(wanted=self.options.pipeline and bit > 0 and bit % 2 == 0).hold(
                f"rotating_{bit}", rotated
            )
            further = rotated.rotate_left(beats.lane << bit)
            rotated = named(pipe.m, f"rotated_{bit}", Mux(pipe.take(rotation)[bit], further, rotated))
        return pipe.stage(wanted=self.options.pipeline and beats.lanes > beats.trailer).hold("rotated", rotated)

    def _filled(self, pipe: Pipeline, room: _Room, rotated: Value) -> Value:
        """Each lane is the OR of the message's and the CRC's, of which one at least is cleared."""
        beats = self.beats
        beat = room.beat.at(pipe)
        spare = pipe.take(room.spare)
        trailer = beats.split(rotated)
        stage = pipe.stage(wanted=self.options.pipeline)
        lanes = []
        for i, lane in enumerate(beats.split(beat.data)):
            near = stage.near(i, beats.lanes)
            of_message = near.hold(f"message_{i}", lane, clear=spare[i])
            of_crc = near.hold(f"trailer_{i}", trailer[i % beats.trailer], clear=~(spare[i] & beat.keep[i]))
            lanes.append(of_message | of_crc)
        return Cat(lanes)
