import numpy as np
import pytest

from fecgen.hdl.families.ldpc.layered.check_node_array import CheckNodeArray
from fecgen.hdl.families.ldpc.payloads import Payloads
from fecgen.model.decoders.iterative.min_sum import KNOWN, check_node_update
from ldpc_codes import payloads_of
from timeline import Timeline


@pytest.mark.parametrize("syndrome_only", [0, 1])
def test_a_sublayer_with_a_wait_and_a_cut_circulant(syndrome_only):
    schedule = payloads_of().schedule
    schedule.slots[0] = schedule.slots[0]._replace(cut=True)
    payloads = Payloads(schedule)
    decoder = payloads.folding.code.decoder
    unit = CheckNodeArray(payloads)
    posteriors = np.random.default_rng(1).integers(-20, 21, (3, 6)).astype(np.int16)
    # Edge 1 is cut, which the model pads with a known bit.
    padded = posteriors.copy()
    padded[1, 0] = KNOWN
    messages = check_node_update(padded, decoder.offset, decoder.max_magnitude) * (1 - syndrome_only)
    messages[1, 0] = 0

    timeline = Timeline(unit)
    timeline.give(0, unit.read, {"skip": 1, "last": 1})
    timeline.give(3, unit.read, {"skip": 1})
    complete = 4 + unit.latency
    for edge, clock in enumerate([1, 2, 4]):
        word = posteriors[edge].tolist()
        timeline.give(clock, unit.read, {"position": edge, "cut": edge == 1, "last": edge == 2})
        timeline.give(clock, unit.posteriors, word)
        timeline.expect(clock + 1, unit.to_buffer.variable_to_check, word)
        timeline.give(complete + edge - 1, unit.write, {"position": edge, "syndrome_only": syndrome_only})
        timeline.give(complete + edge, unit.buffered, {"variable_to_check": word, "cut": edge == 1})
        timeline.expect(complete + edge + 2, unit.new_posteriors, (posteriors[edge] + messages[edge]).tolist())
    timeline.give(5, unit.read, {"skip": 1})
    timeline.run()
