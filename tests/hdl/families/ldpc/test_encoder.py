import numpy as np
import pytest

from fecgen.hdl.families.ldpc.encoder import CirculantMultiplier, CodewordPacker, MessageReader, ParityAccumulator
from fecgen.hdl.families.ldpc.encoder_plan import EncoderPlan
from fecgen.hdl.parts.lanes import Lanes
from fecgen.model import parse_code
from ldpc_codes import SMALL
from timeline import Timeline, packed


def steps_from(unit, steps, count):
    """The first valid outputs of a unit that is given a step in every clock."""
    timeline = Timeline(unit)
    timeline.give(0, unit.advance, 1)
    for clock, step in enumerate(steps):
        timeline.pulse(clock, unit.i, step)
    clocks, found = zip(*timeline.run(count + 10, collect=unit.o, where=unit.o.valid))
    assert clocks == tuple(range(unit.latency, unit.latency + count))
    return found


@pytest.mark.parametrize(("text", "width"), [(SMALL, 1), (SMALL, 3), ("square-9-4", 1), ("ra:k=4,systematic=true", 1)])
def test_each_unit_alone_passes_the_codeword_of_the_model_on(text, width):
    code = parse_code(text)
    plan = EncoderPlan(code, width)
    lanes = Lanes(1, width)
    count = plan.block_layout.steps
    message = np.random.default_rng(1).integers(0, 2, code.k)
    codeword = code.encode(message).reshape(-1, width)

    reader = MessageReader(plan, lanes)
    timeline = Timeline(reader)
    timeline.give(0, reader.advance, 1)
    timeline.send(reader.i, [{"data": packed(beat[::-1])} for beat in message.reshape(-1, width)])
    steps = [step for _, step in timeline.run(count + 10, collect=reader.o, where=reader.o.valid)]
    message_bits = [step["bits"] for step in steps if not step["is_parity"]]
    assert message_bits == [packed(beat) for beat in message.reshape(-1, width)]

    steps = steps_from(CirculantMultiplier(plan), steps, count)
    steps = steps_from(ParityAccumulator(plan), steps, count)
    assert [step["bits"] for step in steps if step["count"]] == [packed(beat) for beat in codeword]

    packer = CodewordPacker(plan, lanes)
    timeline = Timeline(packer)
    timeline.give(0, packer.o.ready, 1)
    for clock, step in enumerate(steps, 1):
        timeline.pulse(clock, packer.i, step)
    beats = timeline.run(count + 10, collect=packer.o.payload.data, where=packer.o.valid)
    assert [beat for _, beat in beats] == [packed(beat[::-1]) for beat in codeword]
