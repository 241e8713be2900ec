"""The units of a polar core hand whole blocks on through RAMs of two pages, and sweep over each."""

from amaranth.hdl import Cat, Const, Module, ShapeLike, Signal, Value, ValueLike
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...parts.buffers.fifos import sideband_fifo
from ...parts.component import TimedComponent
from ...parts.logic import instance
from ...parts.memory import ram
from ...parts.pipeline import Carried, Pipeline, Stage

#: What the four hand-overs of a decoder add to the clocks of its units.
HANDOVER_CLOCKS = 8


def write_port(width: int, depth: int, block: ShapeLike) -> wiring.Signature:
    """While the RAM `has_room`, words may be written. `commit` ends the page, and comes with its `block`."""
    word = {"enable": Out(1), "address": Out(range(max(2, depth))), "data": Out(width)}
    return wiring.Signature({**word, "commit": Out(1), "block": Out(block), "has_room": In(1)})


def read_port(width: int, depth: int, block: ShapeLike) -> wiring.Signature:
    """While the RAM `has_block`, its words may be read, and come a clock later. `release` frees the page."""
    word = {"enable": Out(1, init=1), "address": Out(range(max(2, depth))), "data": In(width)}
    return wiring.Signature({**word, "release": Out(1), "block": In(block), "has_block": In(1)})


class PagedRam(TimedComponent):
    """Rate: a write and a read in every clock. Latency: 1 clock from `commit` to `has_block`."""

    purpose = "Keeps two blocks, so that one can be written while the other is read."

    def __init__(self, width: int, depth: int, block: ShapeLike) -> None:
        self.variant = f"{depth}x{width}"
        super().__init__({"write": In(write_port(width, depth, block)), "read": In(read_port(width, depth, block))})

    def build(self, m: Module) -> int:
        write = self.write
        read = self.read
        inputs = {"w_en": write.commit, "w_data": write.block, "r_en": read.release}
        blocks = sideband_fifo(m, "block_fifo", write.block.shape(), 2, **inputs)
        write_page = Signal()
        read_page = Signal()
        m.d.sync += [write_page.eq(write_page ^ write.commit), read_page.eq(read_page ^ read.release)]
        writing = (Cat(write.address, write_page), write.data, write.enable)
        reading = (Cat(read.address, read_page), read.enable)
        word = ram(m, "page_ram", len(write.data), 2 << len(write.address), write=writing, read=reading)
        m.d.comb += [write.has_room.eq(blocks.w_rdy), read.has_block.eq(blocks.r_rdy)]
        m.d.comb += [read.block.eq(blocks.r_data), read.data.eq(word)]
        return 1


def hand_over(m: Module, name: str, writer: wiring.PureInterface, reader: wiring.PureInterface) -> None:
    """A `PagedRam` between the ports of two units."""
    pages = instance(m, name, PagedRam(len(writer.data), 1 << len(writer.address), writer.block.shape()))
    wiring.connect(m, writer, pages.write)
    wiring.connect(m, reader, pages.read)


class Sweep(TimedComponent):
    """Rate: a `step` in every clock. Latency: 1 clock from `start`.

    It is `running` until the step that `ends` it, and takes no other `start` until the pipeline behind it has
    `finished`. If its length `is_variable`, it reads the `last` index at the start.
    """

    purpose = "Counts through one block."

    def __init__(self, most: int, *, is_variable: bool) -> None:
        self.most = most
        self.is_variable = is_variable
        self.variant = str(most)
        indices = range(max(2, most))
        inputs = {"start": In(1), "last": In(indices), "step": In(1), "finished": In(1), "advance": In(1)}
        super().__init__({**inputs, "running": Out(1), "index": Out(indices), "ends": Out(1)})

    def build(self, m: Module) -> int:
        is_busy = Signal()
        last = Stage(m, ~is_busy).hold("last_index", self.last) if self.is_variable else self.most - 1
        m.d.comb += self.ends.eq(self.running & self.step & (self.index == last))
        with m.If(self.advance):
            with m.If(self.start & ~is_busy):
                m.d.sync += [is_busy.eq(1), self.running.eq(1)]
            with m.If(self.running & self.step):
                m.d.sync += self.index.eq(self.index + 1)
            with m.If(self.ends):
                m.d.sync += [self.running.eq(0), self.index.eq(0)]
            with m.If(self.finished):
                m.d.sync += is_busy.eq(0)
        return 1

    def flags(self, pipe: Pipeline) -> tuple[Carried, Carried]:
        """For the pipeline behind it: whether a stage has a step, and whether that is the last."""
        return pipe.carry("valid", self.running, reset=True), pipe.carry("ends", self.ends, reset=True)


def sweep(pipe: Pipeline, most: int, length: Value | None = None, *, start: ValueLike, step: ValueLike = 1) -> Sweep:
    """A sweep of `length` steps, at the head of a pipeline. A constant length is the `most`."""
    is_variable = length is not None and not isinstance(length, Const)
    inputs = {"start": start, "step": step, "advance": pipe.advance, "last": 0 if length is None else length - 1}
    return instance(pipe.m, "sweep", Sweep(most, is_variable=is_variable), **inputs)
