"""The schedule, which is all that the layered decoder knows of H."""

from amaranth.hdl import Module, Signal
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....parts.component import TimedComponent
from ....parts.pipeline import Pipeline
from ....parts.steps.tables import looked_up
from ..payloads import Payloads


class ScheduleRom(TimedComponent):
    """Rate: a slot in every clock. Latency: 2 clocks.

    `word` and `entry` are addresses in the posterior RAM and the edge buffer. With `bypass`, the word comes straight
    from the check node units. `first_use` flags its first read in an iteration, and `late` a write that belongs to
    the iteration before.
    """

    purpose = "Gives for each clock of an iteration the edge that is read, with its shift, and the one that is written."
    address: Signal
    slot: data.View

    def __init__(self, payloads: Payloads) -> None:
        self.slots = payloads.schedule.slots
        super().__init__({"address": In(range(len(self.slots))), "slot": Out(payloads.slot)})

    def build(self, m: Module) -> int:
        names = [name for name, field in self.slot.shape() if field.width]
        rows = [{name: getattr(slot, name) for name in names} for slot in self.slots]
        pipe = Pipeline(m)
        fields = looked_up(pipe, "schedule", rows, self.address)
        m.d.comb += [self.slot[name].eq(value) for name, value in fields.items()]
        return pipe.depth
