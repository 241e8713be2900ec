"""Small parts that stream cores are made of."""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out


def register(shape: Any, name: str) -> Any:
    """A register that `rst` leaves alone, because it is written before it is read. That saves routing."""
    return Signal(shape, name=name, reset_less=True)


def registers(shape: Any, name: str, count: int) -> list[Any]:
    return [register(shape, f"{name}_{i}") for i in range(count)]


def named(m: Module, name: str, value: Any) -> Signal:
    """`value` on a wire of its own. Amaranth copies an expression wherever it is used, but not a signal.

    Call it outside any `m.If`.
    """
    wire = Signal(Value.cast(value).shape(), name=name)
    m.d.comb += wire.eq(value)
    return wire


def enable(m: Module, name: str, upcoming: Any) -> Signal:
    """A register for a control signal that is high at rest and goes to many cells, computed a clock ahead.

    An iCE40 takes most of a clock to spread such a signal, so no LUT may come after the flip-flop. A register
    that powers up high would get an inverter there. This one powers up low, and `rst` sets it.
    """
    held = register(1, name)
    m.d.sync += held.eq(upcoming | ResetSignal(allow_reset_less=True))
    return held


def tree(combine: Callable[[Any, Any], Any], terms: Sequence[Any]) -> Any:
    """`terms` combined pairwise. A chain would be slow, and a long one overflows the tools' stacks."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return combine(tree(combine, terms[:half]), tree(combine, terms[half:]))


class SkidBuffer(wiring.Component):
    """Registers a stream in both directions at full rate. Latency: 1 clock."""

    i: Any
    o: Any

    def __init__(self, shape: Any) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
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
        return m


def join(m: Module, source: Any, sink: Any, **changes: Any) -> None:
    """Connect two streams, field by field as far as the sink has them. `changes` replaces some."""
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    for name, _ in sink.payload.shape():
        m.d.comb += sink.payload[name].eq(changes[name] if name in changes else source.payload[name])


def intake(m: Module, port: Any, pipeline: bool, name: str = "skid") -> Any:
    """A core's input stream; with `pipeline`, behind a skid buffer, so that `ready` comes from a register."""
    if not pipeline:
        return port
    m.submodules[name] = skid = SkidBuffer(port.payload.shape())
    m.d.comb += [skid.i.payload.eq(port.payload), skid.i.valid.eq(port.valid), port.ready.eq(skid.i.ready)]
    return skid.o


def at_most(value: Value, bound: int) -> Value:
    """`value <= bound` as plain gates, which for a constant is smaller than the carry chain of a comparison."""
    result: Value = Const(bound >= 0, 1)
    for i, bit in enumerate(value) if 0 <= bound < 1 << len(value) else ():
        result = ~bit | result if bound >> i & 1 else ~bit & result
    return result


def reaches(counter: Value, number: int) -> Value:
    """Counting up from zero, the first value that has all the ones of `number` is that number."""
    return Cat(bit for i, bit in enumerate(counter) if number >> i & 1).all()


class BeatCounter:
    """Follows the beats of blocks that end at `last` or after `length` beats, whichever comes first."""

    def __init__(self, m: Module, length: int, *, step: Value, last: Any = 0, name: str = "beat") -> None:
        #: The place in its block of the beat on offer.
        self.index = Signal(range(max(2, length)), name=name)
        #: That beat is number `length`. This is a register.
        self.full = Signal(init=length == 1, name=f"{name}_full")
        #: That beat ends its block.
        self.ends = named(m, f"{name}_ends", self.full | last)
        if length > 1:
            with m.If(step):
                m.d.sync += [self.index.eq(self.index + 1), self.full.eq(reaches(self.index, length - 2))]
                with m.If(self.ends):
                    m.d.sync += [self.index.eq(0), self.full.eq(0)]


class Stages:
    """The registers of a pipeline that moves as one, whenever `advance` is high."""

    def __init__(self, m: Module, advance: Value) -> None:
        self.m, self.advance = m, advance

    def hold(self, name: str, value: Any, *, clear: Any = None, reset: bool = False) -> Signal:
        """`value` one stage later; zero where `clear` was high. With `reset`, `rst` clears it too."""
        held = Signal(Value.cast(value).shape(), name=name, reset_less=not reset)
        with self.m.If(self.advance):
            self.m.d.sync += held.eq(value)
            if clear is not None:
                with self.m.If(clear):
                    self.m.d.sync += held.eq(0)
        return held

    def delay(self, name: str, value: Any, stages: int, *, reset: bool = False) -> Any:
        for stage in range(1, stages + 1):
            value = self.hold(f"{name}_{stage}", value, reset=reset)
        return value
