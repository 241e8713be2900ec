import numpy as np
import pytest

from fecgen.hdl.families.ldpc.layered.output_buffer import OutputBuffer
from fecgen.hdl.parts.lanes import Lanes
from ldpc_codes import SMALL, payloads_of, words_of
from timeline import Timeline, packed


@pytest.mark.parametrize(("parallel", "width", "stall"), [(6, 1, 0), (6, 3, 60), (3, 2, 0), (1, 1, 60)])
def test_two_blocks_of_shifted_decisions_leave_as_their_messages(parallel, width, stall):
    payloads = payloads_of(SMALL, parallel)
    folding = payloads.folding
    unit = OutputBuffer(payloads, Lanes(1, width))
    rng = np.random.default_rng(1)
    timeline = Timeline(unit)
    timeline.give(stall, unit.o.ready, 1)
    clock, expected = 0, []
    for iterations in (1, 2):
        bits = rng.integers(0, 2, 36)
        words = words_of(folding, bits)
        for word in range(folding.message_words):
            shift = int(rng.integers(parallel))
            clock += 1
            timeline.pulse(clock, unit.write, {"valid": 1, "word": word, "shift": shift})
            timeline.give(clock, unit.decisions, packed(np.roll(words[word], -shift)))
        status = {"failed": 0, "iterations": iterations}
        timeline.pulse(clock, unit.stop)
        timeline.give(clock, unit.status, status)
        beats = bits[folding.code.frame.message].reshape(-1, width)
        for number, beat in enumerate(beats, 1):
            expected.append({"data": packed(beat[::-1]), "last": number == len(beats), "user": status})
    timeline.expect(clock + 1, unit.has_room, 0)

    sent = timeline.run(130, collect=unit.o.payload, where=unit.o.valid & unit.o.ready)
    assert [beat for _, beat in sent] == expected
    assert sent[0][0] == max(stall, folding.message_words + unit.latency)
