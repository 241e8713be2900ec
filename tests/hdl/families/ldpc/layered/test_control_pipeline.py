import pytest

from fecgen.hdl.families.ldpc.layered.control_pipeline import ControlPipeline
from fecgen.hdl.families.ldpc.schedule import WRITE_STAGES
from ldpc_codes import payloads_of
from timeline import Timeline

TAG = {"word": 1, "message_address": 9, "shift": 4}


def test_a_read_command_reaches_each_unit_with_its_edge():
    payloads = payloads_of()
    stages = payloads.schedule.read_stages
    unit = ControlPipeline(payloads, message_latency=3)
    timeline = Timeline(unit)
    timeline.pulse(0, unit.read, {**TAG, "relative_shift": 5, "entry": 8 + 3})
    timeline.expect(0, unit.posterior_read.word, 1)
    timeline.expect(stages.shift - 1, unit.shifter_control.relative_shift, 5)
    timeline.expect(stages.subtract - 3, unit.message_read.message_address, 9)
    timeline.expect(stages.subtract, unit.check_node_read.position, 3)
    timeline.expect(stages.magnitude, unit.edge_buffer_write, {"valid": 1, "entry": 8 + 3})
    timeline.expect(stages.magnitude, unit.tag_to_buffer, TAG)
    timeline.run()


@pytest.mark.parametrize(("stop", "word"), [(0, 1), (0, 5), (1, 1)])
def test_a_write_goes_where_its_tag_says_unless_it_is_stopped(stop, word):
    unit = ControlPipeline(payloads_of(), message_latency=3)
    timeline = Timeline(unit)
    timeline.pulse(0, unit.write, {"valid": 1, "entry": 8 + 3})
    timeline.pulse(WRITE_STAGES.select, unit.tag_from_buffer, TAG | {"word": word})
    timeline.pulse(WRITE_STAGES.add, unit.stop, stop)
    timeline.expect(WRITE_STAGES.select - 1, unit.check_node_write.position, 3)
    timeline.expect(WRITE_STAGES.add, unit.message_write, {"valid": 1, "message_address": 9})
    timeline.expect(WRITE_STAGES.add, unit.posterior_write, {"valid": not stop, "word": word})
    timeline.expect(WRITE_STAGES.stopping_rule, unit.stopping_control.valid, not stop)
    # Word 5 is parity.
    timeline.expect(unit.latency, unit.decision_write, {"valid": not stop and word == 1, "word": word, "shift": 4})
    timeline.run()
