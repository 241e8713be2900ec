"""The transmitter of a control channel. Between each two units lies a RAM of two pages.

payload --> segmenter --> CRC attacher --> information reader --> frozen bit inserter --> transform --> rate matcher -->
                '--> frozen set builder ---------------------------------^
"""

from collections.abc import Mapping

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from fecgen.model import ModeSet
from fecgen.model.decoders.polar.transform import PARITY_PERIOD
from fecgen.model.families.polar import nr
from fecgen.model.families.polar.rate_matching import MAX_INTERLEAVED, triangle_side

from ....modes.configuration import Configuration
from ....options import Options
from ....parts.component import TimedComponent
from ....parts.lanes import Lanes
from ....parts.logic import instance, named, register
from ....parts.pipeline import Pipeline, Stage
from ....parts.polynomial.shift_registers import crc_step
from ....parts.streams import Stream, beat_layout, buffered, join_streams
from ...channels.core import offer_channel
from ...channels.stages.blocks import block_layout
from ..operations import Leaf
from ..pages import hand_over, read_port, sweep, write_port
from ..transform import PolarTransform
from .configuration import UNIT_CLOCKS, ControlChannelCore, crc_check, rnti_bit
from .frozen_set import LEAF_BITS, FrozenSetBuilder, with_frozen_sets
from .interleavers import ChannelOrder, input_order, subblock_order


class CrcAttacher(TimedComponent):
    """Rate: a bit in every clock, and a clock before each block. Latency: none."""

    purpose = "Writes a code block into a page: a filler bit if it has one, the payload, and the CRC with the RNTI."

    def __init__(self, config: Configuration, code: nr.NrPolar) -> None:
        self.config = config
        self.code = code
        page = write_port(1, config.most["block_bits"], config.layout)
        super().__init__({"i": In(stream.Signature(block_layout(1, config))), "page": Out(page)})

    def build(self, m: Module) -> int:
        i = self.i
        page = self.page
        is_starting = Signal()
        given = self.config.read(i.payload.config)
        m.d.comb += page.block.eq(Stage(m, is_starting).hold("block_config", i.payload.config))
        fields = self.config.read(page.block)
        crc = crc_check(self.code, fields)
        remainder = register(crc.width, "remainder")
        left = register(len(page.address), "bits_left")
        with m.If(page.enable):
            m.d.sync += [page.address.eq(page.address + 1), left.eq(left - 1)]
        with m.FSM():
            with m.State("START"):
                m.d.comb += is_starting.eq(1)
                m.d.sync += [page.address.eq(0), left.eq(given["block_bits"] - 1), remainder.eq(crc.init)]
                with m.If(i.valid & page.has_room):
                    m.next = "PAYLOAD"
                    if "has_filler" in given:
                        with m.If(given["has_filler"]):
                            m.next = "FILLER"
            if "has_filler" in given:
                with m.State("FILLER"):
                    m.d.comb += page.enable.eq(1)
                    m.next = "PAYLOAD"
            with m.State("PAYLOAD"):
                m.d.comb += [i.ready.eq(1), page.enable.eq(i.valid), page.data.eq(i.payload.data)]
                with m.If(i.valid):
                    m.d.sync += remainder.eq(crc_step(crc.polynomial, remainder, i.payload.data))
                    with m.If(i.payload.last):
                        m.next = "CRC"
            with m.State("CRC"):
                m.d.comb += [page.enable.eq(1), page.data.eq(remainder[-1] ^ rnti_bit(fields, left))]
                m.d.comb += page.commit.eq(left == 0)
                m.d.sync += remainder.eq(remainder << 1)
                with m.If(page.commit):
                    m.next = "START"
        return 0


class InformationReader(TimedComponent):
    """Rate: a bit in every clock, but a block in 164 clocks on the downlink. Latency: 3 clocks, or there 6."""

    purpose = "Sends the bits of a code block in the order of u. On the downlink, that is the input interleaver."

    def __init__(self, config: Configuration, *, interleaves: bool) -> None:
        self.config = config
        self.interleaves = interleaves
        page = read_port(1, config.most["block_bits"], config.layout)
        super().__init__({"page": Out(page), "o": Out(stream.Signature(1))})

    def build(self, m: Module) -> int:
        page = self.page
        bits = self.config.read(page.block)["block_bits"]
        pipe = Pipeline.into(m, self.o)
        if self.interleaves:
            counter = sweep(pipe, MAX_INTERLEAVED, start=page.has_block)
        else:
            counter = sweep(pipe, self.config.most["block_bits"], bits, start=page.has_block)
        running, ends = counter.flags(pipe)
        is_used: Value = Const(1)
        address = counter.index
        if self.interleaves:
            is_used, address = input_order(pipe, counter.index, bits, is_reversed=False)
        valid = pipe.carry("is_used", pipe.take(running) & is_used, reset=True)
        m.d.comb += [page.enable.eq(pipe.advance), page.address.eq(address)]
        m.d.comb += [counter.finished.eq(pipe.take(ends)), page.release.eq(pipe.take(ends) & pipe.advance)]
        pipe.extend(1)
        m.d.comb += self.o.payload.eq(pipe.hold("bit", page.data))
        m.d.comb += self.o.valid.eq(pipe.take(valid))
        return pipe.depth + 1


