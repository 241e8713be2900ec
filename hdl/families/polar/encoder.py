"""The units of the encoder for one frozen set.

message --> message writer --> page --> frozen bit inserter --> polar transform --> page --> codeword reader -->
"""

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model.algebra.numbers import ceil_div
from fecgen.model.decoders.polar.transform import MotherCode

from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.logic import named
from ...parts.memory import rom
from ...parts.pipeline import Pipeline, Stage
from ...parts.shifting import shifted
from ...parts.streams import beat_layout
from .pages import read_port, sweep, write_port
from .transform import PolarTransform


class MessageWriter(TimedComponent):
    """Rate: a word in every clock. Latency: none."""

    purpose = "Stores each word of the message beside the one before, so that one read gives any run of its bits."

    def __init__(self, width: int, words: int) -> None:
        self.words = words
        super().__init__({"i": In(stream.Signature(beat_layout(width))), "page": Out(write_port(2 * width, words, 0))})

    def build(self, m: Module) -> int:
        page = self.page
        takes = named(m, "takes", self.i.valid & page.has_room)
        word = beat_counter(m, self.words, step=takes, name="word")
        earlier = Stage(m, takes).hold("earlier", self.i.payload.data)
        m.d.comb += [self.i.ready.eq(page.has_room), page.enable.eq(takes), page.commit.eq(takes & word.full)]
        m.d.comb += [page.address.eq(word.index), page.data.eq(Cat(earlier, self.i.payload.data))]
        return 0


class FrozenBitInserter(TimedComponent):
    """Rate: a word in every clock. Latency: 4 clocks, and one for every two levels of each of its two shifters.

    `index` counts the words of u from the last. `address` is that of the `stored` words, which come a clock later.
    """

    purpose = "Takes the information bits of one word of u out of the message, and spreads them among zeros."

    def __init__(self, code: MotherCode, width: int) -> None:
        self.code = code
        self.width = width
        self.levels = width.bit_length() - 1
        address = range(max(2, ceil_div(len(code.information), width)))
        self.layout = StructLayout(
            {"address": address, "shift": self.levels + 1, "moves": self.levels * width, "mask": width}
        )
        inputs = {"index": In(range(max(2, code.size // width))), "stored": In(2 * width)}
        super().__init__({**inputs, "address": Out(address), "o": Out(width)})

    def build(self, m: Module) -> int:
        width = self.width
        pipe = Pipeline(m)
        words = [self._row(start) for start in reversed(range(0, self.code.size, width))]
        found = rom(m, "layout_rom", self.layout.size, words, self.index, enable=pipe.stage().advance)
        row = pipe.carry("row", self.layout(pipe.hold("layout", found)))
        m.d.comb += self.address.eq(pipe.take_fields(row).address)
        pipe.extend(1)
        bits = pipe.hold("message_bits", self.stored)
        bits = shifted(pipe, bits, pipe.take_fields(row).shift, 1)[:width]
        for level in reversed(range(self.levels)):
            moves = pipe.take_fields(row).moves.word_select(level, width)
            lanes = zip(moves, bits.shift_left(1 << level), bits)
            bits = named(
                m, f"spread_{level}", Cat(Mux(*lane) if place >> level else lane[2] for place, lane in enumerate(lanes))
            )
            bits = pipe.stage(wanted=level % 2 == 0).hold(f"held_spread_{level}", bits)
        m.d.comb += self.o.eq(bits & pipe.take_fields(row).mask)
        return pipe.depth

    def _row(self, start: int) -> int:
        """Each bit moves up by the frozen bits below it, the highest power of two first, so no two ever meet."""
        width = self.width
        first = sum(position < start for position in self.code.information)
        lanes = [position - start for position in self.code.information if start <= position < start + width]
        # The word that has the last of them is the upper one of its pair.
        address = max(0, first + len(lanes) - 1) // width
        shift = first - (address - 1) * width if lanes else 0
        moves = 0
        for rank, lane in enumerate(lanes):
            for level in (it for it in range(self.levels) if lane - rank >> it & 1):
                moves |= 1 << level * width + rank + (lane - rank >> level << level)
        mask = sum(1 << lane for lane in lanes)
        return int(self.layout.const({"address": address, "shift": shift, "moves": moves, "mask": mask}).as_bits())


class BlockTransformer(TimedComponent):
    """Rate: a word in every clock, and a pause of the latency after each block. Latency: that of its two units."""

    purpose = "Makes the codeword of one page of message, from its last word to its first."

    def __init__(self, code: MotherCode, width: int) -> None:
        self.code = code
        self.width = width
        self.words = code.size // width
        message = read_port(2 * width, ceil_div(len(code.information), width), 0)
        super().__init__({"message": Out(message), "codeword": Out(write_port(width, self.words, 0))})

    def build(self, m: Module) -> int:
        codeword = self.codeword
        pipe = Pipeline(m)
        counter = sweep(pipe, self.words, start=self.message.has_block & codeword.has_room)
        valid, ends = counter.flags(pipe)
        inserter = FrozenBitInserter(self.code, self.width)
        pipe.through("frozen_bit_inserter", inserter, index=counter.index, stored=self.message.data)
        index = beat_counter(m, self.words, step=pipe.take(valid), name="transformed").index
        word = pipe.through("transform", PolarTransform(self.width, self.words), i=inserter.o, index=index).o
        written = beat_counter(m, self.words, step=pipe.take(valid), name="written").index
        m.d.comb += [self.message.address.eq(inserter.address), codeword.enable.eq(pipe.take(valid))]
        m.d.comb += [codeword.address.eq(~written if self.words > 1 else 0), codeword.data.eq(word)]
        m.d.comb += [port.eq(pipe.take(ends)) for port in (codeword.commit, self.message.release, counter.finished)]
        return pipe.depth + 1


class CodewordReader(TimedComponent):
    """Rate: a word in every clock. Latency: 2 clocks."""

    purpose = "Sends each page from its first word to its last."

    def __init__(self, width: int, words: int) -> None:
        self.words = words
        super().__init__({"page": Out(read_port(width, words, 0)), "o": Out(stream.Signature(beat_layout(width)))})

    def build(self, m: Module) -> int:
        page = self.page
        pipe = Pipeline.into(m, self.o)
        step = named(m, "step", pipe.advance & page.has_block)
        word = beat_counter(m, self.words, step=step, name="word")
        m.d.comb += [page.enable.eq(pipe.advance), page.address.eq(word.index), page.release.eq(step & word.full)]
        valid = pipe.carry("valid", page.has_block, reset=True)
        last = pipe.carry("last", word.full)
        pipe.extend(1)
        pipe.send(self.o, valid=pipe.take(valid), data=page.data, last=pipe.take(last))
        return pipe.depth
