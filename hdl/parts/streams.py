"""Small parts that stream cores are made of."""

from typing import Any

from amaranth.hdl import Module, Mux, Shape, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.wiring import In, Out

from .component import TimedComponent
from .logic import enable, named, reaches, register


class SkidBuffer(TimedComponent):
    """Registers a stream in both directions at full rate. Latency: 1 clock."""

    purpose = "Registers the stream in both directions. A spare register takes the beat that a stall catches."
    i: Any
    o: Any

    def __init__(self, shape: Any) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def build(self, m: Module) -> int:
        i, o = self.i, self.o
        spare, payload = register(i.payload.shape(), "spare"), register(i.payload.shape(), "payload")
        full = Signal()
        moves = named(m, "moves", o.ready | ~o.valid)
        pending = full | (i.valid & i.ready)
        m.d.sync += [full.eq(pending & ~moves), o.valid.eq(pending | ~moves)]
        m.d.comb += [i.ready.eq(enable(m, "ready", moves | ~pending)), o.payload.eq(payload)]
        with m.If(i.ready):
            m.d.sync += spare.eq(i.payload)
        with m.If(moves):
            m.d.sync += payload.eq(Mux(full, spare, i.payload))
        return 1


def join_streams(m: Module, source: Any, sink: Any, **changes: Any) -> None:
    """Connect two streams, field by field as far as the sink has them. `changes` replaces some."""
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    for name, _ in sink.payload.shape():
        m.d.comb += sink.payload[name].eq(changes[name] if name in changes else source.payload[name])


def buffered(m: Module, port: Any, name: str) -> Any:
    """A stream behind a skid buffer, so that its `ready` comes from a register."""
    m.submodules[name] = skid = SkidBuffer(port.payload.shape())
    m.d.comb += [skid.i.payload.eq(port.payload), skid.i.valid.eq(port.valid), port.ready.eq(skid.i.ready)]
    return skid.o


class BeatCounter:
    """Follows the beats of blocks that end at `last` or after `length` beats, whichever comes first."""

    def __init__(
        self, m: Module, length: int, *, step: Value, last: Any = 0, name: str = "beat", sooner: Value | None = None
    ) -> None:
        """Where blocks may be shorter, `sooner` is the index of the beat before the last."""
        #: The place in its block of the beat on offer.
        self.index = Signal(range(max(2, length)), name=name)
        #: That beat is number `length`. This is a register.
        self.full = Signal(init=length == 1, name=f"{name}_full")
        #: That beat ends its block.
        self.ends = named(m, f"{name}_ends", self.full | last)
        if length > 1:
            is_before_last = reaches(self.index, length - 2) if sooner is None else self.index == sooner
            with m.If(step):
                m.d.sync += [self.index.eq(self.index + 1), self.full.eq(is_before_last)]
                with m.If(self.ends):
                    m.d.sync += [self.index.eq(0), self.full.eq(0)]


def beat_layout(shape: Any, *, keep: int = 0, user: Any = 0) -> data.StructLayout:
    """The payload of a stream: `data` and `last`, then `keep` and `user` where a core has them."""
    members = {"data": shape, "last": 1, "keep": keep, "user": user}
    return data.StructLayout({name: shape for name, shape in members.items() if Shape.cast(shape).width})


def status_layout(most: int) -> data.StructLayout:
    """The `user` field of a decoder that changes at most `most` symbols of a block."""
    return data.StructLayout({"failed": 1} | ({"corrected": most.bit_length()} if most else {}))


def new_stream(width: int, name: str, **fields: Any) -> Any:
    return stream.Signature(beat_layout(width, **fields)).create(path=(name,))


def with_tail(m: Module, source: Any, length: int) -> Any:
    """`source` with so many zero beats after each frame."""
    if not length:
        return source
    padded = new_stream(len(source.payload.data), "padded")
    flushing = Signal()
    tail = BeatCounter(m, length, step=flushing & padded.ready, name="tail")
    m.d.comb += [
        source.ready.eq(padded.ready & ~flushing),
        padded.valid.eq(source.valid | flushing),
        padded.payload.data.eq(Mux(flushing, 0, source.payload.data)),
        padded.payload.last.eq(flushing & tail.full),
    ]
    with m.If(padded.ready):
        m.d.sync += flushing.eq(Mux(flushing, ~tail.full, source.valid & source.payload.last))
    return padded


class PhaseCounter:
    """Follows the beats of a phase of `length` beats, and starts again while another phase has its turn.

    It is smaller and faster than a `BeatCounter`, because what clears it is a register and no handshake.
    """

    def __init__(self, m: Module, length: int, *, step: Value, resting: Value, name: str) -> None:
        self.index = index = Signal(range(max(2, length)), name=name)
        #: The beat on offer is number `length`. This is a register, and means nothing while `resting`.
        self.full = Signal(init=length == 1, name=f"{name}_full")
        if length > 1:
            with m.If(step):
                m.d.sync += [index.eq(index + 1), self.full.eq(reaches(index, length - 2))]
            with m.If(resting):
                m.d.sync += [index.eq(0), self.full.eq(0)]


def in_whole_blocks(m: Module, source: Any, length: int, name: str) -> tuple[Any, BeatCounter, Signal]:
    """`source` with zeros after its last beat up to the end of a block; the count of its beats; and which are zeros."""
    whole = stream.Signature(source.payload.shape()).create(path=(name,))
    filling = Signal(name=f"{name}_filling")
    step = named(m, f"{name}_step", whole.valid & whole.ready)
    beat = BeatCounter(m, length, step=step, name=f"{name}_beat")
    ending = filling | source.payload.last
    m.d.comb += [
        source.ready.eq(whole.ready & ~filling),
        whole.valid.eq(source.valid | filling),
        whole.payload.eq(Mux(filling, 0, source.payload)),
        whole.payload.last.eq(ending & beat.full),
    ]
    with m.If(step):
        m.d.sync += filling.eq(ending & ~beat.full)
    return whole, beat, filling