class FrozenBitInserter(TimedComponent):
    """Rate: a position in every clock, and a pause of the latency after each block. Latency: 3 clocks."""

    purpose = "Writes u: a bit from `i` at each information position, the parity checks, and zeros."

    def __init__(self, config: Configuration) -> None:
        self.config = config
        self.size = config.most["last_position"] + 1
        pages = {"leaves": Out(read_port(LEAF_BITS, self.size, config.layout))}
        pages["page"] = Out(write_port(1, self.size, config.layout))
        super().__init__({"i": In(stream.Signature(1)), **pages})

    def build(self, m: Module) -> int:
        leaves = self.leaves
        page = self.page
        fields = self.config.read(leaves.block)
        advance = Signal()
        pipe = Pipeline(m, advance)
        counter = sweep(pipe, self.size, fields["last_position"] + 1, start=leaves.has_block & page.has_room)
        m.d.comb += [leaves.enable.eq(advance), leaves.address.eq(counter.index)]
        valid, ends = counter.flags(pipe)
        position = pipe.carry("position", counter.index)
        pipe.extend(1)
        leaf = pipe.hold("leaf", leaves.data)
        is_valid = pipe.take(valid)
        m.d.comb += [self.i.ready.eq(is_valid & (leaf == Leaf.INFORMATION)), advance.eq(self.i.valid | ~self.i.ready)]
        information = named(m, "information", self.i.ready & self.i.payload)

        # The cyclic register of the standard. Its lowest bit sums the positions a multiple of the period before.
        parities = register(PARITY_PERIOD, "parities")
        with m.If(advance):
            m.d.sync += parities.eq(Mux(is_valid, (parities ^ information).rotate_right(1), 0))
        is_check = (leaf == Leaf.PARITY_CHECK) & fields["has_parity_checks"]
        finished = named(m, "finished", advance & pipe.take(ends))
        m.d.comb += [page.enable.eq(is_valid), page.address.eq(pipe.take(position)), page.block.eq(leaves.block)]
        m.d.comb += page.data.eq(Mux(is_check, parities[0], information))
        m.d.comb += [port.eq(finished) for port in (page.commit, leaves.release, counter.finished)]
        return pipe.depth + 1


class BlockTransformer(TimedComponent):
    """Rate: a bit in every clock, and a pause of the latency after each block. Latency: 3 clocks, and one a level."""

    purpose = "Makes the codeword of a page of u, from its last bit to its first."

    def __init__(self, config: Configuration) -> None:
        self.config = config
        self.size = config.most["last_position"] + 1
        pages = {"source": Out(read_port(1, self.size, config.layout))}
        super().__init__({**pages, "codeword": Out(write_port(1, self.size, config.layout))})

    def build(self, m: Module) -> int:
        source = self.source
        codeword = self.codeword
        last = self.config.read(source.block)["last_position"]
        pipe = Pipeline(m)
        counter = sweep(pipe, self.size, last + 1, start=source.has_block & codeword.has_room)
        valid, ends = counter.flags(pipe)
        index = pipe.carry("index", counter.index)
        m.d.comb += source.address.eq(counter.index ^ last)
        pipe.extend(1)
        bit = pipe.hold("bit", source.data)
        transform = pipe.through("transform", PolarTransform(1, self.size), i=bit, index=pipe.take(index))
        written = Signal.like(counter.index, name="written")
        m.d.sync += written.eq(Mux(pipe.take(valid), written + 1, 0))
        m.d.comb += [codeword.enable.eq(pipe.take(valid)), codeword.address.eq(written ^ last)]
        m.d.comb += [codeword.data.eq(transform.o), codeword.block.eq(source.block)]
        m.d.comb += [port.eq(pipe.take(ends)) for port in (codeword.commit, source.release, counter.finished)]
        return pipe.depth + 1


