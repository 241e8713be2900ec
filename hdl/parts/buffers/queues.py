"""First in, first out: a few notes in registers, beats in a memory, and whole frames."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream

from ..logic import at_most, named, register
from ..memory import ram
from ..pipeline import Pipeline
from ..streams import beat_layout, join_streams, new_stream

#: Clocks from a beat into an empty queue to that beat on offer.
QUEUE_LATENCY = 3


class Notes:
    """What must be known about some blocks when they come out of a core. A note can be read a clock after it is put."""

    def __init__(self, m: Module, name: str, width: int, depth: int) -> None:
        self.put, self.take, self.given = (
            Signal(name=f"{name}_put"),
            Signal(name=f"{name}_take"),
            Signal(width, name=f"{name}_given"),
        )
        bits = (depth - 1).bit_length()
        notes = register(width << bits, name)
        oldest = Signal(bits + 1, init=(2 << bits) - 1, name=f"{name}_oldest")
        m.d.sync += oldest.eq(oldest + self.put - self.take)
        with m.If(self.put):
            m.d.sync += notes.eq(Cat(self.given, notes))
        self.has_any = ~oldest[-1]
        self.has_room = named(m, f"{name}_room", oldest != (1 << bits) - 1)
        self.first = named(m, f"{name}_first", notes.word_select(oldest[:-1], width))


class Ring:
    """The memory of a queue. The reader keeps behind `written`."""

    def __init__(self, m: Module, name: str, beats: int) -> None:
        self.m, self.name = m, name
        self.bits = (beats + 2).bit_length()
        self.head, self.tail = Signal(self.bits, name=f"{name}_head"), Signal(self.bits, name=f"{name}_tail")
        #: A register, and so a clock late.
        self.crowded = Signal(name=f"{name}_crowded")
        m.d.sync += self.crowded.eq(~at_most((self.head - self.tail)[: self.bits], (1 << self.bits) - 3))

    def read(self, shape: Any, write: tuple[Any, Any, Any], written: Value, *, is_eager: bool = False) -> Any:
        """If it `is_eager`, it closes a gap behind a beat that waits. Its last register then fits no block RAM."""
        m, name = self.m, self.name
        beats = stream.Signature(shape).create(path=(name,))
        pipe = Pipeline(m, named(m, f"{name}_moves", beats.ready | ~beats.valid))
        has_beat, valid = named(m, f"{name}_has_beat", self.tail != written), Signal(name=f"{name}_reading")
        fetches = named(m, f"{name}_fetches", pipe.advance | ~valid) if is_eager else pipe.advance
        with m.If(fetches & has_beat):
            m.d.sync += self.tail.eq(self.tail + 1)
        width = len(Value.cast(beats.payload))
        word = ram(m, f"{name}_ram", width, 1 << self.bits, write=write, read=(self.tail, fetches))
        with m.If(fetches):
            m.d.sync += valid.eq(has_beat)
        stage = pipe.stage()
        m.d.comb += beats.valid.eq(stage.hold(f"{name}_read", valid, reset=True))
        m.d.comb += beats.payload.eq(stage.hold(f"{name}_word", word))
        return beats


def queued(m: Module, name: str, source: Any, beats: int, *, may_fill: bool = True, is_eager: bool = False) -> Any:
    """`source` behind a queue for at least so many beats. Unless it `may_fill`, no more than those ever wait."""
    ring = Ring(m, name, beats)
    m.d.comb += source.ready.eq(~ring.crowded if may_fill else 1)
    with m.If(source.valid & source.ready):
        m.d.sync += ring.head.eq(ring.head + 1)
    return ring.read(source.payload.shape(), (ring.head, source.payload, 1), ring.head, is_eager=is_eager)


def in_whole_frames(m: Module, name: str, source: Any, longest: int, *, status: Value, drop: Any = 0) -> Any:
    """Each frame once all of it has come, with the `status` of its last beat as the `user` of every beat.

    Of a frame whose last beat has `drop`, only that beat comes out.
    """
    ring, statuses = Ring(m, name, max(longest + 8, 2 * longest - 8)), Notes(m, f"{name}_status", len(status), 4)
    start = Signal(ring.bits, name=f"{name}_start")
    step, last = named(m, f"{name}_step", source.valid & source.ready), source.payload.last
    place = named(m, f"{name}_place", Mux(last & drop, start, ring.head))
    m.d.comb += [
        source.ready.eq(~ring.crowded & statuses.has_room),
        statuses.put.eq(step & last),
        statuses.given.eq(status),
    ]
    with m.If(step):
        m.d.sync += ring.head.eq(place + 1)
        with m.If(last):
            m.d.sync += start.eq(place + 1)

    width = len(source.payload.data)
    stored = ring.read(beat_layout(width), (place, Cat(source.payload.data, last), step), start)
    frames = new_stream(width, f"{name}_whole", user=len(status))
    join_streams(m, stored, frames, user=statuses.first)
    m.d.comb += statuses.take.eq(frames.valid & frames.ready & frames.payload.last)
    return frames
