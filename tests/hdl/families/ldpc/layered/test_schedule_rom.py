import pytest

from fecgen.hdl.families.ldpc.layered.schedule_rom import ScheduleRom
from ldpc_codes import SMALL, payloads_of, words_of
from timeline import Timeline


@pytest.mark.parametrize(("text", "parallel"), [(SMALL, 6), (SMALL, 2), ("wifi-648-1/2", 27)])
def test_an_iteration_reads_every_check_node_of_h_once(text, parallel):
    payloads = payloads_of(text, parallel)
    matrix = payloads.folding.code.matrix
    unit = ScheduleRom(payloads)
    period = payloads.schedule.period
    timeline = Timeline(unit)
    for address in range(period):
        timeline.give(address, unit.address, address)
    slots = [slot for _, slot in timeline.run(period + unit.latency, collect=unit.slot, where=1)][unit.latency :]

    variables = words_of(payloads.folding, range(matrix.n))
    check_nodes, edges = [], []
    for slot in slots:
        if slot["reads"]:
            word = variables[slot["word"]]
            edges.append(word[slot["shift"] :] + word[: slot["shift"]])
        if slot["last"]:
            check_nodes += map(sorted, zip(*edges))
            edges = []
    assert sorted(check_nodes) == sorted(map(sorted, matrix.graph.checks))
    written = sorted(slot["write_entry"] for slot in slots if slot["writes"])
    assert written == sorted(slot["read_entry"] for slot in slots if slot["reads"])
