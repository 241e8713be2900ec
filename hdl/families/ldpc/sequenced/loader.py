"""From the symbols in the order of sending to words of variable nodes.

beats --> ring buffer --> gatherer, a few lanes in every clock --> words
"""

from collections.abc import Mapping, Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra.numbers import ceil_div

from .... import soft
from ....modes.configuration import Configuration
from ....parts.buffers.delays import delay
from ....parts.buffers.fifos import sideband_fifo
from ....parts.buffers.registered_ram import READ_LATENCY, registered_ram
from ....parts.component import TimedComponent
from ....parts.counters import beat_counter
from ....parts.lanes import Lanes
from ....parts.logic import instance, named, register
from ....parts.pipeline import Pipeline, Stage
from ....parts.shifting import chosen
from ....parts.streams import Stream
from ..depuncturer import shortened_mark
from .liftings import Lifting

#: The most lanes that are gathered in a clock. Each has a copy of the ring buffer.
MAX_PORTS = 4
#: The clocks before each group, in which the count of its symbols is worked out and the last reads of the ring end.
GROUP_CLOCKS = 9
#: Beats that may still be written when the ring buffer has been found full.
_MARGIN = 5
#: A deeper ring of single bits is slow in LUTs, so it is made deep enough to get a block RAM.
_LUT_RAM_ADDRESS_BITS = 6
_BLOCK_RAM_ADDRESS_BITS = 9


def gather_fields(lifting: Lifting, ports: int) -> dict[str, int]:
    """In a group of G words, the lanes of a word are G positions apart. Past the group's end they start again."""
    fields: dict[str, int] = {}
    groups = {"plain": lifting.folds, "long": lifting.folds * len(lifting.interleaved)}
    for kind, words in groups.items():
        fields |= {f"{kind}_lane_{lane}": words * (lane % lifting.nodes) for lane in range(1, ports + 1)}
    return fields


class RingBuffer(TimedComponent):
    """Rate: a beat in every clock, and a symbol from each port. Latency: 3 clocks, and more to pick from a beat.

    `written` counts the beats that can be read, and `needed` those up to the oldest that will still be. Both wrap.
    """

    purpose = "Keeps the received beats until their symbols have been gathered, with a copy for each read port."

    indices: data.View
    symbols: data.View

    def __init__(self, lanes: Lanes, symbols: int, ports: int) -> None:
        """It holds so many `symbols`."""
        self.lanes = lanes
        self.address_bits = (lanes.beats(symbols) + 2 * _MARGIN).bit_length()
        if lanes.width == 1 and self.address_bits > _LUT_RAM_ADDRESS_BITS:
            self.address_bits = max(self.address_bits, _BLOCK_RAM_ADDRESS_BITS)
        self.lane_bits = lanes.count.bit_length() - 1
        count = self.address_bits + 2
        indices = data.ArrayLayout(self.address_bits + self.lane_bits, ports)
        reading = {"indices": In(indices), "symbols": Out(data.ArrayLayout(lanes.bits, ports))}
        writing = {"writes": In(1), "beat": In(lanes.width), "has_room": Out(1)}
        super().__init__({**writing, "written": Out(count), "needed": In(count), **reading})

    def build(self, m: Module) -> int:
        depth = 1 << self.address_bits
        pointer = Signal(len(self.written))
        with m.If(self.writes):
            m.d.sync += pointer.eq(pointer + 1)
        level = Pipeline(m).stage().hold("level", (pointer - self.needed)[: len(pointer) - 1], reset=True)
        m.d.sync += [self.has_room.eq(level < depth - _MARGIN), self.written.eq(pointer)]
        stage = Pipeline(m).stage()
        address = stage.hold("write_address", pointer[: self.address_bits])
        beat = stage.hold("written_beat", Cat(self.lanes.split(self.beat)))
        write = (address, beat, stage.hold("write_enable", self.writes, reset=True))

        for port, (index, symbol) in enumerate(zip(self.indices, self.symbols)):
            pipe = Pipeline(m)
            lane = pipe.carry(f"lane_{port}", index[: self.lane_bits])
            stored = registered_ram(m, f"ring_ram_{port}", depth, write=write, read=index[self.lane_bits :])
            pipe.extend(READ_LATENCY)
            beat = data.ArrayLayout(self.lanes.bits, self.lanes.count)(pipe.hold(f"read_beat_{port}", stored))
            m.d.comb += symbol.eq(chosen(pipe, f"symbol_{port}", list(beat), pipe.take(lane)))
        return pipe.depth


