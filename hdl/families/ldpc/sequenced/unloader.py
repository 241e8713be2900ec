"""From words of bits to the order of sending."""

from collections.abc import Mapping
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra.numbers import ceil_div

from ....modes.configuration import Configuration
from ....parts.buffers.packing import compacted, packed
from ....parts.component import TimedComponent
from ....parts.lanes import Lanes
from ....parts.logic import named, register
from ....parts.memory import ram
from ....parts.pipeline import Carried, Pipeline, Stage
from ....parts.shifting import chosen
from ....parts.streams import Stream, beat_layout, buffered, join_streams, new_stream
from .liftings import Lifting

#: The most bits that are read in a clock. Each has a copy of the RAM.
MAX_PORTS = 4
#: Between two blocks, besides its latency.
_PAUSE = 2


def unload_ports(liftings: list[Lifting], width: int, *, has_parity: bool) -> int:
    """A step may pass the end of one column, and must end with the last column before the interleaved ones."""
    limits = [it.folds if has_parity and it.interleaved else it.z for it in liftings]
    return min(width, MAX_PORTS, 1 << min(limits).bit_length() - 1)


def unload_fields(lifting: Lifting, ports: int) -> dict[str, int]:
    """For each number of positions up to a step: so many lanes and folds."""
    places = {count: divmod(count, lifting.folds) for count in range(1, ports + 1)}
    lanes = {f"lanes_in_{count}": lane for count, (lane, _) in places.items()}
    folds = {f"folds_in_{count}": fold for count, (_, fold) in places.items()}
    return lanes | folds


class Place(NamedTuple):
    word: Carried
    lane: Carried


