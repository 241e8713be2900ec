"""Hard decisions, and early termination as in the model's `min_sum`."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.component import TimedComponent
from ....parts.logic import named, register
from ....parts.pipeline import Stage
from ..payloads import Layouts
from ..schedule import WRITE_STAGES

#: The inputs of an OR gate that fits in one stage.
_OR_INPUTS = 12


class StoppingRule(TimedComponent):
    """Rate: a word in every clock. Latency: 1 clock from `control` to `stop`, `status` and `decisions`.

    Of an edge that is written back, `parity_failed` and `old_decisions` come 5 clocks ahead of `control`, and
    `new_posteriors` 3 clocks ahead. `block_invalid` counts as it is in the last clock of `idle`.
    """

    purpose = "Stops after an iteration with no failed parity check and no change of sign, or after the syndrome pass."
    parity_failed: Signal
    old_decisions: Signal
    new_posteriors: data.View
    control: data.View
    idle: Signal
    block_invalid: Signal
    decisions: Signal
    stop: Signal
    status: data.View

    def __init__(self, layouts: Layouts) -> None:
        self.max_iterations = layouts.sizes.iterations
        super().__init__(
            {
                "parity_failed": In(layouts.lanes),
                "old_decisions": In(layouts.lanes),
                "new_posteriors": In(layouts.posterior_word),
                "control": In(layouts.stopping_control),
                "idle": In(1),
                "block_invalid": In(1),
                "decisions": Out(layouts.lanes),
                "stop": Out(1),
                "status": Out(layouts.status),
            }
        )

    def build(self, m: Module) -> int:
        stages = WRITE_STAGES
        control = self.control
        old_decisions = delay(m, "old_decision_delay", self.old_decisions, stages.write_back - stages.select)
        new_decisions = named(m, "new_decisions", Cat(posterior[-1] for posterior in self.new_posteriors))
        m.d.comb += self.decisions.eq(delay(m, "decision_delay", new_decisions, stages.decision - stages.write_back))
        sign_changes = delay(m, "sign_changes", old_decisions ^ new_decisions)
        any_sign_changed = _any(m, "any_sign_changed", sign_changes, stages.stopping_rule - stages.write_back - 1)
        any_check_failed = _any(m, "any_check_failed", self.parity_failed, stages.stopping_rule - stages.select)

        ends_pass = named(m, "ends_pass", control.valid & control.ends_iteration)
        violated_before = register(1, "violated_before")
        violates = control.valid & (any_sign_changed | any_check_failed)
        not_converged = named(m, "not_converged", violated_before | violates)
        m.d.sync += violated_before.eq(not_converged & ~ends_pass & ~self.idle)
        m.d.sync += self.stop.eq(ends_pass & (control.syndrome_only | ~not_converged) & ~self.stop)

        iterations = register(len(self.status.iterations), "iteration_count")
        can_saturate = self.max_iterations >= 1 << len(iterations)
        with m.If(self.idle):
            m.d.sync += iterations.eq(0)
        with m.Elif(ends_pass & ~control.syndrome_only):
            m.d.sync += iterations.eq(iterations + (~iterations.all() if can_saturate else 1))
        is_invalid = Stage(m, self.idle).hold("is_invalid", self.block_invalid)
        m.d.comb += self.status.failed.eq(delay(m, "has_failed", not_converged) | is_invalid)
        m.d.comb += self.status.iterations.eq(Mux(is_invalid, 0, iterations))
        return 1


def _any(m: Module, name: str, bits: Value, clocks: int) -> Value:
    """Whether any bit is set, so many clocks later."""
    while clocks > 1 and len(bits) > _OR_INPUTS:
        groups = (bits[start : start + _OR_INPUTS] for start in range(0, len(bits), _OR_INPUTS))
        bits = delay(m, f"{name}_of_{len(bits)}", Cat(group.any() for group in groups))
        clocks -= 1
    return delay(m, name, bits.any(), clocks)
