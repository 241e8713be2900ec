"""The CRC encoder: passes each packet on, and appends its CRC."""

from collections.abc import Mapping
from itertools import cycle
from typing import ClassVar, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout

from fecgen.model.algebra.numbers import ceil_div

from ...parts.buffers.adapters import is_first_beat
from ...parts.buffers.output_fifo import OutputFifo
from ...parts.logic import named, register, slices
from ...parts.pipeline import Carried, Pipeline
from ...parts.streams import join_streams
from .calculator import crc_so_far
from .packets import LANES_IN_A_SLICE, Beat, CarriedBeat, PacketCore


class Room(NamedTuple):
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
        pipelined = self.options.pipeline
        offered = self.offered(self.i)
        pipe = Pipeline(m) if pipelined else Pipeline.into(m, self.o)
        # Without a FIFO, the whole beat waits through every stage, so there are few.
        pipe.levels = 1 if pipelined else 2
        has_room = Signal() if pipelined else Const(1)
        room = self._make_room(pipe, offered, has_room)

        valid = named(m, "taken", offered.valid & ~room.added & has_room)
        first = is_first_beat(m, step=pipe.advance & valid, last=offered.last)
        lanes = self.trailer(pipe, offered._replace(valid=valid), first=first, room=room)
        if not self.has_keep:
            lanes = self._shifted_out(pipe, lanes, room)
        if pipelined:
            m.d.comb += has_room.eq(self._send_by_fifo(pipe, room, lanes))
        else:
            out = room.beat.at(pipe)
            data = self._filled(out.data, out.keep, pipe.take(room.spare), lanes)
            pipe.send(self.o, valid=out.valid, last=out.last, **self.wide_members(data, out.keep))
        return pipe.depth

    def trailer(self, pipe: Pipeline, beat: Beat, *, first: Value, room: Room) -> Value:
        """The c lanes that follow the message so far. Where a beat has several, its lane i finds its own at i mod c."""
        beside = pipe.fork()
        options = {"has_keep": self.has_keep, "pipelined": self.options.pipeline}
        lanes = self._in_wire_order(pipe.m, crc_so_far(pipe, self.beats, self.target, beat, first=first, **options))
        return self._rotated(pipe, lanes, self._rotation(beside, beat.keep, room)) if self.has_keep else lanes

    def _make_room(self, pipe: Pipeline, offered: Beat, has_room: Value) -> Room:
        """The CRC fills the last beat up, and what is left of it gets further beats."""
        m = pipe.m
        lanes = self.beats.lanes
        trailer = self.beats.trailer
        # Bit i: more than i lanes of the CRC have no place yet.
        crc_lanes_left = Signal(trailer, name="crc_lanes_left")
        added = crc_lanes_left[0]
        keep = named(m, "keep", Mux(added, crc_lanes_left, Cat(Const(-1, trailer), offered.keep)))
        ending = named(m, "ending", added | (offered.valid & offered.last))
        m.d.comb += self.i.ready.eq(pipe.advance & has_room & ~added)
        with m.If(pipe.advance & has_room):
            m.d.sync += crc_lanes_left.eq(Mux(ending, keep[lanes:], 0))
        beat = Beat((added | offered.valid) & has_room, offered.data, Cat(1, keep[1:lanes]), ending & ~keep[lanes])
        spare = pipe.carry("spare", Cat(added | ~kept for kept in offered.keep))
        return Room(beat.carried(pipe, "waiting"), spare, added)

    def _in_wire_order(self, m: Module, crc: Value) -> Value:
        beats = self.beats
        bits = [*(crc if self.code.refout else reversed(crc)), *[Const(0, 1)] * beats.padding]
        lanes = [beats.lane_of(bits[start : start + beats.lane]) for start in range(0, len(bits), beats.lane)]
        return named(m, "wire_order", Cat(lanes))

    def _shifted_out(self, pipe: Pipeline, lanes: Value, room: Room) -> Value:
        """For beats of one lane: a register that is loaded with each of the message, and moves with the others."""
        rest = register(len(lanes), "rest")
        added = pipe.take(room.spare)
        with pipe.m.If(pipe.advance & pipe.take(room.beat.valid)):
            pipe.m.d.sync += rest.eq(Mux(added, rest.rotate_right(self.beats.lane), lanes))
        return rest

    def _rotation(self, pipe: Pipeline, keep: Value, room: Room) -> Carried:
        """The lane of this beat at which the CRC starts or would have started, modulo the lanes of the CRC."""
        m = pipe.m
        lanes = self.beats.lanes
        period = self.beats.trailer
        rotation = Signal(range(max(2, period)), name="rotation", reset_less=True)
        count_is = named(m, "count_is", Cat(1, keep) & ~Cat(keep, 0))
        stage = pipe.stage()
        start_is = stage.hold("start_is", Cat(count_is[lane : lanes + 1 : period].any() for lane in range(period)))
        added = stage.hold("was_added", room.added)
        valid = pipe.take(room.beat.valid)
        places = [[lane for lane in range(period) if lane >> bit & 1] for bit in range(len(rotation))]
        start = Cat(Cat(start_is[lane] for lane in some).any() for some in places)
        earlier = Cat(Const((lane - lanes) % period, len(rotation)) for lane in range(period)).word_select(
            rotation, len(rotation)
        )
        with m.If(pipe.stage().advance & valid):
            m.d.sync += rotation.eq(Mux(added, earlier, start))
        return pipe.carry("rotation", rotation)

    def _rotated(self, pipe: Pipeline, lanes: Value, rotation: Carried) -> Value:
        """The c lanes of the CRC, rotated so that lane i of the beat finds its own at i mod c."""
        beats = self.beats
        rotated = lanes
        for bit in range((beats.trailer - 1).bit_length()):
            rotated = pipe.stage(wanted=self.options.pipeline and bit > 0).hold(f"rotating_{bit}", rotated)
            further = rotated.rotate_left(beats.lane << bit)
            rotated = named(pipe.m, f"rotated_{bit}", Mux(pipe.take(rotation)[bit], further, rotated))
        return rotated

    def _send_by_fifo(self, pipe: Pipeline, room: Room, trailer: Value) -> Value:
        """The beats go into a FIFO at once, and wait there for their CRC. Returns whether it has room."""
        m = pipe.m
        beats = self.beats
        early = pipe.fork(back=pipe.depth)
        write = early.take(room.beat.valid)
        early.extend(1)
        beat = room.beat.at(early)
        # Each lane is stored with its flag.
        flagged = Cat(Cat(lane, spare) for lane, spare in zip(beats.split(beat.data), early.take(room.spare)))
        fields = self.wide_members(flagged, beat.keep)
        fields |= {"last": pipe.take(room.beat.last), "trailer": trailer[: beats.width]}

        layout = StructLayout({name: len(value) for name, value in fields.items()})
        fifo = OutputFifo(layout, in_flight=pipe.depth, slices=ceil_div(beats.lanes, LANES_IN_A_SLICE))
        m.d.comb += [fifo.i[name].eq(value) for name, value in fields.items()]
        pipe.through("output_fifo", fifo, write=write, commit=pipe.take(room.beat.valid))

        out = fifo.o.payload
        lanes = slices(out.data, beats.lanes)
        keep = out.keep if self.has_keep else beats.all_lanes
        data = self._filled(Cat(it[:-1] for it in lanes), keep, Cat(it[-1] for it in lanes), out.trailer)
        join_streams(m, fifo.o, self.o, data=data)
        return fifo.has_room

    def _filled(self, data: Value, keep: Value, spare: Value, trailer: Value) -> Value:
        """The `spare` lanes of a beat take those of the CRC, as far as they are kept."""
        lanes = zip(self.beats.split(data), keep, spare, cycle(self.beats.split(trailer)))
        return Cat(Mux(is_spare, Mux(is_kept, of_crc, 0), lane) for lane, is_kept, is_spare, of_crc in lanes)
