"""The end of a pipeline that never stands still."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Field

from ..component import TimedComponent
from ..logic import enable, named
from ..memory import ram
from ..pipeline import Pipeline
from ..streams import lane_slices, sidebands
from ..xor import one_lut

#: Words for the beat that is about to be read, and for one that comes in as a stall begins.
_SPARE = 2


class OutputFifo(TimedComponent):
    """Rate: a beat in every clock. Latency: 2 clocks from `commit`.

    The `WIDE` members of `i` are written a clock after `write`, and wait while the pipeline works out the others.
    Those come with `commit`, at most `in_flight` clocks after the beat entered the pipeline. `has_room` falls a clock
    after each stall of `o`, and must stop the pipeline's input. So no stage needs an enable. The pointers are
    de Bruijn counters, and `level` is the committed beats less one.
    """

    purpose = "A short FIFO that takes the beats which are in flight when the output stalls."

    def __init__(self, layout: StructLayout, *, in_flight: int, slices: int = 0) -> None:
        """With `slices`, so many parts of a beat and the ports each have their own copy of the handshake."""
        self.slices = slices
        self.address_bits = (in_flight + _SPARE - 1).bit_length()
        self.may_fill = in_flight + _SPARE == 1 << self.address_bits
        inputs = {"i": In(layout), "write": In(1), "commit": In(1)}
        super().__init__({**inputs, "has_room": Out(1), "o": Out(stream.Signature(layout))})

    def build(self, m: Module) -> int:
        is_empty = self._count(m)
        m.d.comb += self.o.valid.eq(self._output_valid(m, is_empty))
        advance = _advances(self.o.ready, self.o.valid)
        if self.slices:
            valids = [self._output_valid(m, is_empty) for _ in range(self.slices)]
            advances = [one_lut(m, "advance", _advances, self.o.ready, valid) for valid in valids]
        else:
            valids = [self.o.valid]
            advances = [advance := named(m, "advance", advance)]
        m.d.comb += self.has_room.eq(enable(m, "may_write", advance))
        reads = [one_lut(m, "read", _reads, self.o.ready, valid, is_empty) for valid in valids]
        readers = list(zip((self._pointer(m, "read_pointer", read) for read in reads), advances))

        # Where the word at a write pointer is always free, it is written in every clock.
        writes = Pipeline(m).hold("writes", self.write) if self.may_fill else 1
        depth = 1 << self.address_bits
        pointers = (
            Pipeline(m).stage().copies("write_address", self._pointer(m, "write_pointer", self.write), len(reads))
        )
        words = lane_slices(self.i, len(reads))
        sinks = lane_slices(self.o.payload, len(reads))
        for number, (pointer, word, sink, reader) in enumerate(zip(pointers, words, sinks, readers)):
            stored = ram(m, f"data_ram_{number}", len(word), depth, write=(pointer, word, writes), read=reader)
            m.d.comb += sink.eq(stored)
        word = sidebands(self.i)
        write = (self._pointer(m, "commit_pointer", self.commit), word, self.commit if self.may_fill else 1)
        stored = ram(m, "sideband_ram", len(word), depth, write=write, read=readers[0])
        m.d.comb += sidebands(self.o.payload).eq(stored)
        return 2

    def _output_valid(self, m: Module, is_empty: Value) -> Signal:
        """A register that says whether the read port holds a beat."""
        valid = Signal(name="out_valid")
        m.d.sync += valid.eq(one_lut(m, "next_valid", _will_be_valid, self.o.ready, valid, is_empty))
        return valid

    def _pointer(self, m: Module, name: str, step: Value) -> Signal:
        """A de Bruijn counter: a shift register that goes through all its states. It takes one LUT."""
        pointer = Signal(self.address_bits, name=name)
        taps = Field(1 << self.address_bits).polynomial >> 1
        with m.If(step):
            m.d.sync += pointer.eq(Cat((pointer & taps).xor() ^ ~pointer[:-1].any(), pointer))
        return pointer

    def _count(self, m: Module) -> Value:
        """Counts the committed beats, less one. Returns the sign, which tells that there are none."""
        level = Signal(signed(self.address_bits + 1), init=-1)
        toggles = Cat(Mux(self.commit, level[:bit].all(), ~level[:bit].any()) for bit in range(len(level)))
        state = (self.o.ready, self.o.valid, level[-1])
        with m.If(one_lut(m, "level_changes", lambda commit, *state: commit ^ _reads(*state), self.commit, *state)):
            m.d.sync += level.eq(level ^ toggles)
        return level[-1]


def _advances(ready: Value, valid: Value) -> Value:
    return ready | ~valid


def _will_be_valid(ready: Value, valid: Value, is_empty: Value) -> Value:
    return (valid & ~ready) | ~is_empty


def _reads(ready: Value, valid: Value, is_empty: Value) -> Value:
    return (ready | ~valid) & ~is_empty