class RateMatcher(TimedComponent):
    """Rate: a bit in every clock, after the pause of a `ChannelOrder` and the latency. Latency: 8 clocks."""

    purpose = "Reads the codeword through the channel interleaver, the circular buffer and the sub-block interleaver."

    def __init__(self, config: Configuration, *, interleaves: bool) -> None:
        self.config = config
        self.order = ChannelOrder(config.most["sent"], is_triangular=interleaves)
        page = read_port(1, config.most["last_position"] + 1, config.layout)
        super().__init__({"page": Out(page), "o": Out(stream.Signature(beat_layout(1)))})

    def build(self, m: Module) -> int:
        page = self.page
        fields = self.config.read(page.block)
        has_spare = fields.get("has_spare", Const(0))
        pipe = Pipeline.into(m, self.o)
        inputs = {"sent": fields["sent"], "start": page.has_block, "restart": page.release}
        order = instance(m, "channel_order", self.order, **inputs)
        most = self.config.most["sent"] + self.config.most.get("has_spare", 0)
        length = fields["sent"] + has_spare if "has_spare" in fields else fields["sent"]
        counter = sweep(pipe, most, length, start=order.is_ready)
        m.d.comb += order.step.eq(counter.running & pipe.advance)
        valid, ends = counter.flags(pipe)
        is_spare = pipe.carry("is_spare", counter.ends & has_spare)
        last = pipe.carry("last", counter.ends & ~fields.get("is_first_of_two", Const(0)))
        place = pipe.hold("place", (order.index + fields["start"] & fields["last_position"])[: len(page.address)])
        position = subblock_order(pipe, place, fields["extra_levels"], is_inverse=False)
        m.d.comb += [page.enable.eq(pipe.advance), page.address.eq(position)]
        m.d.comb += [counter.finished.eq(pipe.take(ends)), page.release.eq(pipe.take(ends) & pipe.advance)]
        pipe.extend(1)
        bit = pipe.hold("bit", page.data)
        pipe.send(self.o, valid=pipe.take(valid), data=bit & ~pipe.take(is_spare), last=pipe.take(last))
        return pipe.depth + 1


@offer_channel(nr.NrDownlinkControl, "encoder")
@offer_channel(nr.NrUplinkControl, "encoder")
@offer_channel(nr.NrBroadcast, "encoder")
class Transmitter(ControlChannelCore):
    """Rate: that of its slowest unit, since each works on a block of its own. Latency: the sum of their clocks."""

    role = "encoder"
    purpose = "Attaches the CRC to a payload, encodes it with the polar code for its size, and matches the rate."

    def __init__(self, modes: ModeSet, options: Options) -> None:
        config = self._configure(modes)
        super().__init__(self.table, options, config, Lanes(1), Lanes(1))
        self.set_rate()

    def stage_clocks(self, code: nr.NrPolar) -> Mapping[str, int]:
        of_block = self._block_clocks(code.block.e, code.block.size, code.block.k)
        return {name: code.blocks * clocks for name, clocks in of_block.items()}

    def _block_clocks(self, sent: int, size: int, bits: int) -> dict[str, int]:
        is_downlink = self.table.first.is_downlink
        clocks = {
            "input": self.selector_clocks + bits,
            "frozen set builder": self.most_size,
            "frozen bit inserter": size + (MAX_INTERLEAVED - bits) * is_downlink,
            "transform": size,
            "rate matcher": sent + triangle_side(sent) * (not is_downlink),
        }
        return {name: count + UNIT_CLOCKS for name, count in clocks.items()}

    def data_path(self, pipe: Pipeline, blocks: Stream) -> Stream:
        m = pipe.m
        config = self.config
        code = self.table.first
        builder = FrozenSetBuilder(config)
        attacher = instance(m, "crc_attacher", CrcAttacher(config, code))
        join_streams(m, with_frozen_sets(m, self.code_blocks(pipe, blocks), builder), attacher.i)
        reader = instance(m, "information_reader", InformationReader(config, interleaves=code.is_downlink))
        inserter = instance(m, "frozen_bit_inserter", FrozenBitInserter(config))
        join_streams(m, buffered(m, reader.o, "information_skid"), inserter.i)
        transformer = instance(m, "block_transformer", BlockTransformer(config))
        matcher = instance(m, "rate_matcher", RateMatcher(config, interleaves=not code.is_downlink))
        hand_over(m, "block_pages", attacher.page, reader.page)
        hand_over(m, "frozen_set_pages", builder.leaves, inserter.leaves)
        hand_over(m, "input_pages", inserter.page, transformer.source)
        hand_over(m, "codeword_pages", transformer.codeword, matcher.page)
        longest = self._block_clocks(config.most["sent"], self.most_size, config.most["block_bits"])
        pipe.extend(sum(longest.values()) + MAX_INTERLEAVED * code.is_downlink)
        return matcher.o
