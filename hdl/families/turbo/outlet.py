"""From the decisions of the engine to the message."""

from typing import Any

from amaranth.hdl import Module, Signal

from ...parts.buffers.packing import packed
from ...parts.lanes import Lanes
from ...parts.logic import named, register
from ...parts.memory import ram
from ...parts.pipeline import Pipeline
from ...parts.streams import join_streams, new_stream
from .engine import Engine
from .sizes import Size


def send_message(m: Module, size: Size, engine: Engine, lanes: Lanes, o: Any, is_busy: Signal) -> int:
    """A bit in every clock, while the engine runs the first half of the next block. Returns the latency."""
    code, bits = size.code, new_stream(1, "decided", keep=1)
    pipe, status = Pipeline.into(m, bits), register(len(engine.status), "status")
    is_starting, is_reading = Signal(name="is_starting"), Signal(name="is_reading")
    step = named(m, "reads", is_reading & pipe.advance)
    place = size.counter("sent_bit", step=step, less=code.size - code.k)
    with m.If(engine.stops):
        m.d.sync += [status.eq(engine.status), size.facts.eq(engine.size.facts)]
    m.d.sync += [is_starting.eq(engine.stops), is_reading.eq(is_starting | (is_reading & ~(step & place.full)))]
    m.d.sync += is_busy.eq(engine.stops | (is_busy & ~(o.valid & o.ready & o.payload.last)))

    valid, last = pipe.carry("sending", is_reading, reset=True), pipe.carry("is_last", place.full)
    depth = 1 << len(engine.decisions[0])
    bit = ram(m, "decisions", 1, depth, write=engine.decisions, read=(place.index, pipe.stage().advance))
    pipe.send(bits, valid=pipe.take(valid), data=bit, last=pipe.take(last))
    m.d.comb += bits.payload.keep.eq(1)
    join_streams(m, pipe.buffer(packed(m, bits, lanes), name="outlet"), o, user=status)
    return 2 + pipe.depth + lanes.count
