"""The input buffer of the turbo decoder."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import ArrayLayout, StructLayout, View
from amaranth.lib.wiring import In, Out

from fecgen.model import Turbo

from ... import soft
from ...parts.buffers.deep_ram import DeepRam
from ...parts.buffers.fifos import sideband_fifo
from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import gated, instance, register
from ...parts.pipeline import Pipeline, Stage
from ...parts.streams import through
from .serializer import Serializer
from .sizes import LOOK_UP, BlockSizes, RowCounter, sent_columns


class InputBuffer(TimedComponent):
    """Rate: a clock for each place of a row, punctured or not. Latency: 3 clocks from a read to its LLRs.

    A row is one of the model's `Layout`. `block` is the oldest that is whole, until `release`. An LLR is zero if it
    was punctured, or is read without its enable.
    """

    purpose = "Stores the channel LLRs of two blocks by rows, with zeros for the punctured ones."

    def __init__(self, sizes: BlockSizes, beat: StructLayout, lanes: Lanes) -> None:
        self.sizes = sizes
        self.lanes = lanes
        layout = sizes.code.layout
        #: Those columns that are ever sent. The first is the systematic one.
        self.columns = [column for column, flags in enumerate(layout.sent.T) if flags.any() or not column]
        self.clocks = self.clocks_of(sizes.code)
        read = StructLayout({"enable": 1, "row": range(len(layout.sent))})
        super().__init__(
            {
                "i": In(stream.Signature(beat)),
                "has_block": Out(1),
                "block": Out(StructLayout({"truncated": 1, "config": sizes.config})),
                "release": In(1),
                "systematic_read": In(read),
                "systematic": Out(lanes.bits),
                "parity_read": In(read),
                # Those of the first encoder, and then those of the second.
                "parities": Out(ArrayLayout(lanes.bits, 2 * layout.parities)),
            }
        )

    def clocks_of(self, code: Turbo) -> int:
        return len(self.columns) * len(code.layout.sent) + (LOOK_UP + 1 if self.sizes.has_config else 0)

    def build(self, m: Module) -> int:
        bits = self.lanes.bits
        serializer = Serializer(self.sizes, self.i.payload.shape(), self.lanes)
        symbols = through(m, "serializer", serializer, self.i)
        blocks = sideband_fifo(m, "block_fifo", self.block.shape(), 2, r_en=self.release)
        step = Signal()
        place, row_index = self._next_place(m, serializer.config, step)
        padding = symbols.payload.padding
        was_padding = Stage(m, step & place.is_sent).hold("was_padding", padding)
        m.d.comb += [
            step.eq(blocks.w_rdy & (symbols.valid | ~place.is_sent)),
            symbols.ready.eq(blocks.w_rdy & place.is_sent),
            serializer.ends_block.eq(place.is_last_sent),
            serializer.block_stored.eq(blocks.w_en),
            blocks.w_en.eq(step & place.ends_block),
            blocks.w_data.eq(Cat(Mux(place.is_sent, padding, was_padding), serializer.config)),
            self.has_block.eq(blocks.r_rdy),
            self.block.eq(blocks.r_data),
        ]

        row = register(bits * len(self.columns), "row")
        with m.If(step):
            m.d.sync += row.eq(
                Cat(row[bits:], gated(place.is_sent, soft.symmetric(symbols.payload.data), Const(0, bits)))
            )
        write_bank = Signal()
        read_bank = Signal()
        m.d.sync += [write_bank.eq(write_bank ^ blocks.w_en), read_bank.eq(read_bank ^ self.release)]
        stage = Pipeline(m).stage()
        address = stage.hold("write_address", Cat(write_bank, row_index))
        enable = stage.hold("write_enable", step & place.ends_row, reset=True)

        def store(name: str, word: Value, read: View) -> DeepRam:
            ram = DeepRam(len(word), 2 * len(self.sizes.code.layout.sent))
            m.d.comb += [ram.write.enable.eq(enable), ram.write.address.eq(address), ram.write.data.eq(word)]
            return instance(m, name, ram, read_enable=read.enable, read_address=Cat(read_bank, read.row))

        m.d.comb += self.systematic.eq(store("systematic_ram", row[:bits], self.systematic_read).read_data)
        parity_ram = store("parity_ram", row[bits:], self.parity_read)
        for number, column in enumerate(self.columns[1:]):
            m.d.comb += self.parities[column - 1].eq(parity_ram.read_data.word_select(number, bits))
        return parity_ram.latency

    def _next_place(self, m: Module, config: View, step: Value) -> tuple[View, Value]:
        """The counters run a step ahead. Returns what is known of the place that is stored next, and its row."""
        layout = self.sizes.code.layout
        column = beat_counter(m, len(self.columns), step=step, name="column")
        rows = RowCounter(self.sizes, len(layout.sent) - layout.size)
        instance(m, "row_counter", rows, step=step & column.full, config=config)
        sent = sent_columns(m, rows)
        last_column = self.sizes.last_column(config)
        is_last_column = Cat(last_column == each for each in self.columns).bit_select(column.index, 1)
        if isinstance(last_column, Const):
            is_last_column = column.index == self.columns.index(last_column.value)
        flags = {
            "is_sent": Cat(sent[each] for each in self.columns).bit_select(column.index, 1),
            "is_last_sent": rows.last & is_last_column,
            "ends_row": column.full,
            "ends_block": column.full & rows.last,
        }
        place = Signal(StructLayout(dict.fromkeys(flags, 1)))
        with m.If(step):
            m.d.sync += place.eq(Cat(flags.values()))
        return place, Stage(m, step).hold("row_index", rows.index)
