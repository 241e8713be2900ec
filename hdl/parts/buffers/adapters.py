"""Stream wiring that takes no clock. A stream's `erasures`, where it has that bit, flags an unreliable symbol."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Signal, Value, ValueLike

from ..logic import named
from ..streams import Stream, has_field, join_streams, new_stream, stream_of
from .fifos import SidebandFifo, sideband_fifo


def is_erased(source: Stream) -> Value:
    return source.payload.erasures if has_field(source, "erasures") else Const(0, 1)


def erasure_flag(source: Stream) -> Value | None:
    """For `with_data`."""
    return source.payload.erasures if has_field(source, "erasures") else None


def with_data(
    m: Module, name: str, source: Stream, data: Value, *, erased: Value | None = None, **others: ValueLike
) -> Stream:
    """The beats of `source` with other data, and with an erasure flag only if one is given."""
    result = new_stream(len(data), name, erasures=int(erased is not None))
    join_streams(m, source, result, data=data, erasures=erased, **others)
    return result


def filtered(m: Module, name: str, source: Stream, wanted: Value) -> Stream:
    """The beats that are `wanted`. The others are taken and dropped."""
    result = stream_of(source.payload.shape(), name)
    join_streams(m, source, result)
    m.d.comb += [result.valid.eq(source.valid & wanted), source.ready.eq(result.ready | (source.valid & ~wanted))]
    return result


def throttled(m: Module, name: str, source: Stream, allowed: Value) -> tuple[Stream, Value]:
    """The beats, each of which waits until it is `allowed`; and whether one is transferred."""
    result = stream_of(source.payload.shape(), name)
    join_streams(m, source, result)
    valid = named(m, f"{name}_valid", source.valid & allowed)
    m.d.comb += [result.valid.eq(valid), source.ready.eq(result.ready & (allowed | ~source.valid))]
    return result, named(m, f"{name}_step", valid & result.ready)


def with_sideband_fifo(
    m: Module, name: str, source: Stream, sideband: ValueLike, *, at: Value, depth: int
) -> tuple[Stream, SidebandFifo]:
    """The beats wait for room in a FIFO, into which those that are flagged by `at` write their `sideband`."""
    fifo = sideband_fifo(m, f"{name}_fifo", sideband.shape(), depth, w_data=sideband)
    admitted, step = throttled(m, "admitted", source, fifo.w_rdy)
    m.d.comb += fifo.w_en.eq(step & at)
    return admitted, fifo


def read_out(m: Module, fifo: SidebandFifo, port: Stream) -> None:
    """Give the read side of a FIFO to another unit, which may be `ready` only while it is `valid`."""
    m.d.comb += [port.valid.eq(fifo.r_rdy), port.payload.eq(fifo.r_data), fifo.r_en.eq(port.ready)]


def sticky(m: Module, name: str, flag: Value, *, step: Value, ends: Value) -> Value:
    """Whether this beat of a block, or one before it, has the flag."""
    before = Signal(name=f"{name}_before")
    so_far = named(m, name, before | flag)
    with m.If(step):
        m.d.sync += before.eq(so_far & ~ends)
    return so_far


def is_first_beat(m: Module, *, step: Value, last: Value) -> Signal:
    """High while the beat on offer is the first of its block."""
    is_first = Signal(init=1)
    with m.If(step):
        m.d.sync += is_first.eq(last)
    return is_first


def placed(bits: Sequence[Value] | Value, places: Sequence[int]) -> Value:
    """The symbol that has these bits, first bit first, in these places."""
    return Cat(bits[places.index(place)] for place in range(len(places)))
