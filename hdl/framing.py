"""Cores for frames of any length, and the adapters that join stream cores into a chain."""

from collections.abc import Mapping
from typing import Any, ClassVar

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream

from fecgen.model.frame import FrameCode

from .core import BlockCore, StreamCore, StreamEncoder, beat_layout
from .lanes import Lanes
from .streams import BeatCounter, Stages, join, named, register


class FrameCore(StreamCore):
    """The encoder or decoder of a `FrameCode`. `verify` knows how to check any subclass."""

    code: FrameCode
    decodes: bool
    #: How symbols lie in the beats that go in, and in those that come out.
    lanes_i: Lanes
    lanes_o: Lanes
    #: The fewest message symbols for which the stated latency holds.
    long_frame = 1

    port_notes: ClassVar[Mapping[str, str]] = {
        "s_axis_tlast": "ends a frame and flushes the core; tie it low for an endless one",
        "s_axis_tkeep": "the symbols of a frame's last beat, bit 0 for the first",
        "m_axis_tkeep": "the symbols of a frame's last beat, bit 0 for the first",
        "m_axis_tuser": "valid with tlast",
    }

    def clocks(self, length: int) -> int:
        """The most clocks from the start of a frame of `length` message symbols to the start of the next."""
        raise NotImplementedError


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


def through_blocks(m: Module, name: str, core: BlockCore, source: Any) -> Any:
    """Pass frames through a block core, whose own `last` ends every block. The next frame waits for it to drain."""
    m.submodules[name] = core
    result = stream.Signature(core.o.payload.shape()).create(path=(name,))
    draining, under_way = Signal(name=f"{name}_draining"), Signal(4, name=f"{name}_blocks")
    join(m, source, core.i)
    m.d.comb += [core.i.valid.eq(source.valid & ~draining), source.ready.eq(core.i.ready & ~draining)]
    step = source.valid & source.ready
    length = core.code.k if isinstance(core, StreamEncoder) else core.code.n
    entered = step & BeatCounter(m, length, step=step, last=source.payload.last, name=f"{name}_beat").ends
    left = named(m, f"{name}_left", core.o.valid & core.o.ready & core.o.payload.last)
    final = named(m, f"{name}_final", draining & (under_way == 1))
    m.d.sync += [
        under_way.eq(under_way + entered - left),
        draining.eq((step & source.payload.last) | (draining & ~(left & final))),
    ]
    join(m, core.o, result, last=core.o.payload.last & final)
    return result


def to_bits(m: Module, source: Any) -> Any:
    """Bytes as bits, the highest first, with no clock of delay."""
    bits = new_stream(1, "bits")
    place = BeatCounter(m, 8, step=bits.valid & bits.ready, name="bit")
    join(m, source, bits, data=source.payload.data.bit_select(~place.index, 1), last=source.payload.last & place.full)
    m.d.comb += source.ready.eq(bits.ready & place.full)
    return bits


def to_bytes(m: Module, source: Any) -> Any:
    """Bits as bytes, the first highest. The last byte of a frame is filled up with zeros. Latency: 8 clocks."""
    whole = new_stream(8, "bytes")
    advance = named(m, "packing", whole.ready | ~whole.valid)
    padding, byte = Signal(), register(8, "byte")
    step = named(m, "packs", advance & (source.valid | padding))
    place = BeatCounter(m, 8, step=step, name="packed")
    ending = padding | source.payload.last
    with m.If(step):
        m.d.sync += [byte.eq(Cat(source.payload.data & ~padding, byte)), padding.eq(ending & ~place.full)]
    m.d.comb += [
        source.ready.eq(advance & ~padding),
        whole.valid.eq(Stages(m, advance).hold("byte_valid", step & place.full, reset=True)),
        whole.payload.data.eq(byte),
        whole.payload.last.eq(Stages(m, step).hold("byte_last", ending)),
    ]
    return whole
