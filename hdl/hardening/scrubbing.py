# amaranth: UnusedElaboratable=no
"""Scrubbers for the ROMs of a core. In block RAM, nothing else would ever repair their contents."""

from collections.abc import Sequence

from amaranth.hdl import Fragment, MemoryInstance, Module, Shape, Signal
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..parts.component import TimedComponent
from ..parts.pipeline import Pipeline
from .fragments import walk

#: Up to here, a ROM is logic. That lies in the configuration memory, and is scrubbed with it.
_MOST_LOGIC_BITS = 512
_PHASE_BITS = 2


class RomScrubber(TimedComponent):
    """Rate: a word in 4 clocks. Latency: 3 clocks.

    It has its own memory with the same words, so the ROM loses no clock to it. `word` lies in a feedback path, and so
    gets a voter. The word that the data path is reading is left out, since a write would make it undefined.
    """

    purpose = "Writes each word of a ROM again and again, with the majority of the three copies."

    def __init__(self, width: int, words: Sequence[int]) -> None:
        self.words = words
        self.variant = f"{len(words)}x{width}"
        address = range(len(words))
        write = {"write_enable": Out(1), "address": Out(address), "word": Out(width)}
        super().__init__({"read_enable": In(1), "read_address": In(address), **write})

    def build(self, m: Module) -> int:
        memory = Memory(shape=len(self.word), depth=len(self.words), init=self.words, attrs={"no_rw_check": 1})
        m.submodules.scrubbed_ram = memory
        reader = memory.read_port()
        writer = memory.write_port()
        count = Signal(_PHASE_BITS + len(self.address))
        m.d.sync += count.eq(count + 1)
        is_due = count[:_PHASE_BITS].all()
        m.d.comb += [self.address.eq(count[_PHASE_BITS:]), self.word.eq(Pipeline(m).hold("read_word", reader.data))]
        m.d.comb += [reader.addr.eq(self.address), writer.addr.eq(self.address)]
        m.d.comb += [writer.data.eq(self.word), writer.en.eq(is_due)]
        m.d.comb += self.write_enable.eq(is_due & ~(self.read_enable & (self.read_address == self.address)))
        return (1 << _PHASE_BITS) - 1


def insert_scrubbers(fragment: Fragment) -> None:
    """Each ROM becomes logic, or a RAM with a scrubber."""
    for _, parent in list(walk(fragment)):
        for rom, name, _ in list(parent.subfragments):
            if not isinstance(rom, MemoryInstance) or rom._write_ports:
                continue
            [port] = rom._read_ports
            width = Shape.cast(rom._data.shape).width
            if port._domain == "comb" or width * rom._data.depth <= _MOST_LOGIC_BITS:
                rom._attrs = {"rom_style": "logic"}
                continue
            scrubber = RomScrubber(width, list(rom._data.init))
            parent.add_subfragment(Fragment.get(scrubber, None), f"{name}_scrubber")
            parent.add_statements("comb", scrubber.read_enable.eq(port._en), scrubber.read_address.eq(port._addr))
            rom._attrs = {"no_rw_check": 1}
            rom.write_port(domain="sync", addr=scrubber.address, data=scrubber.word, en=scrubber.write_enable)
