"""From received symbols to words of totals."""

from abc import ABC, abstractmethod
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ...parts.logic import enable, named, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.shifting import chosen
from ...parts.steps.gears import take_steps
from ...parts.streams import BeatCounter
from .engine import Loading
from .messages import Store, by_lane
from .schedule import Schedule
from .walk import Walk

#: A row that is read in one clock is written back two later, and so can be read again after three.
_ROUND_TRIP = 3


class Inlet(ABC):
    """Builds itself into `m`. `beats` make whole blocks, and their `user` marks those that only fill one up."""

    def __init__(self, m: Module, schedule: Schedule, width: int, beats: Any) -> None:
        self.m, self.schedule, self.shape = m, schedule, schedule.shape
        self.course, self.soft = self.shape.arriving(width), self.shape.code.soft
        #: The engine takes the word on offer.
        self.taken = Signal(name="word_taken")
        self._advance = Signal(name="gathering")
        pipe, step = take_steps(m, self.course, beats, self.soft, self._advance)
        symbols = [self._cleaned(symbol, step) for symbol in by_lane(step["symbols"], self.course.lanes)]
        stage = pipe.stage()
        self._symbols = stage.hold("symbols", Cat(symbols))
        self._stores = stage.hold("stores", step["valid"] & step["stores"], reset=True)
        self._ends = stage.hold("ends", step["valid"] & step["last"], reset=True)
        has_sound = stage.hold("has_sound", step["valid"] & step["taken"].any() & step["symbols"].any(), reset=True)
        self._is_void = stage.hold("filled_up", step["user"]) | ~self._so_far(has_sound)
        self.loading = self._gather(pipe)
        #: From the first symbol of a block to the end of its loading, if nothing waits.
        self.latency = self.course.steps + pipe.depth + self._waiting()

    @staticmethod
    def of(m: Module, schedule: Schedule, width: int, beats: Any) -> "Inlet":
        return (_Direct if schedule.shape.is_unfolded else _Stored)(m, schedule, width, beats)

    @abstractmethod
    def _gather(self, pipe: Pipeline) -> Loading: ...

    @abstractmethod
    def _waiting(self) -> int:
        """The clocks for a block besides those of its steps, while the engine is idle."""

    @abstractmethod
    def period(self, decoding: int) -> int:
        """The most clocks from one block to the next, if the engine takes so many."""

    def _so_far(self, flag: Value) -> Value:
        """Whether this step of the block, or one before it, has the flag."""
        before = Signal(name="had_sound")
        with self.m.If(self._advance):
            self.m.d.sync += before.eq((before | flag) & ~self._ends)
        return before | flag

    def _cleaned(self, symbol: Value, step: Any) -> Value:
        """The lowest symbol counts as the one above it, which leaves it free to stand for a shortened bit."""
        lowest = Const(1 << self.soft - 1, self.soft)
        symbol = symbol | (symbol == lowest)
        return Mux(step.get("known", 0), lowest, Mux(step.get("blank", 0), 0, symbol))

    def _as_totals(self, word: Value) -> Value:
        shape, totals = self.shape, []
        for symbol in by_lane(word, shape.lanes):
            total: Value = Cat(symbol, symbol[-1].replicate(shape.total_bits - self.soft))
            if len(shape.code.frame.shortened):
                total = Mux(symbol == 1 << self.soft - 1, Const(shape.known, shape.total_bits), total)
            totals.append(total)
        return Cat(totals)

    def _walk(self) -> Walk:
        step, again = (named(self.m, "walking", self._advance & flag) for flag in (self._stores, self._ends))
        return Walk(self.m, self.shape, self.course.lanes, step=step, again=again)


