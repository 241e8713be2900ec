"""A gearbox between any two numbers of symbols in a beat, for blocks of a fixed length."""

from math import gcd

from amaranth.hdl import Cat, Module, Mux, Signal

from fecgen.model.algebra.numbers import ceil_div

from ..counters import beat_counter
from ..logic import at_most, named
from ..streams import StreamStage, beat_layout


class BlockGearbox(StreamStage):
    """Rate: a beat in every clock on the narrower side. Latency: the clocks that fill the first beat.

    Every block has all its beats, so `last` is not read. The first symbol of a beat is its lowest. A block starts a
    new beat on both sides, and zeros fill up its last.
    """

    def __init__(self, bits: int, given: int, wanted: int, length: int) -> None:
        self.bits = bits
        self.given = given
        self.wanted = wanted
        self.length = length
        self.variant = f"{given}_to_{wanted}"
        self.purpose = f"Regroups blocks of {length} symbols from beats of {given} into beats of {wanted}."
        super().__init__(beat_layout(bits * given), beat_layout(bits * wanted))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        beats_in = ceil_div(self.length, self.given)
        beats_out = ceil_div(self.length, self.wanted)
        before_last = (beats_in - 1) * self.given
        # Levels count in units that divide both widths. The last beat brings its padding along.
        unit = gcd(self.given, self.wanted)
        given = self.given // unit
        wanted = self.wanted // unit
        in_last = (beats_out * self.wanted - before_last) // unit
        # So much may wait when a beat is taken. It lets the narrower side move in every clock.
        most_waiting = wanted - 1 + (max(wanted, in_last) if given < wanted else given)
        level = Signal(range(most_waiting + max(given, in_last) + 1))
        waiting = Signal(self.bits * unit * (most_waiting + max(given, in_last)))

        takes = named(m, "takes", i.valid & i.ready)
        sends = named(m, "sends", o.valid & o.ready)
        taken = beat_counter(m, beats_in, step=takes, name="taken")
        sent = beat_counter(m, beats_out, step=sends, name="sent")
        m.d.comb += [
            i.ready.eq(at_most(level, most_waiting)),
            o.valid.eq(~at_most(level, wanted - 1)),
            o.payload.data.eq(waiting),
            o.payload.last.eq(sent.full),
        ]
        used = self.bits * (self.length - before_last)
        symbols = Cat(i.payload.data[:used], Mux(taken.full, 0, i.payload.data[used:]))
        placed = named(m, "placed", Mux(takes, symbols, 0))
        for place, bit in enumerate(level[: most_waiting.bit_length()]):
            moved = placed.shift_left(self.bits * unit << place)
            placed = named(m, f"placed_{place}", Mux(bit, moved, placed)[: len(waiting)])
        merged = named(m, "merged", waiting | placed)
        m.d.sync += waiting.eq(Mux(sends, merged[len(o.payload.data) :], merged))
        m.d.sync += level.eq(level + Mux(takes, Mux(taken.full, in_last, given), 0) - Mux(sends, wanted, 0))
        return min(beats_in, ceil_div(self.wanted, self.given))
