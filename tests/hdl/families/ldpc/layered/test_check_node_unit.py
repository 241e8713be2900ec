import numpy as np
import pytest

from fecgen.hdl.families.ldpc.layered.check_node_unit import CheckNodeUnit, MinimumFinder
from fecgen.model.decoders.iterative.min_sum import any_check_fails, check_node_update
from ldpc_codes import SMALL, ones_complement, payloads_of
from timeline import Timeline

DEGREE = 4


@pytest.mark.parametrize(
    ("text", "is_equality"),
    [(SMALL, False), (f"{SMALL},llr=6,headroom=0", False), (f"{SMALL},llr=2", False), ("ldpc:base=0+3 1 2,z=4", True)],
)
def test_check_nodes_back_to_back_against_the_model(text, is_equality):
    payloads = payloads_of(text)
    decoder = payloads.folding.code.decoder
    largest = decoder.max_magnitude
    unit = CheckNodeUnit(payloads)
    timeline = Timeline(unit)
    rng = np.random.default_rng(1)
    if is_equality:
        timeline.give(0, unit.equality, 1)
    for node in range(40):
        spread = rng.choice([2, largest, 2 * largest])
        posteriors = rng.integers(-spread, spread + 1, DEGREE).astype(np.int16)
        old_messages = rng.integers(-largest // 2, largest // 2 + 1, DEGREE).astype(np.int16)
        to_check = posteriors - old_messages
        messages = check_node_update(to_check, 0 if is_equality else decoder.offset, largest)

        start = node * DEGREE
        complete = start + DEGREE - 1 + unit.latency
        timeline.expect(complete, unit.parity_failed, any_check_fails(posteriors[:, None, None])[0])
        for edge, turn in enumerate(rng.permutation(DEGREE)):
            timeline.give(start + edge, unit.posterior, int(posteriors[edge]))
            timeline.give(start + edge, unit.old_message, ones_complement(old_messages[edge], payloads.message))
            timeline.expect(start + edge + 1, unit.variable_to_check, to_check[edge])
            timeline.give(start + edge + 2, unit.read_position, edge)
            timeline.give(start + edge + 2, unit.last, edge == DEGREE - 1)
            timeline.give(complete + turn, unit.buffered, int(to_check[edge]))
            timeline.give(complete + turn, unit.write_position, edge)
            timeline.expect(complete + turn + 2, unit.new_posterior, to_check[edge] + messages[edge])
    timeline.give(1, unit.last, 1)
    timeline.run()


def test_the_minimum_finder_sorts():
    unit = MinimumFinder(payloads_of().minima)
    ones = (1 << len(unit.magnitude_n)) - 1
    timeline = Timeline(unit)
    for node, magnitudes in enumerate(np.random.default_rng(1).integers(0, ones + 1, (40, DEGREE)).tolist()):
        for edge, magnitude in enumerate(magnitudes):
            timeline.give(node * DEGREE + edge, unit.magnitude_n, ones - magnitude)
            timeline.give(node * DEGREE + edge, unit.position, edge)
            timeline.give(node * DEGREE + edge, unit.last, edge == DEGREE - 1)
        first, second, *_ = sorted(magnitudes)
        minima = {"first_n": ones - first, "second_n": ones - second, "position": magnitudes.index(first)}
        timeline.expect((node + 1) * DEGREE - 1 + unit.latency, unit.minima, minima)
    timeline.run()
