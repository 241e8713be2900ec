"""Blocks of any length up to a limit, each read backwards as soon as it is whole."""

from typing import Any

from amaranth.hdl import Cat, Signal, Value

from ..counters import beat_counter
from ..logic import named, register
from ..memory import ram
from ..pipeline import Carried, Pipeline
from ..streams import new_stream
from .fifos import FIFO_LATENCY, queued

#: Clocks from the last step of a block to the first address that is read.
LATENCY = FIFO_LATENCY + 1


class Reverser:
    """The addresses of a ring that holds four blocks of `size` steps, a power of two. Its reader never waits.

    A block ends after `size` steps, or with the `last` of a frame. The words of a step may come up to `LATENCY` - 1
    clocks after it, and `stored` gives them back.
    """

    def __init__(self, pipe: Pipeline, size: int, *, step: Value, last: Value, waiting: int, note: Any = ()) -> None:
        """`pipe` is the writer's, and never stalls. Up to `waiting` blocks keep the `note` of their last step."""
        m = self.m = pipe.m
        self.depth = 4 * size
        head = Signal(range(self.depth), name="head")
        with m.If(step):
            m.d.sync += head.eq(head + 1)
        self._head = pipe.carry("head", head)
        place = beat_counter(m, size, step=step, last=last, name="place")
        is_first = Signal(init=1, name="in_first_block")
        with m.If(step & place.ends):
            m.d.sync += is_first.eq(last)

        description = Cat(head, place.index, is_first, note)
        blocks = new_stream(len(description), "blocks")
        m.d.comb += [blocks.valid.eq(step & place.ends), blocks.payload.data.eq(description)]
        m.d.comb += blocks.payload.last.eq(last)
        #: No step may come without it. It is a register.
        self.has_room = blocks.ready

        #: The reader's pipeline, and what holds for its step. `place` counts down to 0.
        self.pipe = Pipeline(m)
        self.valid = self.pipe.carry("reading", Signal(name="reading"), reset=True)
        self._address, self.place = self._carried("address", len(head)), self._carried("left", len(place.index))
        self.starts, self.ends = self._carried("starts", 1), self._carried("ends", 1)
        self.in_first, self.in_last = self._carried("in_first", 1), self._carried("in_last", 1)
        self.note = self._carried("note", len(Cat(note)))
        self._read(queued(m, "blocks", blocks, waiting, is_eager=True))

    def stored(self, name: str, writer: Pipeline, word: Value, reader: Pipeline) -> Any:
        """The `word` of the writer's stage, two stages further on in `reader`. The place at the head is always free."""
        write, read = (writer.take(self._head), word, 1), (reader.take(self._address), reader.stage().advance)
        return reader.hold(name, ram(self.m, f"{name}_ram", len(word), self.depth, write=write, read=read))

    def _carried(self, name: str, width: int) -> Carried:
        return self.pipe.carry(name, register(width, name))

    def _read(self, blocks: Any) -> None:
        """Between blocks, the reader keeps loading the next."""
        m, take = self.m, self.pipe.take
        address, place, ends, valid = take(self._address), take(self.place), take(self.ends), take(self.valid)
        is_free = Signal(init=1, name="is_free")
        described = Cat(address, place, take(self.in_first), take(self.note))
        is_single = named(m, "is_single", blocks.payload.data[len(address) :][: len(place)] == 0)
        m.d.comb += blocks.ready.eq(is_free)
        m.d.sync += take(self.starts).eq(is_free)
        with m.If(is_free):
            m.d.sync += [valid.eq(blocks.valid), described.eq(blocks.payload.data)]
            m.d.sync += take(self.in_last).eq(blocks.payload.last)
            m.d.sync += [ends.eq(is_single), is_free.eq(~blocks.valid | is_single)]
        with m.Else():
            m.d.sync += [address.eq(address - 1), place.eq(place - 1)]
            m.d.sync += [ends.eq(place == 1), is_free.eq(place == 1)]
