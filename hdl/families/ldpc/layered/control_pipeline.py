"""The timing of the layered decoder: which unit works on a command in which clock."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.component import TimedComponent
from ....parts.logic import at_most
from ..payloads import Layouts
from ..schedule import WRITE_STAGES


class ControlPipeline(TimedComponent):
    """Rate: a read and a write command in every clock. Latency: for each unit, that of its stage in the `Schedule`.

    The tag of an edge goes through the edge buffer with its messages, and tells a write command where to write.
    """

    purpose = "Delays the fields of each command until their edge reaches the unit that needs them."
    read: data.View
    write: data.View
    stop: Signal

    def __init__(self, layouts: Layouts, *, message_latency: int) -> None:
        self.layouts = layouts
        self.message_latency = message_latency
        super().__init__(
            {
                "read": In(layouts.read_command),
                "posterior_read": Out(layouts.posterior_read),
                "shifter_control": Out(layouts.shifter_control),
                "message_read": Out(layouts.message_read),
                "check_node_read": Out(layouts.check_node_read),
                "edge_buffer_write": Out(layouts.edge_buffer_write),
                "tag_to_buffer": Out(layouts.edge_tag),
                **({"minima_write": Out(layouts.minima_write)} if layouts.compresses_messages else {}),
                "write": In(layouts.write_command),
                "stop": In(1),
                "tag_from_buffer": In(layouts.edge_tag),
                "check_node_write": Out(layouts.check_node_write),
                "message_write": Out(layouts.message_write),
                "posterior_write": Out(layouts.posterior_write),
                "stopping_control": Out(layouts.stopping_control),
                "decision_write": Out(layouts.decision_write),
            }
        )

    def build(self, m: Module) -> int:
        self._read_side(m)
        self._write_side(m)
        return WRITE_STAGES.decision

    def _read_side(self, m: Module) -> None:
        stages = self.layouts.sizes.read_stages
        command = self._fields(self.read) | {"valid": ~self.read.skip}
        self._deliver(m, "posterior_read", command, 0)
        self._deliver(m, "shifter_control", command, stages.shift - 1)
        self._deliver(m, "message_read", command, stages.subtract - self.message_latency)
        self._deliver(m, "check_node_read", command, stages.subtract)
        self._deliver(m, "tag_to_buffer", command, stages.magnitude)
        self._deliver(m, "edge_buffer_write", command, stages.magnitude)
        if self.layouts.compresses_messages:
            # Between blocks `last` stays high, and overwrites minima that the next block does not read.
            self._deliver(m, "minima_write", command | {"valid": self.read.last}, stages.minima)

    def _write_side(self, m: Module) -> None:
        stages = WRITE_STAGES
        # Bit n belongs to stage n. `stop` cancels the writes of the iteration that has begun meanwhile.
        valid_delay = Signal(stages.decision)
        valid = Cat(self.write.valid, valid_delay)
        m.d.sync += valid_delay.eq(Mux(self.stop, 0, valid[:-1]))

        command = self._fields(self.write)
        self._deliver(m, "check_node_write", command, stages.select - 1)
        self._deliver(m, "stopping_control", command, stages.stopping_rule, valid=valid[stages.stopping_rule])

        tag = self._fields(self.tag_from_buffer)
        to_add = stages.add - stages.select
        to_decision = stages.decision - stages.select
        self._deliver(m, "message_write", tag, to_add, valid=valid[stages.add])
        self._deliver(m, "posterior_write", tag, to_add, valid=valid[stages.add] & ~self.stop)
        is_message = at_most(tag["word"], self.layouts.sizes.message_words - 1)
        is_message = delay(m, "is_message_delay", is_message, to_decision)
        self._deliver(m, "decision_write", tag, to_decision, valid=valid[stages.decision] & is_message)

    def _fields(self, source: data.View) -> dict[str, Value]:
        fields = {name: source[name] for name, _ in source.shape()}
        if "entry" in fields:
            fields["position"] = fields["entry"][: self.layouts.sizes.position_bits]
        return fields

    def _deliver(
        self, m: Module, member: str, fields: dict[str, Value], clocks: int, *, valid: Value | None = None
    ) -> None:
        """An output gets the `fields` that it has, so many clocks later. If `valid` is given, it is on time already."""
        port = getattr(self, member)
        names = [name for name, _ in port.shape()]
        if valid is not None:
            names.remove("valid")
            m.d.comb += port.valid.eq(valid)
        delayed = delay(m, f"{member}_delay", Cat(fields[name] for name in names), clocks)
        m.d.comb += Cat(port[name] for name in names).eq(delayed)
