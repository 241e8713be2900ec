import numpy as np
import pytest

from fecgen.hdl.families.ldpc import payloads as payloads_module
from fecgen.hdl.families.ldpc.layered.message_ram import CompressedMessageRam, MessageRam
from fecgen.model.decoders.iterative.min_sum import check_node_update
from ldpc_codes import ones_complement, payloads_of
from timeline import Timeline


@pytest.mark.parametrize("is_compressed", [False, True])
def test_it_returns_the_messages_of_the_model(is_compressed, monkeypatch):
    monkeypatch.setattr(payloads_module, "_WORTH_COMPRESSING", -9 if is_compressed else 9)
    payloads = payloads_of()
    unit = (CompressedMessageRam if is_compressed else MessageRam)(payloads)
    rng = np.random.default_rng(1)
    magnitudes = rng.integers(1, 32, (5, 6))
    to_check = (magnitudes * rng.choice([-1, 1], (5, 6))).astype(np.int16)
    words = [[ones_complement(it, payloads.message) for it in edge] for edge in check_node_update(to_check, 0, 31)]

    timeline = Timeline(unit)
    if is_compressed:
        minima = [
            {"first_n": 31 - sorted(lane)[0], "second_n": 31 - sorted(lane)[1], "position": lane.index(min(lane))}
            for lane in magnitudes.T.tolist()
        ]
        timeline.pulse(0, unit.minima_write, {"valid": 1, "sublayer": 1})
        timeline.pulse(0, unit.minima, minima)
    for edge, word in enumerate(words):
        timeline.pulse(edge, unit.write, {"valid": 1, "message_address": 5 + edge})
        timeline.give(edge, unit.i, word)
        check_node = {"sublayer": 1, "position": edge} if is_compressed else {}
        timeline.give(edge + 1, unit.read, {"message_address": 5 + edge, **check_node})
        timeline.expect(edge + 1 + unit.latency, unit.o, word)
    timeline.give(6, unit.read.no_message, 1)
    timeline.expect(6 + unit.latency, unit.o, [0] * 6)
    timeline.run()
