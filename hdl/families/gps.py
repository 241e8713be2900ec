"""The word parity of GPS, a bit at a time."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model import GpsLnav
from fecgen.model.algebra import gf2
from fecgen.model.families.gps import DATA_BITS, EARLIER, SUMS, WORD_BITS

from ..frame_cores import FrameCore
from ..options import Options
from ..parts.buffers.padders import zero_padder
from ..parts.counters import BeatCounter, beat_counter
from ..parts.lanes import Lanes
from ..parts.logic import named, register
from ..parts.memory import rom
from ..parts.pipeline import Pipeline
from ..registry import offer

_PARITY_BITS = WORD_BITS - DATA_BITS


class _Parity:
    """Follows the bits of words as they are sent, and knows each parity bit when its turn comes."""

    def __init__(self, m: Module, code: GpsLnav, place: BeatCounter, *, step: Value, ends: Value) -> None:
        #: The bit on the wire, for the caller to drive.
        self.sent = Signal(name="sent")
        self.in_parity = named(m, "in_parity", place.index[3:].all())
        before, newest = Signal(2, init=gf2.from_bits(code.start[::-1]), name="before"), register(1, "newest")
        sums = Signal(_PARITY_BITS, name="sums")
        #: What inverts the data of this word.
        self.inverted = before[1]
        earlier = Cat(before[which] for which in EARLIER).bit_select(place.index[:3], 1)
        self.bit = named(m, "parity", sums[0] ^ earlier)
        taps = rom(m, "taps", _PARITY_BITS, gf2.transpose(SUMS, DATA_BITS)[::-1], place.index)
        with m.If(step):
            m.d.sync += newest.eq(self.sent)
            m.d.sync += sums.eq(Mux(self.in_parity, sums[1:], sums ^ Mux(self.sent ^ self.inverted, taps, 0)))
            with m.If(place.full):
                m.d.sync += before.eq(Mux(ends, before.init, Cat(newest, self.sent)))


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
class Encoder(_GpsCore):
    role = "encoder"
    purpose = "Sums the data into six parities, and sends those after it."

    def build(self, m: Module) -> int:
        pipe, is_ending, i = Pipeline.into(m, self.o), Signal(name="is_ending"), self.i
        step, valid = Signal(name="step"), Signal(name="valid")
        place = beat_counter(m, WORD_BITS, step=step, name="place")
        parity = _Parity(m, self.code, place, step=step, ends=is_ending)
        takes = named(m, "takes", ~parity.in_parity & ~is_ending)
        m.d.comb += [valid.eq(i.valid | ~takes), step.eq(valid & pipe.advance), i.ready.eq(pipe.advance & takes)]
        m.d.comb += parity.sent.eq(Mux(parity.in_parity, parity.bit, (i.payload.data & takes) ^ parity.inverted))
        with m.If(step):
            m.d.sync += is_ending.eq(Mux(takes, i.payload.last, is_ending & ~place.full))
        pipe.send(self.o, valid=valid, data=parity.sent, last=is_ending & place.full)
        return pipe.depth


@offer(GpsLnav, "decoder")
class Checker(_GpsCore):
    """Sends each word as a block. Its last bit waits for the parity."""

    role = "decoder"
    purpose = "Takes the inversion off the data, sums it into six parities, and compares those."

    def build(self, m: Module) -> int:
        pipe = Pipeline.into(m, self.o)
        i: Any
        padder = zero_padder(m, self.i, WORD_BITS)
        i = padder.o
        filling = padder.is_padding
        step = named(m, "step", i.valid & pipe.advance)
        parity = _Parity(m, self.code, padder, step=step, ends=i.payload.last)
        m.d.comb += [i.ready.eq(pipe.advance), parity.sent.eq(i.payload.data)]
        was_wrong, held = register(1, "was_wrong"), register(1, "held")
        wrong = named(m, "wrong", parity.in_parity & (was_wrong | (parity.bit != parity.sent)))
        data = named(m, "data", Mux(parity.in_parity, held, parity.sent ^ parity.inverted))
        with m.If(step):
            m.d.sync += [was_wrong.eq(wrong), held.eq(data)]
        sends = padder.full | ~(parity.in_parity | (padder.index == DATA_BITS - 1))
        pipe.send(self.o, valid=i.valid & sends, data=data, last=padder.full, user=wrong | filling)
        return pipe.depth
