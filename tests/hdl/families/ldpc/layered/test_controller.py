import pytest

from fecgen.hdl.families.ldpc.layered.controller import Controller
from ldpc_codes import SMALL, payloads_of
from timeline import Timeline


def test_it_waits_for_a_block_and_for_room_and_runs_until_it_is_stopped():
    unit = Controller(payloads_of())
    timeline = Timeline(unit)
    timeline.give(0, unit.slot, {"reads": 1, "writes": 1})
    timeline.pulse(1, unit.has_block)
    timeline.give(2, unit.has_room, 1)
    timeline.pulse(4, unit.has_block)
    timeline.pulse(20, unit.stop)
    for clock in range(30):
        timeline.expect(clock, unit.start, clock == 4)
        timeline.expect(clock, unit.idle, not 4 < clock <= 20)
        timeline.expect(clock, unit.write.valid, 4 + unit.latency <= clock <= 20)
    timeline.run()


@pytest.mark.parametrize("iterations", [1, 3])
def test_the_iterations_of_the_code_are_followed_by_a_syndrome_pass(iterations):
    payloads = payloads_of(SMALL.replace("iterations=3", f"iterations={iterations}"))
    period = payloads.schedule.period
    unit = Controller(payloads)
    timeline = Timeline(unit)
    timeline.give(0, unit.slot, {"reads": 1, "first_use": 1, "shift": 2, "relative_shift": 5})
    timeline.give(0, unit.has_room, 1)
    timeline.pulse(0, unit.has_block)
    for slot in range((iterations + 2) * period):
        finished = slot // period
        timeline.expect(1 + slot, unit.rom_address, slot % period)
        timeline.expect(unit.latency + slot, unit.read.relative_shift, 5 if finished else 2)
        timeline.expect(unit.latency + slot, unit.read.no_message, not 0 < finished < iterations)
        timeline.expect(unit.latency + slot, unit.write.syndrome_only, finished >= iterations)
    timeline.run()
