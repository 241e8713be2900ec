import numpy as np
import pytest

from fecgen.hdl.families.conv.traceback import OutputBuffer, Traceback, TracebackPointer
from fecgen.hdl.targets import find_target
from fecgen.model import parse_code
from fecgen.model.decoders.viterbi import decide_blocks, trace_back
from timeline import Timeline, packed

CODE = parse_code("conv:g=53/75,traceback=16")
# On the fast target, a pointer looks ahead.
TARGETS = ["ice40", "ecp5"]


def random_decisions(steps):
    return np.random.default_rng(steps).integers(2, size=(steps, CODE.trellis.states)).astype(bool)


def backwards(steps):
    """Each step in the order of the survivor memory, with the steps of its block."""
    blocks = [range(start, min(start + 16, steps)) for start in range(0, steps, 16)]
    return [(step, block) for block in blocks for step in reversed(block)]


@pytest.mark.parametrize("target", TARGETS)
def test_a_pointer_follows_the_path_of_the_model(target):
    unit = TracebackPointer(CODE.trellis.memory, find_target(target))
    decisions = random_decisions(30)
    line = Timeline(unit)
    line.pulse(0, unit.first)
    for clock, (row, state) in enumerate(zip(decisions[::-1], trace_back(CODE.trellis, decisions)[::-1])):
        line.give(clock, unit.decisions, packed(row))
        line.expect(clock + unit.latency, unit.state, state)
    line.run()


@pytest.mark.parametrize("steps", [6, 32, 69])
@pytest.mark.parametrize("target", TARGETS)
def test_each_block_is_decoded_from_the_state_that_the_next_one_leads_to(target, steps):
    unit = Traceback(CODE, find_target(target))
    decisions = random_decisions(steps)
    line = Timeline(unit)
    for clock, (step, block) in enumerate(backwards(steps)):
        place = {"index": step - block[0], "first": step == block[-1], "last": step == block[0]}
        place |= {"in_first_block": block[0] == 0, "in_last_block": block[-1] == steps - 1}
        line.pulse(clock, unit.i, {"valid": 1, "decisions": packed(decisions[step]), **place})
    found = line.run(steps + 60, collect=unit.o, where=unit.o.valid)
    bits = np.concatenate(list(decide_blocks(CODE.trellis, [decisions.ravel()], 16)))
    assert [(step["bit"], step["ends_frame"]) for _, step in found] == [
        (bits[step], step == steps - 1) for step, _ in backwards(steps)
    ]


def test_the_output_buffer_puts_the_bits_back_in_order():
    unit = OutputBuffer(CODE)
    bits = random_decisions(21)[:, 0].tolist()
    line = Timeline(unit)
    line.give(0, unit.o.ready, 1)
    for clock, (step, block) in enumerate(backwards(21)):
        place = {"index": step - block[0], "ends_block": step == block[0], "ends_frame": step == 20}
        line.pulse(clock, unit.step)
        line.pulse(clock + 1, unit.i, {"valid": 1, "bit": bits[step], **place})
    found = line.run(50, collect=unit.o.payload, where=unit.o.valid)
    assert found[0][0] == 16 + unit.latency
    assert [beat for _, beat in found] == [{"data": bit, "last": step == 20} for step, bit in enumerate(bits)]
