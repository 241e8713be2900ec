"""The input buffer, which gathers channel LLRs into words while the block before is being decoded."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, enum, stream
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.buffers.registered_ram import READ_LATENCY, registered_ram
from ....parts.component import TimedComponent
from ....parts.counters import beat_counter
from ....parts.logic import enable, named, register
from ....parts.pipeline import Pipeline, Stage
from ....parts.shifting import chosen
from ....parts.steps.segments import BlockLayout
from ..depuncturer import shortened_mark, step_layout
from ..payloads import Payloads
from .address_generator import AddressGenerator

#: A row that is read in one clock is written back two later, and so can be read again after three.
_ROUND_TRIP = 3


class _InputBuffer(TimedComponent):
    """It takes the step `i` whenever `advance` is high. Latency counts from a block's last step to its last word."""

    i: data.View
    advance: Signal
    o: stream.Interface

    def __init__(self, payloads: Payloads, block_layout: BlockLayout) -> None:
        self.payloads = payloads
        self.folding = payloads.folding
        self.block_layout = block_layout
        self.llr_bits = self.folding.code.soft
        step = step_layout(block_layout, self.llr_bits)
        super().__init__({"i": In(step), "advance": Out(1), "o": Out(stream.Signature(payloads.load))})

    def _addresses(self, m: Module) -> AddressGenerator:
        m.submodules.addresses = addresses = AddressGenerator(self.folding, self.block_layout.lanes)
        m.d.comb += addresses.step.eq(self.advance & self.i.valid)
        m.d.comb += addresses.restart.eq(self.advance & self.i.last)
        return addresses

    def _widened(self, word: Value) -> Value:
        shortened = self.folding.shortened_llr if len(self.folding.code.frame.shortened) else 0
        return widened(word, self.llr_bits, self.folding.posterior_bits, shortened)


