import pytest

from fecgen.hdl.families.ldpc.layered.address_generator import AddressGenerator
from ldpc_codes import SMALL, payloads_of, words_of
from timeline import Timeline


@pytest.mark.parametrize(("parallel", "bits"), [(6, 1), (6, 3), (3, 1), (3, 2), (2, 1), (1, 2)])
def test_each_step_has_the_next_positions_of_the_codeword(parallel, bits):
    folding = payloads_of(SMALL, parallel).folding
    unit = AddressGenerator(folding, bits)
    words = words_of(folding, range(36))
    places = {position: (word, lane) for word, positions in words.items() for lane, position in enumerate(positions)}
    timeline = Timeline(unit)
    timeline.give(0, unit.step, 1)
    timeline.pulse(4, unit.restart)
    for step in range(36 // bits):
        word, lane = places[step * bits]
        timeline.expect(5 + step, unit.row, word // unit.words_per_row)
        timeline.expect(5 + step, unit.lane, lane)
        timeline.expect(5 + step, unit.completes_word, lane + unit.lanes_per_step == parallel)
    timeline.run()