class Loader(TimedComponent):
    """Rate: a word for each `ports` lanes, and `GROUP_CLOCKS` more for each group. A group waits for its last symbol.

    The words of a column are a group, and so are those of all interleaved columns. It starts on a block while
    `may_load` is high. `config` is that block's from then on. `is_loaded` comes with its last word, and `invalid`
    then says that it was cut off or has nothing but zeros. Soft symbols get the `shortened_mark` where that belongs.
    """

    purpose = "Gathers the symbols of a block into words, and inserts the punctured and the shortened bits."

    i: Stream
    config: data.View

    def __init__(
        self,
        block: data.StructLayout,
        lanes: Lanes,
        config: Configuration,
        *,
        words: int,
        takes_message: bool = False,
    ) -> None:
        """An encoder's loader `takes_message`, of which nothing is punctured or interleaved."""
        self.takes_message = takes_message
        self.lanes = lanes
        self.configuration = config
        self.ports = min(lanes.count, MAX_PORTS)
        self.nodes = config.most["ring"]
        long_group = 0 if takes_message else config.most["interleaved_span"]
        # With room for two groups, one arrives while the other is gathered. A decoder has time to wait for a long one.
        self.ring = RingBuffer(lanes, max(2 * config.most["z"], long_group), self.ports)
        word = {"valid": Out(1), "word": Out(range(max(2, words))), "data": Out(self.nodes * lanes.bits)}
        state = {"may_load": In(1), "config": Out(config.layout), "is_loaded": Out(1), "invalid": Out(1)}
        super().__init__({"i": In(stream.Signature(block)), **state, **word})

    def clocks(self, lifting: Lifting, columns: int) -> int:
        """For a block of which so many columns are loaded, if its symbols are there in time."""
        groups = columns - max(0, min(columns - lifting.interleaved.start, len(lifting.interleaved)) - 1)
        return columns * lifting.folds * ceil_div(self.nodes, self.ports) + groups * GROUP_CLOCKS

    def build(self, m: Module) -> int:
        config = self.configuration.read(self.config)
        if self.takes_message:
            config |= dict.fromkeys(["n", "message_end"], config["k"])
            config |= dict.fromkeys(["lead", "skipped", "interleaved"], Const(0))
        most = self.configuration.most
        ring = instance(m, "ring_buffer", self.ring)
        starts = Signal()
        has_block, is_truncated = self._receive(m, starts)

        # The present group, and the position of lane 0 of the present word.
        group_start = register(range(most["end"] + 1), "group_start")
        word_start = register(len(group_start), "word_start")
        words_left = register(range(max(most["folds"], most["interleaved_words"]) + 1), "words_left")
        is_long = Pipeline(m).hold(
            "is_long", config["interleaved"].any() & (group_start == config["interleaved_start"])
        )
        span = Pipeline(m).hold("span", Mux(is_long, config["interleaved_span"], config["z"]))
        group_end = Pipeline(m).hold("group_end", (group_start + span)[: len(group_start)])
        first_beat = Signal(len(ring.written))
        end_beat = self._end_beat(m, config, group_end, first_beat)
        has_arrived = Pipeline(m).hold("has_arrived", ~(ring.written - end_beat)[len(end_beat) - 1])
        is_last_group = Pipeline(m).hold("is_last_group", group_end >= config["end"])
        is_last_word = register(1, "is_last_word")

        gathering = Signal()
        settling = Signal()
        lanes = beat_counter(m, ceil_div(self.nodes, self.ports), step=gathering, name="lane_counter")
        settled = beat_counter(m, GROUP_CLOCKS - 1, step=settling, name="settling_counter").full
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(starts):
                m.next = "SETTLING"
            with m.State("SETTLING"), m.If(settled):
                m.next = "WAITING"
            with m.State("WAITING"), m.If(has_arrived):
                m.next = "GATHERING"
            with m.State("GATHERING"), m.If(lanes.full & is_last_word):
                m.next = "SETTLING"
                with m.If(is_last_group):
                    m.next = "FINISHING"
            with m.State("FINISHING"), m.If(self.is_loaded):
                m.next = "IDLE"
        m.d.comb += settling.eq(fsm.ongoing("SETTLING"))
        m.d.comb += starts.eq(fsm.ongoing("IDLE") & has_block & self.may_load)
        ends_word = named(m, "ends_word", gathering & lanes.full)
        ends_group = named(m, "ends_group", ends_word & is_last_word)
        # The state GATHERING steers many registers, so it has a flip-flop of its own.
        m.d.sync += gathering.eq(Mux(gathering, ~ends_group, fsm.ongoing("WAITING") & has_arrived))
        group_words = named(m, "group_words", Mux(is_long, config["interleaved_words"], config["folds"]))
        with m.If(~gathering):
            m.d.sync += [word_start.eq(group_start), words_left.eq(group_words), is_last_word.eq(group_words == 1)]
        with m.Elif(lanes.full):
            m.d.sync += [word_start.eq(word_start + 1), words_left.eq(words_left - 1), is_last_word.eq(words_left == 2)]
        with m.If(fsm.ongoing("IDLE")):
            m.d.sync += group_start.eq(0)
        with m.Elif(ends_group):
            m.d.sync += group_start.eq(group_end)
        gathered_beats = Stage(m, gathering).hold("gathered_beats", end_beat, reset=True)
        with m.If(settled | self.is_loaded):
            m.d.sync += ring.needed.eq(gathered_beats)
        with m.If(self.is_loaded):
            m.d.sync += first_beat.eq(gathered_beats)

        pipe = Pipeline(m)
        flags = {"shifts": gathering, "completes": ends_word, "ends_block": ends_group & is_last_group}
        carried = [pipe.carry(name, flag, reset=True) for name, flag in flags.items()]
        offsets = self._offsets(m, config, is_long, span, restarts=~gathering | lanes.full)
        stage = pipe.stage()
        positions = [stage.hold("position", (word_start + offset)[: len(word_start)]) for offset in offsets]
        symbols = self._symbols(pipe, config, positions, first_beat)
        has_nonzero = self._gather(m, symbols, *map(pipe.take, carried), is_idle=fsm.ongoing("IDLE"))
        m.d.comb += self.invalid.eq(is_truncated | ~has_nonzero)
        return GROUP_CLOCKS + pipe.depth + 4

    def _receive(self, m: Module, starts: Value) -> tuple[Value, Value]:
        """Returns whether a block waits for its turn, and whether the oldest that has ended was cut off."""
        i = self.i
        ring = self.ring
        is_first = Signal(init=1)
        has_block = Signal()
        step = named(m, "step", i.valid & i.ready)
        m.d.comb += [ring.writes.eq(step), ring.beat.eq(i.payload.data)]
        m.d.sync += i.ready.eq(ring.has_room & ~(step & i.payload.last) & ~(is_first & has_block))
        with m.If(step):
            m.d.sync += is_first.eq(i.payload.last)
        m.d.sync += has_block.eq((has_block & ~starts) | (step & is_first))
        if self.configuration.layout.size:
            waiting = Stage(m, ~has_block).hold("waiting_config", i.payload.config)
            m.d.comb += self.config.eq(Stage(m, starts).hold("block_config", waiting))
        inputs = {"w_en": step & i.payload.last, "w_data": i.payload.padding, "r_en": self.is_loaded}
        return has_block, sideband_fifo(m, "truncation_fifo", 1, 2, **inputs).r_data

    def _end_beat(self, m: Module, config: Mapping[str, Value], position: Value, first_beat: Value) -> Value:
        """The count of beats that hold all symbols before a position."""
        count = (self._message_before if self.takes_message else self._sent_before)(m, config, position)
        lane_bits = self.ring.lane_bits
        return delay(m, "end_beat", (first_beat + count[lane_bits:] + count[:lane_bits].any())[: len(first_beat)])

    def _message_before(self, m: Module, config: Mapping[str, Value], position: Value) -> Value:
        past_message = delay(m, "ends_past_message", position > config["k"])
        return delay(m, "received_before", Mux(past_message, config["k"], position))

    def _sent_before(self, m: Module, config: Mapping[str, Value], position: Value) -> Value:
        stage = Pipeline(m).stage()
        past_filler = named(m, "past_filler", position >= config["message_end"])
        outside_filler = stage.hold(
            "outside_filler", Mux(~past_filler & (position > config["k"]), config["k"], position)
        )
        unsent = stage.hold("unsent", Mux(past_filler, config["skipped"], config["lead"]))
        before = delay(m, "sent_before", outside_filler - unsent).as_signed()
        return delay(m, "received_before", Mux(before[-1], 0, Mux(before > config["n"], config["n"], before[:-1])))

    def _offsets(
        self, m: Module, config: Mapping[str, Value], is_long: Value, span: Value, *, restarts: Value
    ) -> list[Value]:
        """For each port, the position of its present lane less that of lane 0."""

        def of_lane(lane: int) -> Value:
            if not lane:
                return Const(0)
            return delay(
                m, f"offset_of_lane_{lane}", Mux(is_long, config[f"long_lane_{lane}"], config[f"plain_lane_{lane}"])
            )

        stride = of_lane(self.ports)
        wrap = delay(m, "wrap_offset", (span - stride)[: len(span)])
        offsets: list[Value] = []
        for port in range(self.ports):
            offset = register(len(span), f"offset_{port}")
            wrapped = named(m, f"wrapped_offset_{port}", offset - wrap)
            m.d.sync += offset.eq(Mux(restarts, of_lane(port), Mux(wrapped[-1], offset + stride, wrapped)))
            offsets.append(offset)
        return offsets

    def _symbols(
        self, pipe: Pipeline, config: Mapping[str, Value], positions: Sequence[Value], first_beat: Value
    ) -> Value:
        """The symbols of these positions, and above them whether any is not zero."""
        m = pipe.m
        ring = self.ring
        bits = self.lanes.bits
        kinds = []
        stages = [pipe.fork().stage() for _ in range(3)]
        for position, index in zip(positions, ring.indices):
            compare, subtract, add = stages
            past_filler = compare.hold("past_filler", position >= config["message_end"])
            past_message = compare.hold("past_message", position >= config["k"])
            is_shortened = subtract.hold("is_shortened", past_message & ~past_filler)
            unsent = Mux(past_filler, config["skipped"], config["lead"])
            number = subtract.hold("symbol_number", compare.hold("compared", position) - unsent)
            m.d.comb += index.eq(add.hold("ring_index", number + Cat(Const(0, ring.lane_bits), first_beat)))
            is_sent = add.hold("is_sent", ~is_shortened & ~number[-1] & (number[:-1] < config["n"]))
            kinds.append(Cat(is_sent, add.hold("was_shortened", is_shortened)))
        pipe.extend(len(stages))
        carried = [pipe.carry("kind", kind) for kind in kinds]
        pipe.extend(ring.latency)
        symbols = []
        nonzero = []
        for (is_sent, is_shortened), received in zip(map(pipe.take, carried), ring.symbols):
            symbol = Mux(is_sent, soft.symmetric(received) if bits > 1 else received, 0)
            symbols.append(symbol | Mux(is_shortened, shortened_mark(bits), 0) if bits > 1 else symbol)
            nonzero.append(is_sent & received.any())
        return pipe.hold("symbols", Cat(symbols, Cat(nonzero).any()))

    def _gather(
        self, m: Module, symbols: Value, shifts: Value, completes: Value, ends_block: Value, *, is_idle: Value
    ) -> Value:
        """Shifts the symbols into a word. Returns whether any of the block was not zero."""
        steps = ceil_div(self.nodes, self.ports)
        gathered = register(steps * (len(symbols) - 1), "gathered")
        has_nonzero = register(1, "has_nonzero")
        with m.If(shifts):
            m.d.sync += gathered.eq(Cat(gathered, symbols[:-1])[-len(gathered) :])
            m.d.sync += has_nonzero.eq(has_nonzero | symbols[-1])
        m.d.sync += [self.valid.eq(completes), self.is_loaded.eq(ends_block), self.word.eq(self.word + self.valid)]
        with m.If(is_idle):
            m.d.sync += [has_nonzero.eq(0), self.word.eq(0)]
        m.d.comb += self.data.eq(gathered)
        return has_nonzero