class _Direct(Inlet):
    """A word is shifted together, and waits in a register for a clock in which the engine writes none."""

    def _gather(self, pipe: Pipeline) -> Loading:
        m, walk = self.m, self._walk()
        gathered, is_whole, is_offered = register(self.shape.lanes * self.soft, "gathered"), Signal(), Signal()
        storing, stage = Stage(m, self._advance & self._stores), pipe.stage()
        with m.If(storing.advance):
            m.d.sync += gathered.eq(Cat(gathered, self._symbols)[-len(gathered) :])
        address = storing.hold("gathered_address", walk.row)
        notes = stage.hold("gathered_notes", Cat(self._ends, self._is_void))
        # An end that stores nothing offers the last word once more.
        whole = Mux(self._advance, (self._stores & walk.fills) | self._ends, is_whole)
        offered = Mux(is_offered, ~self.taken, is_whole)
        m.d.sync += [is_whole.eq(whole), is_offered.eq(offered)]
        m.d.comb += self._advance.eq(enable(m, "has_room", ~(whole & offered)))

        offering = Stage(m, ~is_offered)
        pipe.extend(1)
        word = offering.hold("offered", self._as_totals(gathered))
        return Loading(is_offered, offering.hold("offered_address", address), word, *offering.hold("notes", notes))

    def _waiting(self) -> int:
        return self._behind(0)

    def period(self, decoding: int) -> int:
        hindered = self.latency + self._behind(self.schedule.longest_run_of_writes)
        return max(decoding, min(hindered, decoding + self.latency))

    def _behind(self, writes: int) -> int:
        """What is lost if each word must wait for so many writes of the engine."""
        clocks, steps = writes + 2, self.shape.lanes // self.course.lanes
        return self.shape.loaded_words * max(0, clocks - steps) + 2 * clocks


class _Stored(Inlet):
    """The lanes of a word arrive far apart. So each is shifted into its word in a memory, which holds a whole block.

    When the engine is idle, that is copied a word in every clock.
    """

    def _gather(self, pipe: Pipeline) -> Loading:
        m, shape, walk = self.m, self.shape, self._walk()
        width = shape.lanes * self.soft
        is_full, copying = Signal(name="is_full"), Signal(name="copying")
        word = BeatCounter(m, shape.loaded_words, step=copying, name="copied")
        part_bits = (walk.words - 1).bit_length()
        was_void = Stage(m, self._advance).hold("was_void", self._is_void)

        free = Pipeline(m)
        marks = {"stores": self._advance & self._stores, "ends": self._advance & self._ends, "copies": copying}
        flags = {name: free.carry(name, flag, reset=True) for name, flag in marks.items()}
        along = {"symbols": self._symbols, "row": walk.row, "word": word.index, "last": word.full}
        values = {name: free.carry(name, value) for name, value in (along | {"mixed": walk.is_interleaved}).items()}
        store = Store("received", walk.words * width, shape.loaded_words // walk.words)
        row = store.read(free, free.hold("read_row", Mux(copying, word.index[part_bits:], walk.row)))
        stores = free.take(flags["stores"])
        self._shift_in(store, row, walk, stores, *(free.take(values[name]) for name in ("symbols", "row", "mixed")))

        is_ready = Signal(name="is_ready")
        m.d.sync += is_ready.eq(free.take(flags["ends"]) | (is_ready & ~self.taken))
        m.d.sync += copying.eq((is_ready & self.taken) | (copying & ~word.full))
        full = marks["ends"] | (is_full & ~(copying & word.full))
        m.d.sync += is_full.eq(full)
        m.d.comb += self._advance.eq(enable(m, "has_room", ~full))
        is_void = Stage(m, is_ready).hold("block_is_void", was_void)

        row = free.hold("copied_row", row)
        totals = self._as_totals(chosen(free, "copied_word", by_lane(row, walk.words), free.take(values["word"])))
        totals = free.stage(wanted=len(shape.code.frame.shortened) > 0).hold("copied_totals", totals)
        pipe.extend(2 * free.depth)
        valid = free.take(flags["copies"])
        return Loading(valid, free.take(values["word"]), totals, free.take(values["last"]), is_void)

    def _shift_in(
        self, store: Store, row: Value, walk: Walk, stores: Value, symbols: Value, address: Value, mixed: Value
    ) -> None:
        """Where a row's turn comes again too soon for the memory, it is taken from those that were written last."""
        m, interleaved = self.m, self.shape.code.matrix.interleaved
        written = Signal(len(row), name="shifted_in")
        recent: list[Value] = [written]
        for _ in range(_ROUND_TRIP - 1):
            recent.append(Stage(m, stores).hold("recent", recent[-1]))

        def latest(rows: int) -> Value:
            return recent[rows] if rows < _ROUND_TRIP else row

        old = Mux(mixed, latest(walk.rows * interleaved), latest(walk.rows)) if interleaved else latest(walk.rows)
        words = zip(by_lane(old, walk.words), by_lane(symbols, walk.words))
        m.d.comb += written.eq(Cat(Cat(word[self.soft :], symbol) for word, symbol in words))
        store.write(m, address, written, stores)

    def _waiting(self) -> int:
        return self.shape.loaded_words + 2

    def period(self, decoding: int) -> int:
        return max(self.latency, decoding + self.latency - self.course.steps)
