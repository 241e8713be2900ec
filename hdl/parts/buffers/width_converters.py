"""Converters between streams of wide and of narrow beats. The first piece of a wide beat is its lowest."""

from collections.abc import Sequence
from math import gcd

from amaranth.hdl import Cat, Module, Mux, Signal, Value, ValueLike
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In

from ..counters import beat_counter
from ..logic import instance, named, register
from ..pipeline import Stage
from ..streams import Stream, StreamStage, beat_layout, has_field, join_streams, through
from .adapters import erasure_flag, placed, sticky, with_data


class Downsizer(StreamStage):
    """Rate: a piece in every clock. Latency: none. A beat that comes with `first_only` has only one piece."""

    purpose = "Sends the pieces of each beat one after the other, each with the sidebands of the beat."

    def __init__(self, piece: StructLayout, count: int) -> None:
        self.count = count
        width = piece["data"].width
        self.variant = f"{count}x{width}"
        super().__init__(StructLayout({**piece.members, "data": count * width}), piece, first_only=In(1))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        piece = beat_counter(m, self.count, step=o.valid & o.ready, last=self.first_only, name="piece")
        data = named(m, "selected", i.payload.data.word_select(piece.index, len(o.payload.data)))
        join_streams(m, i, o, data=data, last=i.payload.last & piece.ends)
        m.d.comb += i.ready.eq(o.ready & (piece.full | (i.valid & self.first_only)))
        return 0


def downsized(m: Module, source: Stream, pieces: Sequence[Value], *, first_only: ValueLike = 0) -> Stream:
    """These pieces of each beat in turn."""
    sidebands = {name: source.payload[name].shape() for name in ("erasures", "status") if has_field(source, name)}
    downsizer = Downsizer(beat_layout(len(pieces[0]), **sidebands), len(pieces))
    join_streams(m, source, instance(m, "downsizer", downsizer, first_only=first_only).i, data=Cat(pieces))
    return downsizer.o


class Upsizer(StreamStage):
    """Rate: a piece in every clock. Latency: 1 clock from the last piece of a beat.

    After `last`, zeros fill up the beat, which is then `padded`. A beat is erased if any of its pieces is.
    """

    purpose = "Gathers several beats into one."

    def __init__(self, piece: StructLayout, count: int) -> None:
        self.count = count
        width = piece["data"].width
        self.variant = f"{count}x{width}"
        super().__init__(piece, StructLayout({**piece.members, "data": count * width, "padded": 1}))

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        advance = named(m, "advance", o.ready | ~o.valid)
        is_padding = Signal()
        pieces = register(len(o.payload.data), "pieces")
        step = named(m, "step", advance & (i.valid | is_padding))
        piece = beat_counter(m, self.count, step=step, name="piece")
        has_ended = is_padding | i.payload.last
        with m.If(step):
            m.d.sync += pieces.eq(Cat(pieces[len(i.payload.data) :], Mux(is_padding, 0, i.payload.data)))
            m.d.sync += is_padding.eq(has_ended & ~piece.full)
        stage = Stage(m, step)
        m.d.comb += [
            i.ready.eq(advance & ~is_padding),
            o.valid.eq(Stage(m, advance).hold("is_whole", step & piece.full, reset=True)),
            o.payload.data.eq(pieces),
            o.payload.last.eq(stage.hold("ended", has_ended)),
            o.payload.padded.eq(stage.hold("padded", is_padding)),
        ]
        if has_field(i, "erasures"):
            erased = sticky(m, "erased", i.payload.erasures & ~is_padding, step=step, ends=piece.full)
            m.d.comb += o.payload.erasures.eq(stage.hold("any_erased", erased))
        return 1


def upsized(m: Module, source: Stream, count: int) -> tuple[Stream, list[Value]]:
    """Beats of so many pieces, and those pieces."""
    beats = through(m, "upsizer", Upsizer(source.payload.shape(), count), source)
    return beats, [beats.payload.data.word_select(i, len(source.payload.data)) for i in range(count)]


class WidthConverter(StreamStage):
    """Rate: in every clock, as many bits as divide both sizes. Latency: at most a clock for each bit of a new symbol.

    `given` and `wanted` list the places of a symbol's bits, first bit first.
    """

    def __init__(self, given: Sequence[int], wanted: Sequence[int], *, has_erasures: bool = False) -> None:
        self.given = given
        self.wanted = wanted
        self.purpose = f"Regroups symbols of {len(given)} bits into symbols of {len(wanted)}."
        super().__init__(*(beat_layout(len(places), erasures=int(has_erasures)) for places in (given, wanted)))

    def build(self, m: Module) -> int:
        size = gcd(len(self.given), len(self.wanted))
        bits = Cat(self.i.payload.data[place] for place in self.given)
        beats = with_data(m, "in_order", self.i, bits, erased=erasure_flag(self.i))
        if len(self.given) > size:
            beats = downsized(m, beats, [bits.word_select(i, size) for i in range(len(bits) // size)])
        if len(self.wanted) > size:
            beats, _ = upsized(m, beats, len(self.wanted) // size)
        join_streams(m, beats, self.o, data=placed(beats.payload.data, self.wanted))
        return len(self.wanted)
