import numpy as np
import pytest

from fecgen.hdl.families.ldpc.layered.input_buffer import FoldedInputBuffer, InputBuffer
from fecgen.model.decoders.iterative.min_sum import KNOWN
from ldpc_codes import SMALL, payloads_of, words_of
from timeline import Timeline


@pytest.mark.parametrize(("parallel", "width"), [(6, 1), (6, 2), (3, 1), (3, 2), (2, 1), (1, 2)])
def test_its_words_are_the_initial_posteriors_of_the_model(parallel, width):
    payloads = payloads_of(f"{SMALL},shorten=2-3", parallel)
    folding = payloads.folding
    code = folding.code
    unit = (InputBuffer if folding.is_unfolded else FoldedInputBuffer)(payloads, folding.input_steps(width))
    channel = np.random.default_rng(1).integers(-15, 16, (1, code.n))
    posteriors = code.decoder.initial_posteriors(channel, code.frame)[:, 0]
    steps = (np.where(posteriors == KNOWN, -16, posteriors) % 32).reshape(-1, width).tolist()

    timeline = Timeline(unit)
    timeline.give(0, unit.o.ready, 1)
    for clock, llrs in enumerate(steps, 1):
        timeline.expect(clock, unit.advance, 1)
        timeline.pulse(clock, unit.i, {"llrs": llrs, "valid": 1, "last": clock == len(steps), "invalid": 1})
    loads = timeline.run(100, collect=unit.o.payload, where=unit.o.valid)
    expected = words_of(folding, np.where(posteriors == KNOWN, folding.shortened_llr, posteriors))
    assert {load["word"]: load["llrs"] for _, load in loads} == expected
    assert [(clock, load["invalid"]) for clock, load in loads if load["last"]] == [(len(steps) + unit.latency, 1)]
