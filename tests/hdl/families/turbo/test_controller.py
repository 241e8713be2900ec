import pytest

from fecgen.hdl.families.turbo.controller import Controller
from fecgen.hdl.families.turbo.sizes import BlockSizes
from fecgen.hdl.parts.streams import status_layout
from fecgen.model import parse_code
from timeline import Timeline

CODE = parse_code("turbo:k=13,g=5,feedback=7,window=8,iterations=3")


def run(converged, collect, where):
    unit = Controller(BlockSizes(CODE), status_layout(3), to_result=10, to_store=4)
    line = Timeline(unit)
    for port, value in ((unit.has_block, 1), (unit.second_may_start, 1), (unit.converged, converged)):
        line.give(0, port, value)
    return unit, line.run(3 * unit.clocks, collect=getattr(unit, collect), where=where(unit))


@pytest.mark.parametrize(
    ("converged", "status"), [(0, {"failed": 1, "corrected": 3}), (1, {"failed": 0, "corrected": 1})]
)
def test_a_block_stops_when_it_has_converged_or_at_the_limit(converged, status):
    unit, (first, second, *_) = run(converged, "status", lambda unit: unit.stop)
    assert first[1] == second[1] == status
    assert second[0] - first[0] == unit.clocks // 7 * (2 * status["corrected"] + 1)


def test_the_decoders_take_turns_and_the_first_opens_each_block():
    _, passes = run(0, "half", lambda unit: unit.running & (unit.row == 0))
    assert [half for _, half in passes[:9]] == [0, 1, 0, 1, 0, 1, 0, 0, 1]
    assert all(clock % CODE.window == 0 for clock, _ in passes)
