"""Small parts that stream cores are made of."""

from typing import TypeAlias

from amaranth.hdl import Cat, Module, Mux, Shape, ShapeLike, Signal, Value, ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .component import TimedComponent
from .logic import enable, instance, named, register, slices

Stream: TypeAlias = stream.Interface
#: The members of a payload that are spread over its lanes.
WIDE = ("data", "keep")


def lane_slices(payload: data.View, count: int) -> list[Value]:
    """The `WIDE` members of a payload in so many slices, each with its share of all of them."""
    members = (slices(payload[name], count) for name, _ in payload.shape() if name in WIDE)
    return [Cat(shares) for shares in zip(*members)]


def sidebands(payload: data.View) -> Value:
    """The other members."""
    return Cat(payload[name] for name, _ in payload.shape() if name not in WIDE)


class StreamStage(TimedComponent):
    """A component from the stream `i` to the stream `o`. Their payloads are the same unless both are given."""

    i: Stream
    o: Stream

    def __init__(self, i: ShapeLike, o: ShapeLike | None = None, /, **others: wiring.Member) -> None:
        super().__init__({"i": In(stream.Signature(i)), "o": Out(stream.Signature(i if o is None else o)), **others})


class SkidBuffer(StreamStage):
    """Rate: a beat in every clock. Latency: 1 clock."""

    purpose = "Registers the stream in both directions. A spare register takes the beat that a stall catches."

    def __init__(self, shape: ShapeLike) -> None:
        self.variant = str(Shape.cast(shape).width)
        super().__init__(shape)

    def build(self, m: Module) -> int:
        i = self.i
        o = self.o
        spare = register(i.payload.shape(), "spare")
        payload = register(i.payload.shape(), "payload")
        full = Signal()
        advance = named(m, "advance", o.ready | ~o.valid)
        pending = named(m, "pending", full | (i.valid & i.ready))
        m.d.sync += [full.eq(pending & ~advance), o.valid.eq(pending | ~advance)]
        m.d.comb += [i.ready.eq(enable(m, "ready", advance | ~pending)), o.payload.eq(payload)]
        with m.If(i.ready):
            m.d.sync += spare.eq(i.payload)
        with m.If(advance):
            m.d.sync += payload.eq(Mux(full, spare, i.payload))
        return 1


class SlicedSkidBuffer(StreamStage):
    """Rate: a beat in every clock. Latency: 1 clock.

    `i.ready` and its `copies` are registers. Each slice has a handshake of its own, so only `o.ready` and `i.valid`
    have to cross the device. The LUT that selects a bit has an input to spare for the logic before it.
    """

    purpose = "Skid buffers side by side that all do the same: one for each slice of the beat, and one for the rest."

    def __init__(self, layout: data.StructLayout, count: int) -> None:
        super().__init__(layout, copies=Out(count))

    def build(self, m: Module) -> int:
        given = self.i.payload
        sent = self.o.payload
        ready, valid = self._buffer(m, sidebands(given), sidebands(sent))
        m.d.comb += [self.i.ready.eq(ready), self.o.valid.eq(valid)]
        count = len(self.copies)
        for copy, source, sink in zip(self.copies, lane_slices(given, count), lane_slices(sent, count)):
            ready, _ = self._buffer(m, source, sink)
            m.d.comb += copy.eq(ready)
        return 1

    def _buffer(self, m: Module, source: Value, sink: Value) -> tuple[Signal, Signal]:
        """Returns its `ready` and its `valid`."""
        ready = Signal(init=1)
        valid = Signal()
        spare = register(len(source), "spare")
        held = register(len(source), "held")
        advance = named(m, "advance", self.o.ready | ~valid)
        pending = self.i.valid | ~ready
        oldest = named(m, "oldest", Mux(ready, source, spare))
        m.d.sync += [ready.eq(advance | ~pending), valid.eq(pending | ~advance), spare.eq(oldest)]
        with m.If(advance):
            m.d.sync += held.eq(oldest)
        m.d.comb += sink.eq(held)
        return ready, valid


def join_streams(m: Module, source: Stream, sink: Stream, **changes: ValueLike) -> None:
    """Connect two streams, field by field as far as the sink has them. `changes` replaces some."""
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    if not changes and sink.payload.shape() == source.payload.shape():
        m.d.comb += sink.payload.eq(source.payload)
        return
    for name, field in sink.payload.shape():
        if field.width:
            m.d.comb += sink.payload[name].eq(changes[name] if name in changes else source.payload[name])


def through(m: Module, name: str, stage: wiring.Component, source: Stream, /, **inputs: ValueLike) -> Stream:
    """Add a submodule whose `i` takes `source`, and return its `o`."""
    join_streams(m, source, instance(m, name, stage, **inputs).i)
    return stage.o


def buffered(m: Module, source: Stream, name: str) -> Stream:
    """A stream behind a skid buffer, so that its `ready` comes from a register."""
    return through(m, name, SkidBuffer(source.payload.shape()), source)


def beat_layout(shape: ShapeLike, **sidebands: ShapeLike) -> data.StructLayout:
    """The payload of a stream: `data`, `last`, and those of the sidebands that have any bits.

    Inside a core they are `keep`, `erasures`, `status` and `config`. At its ports, all but `keep` are `user`.
    """
    members = {"data": shape, "last": 1, **sidebands}
    return data.StructLayout({name: shape for name, shape in members.items() if Shape.cast(shape).width})


def has_field(source: Stream, name: str) -> bool:
    return name in source.payload.shape().members


def status_layout(most: int) -> data.StructLayout:
    """The `user` field of a decoder that changes at most `most` symbols of a block."""
    return data.StructLayout({"failed": 1} | ({"corrected": most.bit_length()} if most else {}))


def new_stream(width: ShapeLike, name: str, **fields: ShapeLike) -> Stream:
    return stream_of(beat_layout(width, **fields), name)


def stream_of(shape: ShapeLike, name: str) -> Stream:
    return stream.Signature(shape).create(path=(name,))
