"""When a folded solver does what."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value

from ...targets import Target
from ..counters import beat_counter
from ..logic import enable, named, register
from .folding import Folding


class Schedule:
    """The control of one engine. An iteration has `fold` ticks, one for each cell of an element's share.

    idle --start--> preparing (only if folded) --> running --last iteration--> result on offer --> idle
    """

    def __init__(
        self, m: Module, folding: Folding, i: Any, o: Any, target: Target, *, sooner: Value | None = None
    ) -> None:
        """Where a block may take fewer iterations, `sooner` is the number of the one before its last."""
        running = Signal()
        preparing = Signal()
        #: The engine waits for a block, and keeps loading its starting values.
        self.idle = i.ready
        #: The cells move on by one.
        self.tick = Signal(name="tick")
        #: One-hot: the clock between two ticks, and the cell of its share that each element is at.
        self.phases = _token_ring(m, "phase", folding.pace, move=running, start=self.idle)
        self.steps = _token_ring(m, "step", folding.fold, move=self.tick, start=self.idle)
        start = i.valid & i.ready
        #: The last tick of an iteration; the time to fetch the next discrepancy; and the last tick of all.
        self.iterated, self.boundary, finish = Signal(name="iterated"), Signal(name="boundary"), Signal(name="finish")
        iteration = beat_counter(m, folding.iterations, step=self.iterated, name="iteration", penultimate=sooner)
        if target.is_fast and folding.fold > 1:
            about_to = running & self.phases[-2] & self.steps[-1] if folding.pace > 1 else self.tick & self.steps[-2]
            m.d.sync += self.iterated.eq(about_to)
            m.d.sync += self.boundary.eq(about_to | start)
            m.d.sync += finish.eq(about_to & iteration.full)
        else:
            m.d.comb += self.iterated.eq(self.tick & self.steps[-1])
            m.d.comb += self.boundary.eq(self.iterated | preparing)
            m.d.comb += finish.eq(self.iterated & iteration.full)

        if folding.fold > 1:
            m.d.sync += preparing.eq(start)
            begin = preparing
        else:
            begin = start
        m.d.sync += o.valid.eq(finish | (o.valid & ~o.ready))

        # Each of these says what will hold in the next clock.
        runs = named(m, "runs", begin | (running & ~finish))
        ticks = runs & self.phases[-2] if folding.pace > 1 else runs
        rests = named(m, "rests", ~start & ~preparing & ~running & (o.ready | ~o.valid))
        m.d.sync += running.eq(runs)
        m.d.sync += self.tick.eq(ticks)
        m.d.comb += self.idle.eq(enable(m, "idle", rests))
        #: The arrays load or shift.
        self.moving = enable(m, "moving", rests | ticks)
        #: They load, or this is the tick before an iteration's last.
        self.settling = self.moving
        if folding.fold > 1:
            comes = Mux(self.idle, folding.fold == 2, Mux(self.tick, self.steps[folding.fold - 3], self.steps[-2]))
            self.settling = enable(m, "settling", rests | (ticks & comes))


def _token_ring(m: Module, name: str, length: int, *, move: Value, start: Value) -> Sequence[Any]:
    """A one-hot counter, which costs flip-flops but no logic."""
    if length == 1:
        return [1]
    ring = register(length, name)
    with m.If(move):
        m.d.sync += ring.eq(ring.rotate_left(1))
    with m.If(start):
        m.d.sync += ring.eq(1)
    return list(ring)
