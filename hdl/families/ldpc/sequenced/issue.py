"""The scoreboard and the issue unit, which let an edge be read only when its word has been written back."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.buffers.registered_ram import READ_LATENCY, registered_ram
from ....parts.component import TimedComponent
from ....parts.logic import named, register
from ....parts.pipeline import Pipeline, Stage
from ....parts.streams import Stream
from ..payloads import Layouts

#: The edge buffer needs so many clocks for a sublayer, however few edges that has.
LEAST_WINDOW = 3
#: From the clock in which an edge is issued to its read command.
TO_READ = READ_LATENCY + 2
#: From the start of a write to the clock in which its word may be issued again, besides `ReadStages.minima`.
TO_RELEASE = 3


def edge_layout(layouts: Layouts) -> data.StructLayout:
    """What the sequencer gives of an edge."""
    position = layouts.sizes.position_bits
    read = layouts.read_command
    kept = ("word", "shift", "cut", "message_address", "sublayer", "equality", "last", "no_message")
    places = {"position": position, "last_position": position, "ends_pass": 1, "syndrome_only": 1}
    return data.StructLayout({name: read[name].shape for name in kept} | places)


def stamped_layout(layouts: Layouts, stamp_bits: int) -> data.StructLayout:
    """An edge may be read when so many edges as its `stamp` have been written back."""
    return data.StructLayout({**edge_layout(layouts).members, "stamp": stamp_bits})


def clear_layout(layouts: Layouts) -> data.StructLayout:
    """A word that is being loaded."""
    return data.StructLayout({"valid": 1, "word": layouts.posterior_read["word"].shape})


class Scoreboard(TimedComponent):
    """Rate: an edge in every clock. Latency: 3 clocks. It numbers the edges of a block from 1."""

    purpose = "Keeps for each word the number of the latest edge that uses it, and stamps the next such edge with that."

    clear: data.View
    i: data.View
    o: data.View

    def __init__(self, layouts: Layouts, stamp_bits: int) -> None:
        self.words = layouts.sizes.words
        inputs = {"idle": In(1), "clear": In(clear_layout(layouts)), "i_valid": In(1), "i": In(edge_layout(layouts))}
        super().__init__({**inputs, "o_valid": Out(1), "o": Out(stamped_layout(layouts, stamp_bits))})

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        valid = pipe.carry("valid", self.i_valid, reset=True)
        edge = pipe.carry("edge", self.i)
        number = register(len(self.o.stamp), "number")
        m.d.sync += number.eq(Mux(self.idle, 0, number + self.i_valid))

        stage = pipe.stage()
        written = stage.hold("written_word", Mux(self.idle, self.clear.word, self.i.word))
        writes = stage.hold("writes", Mux(self.idle, self.clear.valid, self.i_valid), reset=True)
        stored = registered_ram(m, "stamp_ram", self.words, write=(written, number, writes), read=self.i.word)
        # The RAM is a clock too slow for the edge directly before.
        follows = pipe.carry("follows", stage.hold("has_same_word", writes & (written == self.i.word)))
        previous = pipe.carry("previous", stage.hold("previous_number", number))
        pipe.extend(READ_LATENCY - 1)
        stamp = pipe.hold("stamp", Mux(pipe.take(follows), pipe.take(previous), stored))
        m.d.comb += [self.o_valid.eq(pipe.take(valid)), self.o.eq(Cat(pipe.take(edge), stamp))]
        return pipe.depth


class IssueUnit(TimedComponent):
    """Rate: a read and a write command in every clock. Latency: 5 clocks from an edge on `i` to its read command.

    A sublayer is written back in the order in which it was read. Its last edge is read only when the sublayer before
    has been written back, since that still needs its minima. While `idle`, edges are dropped.
    """

    purpose = "Gives the read command of each edge as soon as its word is up to date, and later its write command."

    clear: data.View
    i: Stream
    read: data.View
    write: data.View

    def __init__(self, layouts: Layouts, stamp_bits: int, ring_bits: int) -> None:
        self.layouts = layouts
        edges = stream.Signature(stamped_layout(layouts, stamp_bits))
        inputs = {"idle": In(1), "stop": In(1), "ring": In(ring_bits), "clear": In(clear_layout(layouts))}
        outputs = {"read": Out(layouts.read_command), "write": Out(layouts.write_command)}
        super().__init__({**inputs, "i": In(edges), **outputs})

    def build(self, m: Module) -> int:
        i = self.i
        released = register(len(i.payload.stamp), "released")
        is_clear = register(1, "is_clear")
        is_writing = Signal()
        stage = Stage(m, i.ready)
        is_waiting = stage.hold("is_waiting", i.valid, reset=True)
        edge = stage.hold_fields("edge", i.payload)
        may_issue = named(m, "may_issue", is_clear & ~(edge.last & is_writing))
        issues = named(m, "issues", is_waiting & may_issue & ~self.idle)
        m.d.comb += i.ready.eq(~is_waiting | may_issue)
        next_is_clear = _has_reached(m, "next_margin", released, i.payload.stamp)
        is_now_clear = _has_reached(m, "margin", released, edge.stamp)
        m.d.sync += is_clear.eq(Mux(i.ready, next_is_clear, is_now_clear) | self.idle)

        bank = Signal()
        ends_sublayer = named(m, "ends_sublayer", issues & edge.last)
        m.d.sync += bank.eq(bank ^ ends_sublayer)
        self._read(m, edge, bank, issues, ends_sublayer)
        releases = self._write(m, edge, bank, ends_sublayer, is_writing)
        m.d.sync += released.eq(Mux(self.idle, 0, released + releases))
        return 1 + TO_READ

    def _read(self, m: Module, edge: data.View, bank: Value, issues: Value, ends_sublayer: Value) -> None:
        """A word is written back as it is shifted, so each shift is relative to the one before."""
        pipe = Pipeline(m)
        kept = ("word", "shift", "cut", "message_address", "sublayer", "equality", "no_message")
        command = {name: pipe.carry(name, edge[name]) for name in kept if len(edge[name])}
        command["entry"] = pipe.carry("entry", Cat(edge.position, bank))
        command["skip"] = pipe.carry("skip", ~issues)
        command["last"] = pipe.carry("last", ends_sublayer | self.idle)

        stage = pipe.stage()
        write = (
            stage.hold("shifted_word", Mux(self.idle, self.clear.word, edge.word)),
            stage.hold("new_shift", edge.shift, clear=self.idle),
            stage.hold("stores_shift", issues | (self.idle & self.clear.valid), reset=True),
        )
        old_shift = registered_ram(m, "shift_ram", self.layouts.sizes.words, write=write, read=edge.word)
        pipe.extend(READ_LATENCY - 1)
        difference = pipe.hold("difference", pipe.take(command["shift"]) - old_shift)
        m.d.comb += self.read.relative_shift.eq(pipe.hold("wrapped", difference + Mux(difference[-1], self.ring, 0)))
        m.d.comb += [self.read[name].eq(pipe.take(value)) for name, value in command.items()]

    def _write(self, m: Module, edge: data.View, bank: Value, starts: Value, is_writing: Signal) -> Value:
        """Returns a pulse for each edge whose word may be read again."""
        top = LEAST_WINDOW - 1
        position = register(max(len(edge.position), top.bit_length()), "write_position")
        is_active = Signal()
        stage = Stage(m, ~is_writing)
        last_position = stage.hold("sublayer_last_position", edge.last_position)
        place = [stage.hold(f"sublayer_{name}", edge[name]) for name in ("ends_pass", "syndrome_only")]
        write_bank = stage.hold("write_bank", bank)
        m.d.sync += position.eq(
            Mux(is_writing, position - 1, Mux(edge.last_position[1:].any(), edge.last_position, top))
        )
        m.d.sync += [is_writing.eq(starts | (is_writing & position[1:].any())), is_active.eq(starts | is_writing)]
        with m.If(self.stop):
            m.d.sync += [is_writing.eq(0), is_active.eq(0)]

        clocks = self.layouts.sizes.read_stages.minima
        valid_delay = Signal(clocks + 1)
        m.d.sync += valid_delay.eq(Mux(self.stop, 0, Cat(is_active & (position <= last_position), valid_delay)))
        ends_pass, syndrome_only = place
        m.d.comb += [
            self.write.valid.eq(valid_delay[clocks - 1]),
            self.write.entry.eq(delay(m, "entry_delay", Cat(position[: len(edge.position)], write_bank), clocks)),
            self.write.ends_iteration.eq(delay(m, "ends_delay", ends_pass & ~is_writing, clocks)),
            self.write.syndrome_only.eq(delay(m, "syndrome_delay", syndrome_only, clocks)),
        ]
        return valid_delay[clocks]


def _has_reached(m: Module, name: str, count: Value, stamp: Value) -> Value:
    """Both wrap around, and differ by less than half their range."""
    return ~named(m, name, (count - stamp)[: len(count)])[-1]
