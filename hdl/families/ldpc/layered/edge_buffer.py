"""Where variable-to-check messages wait until the minima of their check node are known."""

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.buffers.registered_ram import READ_LATENCY, registered_ram
from ....parts.component import TimedComponent
from ..payloads import Layouts


class EdgeBuffer(TimedComponent):
    """Rate: a write and a read in every clock. Latency: 3 clocks from `read_entry` to `o` and `tag_o`.

    It is a RAM and no FIFO, since edges are written back in another order than they are read.
    """

    purpose = "Keeps the variable-to-check messages of each edge until it is written back, with a tag that says where."
    write: data.View
    i: data.View
    tag_i: data.View
    read_entry: Signal
    o: data.View
    tag_o: data.View

    def __init__(self, layouts: Layouts) -> None:
        self.spares_block_rams = layouts.sizes.spares_block_rams
        super().__init__(
            {
                "write": In(layouts.edge_buffer_write),
                "i": In(layouts.edge_word),
                "tag_i": In(layouts.edge_tag),
                "read_entry": In(layouts.sizes.entry_bits),
                "o": Out(layouts.edge_word),
                "tag_o": Out(layouts.edge_tag),
            }
        )

    def build(self, m: Module) -> int:
        write = (self.write.entry, Cat(self.i, self.tag_i), self.write.valid)
        depth = 1 << len(self.read_entry)
        entry = registered_ram(
            m, "edge_ram", depth, write=write, read=self.read_entry, spares_block_rams=self.spares_block_rams
        )
        m.d.comb += Cat(self.o, self.tag_o).eq(delay(m, "entry", entry))
        return READ_LATENCY + 1
