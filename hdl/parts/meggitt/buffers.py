"""Where a block waits while the Meggitt decoder works on it: in flip-flops if it is short, and otherwise in a RAM."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ..component import TimedComponent
from ..counters import beat_counter
from ..logic import register
from ..memory import ram
from ..pipeline import Pipeline, Stage

_FLIP_FLOP_BITS = 48


class BufferRegister(TimedComponent):
    """Rate: a write and a read in every clock. Latency: 2 clocks from the `read` of a position to its symbol.

    The next block may come in while one is read. `busy` is high up to the last position but one. The rest of a block
    that is `truncated` was never written, so all of it is read as zeros; that input comes a clock after `read`.
    """

    purpose = "Keeps the received word while its syndrome is computed, and shifts it out as the errors are found."

    def __init__(self, bits: int, length: int) -> None:
        self.length = length
        place = {"index": range(max(2, length)), "last": 1}
        write = StructLayout({"enable": 1, **place, "symbol": bits})
        inputs = {"write": In(write), "advance": In(1), "read": In(StructLayout({**place, "busy": 1}))}
        super().__init__({**inputs, "truncated": In(1), "o": Out(bits)})

    def build(self, m: Module) -> int:
        bits = len(self.o)
        write = self.write
        read = self.read
        pipe = Pipeline(m, self.advance)
        reading = pipe.stage()
        if bits * self.length <= _FLIP_FLOP_BITS:
            arriving = register(bits * self.length, "arriving")
            leaving = register(bits * self.length, "leaving")
            with m.If(write.enable):
                m.d.sync += arriving.eq(Cat(arriving[bits:], write.symbol))
            with m.If(reading.advance):
                m.d.sync += leaving.eq(Mux(read.busy, Cat(leaving[bits:], arriving[-bits:]), arriving))
            symbol = leaving[:bits]
        else:
            write_bank = Signal()
            read_bank = Signal()
            with m.If(write.enable & write.last):
                m.d.sync += write_bank.eq(~write_bank)
            with m.If(reading.advance & read.last):
                m.d.sync += read_bank.eq(~read_bank)
            written = (Cat(write.index, write_bank), write.symbol, write.enable)
            wanted = (Cat(read.index, read_bank), reading.advance)
            symbol = ram(m, "block_ram", bits, 2 << len(write.index), write=written, read=wanted)
        m.d.comb += self.o.eq(pipe.hold("read_symbol", symbol, clear=self.truncated))
        return pipe.depth


class DelayLine(TimedComponent):
    """Rate: a word at each `advance`. Latency: `length` of those."""

    def __init__(self, bits: int, length: int) -> None:
        """A word is a symbol of so many `bits` and its error."""
        self.bits = bits
        self.length = length
        self.purpose = f"Delays each symbol and its error by {length} steps, until the status of their block is known."
        word = StructLayout({"symbol": bits, "error": bits})
        super().__init__({"advance": In(1), "i": In(word), "o": Out(word)})

    def build(self, m: Module) -> int:
        word = self.i.as_value()
        stage = Stage(m, self.advance)
        if self.bits * (self.length - 1) <= _FLIP_FLOP_BITS:
            line = register(len(word) * self.length, "line")
            with m.If(self.advance):
                m.d.sync += line.eq(Cat(word, line))
            m.d.comb += self.o.eq(line[-len(word) :])
        else:
            # The reader is one place ahead of the writer in a circular buffer, and so finds the oldest word.
            address = beat_counter(m, self.length - 1, step=self.advance, name="read_address").index
            write = (stage.hold("write_address", address), word, 1)
            oldest = ram(m, "delay_ram", len(word), self.length - 1, write=write, read=(address, self.advance))
            m.d.comb += self.o.eq(stage.hold("oldest", oldest))
        return self.length
