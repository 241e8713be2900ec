"""The word parity of GPS, a bit at a time."""

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from fecgen.model import GpsLnav
from fecgen.model.algebra import gf2
from fecgen.model.families.gps import DATA_BITS, EARLIER, SUMS, WORD_BITS

from ..frame_cores import FrameCore
from ..options import Options
from ..parts.buffers.padders import zero_padder
from ..parts.component import TimedComponent
from ..parts.counters import beat_counter
from ..parts.lanes import Lanes
from ..parts.logic import instance, named, register
from ..parts.memory import rom
from ..parts.pipeline import Pipeline
from ..registry import offer

_PARITY_BITS = WORD_BITS - DATA_BITS


class ParityGenerator(TimedComponent):
    """Rate: a bit at each `step`. Latency: none. `sent` is the bit on the wire, at `position` in its word."""

    purpose = "Follows the bits of the words as they are sent, and gives each parity bit when its turn comes."

    def __init__(self, code: GpsLnav) -> None:
        self.code = code
        inputs = {
            "step": In(1),
            "position": In(range(WORD_BITS)),
            "ends_word": In(1),
            "ends_frame": In(1),
            "sent": In(1),
        }
        # `inverted` is what inverts the data of this word.
        super().__init__({**inputs, "in_parity": Out(1), "parity": Out(1), "inverted": Out(1)})

    def build(self, m: Module) -> int:
        # The last two bits of the word before.
        previous = Signal(2, init=gf2.from_bits(self.code.start[::-1]))
        newest = register(1, "newest")
        sums = Signal(_PARITY_BITS)
        earlier = Cat(previous[which] for which in EARLIER).bit_select(self.position[:3], 1)
        taps = rom(m, "tap_rom", _PARITY_BITS, gf2.transpose(SUMS, DATA_BITS)[::-1], self.position)
        m.d.comb += [self.in_parity.eq(self.position[3:].all()), self.inverted.eq(previous[1])]
        m.d.comb += self.parity.eq(sums[0] ^ earlier)
        with m.If(self.step):
            m.d.sync += newest.eq(self.sent)
            m.d.sync += sums.eq(Mux(self.in_parity, sums[1:], sums ^ Mux(self.sent ^ self.inverted, taps, 0)))
            with m.If(self.ends_word):
                m.d.sync += previous.eq(Mux(self.ends_frame, previous.init, Cat(newest, self.sent)))
        return 0


class _GpsCore(FrameCore):
    code: GpsLnav
    bits_per_clock = 1
    long_frame = DATA_BITS

    def __init__(self, code: GpsLnav, options: Options) -> None:
        super().__init__(code, options, Lanes(1), Lanes(1))

    def clocks(self, length: int) -> int:
        return self.code.coded_length(length)

    def notes(self) -> list[str]:
        return ["A frame is any number of words. Where tlast comes within a word, zeros fill that up."]


@offer(GpsLnav, "encoder")
class GpsEncoder(_GpsCore):
    role = "encoder"
    purpose = "Sums the data into six parities, and sends those after it."

    def build(self, m: Module) -> int:
        i = self.i
        pipe = Pipeline.into(m, self.o)
        is_ending = Signal()
        step = Signal()
        valid = Signal()
        place = beat_counter(m, WORD_BITS, step=step, name="position")
        inputs = {"position": place.index, "ends_word": place.full, "ends_frame": is_ending}
        parity = instance(m, "parity_generator", ParityGenerator(self.code), step=step, **inputs)
        takes = named(m, "takes", ~parity.in_parity & ~is_ending)
        m.d.comb += [valid.eq(i.valid | ~takes), step.eq(valid & pipe.advance), i.ready.eq(pipe.advance & takes)]
        m.d.comb += parity.sent.eq(Mux(parity.in_parity, parity.parity, (i.payload.data & takes) ^ parity.inverted))
        with m.If(step):
            m.d.sync += is_ending.eq(Mux(takes, i.payload.last, is_ending & ~place.full))
        pipe.send(self.o, valid=valid, data=parity.sent, last=is_ending & place.full)
        return pipe.depth


@offer(GpsLnav, "decoder")
class GpsChecker(_GpsCore):
    """Sends each word as a block. Its last bit waits for the parity."""

    role = "decoder"
    purpose = "Takes the inversion off the data, sums it into six parities, and compares those."

    def build(self, m: Module) -> int:
        pipe = Pipeline.into(m, self.o)
        padder = zero_padder(m, self.i, WORD_BITS)
        i = padder.o
        step = named(m, "step", i.valid & pipe.advance)
        inputs = {"position": padder.index, "ends_word": padder.full, "ends_frame": i.payload.last}
        parity = instance(m, "parity_generator", ParityGenerator(self.code), step=step, **inputs)
        m.d.comb += [i.ready.eq(pipe.advance), parity.sent.eq(i.payload.data)]
        was_wrong = register(1, "was_wrong")
        held = register(1, "held")
        wrong = named(m, "wrong", parity.in_parity & (was_wrong | (parity.parity != parity.sent)))
        data = named(m, "data", Mux(parity.in_parity, held, parity.sent ^ parity.inverted))
        with m.If(step):
            m.d.sync += [was_wrong.eq(wrong), held.eq(data)]
        sends = padder.full | ~(parity.in_parity | (padder.index == DATA_BITS - 1))
        pipe.send(self.o, valid=i.valid & sends, data=data, last=padder.full, user=wrong | padder.is_padding)
        return pipe.depth
