"""The control of a synchroniser that must see far ahead of the symbols which it passes on."""

from collections.abc import Mapping

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import stream
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ....parts.component import TimedComponent
from ....parts.counters import beat_counter
from ....parts.logic import instance, named, reaches
from ....parts.pipeline import Stage
from ....parts.streams import Stream, beat_layout, join_streams


class LookaheadController(TimedComponent):
    """Rate: a `step` for each beat. Latency: `delay` steps, and 1 clock. After the last beat, zeros flush the rest out.

    Until `after.priming`, the end of the pipeline holds nothing of this transmission, and the synchroniser keeps its
    state at that of the start. From then on, each step that is `wanted` makes the output valid.
    """

    purpose = "Moves the synchroniser's pipeline by one step for each beat, and flushes it after the last."

    def __init__(self, width: int, *, delay: int, flush: int, milestones: Mapping[str, int]) -> None:
        """It flushes for `flush` steps. Each of the `milestones` is high once a transmission has made so many steps."""
        self.flush = flush
        self.milestones = {**milestones, "priming": delay}
        steps = {"step": Out(1), "data": Out(width), "flushing": Out(1), "last": Out(1)}
        output = {"wanted": In(1, init=1), "o_valid": Out(1), "o_ready": In(1)}
        after = Out(StructLayout(dict.fromkeys(self.milestones, 1)))
        super().__init__({"i": In(stream.Signature(beat_layout(width))), **steps, "after": after, **output})

    def build(self, m: Module) -> int:
        delay = self.milestones["priming"]
        advance = named(m, "advance", self.o_ready | ~self.o_valid)
        flush = beat_counter(m, self.flush, step=self.step & self.flushing, name="flush")
        elapsed = Signal(range(delay + 1))
        with m.If(self.step):
            m.d.sync += self.flushing.eq(Mux(self.flushing, ~flush.full, self.i.payload.last))
            m.d.sync += elapsed.eq(Mux(self.last, 0, elapsed + 1))
            for name, steps in self.milestones.items():
                m.d.sync += self.after[name].eq(~self.last & (self.after[name] | reaches(elapsed, steps - 1)))
        m.d.comb += [
            self.step.eq(advance & (self.i.valid | self.flushing)),
            self.data.eq(Mux(self.flushing, 0, self.i.payload.data)),
            self.last.eq(self.flushing & flush.full),
            self.i.ready.eq(advance & ~self.flushing),
            self.o_valid.eq(Stage(m, advance).hold("sends", self.step & self.after.priming & self.wanted, reset=True)),
        ]
        return delay + 1


def lookahead_controller(
    m: Module, source: Stream, sink: Stream, *, delay: int, flush: int | None = None, **milestones: int
) -> LookaheadController:
    controller = LookaheadController(len(source.payload.data), delay=delay, flush=flush or delay, milestones=milestones)
    join_streams(m, source, instance(m, "controller", controller, o_ready=sink.ready).i)
    m.d.comb += sink.valid.eq(controller.o_valid)
    return controller


def derotated(pair: list[Value], *, swapped: Value, inverted: list[Value]) -> list[Value]:
    """Two received symbols, with their order and their signs put right."""
    ordered = [Mux(swapped, pair[1 - arm], pair[arm]) for arm in (0, 1)]
    return [symbol ^ flag.replicate(len(symbol)) for symbol, flag in zip(ordered, inverted)]
