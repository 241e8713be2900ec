"""The posterior LLRs of all variable nodes."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.buffers.registered_ram import READ_LATENCY, registered_ram
from ....parts.buffers.wide_mux import WideMux
from ....parts.component import TimedComponent
from ....parts.logic import named, register
from ....parts.pipeline import Pipeline
from ..payloads import Layouts


class PosteriorRam(TimedComponent):
    """Rate: a read and a write in every clock. Latency: 3 clocks from `read` to `o`.

    `write` comes a clock ahead of its word `i`, which can be read 2 clocks after that word. The next block is loaded
    into a second bank, in the clocks without a write. A folded code has one bank, which is loaded while `idle`.
    """

    purpose = "Keeps the posterior LLRs, a word of one for each lane at each address, and takes in the next block."
    read: data.View
    o: data.View
    write: data.View
    i: data.View
    load: stream.Interface
    #: A whole block is loaded, and whether that is invalid. `start` makes it the one that is read and written.
    has_block: Signal
    block_invalid: Signal
    start: Signal
    idle: Signal

    def __init__(self, layouts: Layouts) -> None:
        self.words = layouts.sizes.words
        self.has_two_banks = layouts.sizes.has_two_banks
        super().__init__(
            {
                "read": In(layouts.posterior_read),
                "o": Out(layouts.posterior_word),
                "write": In(layouts.posterior_write),
                "i": In(layouts.posterior_word),
                "load": In(stream.Signature(layouts.load)),
                "has_block": Out(1),
                "block_invalid": Out(1),
                "start": In(1),
            }
            | ({} if self.has_two_banks else {"idle": In(1)})
        )

    def build(self, m: Module) -> int:
        bank = Signal(int(self.has_two_banks))
        if self.has_two_banks:
            m.d.sync += bank.eq(bank ^ self.start)

        # The decoder's writes go before those of the next block.
        load = self.load
        updates = Signal()
        m.d.sync += updates.eq(self.write.valid)
        m.d.comb += load.ready.eq(~self.has_block & (~updates if self.has_two_banks else self.idle))
        loads = named(m, "loads", load.valid & load.ready)
        m.d.sync += self.has_block.eq((self.has_block & ~self.start) | (loads & load.payload.last))
        is_invalid = register(1, "is_invalid")
        with m.If(~self.has_block):
            m.d.sync += is_invalid.eq(load.payload.invalid)
        m.d.comb += self.block_invalid.eq(is_invalid)

        m.submodules.write_mux = write_mux = WideMux(self.o.shape().size)
        update_address = Cat(bank, delay(m, "updated_word", self.write.word))
        load_address = Cat(~bank, load.payload.word)
        stage = Pipeline(m).stage()
        m.d.comb += [
            write_mux.select.eq(self.write.valid),
            write_mux.if_high.eq(self.i),
            write_mux.if_low.eq(load.payload.llrs),
        ]
        write = (
            stage.hold("write_address", Mux(updates, update_address, load_address)),
            stage.hold("write_data", write_mux.o),
            stage.hold("write_enable", updates | loads, reset=True),
        )
        words = self.words << len(bank)
        stored = registered_ram(m, "llr_ram", words, write=write, read=Cat(bank, self.read.word))

        # A word that has no channel LLRs starts as zeros.
        not_loaded = delay(m, "not_loaded_delay", self.read.not_loaded, READ_LATENCY)
        m.d.comb += self.o.eq(Pipeline(m).hold("read_posteriors", stored, clear=not_loaded))
        return READ_LATENCY + 1
