"""The receiver of a control channel.

LLRs --> segmenter --> deinterleaver --> rate recovery --> tree decoder --> traceback --> path selector --> payload
             '--> frozen set builder --> leaf scanner --> tree walker --^
"""

from collections.abc import Mapping
from typing import ClassVar

from amaranth.hdl import Module, Mux, Signal, Value, signed

from fecgen.model import ModeSet
from fecgen.model.families.polar import nr
from fecgen.model.families.polar.rate_matching import LEAST_LEVELS, MAX_INTERLEAVED, triangle_side

from ....modes.configuration import Configuration
from ....options import PARALLEL, Options
from ....parts.buffers.fifos import queued
from ....parts.lanes import Lanes
from ....parts.logic import instance, named, register
from ....parts.pipeline import Carried, Pipeline
from ....parts.streams import Stream, join_streams, status_layout
from ...channels.core import ChannelCore, offer_channel
from ..loading import ChannelLoader, LlrWriter
from ..operations import clocks_of, most_clocks, operations
from ..pages import Sweep, hand_over, sweep
from ..selection import CrcCheck, PathSelector, Traceback
from ..sizes import Sizes, lanes_of
from ..tree_decoder import TreeDecoder
from .configuration import UNIT_CLOCKS, ControlChannelCore, crc_check, rnti_bit
from .frozen_set import FrozenSetBuilder, with_frozen_sets
from .interleavers import ChannelOrder, input_order, subblock_order
from .walker import LeafScanner, TreeWalker


class ChannelDeinterleaver(LlrWriter):
    """Rate: an LLR in every clock, after the pause of a `ChannelOrder` before each block. Latency: none."""

    purpose = "Writes the received LLRs of a block into a page, in the order of the circular buffer."

    def __init__(self, config: Configuration, code: nr.NrPolar) -> None:
        self.order = ChannelOrder(config.most["sent"], is_triangular=not code.is_downlink)
        super().__init__(config, code.soft)

    def write(self, m: Module, takes: Value) -> None:
        page = self.page
        fields = self.config.read(self.i.payload.config)
        inputs = {"sent": fields["sent"], "start": self.i.valid, "step": takes, "restart": page.commit}
        order = instance(m, "channel_order", self.order, **inputs)
        is_spare = self.i.payload.last & fields.get("has_spare", 0)
        m.d.comb += [self.i.ready.eq(page.has_room & order.is_ready), page.address.eq(order.index)]
        m.d.comb += page.enable.eq(takes & ~is_spare)


class RateRecovery(ChannelLoader):
    """Rate: for each position of the mother code, a clock for each lap of the circular buffer. Latency: 14 clocks."""

    purpose = "Adds up the LLRs of repeated bits, fills in the punctured and the shortened, and loads the decoder."

    def llrs(self, pipe: Pipeline, *, start: Value, finished: Value) -> tuple[Value, Carried, Carried]:
        m = pipe.m
        sizes = self.sizes
        fields = self.config.read(self.source.block.config)
        size = fields["last_position"] + 1
        lap = Signal(len(fields["last_lap"]), name="lap_start")
        is_last_lap = named(m, "is_last_lap", lap == fields["last_lap"])
        counter = sweep(pipe, 1 << sizes.levels, size, start=start, step=is_last_lap)
        m.d.comb += counter.finished.eq(finished)
        with m.If(counter.running):
            m.d.sync += lap.eq(Mux(is_last_lap, 0, (lap | fields["last_position"]) + 1))
        valid = pipe.carry("valid", counter.running & is_last_lap, reset=True)
        ends = pipe.carry("ends", counter.ends, reset=True)
        lap_start = pipe.carry("lap", lap)
        is_first_lap = pipe.carry("is_first_lap", lap == 0)

        reversed_index = counter.index[::-1] << fields["extra_levels"]
        position = pipe.hold("position", reversed_index[sizes.levels - LEAST_LEVELS :][: sizes.levels])
        place = subblock_order(pipe, position, fields["extra_levels"], is_inverse=True)
        index = pipe.hold("index", (place | pipe.take(lap_start)) - fields["start"])
        m.d.comb += self.source.address.eq(index)
        is_sent = pipe.hold("is_sent", ~index[-1] & (index[:-1] < fields["sent"]))
        known = Mux(fields["is_shortened"], (1 << sizes.magnitude_bits) - 1, 0)
        term = pipe.hold("term", Mux(is_sent, self.source.data.as_signed(), known))

        most_laps = self.config.most["last_lap"] // (1 << LEAST_LEVELS) + 1
        total = register(signed(len(term) + (most_laps - 1).bit_length()), "total")
        m.d.sync += total.eq(Mux(pipe.take(is_first_lap), 0, total) + term)
        pipe.extend(1)
        return total, valid, ends


class DeinterleavingTraceback(Traceback):
    """Rate: a block in 164 clocks and the latency. Latency: 8 clocks."""

    purpose = "Follows all paths back through the forks, and undoes the input interleaver."

    def addresses(self, pipe: Pipeline, count: Value) -> tuple[Sweep, Carried, Carried, Carried]:
        counter = sweep(pipe, MAX_INTERLEAVED, start=self.may_start)
        running, ends = counter.flags(pipe)
        is_used, address = input_order(pipe, counter.index, count, is_reversed=True)
        valid = pipe.carry("is_used", pipe.take(running) & is_used, reset=True)
        return counter, valid, pipe.carry("address", address), ends


