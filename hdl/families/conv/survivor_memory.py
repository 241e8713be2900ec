"""The survivor memory of a Viterbi decoder."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Convolutional
from fecgen.model.algebra.numbers import ceil_div

from ...parts.buffers.fifos import FIFO_LATENCY, queued
from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.logic import named, register
from ...parts.memory import ram
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, stream_of

#: More than the clocks that a step spends in pipelines on the way from one memory to the next.
IN_FLIGHT = 12
#: The most clocks by which the decisions may follow their step.
MAX_LAG = 3


def survivor_step(code: Convolutional, steps: int = 1) -> StructLayout:
    """A step of a block that is read backwards. `index` counts down to 0, from its `first` step to its `last`.

    In radix 4, two `steps` of the trellis count as one, here and in the traceback.
    """
    place = {"index": range(code.traceback // steps), "first": 1, "last": 1, "in_first_block": 1, "in_last_block": 1}
    return StructLayout({"valid": 1, "decisions": steps * code.trellis.states, **place})


class SurvivorMemory(TimedComponent):
    """Rate: a step in and out in every clock. Latency: 6 clocks from the last step of a block until it is on `o`.

    A block ends after `traceback` steps, a power of two, or with the `last` of a frame. The RAM holds four, and its
    reader never waits. No `step` may come without `has_room`, and its `decisions` come `lag` clocks later, at most 3.
    """

    purpose = "Stores the decisions of every step, and reads each block of them backwards as soon as it is whole."

    def __init__(
        self, code: Convolutional, *, lag: int, is_variable: bool = False, steps: int = 1, shortest: int = 0
    ) -> None:
        """If the traceback depth `is_variable`, each step has that less 2 on `penultimate`.

        It is never full unless frames take fewer clocks than the `shortest`, by default K.
        """
        self.size = code.traceback // steps
        self.shortest = shortest or ceil_div(code.trellis.constraint, steps)
        self.is_variable = is_variable
        self.lag = lag
        inputs = {"step": In(1), "last": In(1), "decisions": In(steps * code.trellis.states)}
        inputs |= {"penultimate": In(range(code.traceback))} if is_variable else {}
        super().__init__({**inputs, "has_room": Out(1), "o": Out(survivor_step(code, steps))})

    def build(self, m: Module) -> int:
        size = self.size
        write_pointer = Signal(range(4 * size))
        in_first_block = Signal(init=1)
        written = beat_counter(
            m,
            size,
            step=self.step,
            last=self.last,
            name="written",
            penultimate=self.penultimate if self.is_variable else None,
        )
        with m.If(self.step):
            m.d.sync += write_pointer.eq(write_pointer + 1)
            with m.If(written.ends):
                m.d.sync += in_first_block.eq(self.last)

        # Each whole block is described by its last step.
        place = {"address": len(write_pointer), "index": len(written.index), "in_first_block": 1, "in_last_block": 1}
        whole = stream_of(StructLayout(place), "whole")
        m.d.comb += [
            whole.valid.eq(self.step & written.ends),
            whole.payload.eq(Cat(write_pointer, written.index, in_first_block, self.last)),
            self.has_room.eq(whole.ready),
        ]
        shortest_frames = ceil_div(size + IN_FLIGHT, self.shortest)
        blocks = queued(m, "block_fifo", whole, shortest_frames + 2, is_eager=True)

        # The word at the write pointer is always free, so it is written in every clock.
        write = (Pipeline(m).delay("write_address", write_pointer, self.lag), self.decisions, 1)
        pipe = Pipeline(m)
        address, fields = self._read_backwards(m, blocks)
        carried = {name: pipe.carry(name, value, reset=name == "valid") for name, value in fields.items()}
        word = ram(m, "survivor_ram", len(self.decisions), 4 * size, write=write, read=(address, pipe.stage().advance))
        m.d.comb += self.o.decisions.eq(pipe.hold("read_decisions", word))
        m.d.comb += [self.o[name].eq(pipe.take(value)) for name, value in carried.items()]
        return FIFO_LATENCY + 1 + pipe.depth

    def _read_backwards(self, m: Module, blocks: Stream) -> tuple[Signal, dict[str, Signal]]:
        """The address, and the other fields of `o`. Between blocks, the reader keeps loading the next."""
        reader = register(blocks.payload.shape(), "reader")
        valid = Signal(name="reading")
        first = register(1, "starts_block")
        last = register(1, "ends_block")
        is_free = Signal(init=1)
        is_single_step = named(m, "is_single_step", blocks.payload.index == 0)
        m.d.comb += blocks.ready.eq(is_free)
        m.d.sync += first.eq(is_free)
        with m.If(is_free):
            m.d.sync += [valid.eq(blocks.valid), reader.eq(blocks.payload)]
            m.d.sync += [last.eq(is_single_step), is_free.eq(~blocks.valid | is_single_step)]
        with m.Else():
            m.d.sync += [reader.address.eq(reader.address - 1), reader.index.eq(reader.index - 1)]
            m.d.sync += [last.eq(reader.index == 1), is_free.eq(reader.index == 1)]
        place = {name: reader[name] for name in ("index", "in_first_block", "in_last_block")}
        return reader.address, {"valid": valid, "first": first, "last": last, **place}
