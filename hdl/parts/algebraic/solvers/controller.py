"""The controller of the key equation solver."""

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ....targets import Target
from ...component import TimedComponent
from ...counters import beat_counter
from ...logic import enable, named, register
from .folding import Folding


def element_control(folding: Folding) -> StructLayout:
    """What the controller tells every processing element."""
    return StructLayout(
        {
            # The solver waits for a block, and keeps loading its initial values.
            "idle": 1,
            # The enable of the cells that circulate: they load, or move on by one.
            "shift": 1,
            # The enable of the lowest cell: it loads, or this is the tick before an iteration's last.
            "shift_lowest": 1,
            # The elements are at the last cell but one of their share.
            "penultimate": 1,
            # One-hot: the clock between two ticks.
            "phase": folding.pace,
        }
    )


class SolverController(TimedComponent):
    """Rate and latency: those of the `Folding`. An iteration has `fold` ticks, one for each cell of an element.

    idle --start--> preparing (only if folded) --> running --last iteration--> done --result taken--> idle

    The states are one-hot, and each enable is computed a clock ahead, because it goes to hundreds of flip-flops.
    """

    purpose = "Steps through the iterations, and within each through the cells that share a processing element."

    def __init__(self, folding: Folding, target: Target, *, may_stop_early: bool = False) -> None:
        """If it `may_stop_early`, then `penultimate_iteration` is the number of the one before the last."""
        self.folding = folding
        self.may_stop_early = may_stop_early
        super().__init__(
            {
                "has_block": In(1),
                "penultimate_iteration": In(range(max(2, folding.iterations))),
                "control": Out(element_control(folding)),
                # The first tick of an iteration, its last, and the clock before it starts.
                "first_tick": Out(1),
                "last_tick": Out(1),
                "next_iteration": Out(1),
                "done": Out(1),
                "result_ready": In(1),
            },
            target,
        )

    def build(self, m: Module) -> int:
        fold = self.folding.fold
        idle = self.control.idle
        preparing = Signal()
        running = Signal()
        tick = Signal()
        finish = Signal()
        start = self.has_block & idle
        phase = _one_hot_counter(m, "phase", self.folding.pace, step=running, clear=idle)
        cell = _one_hot_counter(m, "cell_select", fold, step=tick, clear=idle)
        penultimate = self.penultimate_iteration if self.may_stop_early else None
        iteration = beat_counter(
            m, self.folding.iterations, step=self.last_tick, name="iteration", penultimate=penultimate
        )
        if self.target.is_fast and fold > 1:
            will_end = running & phase[-2] & cell[-1] if len(phase) > 1 else tick & cell[-2]
            m.d.sync += self.last_tick.eq(will_end)
            m.d.sync += self.next_iteration.eq(will_end | start)
            m.d.sync += finish.eq(will_end & iteration.full)
        else:
            m.d.comb += self.last_tick.eq(tick & cell[-1])
            m.d.comb += self.next_iteration.eq(self.last_tick | preparing)
            m.d.comb += finish.eq(self.last_tick & iteration.full)

        if fold > 1:
            m.d.sync += preparing.eq(start)
        will_run = named(m, "will_run", (preparing if fold > 1 else start) | (running & ~finish))
        will_tick = will_run & phase[-2] if len(phase) > 1 else will_run
        will_idle = named(m, "will_idle", ~start & ~preparing & ~running & (self.result_ready | ~self.done))
        m.d.sync += running.eq(will_run)
        m.d.sync += tick.eq(will_tick)
        m.d.sync += self.done.eq(finish | (self.done & ~self.result_ready))

        shift = shift_lowest = enable(m, "shift", will_idle | will_tick)
        if fold > 1:
            will_be_penultimate = Mux(idle, fold == 2, Mux(tick, cell[fold - 3], cell[-2]))
            shift_lowest = enable(m, "shift_lowest", will_idle | (will_tick & will_be_penultimate))
        m.d.comb += [
            idle.eq(enable(m, "idle", will_idle)),
            self.control.shift.eq(shift),
            self.control.shift_lowest.eq(shift_lowest),
            self.control.penultimate.eq(cell[fold - 2]),
            self.control.phase.eq(phase),
            self.first_tick.eq(tick & cell[0]),
        ]
        return self.folding.latency


def _one_hot_counter(m: Module, name: str, length: int, *, step: Value, clear: Value) -> Value:
    """It costs flip-flops but no logic."""
    if length == 1:
        return Const(1, 1)
    ring = register(length, name)
    with m.If(step):
        m.d.sync += ring.eq(ring.rotate_left(1))
    with m.If(clear):
        m.d.sync += ring.eq(1)
    return ring
