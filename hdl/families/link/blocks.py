"""Block codes, block interleavers and CRCs as stages of a link, where `last` ends a transmission and not a block."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import Out

from fecgen.model import InputError
from fecgen.model.families.link.block_stages import Blocks
from fecgen.model.families.link.running_stages import Table

from ...parts.block_stream import through_block_core
from ...parts.buffers.adapters import erasure_flag, is_erased, read_out, sticky, with_data, with_sideband_fifo
from ...parts.buffers.fifos import FrameFifo
from ...parts.buffers.padders import zero_padder
from ...parts.counters import beat_counter
from ...parts.logic import at_most, named, slices
from ...parts.pipeline import Pipeline
from ...parts.streams import Stream, StreamStage, beat_layout, join_streams
from ...stream_cores import BlockCore, StreamCore
from ...word_cores import WordCore

#: What passes a decoder by: its block ends the transmission; it is unreliable whatever the decoder says; it has
#: erasures that the decoder uses.
_BLOCK_SIDEBAND = StructLayout({"is_final": 1, "is_unreliable": 1, "has_erasures": 1})


class _BlockStage(StreamStage):
    def __init__(
        self,
        stage: Blocks | Table,
        core: BlockCore | WordCore,
        i: StructLayout,
        o: StructLayout,
        lanes: int,
        **others: Out,
    ) -> None:
        if not isinstance(core, WordCore | BlockCore):
            raise InputError(f"{stage.code.title} is a whole channel, so a link has only its model")
        if not isinstance(core, WordCore) and core.lanes.count > lanes:
            raise InputError(
                f"the cores of {stage.code.title} take several symbols at once, so a link has only its model"
            )
        self.stage = stage
        self.core = core
        self.lanes = lanes
        self.period = core.period or 1
        self.takes_short_blocks = not isinstance(core, WordCore) and core.takes_short_blocks and lanes == 1
        self.variant = stage.code.family.replace("-", "_")
        #: The blocks that may be inside the core at once.
        self.in_flight = 3 + core.latency // self.period
        super().__init__(i, o, **others)

    def in_blocks(self, m: Module, length: int) -> tuple[Stream, Value, Value]:
        """The input in the core's order of lanes, whether its beat ends a block, and whether it is padding."""
        if self.takes_short_blocks:
            beat = beat_counter(m, length, step=self.i.valid & self.i.ready, last=self.i.payload.last)
            return self.i, beat.ends, Const(0, 1)
        padder = zero_padder(m, self.i, length // self.lanes)
        if isinstance(self.core, WordCore) or self.lanes == 1:
            return padder.o, padder.full, padder.is_padding
        data = self.core.lanes_i.join(slices(padder.o.payload.data, self.lanes))
        return with_data(m, "in_lanes", padder.o, data, erased=erasure_flag(padder.o)), padder.full, padder.is_padding

    def in_order(self, data: Value) -> Value:
        """A beat from the core, with its first symbol lowest."""
        return data if isinstance(self.core, WordCore) else Cat(self.core.lanes_o.split(data))


class BlockStage(_BlockStage):
    """An encoder, an interleaver or a deinterleaver. Rate: that of its core. Latency: that, and 1 clock."""

    def __init__(self, stage: Blocks | Table, core: BlockCore | WordCore, bits: int, lanes: int) -> None:
        self.purpose = f"Cuts the stream into blocks for the {core.role} of {stage.code.title}."
        super().__init__(stage, core, beat_layout(bits * lanes), beat_layout(bits * lanes), lanes)

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        blocks, ends, _ = self.in_blocks(m, self.stage.block)
        blocks, is_final = with_sideband_fifo(m, "final", blocks, blocks.payload.last, at=ends, depth=self.in_flight)
        coded = through_block_core(pipe, self.core, blocks, last=ends, status_bits=0)
        m.d.comb += is_final.r_en.eq(coded.valid & coded.ready & coded.payload.last)
        coded = with_data(
            m, "coded", coded, self.in_order(coded.payload.data), last=coded.payload.last & is_final.r_data
        )
        join_streams(m, pipe.buffer(coded, name="output_skid"), self.o)
        return pipe.depth


class DecoderStage(_BlockStage):
    """Rate: that of its core. Latency: that, and a block for each status or count that must be waited for.

    All symbols of a block that is not to be trusted are flagged as erasures. Of a stage that `reports` them,
    `corrections` has the number of corrected symbols for each block.
    """

    stage: Blocks

    def __init__(
        self, stage: Blocks, core: BlockCore | WordCore, i: StructLayout, lanes: int, *, reports: bool
    ) -> None:
        self.purpose = f"Cuts the stream into blocks for the decoder of {stage.code.title}, and flags those that fail."
        count_bits = core.most.bit_length() if reports and not stage.code.guesses else 0
        o = beat_layout(stage.bits * lanes, erasures=int(stage.flags_failures))
        super().__init__(stage, core, i, o, lanes, corrections=Out(stream.Signature(count_bits)))

    def build(self, m: Module) -> int:
        stage = self.stage
        pipe = Pipeline(m)
        blocks, ends, is_padding = self.in_blocks(m, stage.code.n)
        step = named(m, "step", blocks.valid & blocks.ready)
        uses_erasures = self.core.options.erasures
        is_suspect = is_padding if uses_erasures else is_padding | is_erased(blocks)
        sideband = Cat(blocks.payload.last, sticky(m, "is_unreliable", is_suspect, step=step, ends=ends), 0)
        if uses_erasures and stage.trust is not None:
            blocks, sideband = self._with_usable_erasures(pipe, blocks, sideband[:-1], step=step, ends=ends)
            ends = blocks.payload.last
        blocks, fifo = with_sideband_fifo(
            m, "sideband", blocks, _BLOCK_SIDEBAND(sideband), at=ends, depth=self.in_flight
        )
        decoded = through_block_core(pipe, self.core, blocks, last=ends, erased=is_erased(blocks))
        m.d.comb += fifo.r_en.eq(decoded.valid & decoded.ready & decoded.payload.last)

        status = Value.cast(decoded.payload.status)
        corrected = status[1:]
        is_unreliable = status[0] | fifo.r_data.is_unreliable
        if stage.trust is not None:
            is_unreliable |= ~at_most(corrected, stage.trust) & ~fifo.r_data.has_erasures
        if len(self.corrections.payload):
            decoded, counts = with_sideband_fifo(m, "count", decoded, corrected, at=decoded.payload.last, depth=2)
            read_out(m, counts, self.corrections)
        last = decoded.payload.last & fifo.r_data.is_final
        erased = is_unreliable if stage.flags_failures else None
        flagged = with_data(m, "flagged", decoded, self.in_order(decoded.payload.data), erased=erased, last=last)
        join_streams(m, pipe.buffer(flagged, name="output_skid"), self.o)
        return pipe.depth

    def _with_usable_erasures(
        self, pipe: Pipeline, source: Stream, sideband: Value, *, step: Value, ends: Value
    ) -> tuple[Stream, Value]:
        """Each block waits until its erasures are counted, and loses their flags if they are too many."""
        m = pipe.m
        limit = self.stage.code.correctable.erasures
        before = Signal(range(limit + 2), name="erasures_before")
        count = named(m, "erasure_count", (before + (is_erased(source) & at_most(before, limit)))[: len(before)])
        with m.If(step):
            m.d.sync += before.eq(Mux(ends, 0, count))
        symbols = Cat(source.payload.data, is_erased(source))
        fifo = FrameFifo(len(symbols), self.stage.code.n, _BLOCK_SIDEBAND)
        m.d.comb += fifo.status.eq(Cat(sideband, count.any() & at_most(count, limit)))
        whole = pipe.stream("counted_blocks", fifo, source, data=symbols, last=ends)
        data = whole.payload.data
        erased = data[-1] & whole.payload.status.has_erasures
        return with_data(m, "counted", whole, data[:-1], erased=erased), whole.payload.status.as_value()


class CheckerStage(StreamStage):
    """Rate and latency: those of its core."""

    purpose = "Checks the CRC of a transmission, and flags its last byte if that fails or any byte was unreliable."

    def __init__(self, core: StreamCore, i: StructLayout) -> None:
        self.core = core
        super().__init__(i, beat_layout(8, erasures=1))

    def build(self, m: Module) -> int:
        pipe = Pipeline(m)
        last = self.i.payload.last
        is_unreliable = sticky(m, "is_unreliable", is_erased(self.i), step=self.i.valid & self.i.ready, ends=last)
        packets, fifo = with_sideband_fifo(m, "unreliable", self.i, is_unreliable, at=last, depth=4)
        checked = pipe.stream("checker", self.core, packets)
        m.d.comb += fifo.r_en.eq(checked.valid & checked.ready & checked.payload.last)
        join_streams(m, checked, self.o, erasures=checked.payload.last & (checked.payload.user.failed | fifo.r_data))
        return pipe.depth