def widened(word: Value, llr_bits: int, posterior_bits: int, shortened_llr: int) -> Value:
    """A word of channel LLRs as one of posterior LLRs. `shortened_llr` is 0 if no bit is shortened."""
    posteriors = []
    for llr in data.ArrayLayout(llr_bits, len(word) // llr_bits)(word):
        posterior = Cat(llr, llr[-1].replicate(posterior_bits - llr_bits))
        if shortened_llr:
            posterior = Mux(llr == shortened_mark(llr_bits), shortened_llr, posterior)
        posteriors.append(posterior)
    return Cat(posteriors)


class InputBuffer(_InputBuffer):
    """For a code that is not folded. Rate: a step in every clock, but a word in no less than 2.

    Latency: 2 clocks, and those that the steps of a block lose because words follow too closely.
    """

    purpose = "Shifts channel LLRs into a word, which waits for a clock in which the posterior RAM's port is free."

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        addresses = self._addresses(m)
        gathered = register(self.folding.lanes * self.llr_bits, "gathered")
        gathered_word = register(len(o.payload.word), "gathered_word")
        with m.If(addresses.step):
            m.d.sync += gathered.eq(Cat(gathered, i.llrs)[-len(gathered) :])
            m.d.sync += gathered_word.eq(addresses.row)
        gathered_last = Stage(m, self.advance).hold("gathered_last", i.last)
        gathered_invalid = Stage(m, self.advance).hold("gathered_invalid", i.invalid)

        # A last step without LLRs offers the last word once more.
        completes = (i.valid & addresses.completes_word) | i.last
        is_complete = Signal()
        will_be_complete = named(m, "will_be_complete", Mux(self.advance, completes, is_complete))
        will_offer = named(m, "will_offer", Mux(o.valid, ~o.ready, is_complete))
        m.d.sync += is_complete.eq(will_be_complete)
        m.d.sync += o.valid.eq(will_offer)
        m.d.comb += self.advance.eq(enable(m, "has_room", ~(will_be_complete & will_offer)))

        offer = Stage(m, ~o.valid)
        m.d.comb += [
            o.payload.llrs.eq(offer.hold("offered_llrs", self._widened(gathered))),
            o.payload.word.eq(offer.hold("offered_word", gathered_word)),
            o.payload.last.eq(offer.hold("offered_last", gathered_last)),
            o.payload.invalid.eq(offer.hold("offered_invalid", gathered_invalid)),
        ]
        words_are_single_steps = self.folding.lanes == self.block_layout.lanes
        tail_is_single_step = 0 < self.folding.code.frame.tail <= self.block_layout.lanes
        return 2 + words_are_single_steps * (self.folding.loaded_words - 1) + tail_is_single_step

    def waits(self, writes: int) -> int:
        """The most clocks that a block loses if each word must wait for so many writes of the decoder."""
        clocks_per_word = writes + 2
        steps_per_word = self.folding.lanes // self.block_layout.lanes
        return self.folding.loaded_words * max(0, clocks_per_word - steps_per_word) + 2 * clocks_per_word


class BufferState(enum.Enum, shape=3):  # type: ignore[call-arg]
    """From the lowest up, the bits say that the buffer is full, that it is ready, and that it is being copied."""

    FILLING = 0b000
    STORING_LAST = 0b001
    READY = 0b011
    COPYING = 0b101


class FoldedInputBuffer(_InputBuffer):
    """For a folded code, in which the lanes of a word arrive far apart.

    Rate: a step in every clock, and then a word in every clock. Latency: a clock for each word, and about 8 more.
    Once `o.ready` has been high with a whole block in the RAM, it must stay high until the last word.
    """

    purpose = "Gathers a block of channel LLRs in a RAM, and copies it to the posterior RAM when the decoder is idle."

    def build(self, m: Module) -> int:
        addresses = self._addresses(m)
        words_per_row = addresses.words_per_row
        row_layout = data.ArrayLayout(self.folding.lanes * self.llr_bits, words_per_row)
        state = Signal(BufferState)
        is_full, is_ready, is_copying = state.as_value()
        word = beat_counter(m, self.folding.loaded_words, step=is_copying, name="copied_word")

        pipe = Pipeline(m)
        stores = pipe.carry("stores", addresses.step, reset=True)
        ends_block = pipe.carry("ends_block", addresses.restart, reset=True)
        copies = pipe.carry("copies", is_copying, reset=True)
        word_number = pipe.carry("word_number", word.index)
        is_last_word = pipe.carry("is_last_word", word.full)
        copied_row = word.index[(words_per_row - 1).bit_length() :]
        read_row = pipe.hold("read_row", Mux(is_copying, copied_row, addresses.row))
        pipe.extend(READ_LATENCY)
        new_row = Signal(row_layout.size)
        write = (delay(m, "row_delay", addresses.row, _ROUND_TRIP), new_row, pipe.take(stores))
        stored = registered_ram(m, "row_ram", self.folding.loaded_words // words_per_row, write=write, read=read_row)
        self._shift_in(m, row_layout(stored), new_row, addresses, pipe.take(stores))
        is_stored = pipe.take(ends_block)
        storing_clocks = pipe.depth

        ends_copy = named(m, "ends_copy", is_copying & word.full)
        with m.If(addresses.restart):
            m.d.sync += state.eq(BufferState.STORING_LAST)
        with m.If(is_stored):
            m.d.sync += state.eq(BufferState.READY)
        with m.If(is_ready & self.o.ready):
            m.d.sync += state.eq(BufferState.COPYING)
        with m.If(ends_copy):
            m.d.sync += state.eq(BufferState.FILLING)
        will_fill = ~addresses.restart & (~is_full | ends_copy)
        m.d.comb += self.advance.eq(enable(m, "has_room", will_fill))
        # The next block may begin to arrive before the last word of this one has left.
        last_invalid = Stage(m, self.advance).hold("last_invalid", self.i.invalid)
        is_invalid = Stage(m, is_ready).hold("is_invalid", last_invalid)

        row = row_layout(pipe.hold("copied_row", stored))
        llrs = self._widened(chosen(pipe, "selected_word", list(row), pipe.take(word_number)))
        llrs = pipe.stage(wanted=len(self.folding.code.frame.shortened) > 0).hold("widened_word", llrs)
        m.d.comb += [
            self.o.valid.eq(pipe.take(copies)),
            self.o.payload.llrs.eq(llrs),
            self.o.payload.word.eq(pipe.take(word_number)),
            self.o.payload.last.eq(pipe.take(is_last_word)),
            self.o.payload.invalid.eq(is_invalid),
        ]
        return storing_clocks + 1 + self.folding.loaded_words + pipe.depth

    def _shift_in(
        self, m: Module, stored: data.View, new_row: Signal, addresses: AddressGenerator, stores: Value
    ) -> None:
        """Write a row back with one more LLR in each word. One that comes round too soon for the RAM is forwarded."""
        row_layout = stored.shape()
        recent_rows: list[Value] = [new_row]
        for age in range(1, _ROUND_TRIP):
            recent_rows.append(Stage(m, stores).hold(f"recent_row_{age}", recent_rows[-1]))

        def written_before(steps: int) -> Value:
            return recent_rows[steps] if steps < _ROUND_TRIP else stored.as_value()

        old_row = written_before(addresses.rows_per_column)
        if columns := self.folding.code.matrix.interleaved:
            in_interleaved = delay(m, "interleaved_delay", addresses.in_interleaved, _ROUND_TRIP)
            interleaved_row = written_before(addresses.rows_per_column * columns)
            old_row = named(m, "old_row", Mux(in_interleaved, interleaved_row, old_row))
        llrs = self.i.llrs.shape()(delay(m, "llrs_delay", self.i.llrs, _ROUND_TRIP))
        m.d.comb += new_row.eq(Cat(Cat(word[self.llr_bits :], llr) for word, llr in zip(row_layout(old_row), llrs)))
