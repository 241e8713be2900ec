"""The base of the stages that store a block, and read it in another order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout

from ....modes.configuration import Configuration
from ....parts.buffers.segments import flagged_word, segment_depths, segment_flags
from ....parts.counters import beat_counter
from ....parts.lanes import Lanes
from ....parts.logic import named
from ....parts.memory import ram
from ....parts.pipeline import Pipeline, Stage
from ....parts.shifting import chosen
from ....parts.streams import StreamStage
from .blocks import block_layout, countdown

#: The clocks in which a reader may work out its starting values from the configuration of its block.
SETUP_CLOCKS = 3
#: Beats that may still be written when the RAM has been found full.
_MARGIN = 4


@dataclass
class Reader:
    """What a subclass of `BlockBuffer` builds its read side from. The first stage of `pipe` counts `is_reading`."""

    pipe: Pipeline
    config: Mapping[str, Value]
    is_final: Value
    is_reading: Value
    lanes: Lanes
    depth: int
    #: The address, the symbols and the enable of the write port.
    write: tuple[Value, Value, Value]
    is_mirrored: Value

    def beats(self, count: Value, *, step: Value | int = 1) -> Value:
        """Whether the beat is the last of so many."""
        return countdown(self.pipe.m, "beats", count, load=~self.is_reading, step=self.pipe.advance & step)

    def symbols(self, indices: Sequence[Value]) -> list[Value]:
        """Those with these indices in the block, some stages later. Each comes from a copy of the RAM."""
        lane_bits = self.lanes.count.bit_length() - 1
        address_bits = len(self.write[0])
        found = []
        for port, index in enumerate(indices):
            branch = self.pipe.fork()
            lane = branch.carry(f"lane_{port}", index[:lane_bits])
            address = Cat(index[lane_bits:], Const(0, address_bits))[:address_bits]
            address = branch.hold(f"read_address_{port}", address ^ self.is_mirrored.replicate(address_bits))
            beat = ArrayLayout(self.lanes.bits, self.lanes.count)(self._word(branch, f"ram_{port}", address))
            found.append(
                branch.carry(f"symbol_{port}", chosen(branch, f"picked_{port}", list(beat), branch.take(lane)))
            )
        self.pipe.wait_for(*found)
        return list(map(self.pipe.take, found))

    def _word(self, pipe: Pipeline, name: str, address: Value) -> Value:
        write_address, beat, enable = self.write
        depths = segment_depths(len(beat), self.depth)
        flags = pipe.carry(f"{name}_segment", segment_flags(depths, address))
        reading = pipe.stage()
        output = pipe.stage()
        words = []
        for number, (depth, is_written) in enumerate(zip(depths, segment_flags(depths, write_address))):
            write = (write_address, beat, enable & is_written)
            stored = ram(pipe.m, f"{name}_{number}", len(beat), depth, write=write, read=(address, reading.advance))
            words.append(output.hold(f"{name}_word_{number}", stored))
        return pipe.hold(f"{name}_beat", flagged_word(pipe.take(flags), words) if len(words) > 1 else words[0])


class BlockBuffer(StreamStage):
    """A block is read as soon as it is whole. Meanwhile the next is written, from the other end of the RAM.

    A subclass implements `read`. It may also choose the `place` at which each beat is written.
    """

    def __init__(
        self, config: Configuration, lanes_i: Lanes, lanes_o: Lanes, *, longest: int, capacity: int = 0
    ) -> None:
        """In symbols. By default, the `capacity` is two of the `longest` blocks."""
        self.configuration = config
        self.lanes_i = lanes_i
        self.lanes_o = lanes_o
        self.longest = lanes_i.beats(longest)
        self.depth = max(4 * _MARGIN, 1 << (max(self.longest, lanes_i.beats(capacity or 2 * longest)) - 1).bit_length())
        super().__init__(block_layout(lanes_i.width, config), block_layout(lanes_o.width, config))

    def read(self, reader: Reader) -> tuple[Value, Value, Sequence[Value]]:
        """Returns whether a step of the first stage is the last; and at the end of the pipeline, whether there is a
        beat, and its symbols. Only a step with `is_reading` counts."""
        raise NotImplementedError

    def place(self, pipe: Pipeline, config: Mapping[str, Value], *, step: Value, ends: Value, beat: Value) -> Value:
        """The address of a beat, after some stages. By default it is the number of the `beat`."""
        return beat

    def clocks(self, symbols_in: int, steps: int) -> int:
        """For each block in a run, of which reading takes so many steps."""
        beats = self.lanes_i.beats(symbols_in)
        overhead = self.latency - self.longest + 2
        waiting = 0 if 2 * self.longest <= self.depth else min(beats, max(0, 2 * beats + 2 * _MARGIN - self.depth))
        return max(beats - waiting, steps) + waiting + overhead

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        step = named(m, "step", i.valid & i.ready)
        ends = named(m, "ends", step & i.payload.last)
        written = Signal(range(self.depth))
        is_mirrored = Signal()
        with m.If(step):
            m.d.sync += written.eq(Mux(i.payload.last, 0, written + 1))
        arriving = Stage(m, step)
        waiting_config = arriving.hold_fields("waiting_config", i.payload.config)
        waiting_final = arriving.hold("waiting_final", i.payload.final)

        writing = Pipeline(m)
        carried = [writing.carry("beat", Cat(self.lanes_i.split(i.payload.data)))]
        carried += [writing.carry(name, flag, reset=True) for name, flag in (("writes", step), ("completes", ends))]
        address = self.place(writing, self.configuration.read(waiting_config), step=step, ends=ends, beat=written)
        address = Cat(address, Const(0, len(written)))[: len(written)]
        address = writing.hold("write_address", address ^ is_mirrored.replicate(len(written)))
        beat, writes, completes = map(writing.take, carried)

        # From the last beat of a block until the reader takes it, the input is closed.
        is_closed = Signal()
        is_whole = Signal()
        setting_up = Signal()
        setup = beat_counter(m, SETUP_CLOCKS, step=setting_up, name="setup_counter")
        pipe = Pipeline.into(m, o)
        is_reading = Signal()
        is_last = Signal()
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(is_whole):
                m.next = "SETUP"
            with m.State("SETUP"), m.If(setup.full):
                m.next = "SENDING"
            with m.State("SENDING"), m.If(o.valid & o.ready & o.payload.last):
                m.next = "IDLE"
        is_idle = fsm.ongoing("IDLE")
        takes = named(m, "takes", is_idle & is_whole)
        m.d.comb += setting_up.eq(fsm.ongoing("SETUP"))
        m.d.sync += is_reading.eq(setup.full | (is_reading & ~(pipe.advance & is_last)))
        m.d.sync += [is_closed.eq(ends | (is_closed & ~takes)), is_whole.eq(completes | (is_whole & ~takes))]
        m.d.sync += is_mirrored.eq(is_mirrored ^ takes)
        m.d.sync += i.ready.eq(~ends & ~is_closed & self._has_room(m, written, arriving, is_idle))

        taking = Stage(m, is_idle)
        config = taking.hold_fields("block_config", waiting_config)
        is_final = taking.hold("block_final", waiting_final)
        fields = self.configuration.read(config)
        reader = Reader(
            pipe, fields, is_final, is_reading, self.lanes_i, self.depth, (address, beat, writes), ~is_mirrored
        )
        last = pipe.carry("last", is_last)
        ends_reading, valid, symbols = self.read(reader)
        m.d.comb += is_last.eq(ends_reading)
        pipe.send(o, valid=valid, data=self.lanes_o.join(symbols), last=pipe.take(last))
        m.d.comb += [o.payload.config.eq(config), o.payload.final.eq(is_final)]
        return self.longest + writing.depth + 2 + SETUP_CLOCKS + pipe.depth

    def _has_room(self, m: Module, written: Value, arriving: Stage, is_idle: Value) -> Value:
        if 2 * self.longest <= self.depth:
            return Const(1)
        occupied = Stage(m, is_idle).hold("occupied", arriving.hold("last_written", written))
        level = Pipeline(m).hold("level", written + occupied + _MARGIN + 1)
        return is_idle | ~level[len(written) :].any()
