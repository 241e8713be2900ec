"""From the received LLRs to the channel RAM of the decoder."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from ... import soft
from ...modes.configuration import Configuration
from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.logic import named, register
from ...parts.pipeline import Carried, Pipeline
from ..channels.stages.blocks import block_layout
from .pages import read_port, sweep, write_port
from .sizes import Sizes, sideband_layout


class LlrWriter(TimedComponent):
    """Rate: an LLR in every clock. Latency: none.

    A message is invalid if its `status` says that it was cut off, or if fewer LLRs are not zero than it has bits.
    """

    purpose = "Writes the received LLRs of a block into a page."

    def __init__(self, config: Configuration, bits: int) -> None:
        self.config = config
        page = write_port(bits, config.most["sent"], sideband_layout(config))
        super().__init__({"i": In(stream.Signature(block_layout(bits, config, status=1))), "page": Out(page)})

    def build(self, m: Module) -> int:
        beat = self.i.payload
        page = self.page
        takes = named(m, "takes", self.i.valid & self.i.ready)
        nonzero = Signal(range(self.config.most["payload"] + 1))
        payload = self.config.read(beat.config)["payload"]
        had_enough = named(m, "had_enough", nonzero == payload)
        has_enough = had_enough | (beat.data.any() & (nonzero == payload - 1))
        with m.If(takes):
            m.d.sync += nonzero.eq(Mux(beat.last & beat.final, 0, nonzero + (beat.data.any() & ~had_enough)))
        m.d.comb += [page.data.eq(soft.symmetric(beat.data)), page.commit.eq(takes & beat.last)]
        m.d.comb += [page.block.config.eq(beat.config), page.block.final.eq(beat.final)]
        m.d.comb += page.block.invalid.eq(beat.final & (~has_enough | beat.status))
        self.write(m, takes)
        return 0

    def write(self, m: Module, takes: Value) -> None:
        """In the order in which they come."""
        page = self.page
        index = beat_counter(m, self.config.most["sent"], step=takes).index
        m.d.comb += [self.i.ready.eq(page.has_room), page.enable.eq(takes), page.address.eq(index)]


class ChannelLoader(TimedComponent):
    """Rate: an LLR in every clock, and a pause of the latency after each block. Latency: 5 clocks or more."""

    purpose = "Reads the LLRs in bit-reversed order, and gathers them as signs and magnitudes into double words."

    def __init__(self, sizes: Sizes, config: Configuration) -> None:
        self.sizes = sizes
        self.config = config
        block = sideband_layout(config)
        source = read_port(sizes.magnitude_bits, config.most["sent"], block)
        channel = write_port(sizes.double_word.size, sizes.words(sizes.levels - 1), block)
        super().__init__({"source": Out(source), "channel": Out(channel)})

    def build(self, m: Module) -> int:
        sizes = self.sizes
        channel = self.channel
        pipe = Pipeline(m)
        finished = Signal()
        llr, valid, ends = self.llrs(pipe, start=self.source.has_block & channel.has_room, finished=finished)
        stage = pipe.stage()
        magnitude = stage.hold("magnitude", abs(llr))
        is_negative = stage.hold("is_negative", llr[-1])
        bits = sizes.magnitude_bits
        saturated = Mux(magnitude[bits:].any(), (1 << bits) - 1, magnitude[:bits])
        word = register(sizes.double_word.size, "gathered")
        is_valid = pipe.take(valid)
        lane = beat_counter(m, 2 * sizes.lanes, step=is_valid, name="lane")
        with m.If(is_valid):
            m.d.sync += word.eq(Cat(word[sizes.llr.size :], saturated, is_negative))
        is_full = pipe.stage().hold("is_full", is_valid & lane.full, reset=True)
        with m.If(is_full):
            m.d.sync += channel.address.eq(Mux(finished, 0, channel.address + 1))
        m.d.comb += [finished.eq(pipe.take(ends)), channel.enable.eq(is_full), channel.data.eq(word)]
        m.d.comb += [channel.commit.eq(finished), channel.block.eq(self.source.block), self.source.release.eq(finished)]
        return pipe.depth + 1

    def llrs(self, pipe: Pipeline, *, start: Value, finished: Value) -> tuple[Value, Carried, Carried]:
        """The LLRs of the mother code in two's complement; whether one is there; and whether it is the last."""
        counter = sweep(pipe, 1 << self.sizes.levels, start=start)
        pipe.m.d.comb += [counter.finished.eq(finished), self.source.address.eq(counter.index[::-1])]
        valid, ends = counter.flags(pipe)
        pipe.extend(1)
        return pipe.hold("llr", self.source.data.as_signed()), valid, ends
