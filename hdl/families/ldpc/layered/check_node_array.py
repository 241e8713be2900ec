"""The check node units side by side."""

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay, replicas_by_lane
from ....parts.component import TimedComponent
from ..payloads import Layouts
from .check_node_unit import CheckNodeUnit


class CheckNodeArray(TimedComponent):
    """Rate and latency: those of a `CheckNodeUnit`, whose ports it has for whole words.

    `read` comes with `posteriors` and `old_messages`, and `write` a clock ahead of `buffered`.
    """

    purpose = "Has a check node unit for each lane, and the registers that fan their control signals out."
    read: data.View
    posteriors: data.View
    old_messages: data.View
    to_buffer: data.View
    parity_failed: Signal
    minima: data.View
    write: data.View
    buffered: data.View
    new_messages: data.View
    new_posteriors: data.View

    def __init__(self, layouts: Layouts) -> None:
        self.layouts = layouts
        super().__init__(
            {
                "read": In(layouts.check_node_read),
                "posteriors": In(layouts.posterior_word),
                "old_messages": In(layouts.message_word),
                "to_buffer": Out(layouts.edge_word),
                "parity_failed": Out(layouts.lanes),
                **({"minima": Out(layouts.minima_word)} if layouts.compresses_messages else {}),
                "write": In(layouts.check_node_write),
                "buffered": In(layouts.edge_word),
                "new_messages": Out(layouts.message_word),
                "new_posteriors": Out(layouts.posterior_word),
            }
        )

    def build(self, m: Module) -> int:
        lanes = self.layouts.lanes
        magnitude_bits = self.layouts.sizes.magnitude_bits
        units = [CheckNodeUnit(self.layouts) for _ in range(lanes)]

        def fan_out(name: str, value: Value, loads: int) -> list[Signal]:
            return replicas_by_lane(m, name, value, lanes=lanes, loads=loads)

        skip = fan_out("skip", self.read.skip, loads=3)
        read_position = fan_out("position_in", delay(m, "position_delay", self.read.position), loads=1)
        last = fan_out("last", delay(m, "last_delay", self.read.last), loads=2 * magnitude_bits)
        write_position = fan_out("position_out", self.write.position, loads=1)
        no_update = fan_out("no_update", self.write.syndrome_only, loads=2)
        # A cut circulant has no edge in lane 0.
        m.d.comb += self.to_buffer.cut.eq(delay(m, "cut_delay", self.read.cut))
        skip[0] = skip[0] | self.to_buffer.cut.any()
        no_update[0] = no_update[0] | self.buffered.cut.any()

        for lane, unit in enumerate(units):
            m.submodules[f"lane[{lane}]"] = unit
            m.d.comb += [
                unit.posterior.eq(self.posteriors[lane]),
                unit.old_message.eq(self.old_messages[lane]),
                unit.skip.eq(skip[lane]),
                unit.read_position.eq(read_position[lane]),
                unit.last.eq(last[lane]),
                unit.buffered.eq(self.buffered.variable_to_check[lane]),
                unit.write_position.eq(write_position[lane]),
                unit.no_update.eq(no_update[lane]),
            ]
        if units[0].has_equality:
            equality = fan_out("equality", self.read.equality, loads=magnitude_bits)
            m.d.comb += [unit.equality.eq(flag) for unit, flag in zip(units, equality)]
        m.d.comb += [
            self.to_buffer.variable_to_check.eq(Cat(unit.variable_to_check for unit in units)),
            self.to_buffer.old_decisions.eq(Cat(unit.old_decision for unit in units)),
            self.parity_failed.eq(Cat(unit.parity_failed for unit in units)),
            self.new_messages.eq(Cat(unit.new_message for unit in units)),
            self.new_posteriors.eq(Cat(unit.new_posterior for unit in units)),
        ]
        if self.layouts.compresses_messages:
            m.d.comb += self.minima.eq(Cat(unit.minima for unit in units))
        return units[0].latency
