"""Between the beats on the ports and single symbols."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from fecgen.model import Crc

from ...parts.counters import beat_counter
from ...parts.lanes import Lanes
from ...parts.logic import named
from ...parts.streams import buffered, new_stream
from .sizes import Size


def one_at_a_time(m: Module, port: Any, lanes: Lanes, size: Size, *, ends: Value, is_stored: Value) -> Any:
    """The symbols of each block. With the one that `ends` it, the rest of its beat is dropped.

    A block that `last` cuts off is filled up with zeros, which have `user`. The next waits until this `is_stored`.
    """
    beats = size.looked_up(buffered(m, port, "inlet"), ends=is_stored)
    symbols, is_filling = new_stream(lanes.bits, "symbols", user=1), Signal(name="is_filling")
    step = named(m, "symbol_step", symbols.valid & symbols.ready)
    lane = beat_counter(m, lanes.count, step=step, last=ends, name="lane")
    symbol = Cat(lanes.split(beats.payload.data)).word_select(lane.index, lanes.bits)
    m.d.comb += [
        symbols.valid.eq(beats.valid | is_filling),
        symbols.payload.data.eq(Mux(is_filling, 0, symbol)),
        symbols.payload.user.eq(is_filling),
        beats.ready.eq(symbols.ready & lane.ends & ~is_filling),
    ]
    with m.If(step):
        m.d.sync += is_filling.eq(~ends & (is_filling | (beats.payload.last & lane.full)))
    return symbols


def divided(crc: Crc, remainder: Value, bit: Any) -> Value:
    """The register of a CRC after one more bit."""
    return (remainder << 1 ^ Mux(remainder[-1] ^ bit, crc.poly, 0))[: crc.width]