class Unloader(TimedComponent):
    """Rate: `ports` positions in every clock, sent or not. Latency: about 15 clocks from `commit`.

    Lane k of a word that is written is lane k + `shift` of its ring. `commit` comes with the `config` and the `status`
    of a block, at its last write or later, and changes the bank. No block may begin without `has_room`.
    """

    purpose = "Keeps the bits of two blocks, and sends those of one in their order while the other is worked on."

    write: data.View
    config: data.View
    o: Stream

    def __init__(
        self, write: data.StructLayout, config: Configuration, lanes: Lanes, *, ports: int, status: ShapeLike = 0
    ) -> None:
        """Without a `status` it sends the codeword, and otherwise the message."""
        self.configuration = config
        self.lanes = lanes
        self.ports = ports
        self.sends_parity = not status
        inputs = {"write": In(write), "commit": In(1), "config": In(config.layout), "status": In(status)}
        super().__init__(
            {**inputs, "has_room": Out(1), "o": Out(stream.Signature(beat_layout(lanes.width, status=status)))}
        )

    def clocks(self, positions: int) -> int:
        return ceil_div(positions, self.ports) + self.latency + _PAUSE

    def build(self, m: Module) -> int:
        o = self.o
        is_waiting = Signal()
        waiting = Stage(m, ~is_waiting)
        m.d.comb += self.has_room.eq(~is_waiting)
        steps = new_stream(self.ports, "steps", keep=self.ports)
        pipe = Pipeline(m, steps.ready)
        is_last = Signal()
        ends_block = named(m, "ends_block", o.valid & o.ready & o.payload.last)
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(is_waiting):
                m.next = "STARTING"
            with m.State("STARTING"):
                m.next = "PRIMING"
            with m.State("PRIMING"):
                m.next = "READING"
            with m.State("READING"), m.If(pipe.advance & is_last):
                m.next = "FINISHING"
            with m.State("FINISHING"), m.If(ends_block):
                m.next = "IDLE"
        taking = Stage(m, fsm.ongoing("IDLE"))
        m.d.sync += is_waiting.eq(self.commit | (is_waiting & ~fsm.ongoing("IDLE")))
        config = dict(self.configuration.read(self.config))
        if self.configuration.layout.size:
            held = taking.hold_fields("block_config", waiting.hold_fields("waiting_config", self.config))
            config = self.configuration.read(held)
        write_bank = Signal()
        read_bank = Signal()
        m.d.sync += [write_bank.eq(write_bank ^ self.commit), read_bank.eq(read_bank ^ ends_block)]

        is_reading = fsm.ongoing("READING")
        valid = pipe.carry("valid", is_reading, reset=True)
        last = pipe.carry("last", is_last)
        position = self._count(pipe, config, is_last, is_reading)
        keep = self._kept(pipe.fork(), config, position)
        in_long_group = self._in_long_group(pipe, config, position, is_reading)
        is_parity = pipe.carry("in_long_group", in_long_group)
        bits = []
        for port in range(self.ports):
            branch = pipe.fork()
            place = self._place(branch, config, port, in_long_group, is_reading)
            bits.append(branch.carry("bit", self._bit(branch, config, place, port, (write_bank, read_bank))))
        pipe.wait_for(*bits)
        found = Cat(map(pipe.take, bits))
        if self.sends_parity and self.configuration.most["interleaved"]:
            found = _accumulated(pipe, found, pipe.take(is_parity), pipe.take(valid))
        kept, flags = compacted(m, "kept", list(found), list(pipe.take(keep)))
        pipe.send(steps, valid=pipe.take(valid) & pipe.take(keep).any(), data=kept, keep=flags, last=pipe.take(last))
        beats = buffered(m, packed(m, buffered(m, steps, "step_skid"), self.lanes), "output_skid")
        status = {}
        if not self.sends_parity:
            status["status"] = taking.hold("block_status", waiting.hold("waiting_status", self.status))
        join_streams(m, beats, o, **status)
        return 4 + pipe.depth + 3 + ceil_div(self.lanes.count, self.ports)

    def _count(self, pipe: Pipeline, config: Mapping[str, Value], is_last: Signal, is_reading: Value) -> Value:
        """The position of port 0."""
        m = pipe.m
        end = config["sent_end" if self.sends_parity else "k"]
        position = register(len(end) + 1, "position")
        left = register(len(end) + 1, "left")
        with m.If(~is_reading):
            m.d.sync += [position.eq(0), left.eq(end - self.ports - 1)]
        with m.Elif(pipe.advance):
            m.d.sync += [position.eq(position + self.ports), left.eq(left - self.ports)]
        m.d.comb += is_last.eq(left[-1])
        return position

    def _kept(self, pipe: Pipeline, config: Mapping[str, Value], position: Value) -> Carried:
        """For each port, whether its position is sent."""
        stage = pipe.stage()
        low_bits = self.ports.bit_length() - 1
        flags = []
        for port in range(self.ports):
            own = Cat(Const(port, low_bits), position[low_bits:])
            bounds = ("lead", "k", "message_end", "sent_end") if self.sends_parity else ("k",)
            before = {bound: stage.hold(f"before_{bound}_{port}", own < config[bound]) for bound in bounds}
            if self.sends_parity:
                flags.append((~before["lead"] & before["k"]) | (~before["message_end"] & before["sent_end"]))
            else:
                flags.append(before["k"])
        return pipe.carry("keep", Cat(flags))

    def _in_long_group(self, pipe: Pipeline, config: Mapping[str, Value], position: Value, is_reading: Value) -> Value:
        m = pipe.m
        if not (self.sends_parity and self.configuration.most["interleaved"]):
            return Const(0, 1)
        last_plain = Pipeline(m).hold("last_plain", config["interleaved_start"] - self.ports)
        in_long_group = register(1, "in_interleaved")
        with m.If(~is_reading):
            m.d.sync += in_long_group.eq(0)
        with m.Elif(pipe.advance & (position == last_plain)):
            m.d.sync += in_long_group.eq(1)
        return in_long_group

    def _place(
        self, pipe: Pipeline, config: Mapping[str, Value], port: int, in_long_group: Value, is_reading: Value
    ) -> Place:
        """Counts the word within its group, then the lane, and then the groups. Each carry takes a stage."""
        m = pipe.m
        most = self.configuration.most
        first = {unit: config.get(f"{unit}_in_{port}", Const(0)) for unit in ("folds", "lanes")}
        stride = {unit: config[f"{unit}_in_{self.ports}"] for unit in ("folds", "lanes")}
        has_long_group = self.sends_parity and most["interleaved"]
        valid = pipe.carry("counting", is_reading, reset=True)

        def less(name: str, size: Value, unit: str) -> Value:
            return Pipeline(m).hold(f"{name}_{port}", (size - stride[unit])[: len(size)])

        wrap = less("plain_wrap", config["folds"], "folds")
        if has_long_group:
            wrap = Mux(in_long_group, less("long_wrap", config["interleaved_words"], "folds"), wrap)
        fold = register(range(max(most["folds"], has_long_group and most["interleaved_words"]) + 1), f"fold_{port}")
        wrapped_fold = named(m, f"wrapped_fold_{port}", fold - wrap)
        with m.If(~is_reading):
            m.d.sync += fold.eq(first["folds"])
        with m.Elif(pipe.advance):
            m.d.sync += fold.eq(Mux(wrapped_fold[-1], fold + stride["folds"], wrapped_fold))
        in_group = pipe.carry("word_in_group", fold)
        carry = pipe.hold("lane_carry", ~wrapped_fold[-1])

        stage = pipe.stage()
        lane_step = stage.hold("lane_step", stride["lanes"] + carry)
        lane_wrap = stage.hold("wrapping_step", less("lane_wrap", config["nodes"], "lanes") - carry)
        lane = register(range(most["ring"] + 1), f"lane_{port}")
        wrapped_lane = named(m, f"wrapped_lane_{port}", lane - lane_wrap[: len(lane)])
        with m.If(~pipe.take(valid)):
            m.d.sync += lane.eq(first["lanes"])
        with m.Elif(pipe.advance):
            m.d.sync += lane.eq(Mux(wrapped_lane[-1], lane + lane_step, wrapped_lane))
        carried_lane = pipe.carry("lane_number", lane)
        ends_group = pipe.hold("ends_group", ~wrapped_lane[-1])

        group = register(len(self.write.word), f"group_{port}")
        with m.If(~pipe.take(valid)):
            m.d.sync += group.eq(0)
        with m.Elif(pipe.advance & ends_group):
            m.d.sync += group.eq(group + config["folds"])
        word = pipe.hold("read_word", (group + pipe.take(in_group))[: len(group)])
        return Place(pipe.carry("word", word), carried_lane)

    def _bit(
        self, pipe: Pipeline, config: Mapping[str, Value], place: Place, port: int, banks: tuple[Value, Value]
    ) -> Value:
        m = pipe.m
        write_bank, read_bank = banks
        entry = data.StructLayout({name: self.write.shape()[name].shape for name in ("bits", "shift")})
        write = (Cat(write_bank, self.write.word), Cat(self.write.bits, self.write.shift), self.write.valid)
        read = (Cat(read_bank, pipe.take(place.word)), pipe.stage().advance)
        stored = ram(m, f"bit_ram_{port}", entry.size, 2 << len(self.write.word), write=write, read=read)
        word = entry(pipe.hold("stored", stored))
        bits = pipe.carry("bits", word.bits)
        if len(word.shift):
            difference = pipe.take(place.lane) - word.shift
            difference = pipe.hold("difference", difference)
            lane = pipe.hold("stored_lane", difference + Mux(difference[-1], config["ring"], 0))
        else:
            pipe.extend(1)
            lane = pipe.take(place.lane)
        return chosen(pipe, f"bit_{port}", list(pipe.take(bits)), lane[: (len(word.bits) - 1).bit_length()])


def _accumulated(pipe: Pipeline, bits: Value, is_parity: Value, valid: Value) -> Value:
    """The parity of a staircase is the running sum of its checks."""
    m = pipe.m
    total = register(1, "running_sum")
    sums = named(m, "sums", Cat(Cat(total, bits[: port + 1]).xor() for port in range(len(bits))))
    with m.If(pipe.advance & valid):
        m.d.sync += total.eq(is_parity & sums[-1])
    return named(m, "coded_bits", Mux(is_parity, sums, bits))