class ControlPathSelector(PathSelector):
    """Rate and latency: those of a `PathSelector` with a CRC."""

    def __init__(self, sizes: Sizes, config: Configuration, code: nr.NrPolar) -> None:
        self.code = code
        super().__init__(sizes, config, code.crc.code)

    def check_of(self, fields: Mapping[str, Value]) -> CrcCheck:
        return crc_check(self.code, fields)

    def mask(self, pipe: Pipeline, fields: Mapping[str, Value], index: Value) -> Carried:
        left = pipe.hold("bits_left", (fields["block_bits"] - index - 1)[: len(index)])
        return pipe.carry("mask", pipe.hold("rnti_bit", rnti_bit(fields, left)))


@offer_channel(nr.NrDownlinkControl, "decoder", PARALLEL, "algorithm")
@offer_channel(nr.NrUplinkControl, "decoder", PARALLEL, "algorithm")
@offer_channel(nr.NrBroadcast, "decoder", PARALLEL, "algorithm")
class Receiver(ControlChannelCore):
    """Rate: that of its slowest unit, since each works on a block of its own. Latency: the sum of their clocks."""

    role = "decoder"
    purpose = "Undoes the rate matching, decodes with a list, and sends the payload of the best path whose CRC holds."
    port_notes: ClassVar[Mapping[str, str]] = {
        **ChannelCore.port_notes,
        "s_axis_tdata": "the LLR of a bit, after descrambling",
        "m_axis_tdata": "a bit of the payload",
        "m_axis_tuser": "valid with tlast: no path has passed the CRC",
    }

    def __init__(self, modes: ModeSet, options: Options) -> None:
        config = self._configure(modes)
        code = self.table.first
        lanes = lanes_of(code, options, 1 << LEAST_LEVELS)
        most = config.most
        self.sizes = Sizes(
            levels=most["last_position"].bit_length(),
            block_bits=most["block_bits"],
            lanes=lanes,
            paths=code.list_size,
            magnitude_bits=code.soft,
            has_list=True,
            has_parity_checks=bool(most["has_parity_checks"]),
        )
        super().__init__(self.table, options, config, Lanes(self.soft), Lanes(1), o={"user": status_layout(0)})
        self.set_rate()

    def notes(self) -> list[str]:
        return [*super().notes(), f"Each of {self.sizes.paths} paths has {self.sizes.lanes} processing elements."]

    def stage_clocks(self, code: nr.NrPolar) -> Mapping[str, int]:
        block = code.block
        walk = clocks_of(operations(block.mother, self.sizes), self.sizes)
        of_block = self._block_clocks(block.e, block.size, block.k, walk)
        return {name: code.blocks * clocks for name, clocks in of_block.items()}

    def _block_clocks(self, sent: int, size: int, bits: int, walk: int) -> dict[str, int]:
        is_downlink = self.table.first.is_downlink
        clocks = {
            "input": self.selector_clocks + sent + triangle_side(sent) * (not is_downlink),
            "rate recovery": (sent - 1 | size - 1) + 1,
            "frozen set builder": self.most_size,
            "leaf scanner": size,
            "tree decoder": walk,
            "traceback": MAX_INTERLEAVED if is_downlink else bits,
            "path selector": 2 * bits,
        }
        return {name: count + UNIT_CLOCKS for name, count in clocks.items()}

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        sizes = self.sizes
        config = self.config
        code = self.table.first
        builder = FrozenSetBuilder(config)
        writer = instance(m, "deinterleaver", ChannelDeinterleaver(config, code))
        join_streams(m, with_frozen_sets(m, self.code_blocks(pipe, blocks), builder), writer.i, status=0)
        loader = instance(m, "rate_recovery", RateRecovery(sizes, config))
        decoder = instance(m, "tree_decoder", TreeDecoder(sizes, writer.page.block.shape(), sizes.block_bits))
        traceback_class = DeinterleavingTraceback if code.is_downlink else Traceback
        traceback = instance(m, "traceback", traceback_class(sizes, config))
        selector = instance(m, "path_selector", ControlPathSelector(sizes, config, code))
        scanner = instance(m, "leaf_scanner", LeafScanner(sizes, config))
        leaves = queued(m, "leaf_fifo", scanner.o, sizes.block_bits + nr.PARITY_CHECKS + 1)
        join_streams(m, pipe.stream("tree_walker", TreeWalker(sizes), leaves), decoder.i)
        hand_over(m, "frozen_set_pages", builder.leaves, scanner.leaves)
        hand_over(m, "input_pages", writer.page, loader.source)
        hand_over(m, "channel_pages", loader.channel, decoder.channel)
        hand_over(m, "decision_pages", decoder.decisions, traceback.decisions)
        hand_over(m, "block_pages", traceback.blocks, selector.blocks)
        if self.given:
            longest = self._block_clocks(config.most["sent"], self.most_size, sizes.block_bits, most_clocks(sizes))
            pipe.extend(sum(longest.values()))
        else:
            pipe.extend(max(self.unhurried_clocks(it) // it.blocks for it in self.table.codes))
        return selector.o
