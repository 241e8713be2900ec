import pytest

from fecgen.hdl.families.conv.survivor_memory import SurvivorMemory
from fecgen.model import parse_code
from timeline import Timeline


@pytest.mark.parametrize("lag", [0, 3])
def test_each_block_of_a_frame_is_read_backwards(lag):
    unit = SurvivorMemory(parse_code("conv:g=15/17,traceback=16"), lag=lag)
    line = Timeline(unit)
    line.give(0, unit.step, 1)
    line.give(54, unit.step, 0)
    for step in range(54):
        line.give(step, unit.last, step in (34, 37, 53))
        line.give(step + lag, unit.decisions, step)
    found = line.run(90, collect=unit.o, where=unit.o.valid)

    # The steps of each block, and whether it is the first and the last of its frame.
    blocks = [
        (range(16), 1, 0),
        (range(16, 32), 0, 0),
        (range(32, 35), 0, 1),
        (range(35, 38), 1, 1),
        (range(38, 54), 1, 1),
    ]
    assert found[0][0] == 15 + unit.latency
    assert [step for _, step in found] == [
        {"valid": 1, "decisions": step, "index": step - steps[0], "first": step == steps[-1], "last": step == steps[0]}
        | {"in_first_block": is_first, "in_last_block": is_last}
        for steps, is_first, is_last in blocks
        for step in reversed(steps)
    ]
