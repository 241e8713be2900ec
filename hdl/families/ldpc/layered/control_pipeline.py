"""The timing of the layered decoder: which unit works on a command in which clock."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ....parts.buffers.delays import delay
from ....parts.component import TimedComponent
from ....parts.logic import at_most
from ....parts.pipeline import Carried, Pipeline
from ..payloads import Payloads
from ..schedule import WRITE_STAGES


class ControlPipeline(TimedComponent):
    """Rate: a read and a write command in every clock. Latency: for each unit, that of its stage in the `Schedule`.

    The tag of an edge goes through the edge buffer with its messages, and tells a write command where to write.
    """

    purpose = "Delays the fields of each command until their edge reaches the unit that needs them."
    read: data.View
    write: data.View
    stop: Signal

    def __init__(self, payloads: Payloads, *, message_latency: int) -> None:
        self.payloads = payloads
        self.message_latency = message_latency
        super().__init__(
            {
                "read": In(payloads.read_command),
                "posterior_read": Out(payloads.posterior_read),
                "shifter_control": Out(payloads.shifter_control),
                "message_read": Out(payloads.message_read),
                "check_node_read": Out(payloads.check_node_read),
                "edge_buffer_write": Out(payloads.edge_buffer_write),
                "tag_to_buffer": Out(payloads.edge_tag),
                **({"minima_write": Out(payloads.minima_write)} if payloads.compresses_messages else {}),
                "write": In(payloads.write_command),
                "stop": In(1),
                "tag_from_buffer": In(payloads.edge_tag),
                "check_node_write": Out(payloads.check_node_write),
                "message_write": Out(payloads.message_write),
                "posterior_write": Out(payloads.posterior_write),
                "stopping_control": Out(payloads.stopping_control),
                "decision_write": Out(payloads.decision_write),
            }
        )

    def build(self, m: Module) -> int:
        self._read_side(m)
        self._write_side(m)
        return WRITE_STAGES.decision

    def _read_side(self, m: Module) -> None:
        stages = self.payloads.schedule.read_stages
        fields = _carried(m, self.read, stage=0)
        fields["position"] = fields["read_entry"]

        _drive(m, self.posterior_read, fields, stage=0)
        _drive(m, self.shifter_control, fields, stage=stages.shift - 1)
        _drive(m, self.message_read, fields, stage=stages.subtract - self.message_latency)
        _drive(m, self.check_node_read, fields, stage=stages.subtract)
        _drive(m, self.tag_to_buffer, fields, stage=stages.magnitude)
        is_edge = ~_at(m, fields["skip"], stages.magnitude)
        _drive(m, self.edge_buffer_write, fields, stage=stages.magnitude, valid=is_edge)
        if self.payloads.compresses_messages:
            # Between blocks `last` stays high, and overwrites minima that the next block does not read.
            has_minima = _at(m, fields["last"], stages.minima)
            _drive(m, self.minima_write, fields, stage=stages.minima, valid=has_minima)

    def _write_side(self, m: Module) -> None:
        stages = WRITE_STAGES
        fields = _carried(m, self.write, stage=0) | _carried(
            m, self.tag_from_buffer, stage=stages.select, prefix="tag_"
        )
        fields["position"] = fields["write_entry"]
        # Bit n belongs to stage n. `stop` cancels the writes of the iteration that has begun meanwhile.
        valid_delay = Signal(stages.decision)
        valid = Cat(self.write.valid, valid_delay)
        m.d.sync += valid_delay.eq(Mux(self.stop, 0, valid[:-1]))

        _drive(m, self.check_node_write, fields, stage=stages.select - 1)
        _drive(m, self.message_write, fields, stage=stages.add, valid=valid[stages.add])
        _drive(m, self.posterior_write, fields, stage=stages.add, valid=valid[stages.add] & ~self.stop)
        _drive(m, self.stopping_control, fields, stage=stages.stopping_rule, valid=valid[stages.stopping_rule])
        word = _at(m, fields["word"], stages.decision - 1)
        is_message = delay(m, "is_message", at_most(word, self.payloads.folding.message_words - 1))
        _drive(m, self.decision_write, fields, stage=stages.decision, valid=valid[stages.decision] & is_message)


def _carried(m: Module, source: data.View, *, stage: int, prefix: str = "") -> dict[str, Carried]:
    """A delay line for each field of `source`, which comes at this stage. It grows as far as it is tapped."""
    return {name: Pipeline(m, depth=stage).carry(prefix + name, source[name]) for name, _ in source.shape()}


def _at(m: Module, field: Carried, stage: int) -> Value:
    return Pipeline(m, depth=stage).take(field)


def _drive(m: Module, port: data.View, fields: dict[str, Carried], *, stage: int, **given: Value) -> None:
    """Each field of `port` gets that of the same name as it is at this stage, unless it is `given`."""
    for name, field in port.shape():
        if field.width:
            m.d.comb += port[name].eq(given[name] if name in given else _at(m, fields[name], stage))
