from fecgen.hdl.families.ldpc.layered.edge_buffer import EdgeBuffer
from fecgen.hdl.families.ldpc.schedule import WRITE_STAGES
from ldpc_codes import payloads_of
from timeline import Timeline


def test_edges_leave_in_another_order_with_their_tags():
    unit = EdgeBuffer(payloads_of())
    assert unit.latency == WRITE_STAGES.select
    timeline = Timeline(unit)
    for edge in range(4):
        word = {"variable_to_check": [edge - lane for lane in range(6)], "old_decisions": 9 * edge, "cut": 0}
        tag = {"word": edge, "message_address": 10 + edge, "shift": 5 - edge}
        timeline.give(edge, unit.write, {"valid": 1, "entry": 8 + edge})
        timeline.give(edge, unit.i, word)
        timeline.give(edge, unit.tag_i, tag)
        timeline.give(7 - edge, unit.read_entry, 8 + edge)
        timeline.expect(7 - edge + unit.latency, unit.o, word)
        timeline.expect(7 - edge + unit.latency, unit.tag_o, tag)
    timeline.give(4, unit.write, {"valid": 0, "entry": 8})
    timeline.run()
