"""The end of a wide pipeline that a stall holds as one."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from ..logic import named, register
from ..pipeline import Pipeline, slices


class Outlet:
    """Skid buffers side by side, which all do the same: one for each slice of the beat, and one for the rest.

    So no wire that enables registers has to cross the device. Each buffer's `ready` is a register, and moves its own
    slice of `pipe`. The LUT that picks a bit has an input to spare for the logic in front of it.
    """

    def __init__(self, m: Module, count: int) -> None:
        self.m = m
        self.pipe = Pipeline(m, Signal(name="advance", init=1))
        self.pipe.relays = [Signal(name="relay", init=1) for _ in range(count)]

    def send(self, o: Any, *, valid: Value, wide: dict[str, Value], **narrow: Value) -> None:
        """The last stage, which drives the stream `o`. The `wide` members of its payload are spread over the beat."""
        pipe, payload = self.pipe, o.payload
        pipe.extend(1)
        rest = Cat(narrow.values()), Cat(payload[member] for member in narrow)
        self.m.d.comb += o.valid.eq(self._buffer(pipe.advance, valid, o.ready, *rest))

        sources = zip(*(slices(value, len(pipe.relays)) for value in wide.values()))
        sinks = zip(*(slices(payload[member], len(pipe.relays)) for member in wide))
        for relay, source, sink in zip(pipe.relays, sources, sinks):
            self._buffer(relay, valid, o.ready, Cat(source), Cat(sink))

    def _buffer(self, ready: Value, valid: Value, taken: Value, source: Value, sink: Value) -> Value:
        """Drives `ready` and `sink`. Returns whether that holds a beat."""
        m, offers = self.m, Signal(name="offers")
        spare, held = register(len(source), "spare"), register(len(source), "held")
        moves = named(m, "moves", taken | ~offers)
        pending = valid | ~ready
        oldest = named(m, "oldest", Mux(ready, source, spare))
        m.d.sync += [ready.eq(moves | ~pending), offers.eq(pending | ~moves), spare.eq(oldest)]
        with m.If(moves):
            m.d.sync += held.eq(oldest)
        m.d.comb += sink.eq(held)
        return offers
