"""For a search that must see far ahead of the symbols which it passes on."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value

from ....parts.counters import beat_counter
from ....parts.logic import named, reaches
from ....parts.pipeline import Pipeline, Stage


class Lookahead:
    """A pipeline that moves by one for each beat. After the last beat, zeros push the rest out.

    Until it is `warm`, its end holds nothing of this transmission, and the search sets its state to that of the start.
    """

    def __init__(self, m: Module, source: Any, sink: Any) -> None:
        self.m, self.source, self.sink = m, source, sink
        self.flushing, self.warm, self.last = Signal(name="flushing"), Signal(name="warm"), Signal(name="last")
        self._advance = named(m, "advance", sink.ready | ~sink.valid)
        self.step = named(m, "step", self._advance & (source.valid | self.flushing))
        self.pipe = Pipeline(m, self.step)
        self.data = named(m, "heard", Mux(self.flushing, 0, source.payload.data))
        m.d.comb += source.ready.eq(self._advance & ~self.flushing)
        self._flags: list[tuple[int, Signal]] = []

    def after(self, steps: int) -> Signal:
        """High once this transmission has made so many steps."""
        flag = Signal(name=f"after_{steps}")
        self._flags.append((steps, flag))
        return flag

    def finish(self, delay: int, *, more: int = 0, wanted: Any = 1) -> Stage:
        """Drive the sink's `valid` for beats that are `delay` steps late, and so many `more` after the last.

        Returns the stage for its payload.
        """
        m, source = self.m, self.source
        flush = beat_counter(m, delay + more, step=self.step & self.flushing, name="flush")
        elapsed = Signal(range(delay + 1))
        m.d.comb += self.last.eq(self.flushing & flush.full)
        with m.If(self.step):
            m.d.sync += self.flushing.eq(Mux(self.flushing, ~flush.full, source.payload.last))
            m.d.sync += elapsed.eq(Mux(self.last, 0, elapsed + 1))
            for steps, flag in [*self._flags, (delay, self.warm)]:
                m.d.sync += flag.eq(~self.last & (flag | reaches(elapsed, steps - 1)))
        sends = Stage(m, self._advance).hold("sends", self.step & self.warm & wanted, reset=True)
        m.d.comb += self.sink.valid.eq(sends)
        return Stage(m, self.step)


def as_sent(pair: list[Value], *, swapped: Value, inverted: list[Value]) -> list[Value]:
    """Two received symbols, with their order and their signs put right."""
    ordered = [Mux(swapped, pair[1 - arm], pair[arm]) for arm in (0, 1)]
    return [symbol ^ flag.replicate(len(symbol)) for symbol, flag in zip(ordered, inverted)]
