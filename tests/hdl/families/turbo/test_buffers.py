import numpy as np
import pytest
from part_bench import frames

from fecgen.hdl import Lanes
from fecgen.hdl.families.turbo.input_buffer import InputBuffer
from fecgen.hdl.families.turbo.output_buffer import OutputBuffer
from fecgen.hdl.families.turbo.sizes import BlockSizes
from fecgen.hdl.parts.streams import beat_layout, status_layout
from fecgen.model import parse_code
from timeline import Timeline

CODE = parse_code("turbo:k=13,g=5,feedback=7,puncture=11/10/01,llr=4")


@pytest.mark.parametrize("missing", [0, 7])
def test_the_input_buffer_stores_the_rows_of_the_layout_with_zeros_for_missing_llrs(missing):
    lanes = Lanes(4, 3)
    unit = InputBuffer(BlockSizes(CODE), beat_layout(lanes.width), lanes)
    llrs = np.random.default_rng(1).integers(1, 8, CODE.n)
    llrs[CODE.n - missing :] = 0
    table = np.zeros(CODE.layout.sent.shape, int)
    table[CODE.layout.sent] = llrs
    line = Timeline(unit)
    line.send(unit.i, frames(lanes.pack(llrs[: CODE.n - missing].tolist())))
    start = unit.clocks + 5
    line.expect(unit.clocks, unit.has_block, 0)
    line.expect(start, unit.has_block, 1)
    line.expect(start, unit.block.truncated, missing > 0)
    for row, (systematic, *parities) in enumerate(table.tolist()):
        for port in (unit.systematic_read, unit.parity_read):
            line.give(start + row, port, {"enable": 1, "row": row})
        line.expect(start + row + unit.latency, unit.systematic, systematic)
        line.expect(start + row + unit.latency, unit.parities, parities)
    line.run()


def test_the_output_buffer_sends_the_decisions_in_their_natural_order():
    lanes = Lanes(1, 4)
    unit = OutputBuffer(BlockSizes(CODE), lanes, status_layout(3))
    bits = np.random.default_rng(1).integers(2, size=CODE.size).tolist()
    status = {"failed": 0, "corrected": 2}
    line = Timeline(unit)
    line.give(0, unit.o.ready, 1)
    for clock, address in enumerate(CODE.interleaver.order.tolist()):
        line.pulse(clock, unit.write, {"enable": 1, "address": address, "decision": bits[address]})
    line.pulse(20, unit.stop)
    line.pulse(20, unit.status, status)
    line.expect(21, unit.busy, 1)
    line.expect(50, unit.busy, 0)
    found = line.run(collect=unit.o.payload, where=unit.o.valid)
    assert found[0][0] == 20 + unit.latency
    assert [beat for _, beat in found] == frames(lanes.pack(bits), status=status)
