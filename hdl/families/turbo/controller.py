"""The controller of the turbo decoder."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from fecgen.model import Turbo
from fecgen.model.algebra.numbers import ceil_div

from ...parts.component import TimedComponent
from ...parts.counters import beat_counter
from ...parts.logic import instance, named, reaches
from ...parts.pipeline import Pipeline
from .siso import WINDOWS_LATE, window_time
from .sizes import SETTLING, BlockSizes, RowCounter


class Controller(TimedComponent):
    """Rate: a block in `clocks`, at all iterations. Latency: at most a window and 3 clocks until a pass starts.

    A pass is a half-iteration. An iteration is a pass of the second decoder and one of the first, and the first also
    opens each block. A pass starts with a window, and its results are all stored before the next starts.
    """

    purpose = "Runs the half-iterations of a block, until it has converged or reached the limit."

    def __init__(self, sizes: BlockSizes, status: StructLayout, *, to_result: int, to_store: int) -> None:
        """Besides its windows, a step takes `to_result` clocks through the SISO decoder, and `to_store` more."""
        code = sizes.code
        self.sizes = sizes
        self.drain_clocks = WINDOWS_LATE * code.window + to_result + to_store
        #: After a reset, the window buffers hold nothing of use until they have been written once.
        self.warm_up_clocks = (WINDOWS_LATE + 1) * code.window + to_result
        self.clocks = self.clocks_of(code)
        super().__init__(
            {
                "has_block": In(1),
                "truncated": In(1),
                "config": In(sizes.config),
                # The second decoder needs the interleaver, and overwrites the decisions of the block before.
                "second_may_start": In(1),
                "converged": In(1),
                "time": Out(window_time(code.window)),
                "is_warm": Out(1),
                "running": Out(1),
                "row": Out(range(code.size + code.trellis.memory)),
                "in_block": Out(1),
                "half": Out(1),
                "first_pass": Out(1, init=1),
                "stop": Out(1),
                "status": Out(status),
            }
        )

    def clocks_of(self, code: Turbo) -> int:
        parts = (self.pass_steps(code), self.drain_clocks + SETTLING + 2)
        return (2 * code.iterations + 1) * sum(ceil_div(part, code.window) * code.window for part in parts)

    def pass_steps(self, code: Turbo) -> int:
        return code.size + code.trellis.memory

    def count_steps(self, m: Module) -> Value:
        """Drives `row` and `in_block`. Returns whether a step is the last of its pass."""
        rows = RowCounter(self.sizes, self.sizes.code.trellis.memory)
        instance(m, "row_counter", rows, step=self.running, config=self.config)
        m.d.comb += [self.row.eq(rows.index), self.in_block.eq(self.running & rows.in_block)]
        return rows.last

    def build(self, m: Module) -> int:
        code = self.sizes.code
        m.d.sync += self.time.eq(self.time.as_value() + 1)
        window_ends = Pipeline(m).stage().hold("window_ends", self.time.step == code.window - 2, reset=True)
        warm_up = beat_counter(m, self.warm_up_clocks, step=~self.is_warm, name="warm_up")
        m.d.sync += self.is_warm.eq(self.is_warm | warm_up.full)
        is_last_step = self.count_steps(m)
        draining = Signal()
        drained = beat_counter(m, self.drain_clocks, step=draining, name="drain").full

        # A new configuration takes some clocks to reach all counters.
        settled = Signal(SETTLING + 1)
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(settled[-1] & window_ends):
                m.next = "RUNNING"
            with m.State("RUNNING"), m.If(is_last_step):
                m.next = "FINISHING_WINDOW"
                with m.If(window_ends):
                    m.next = "DRAINING"
            with m.State("FINISHING_WINDOW"), m.If(window_ends):
                m.next = "DRAINING"
            with m.State("DRAINING"), m.If(drained):
                m.next = "IDLE"
        may_start = named(m, "may_start", self.has_block & self.is_warm & (~self.half | self.second_may_start))
        m.d.sync += settled.eq(Mux(fsm.ongoing("IDLE"), Cat(may_start, settled), 0))

        iterations = Signal(range(code.iterations + 1))
        with m.If(drained):
            m.d.sync += [self.half.eq(~self.half), self.first_pass.eq(0), iterations.eq(iterations + self.half)]
        with m.If(self.stop):
            m.d.sync += [self.half.eq(0), self.first_pass.eq(1), iterations.eq(0)]
        at_limit = reaches(iterations, code.iterations)
        if (limit := self.sizes.iteration_limit(self.config)) is not None:
            at_limit = Pipeline(m).hold("at_limit", iterations == limit)
        is_finished = self.converged | at_limit
        m.d.comb += [
            draining.eq(fsm.ongoing("DRAINING")),
            self.running.eq(fsm.ongoing("RUNNING")),
            self.stop.eq(drained & ~self.half & ~self.first_pass & is_finished),
            self.status.eq(Mux(self.truncated, 1, Cat(~self.converged, iterations))),
        ]
        return code.window + len(settled)
