import numpy as np
import pytest

from fecgen.hdl.families.ldpc.depuncturer import Depuncturer
from fecgen.model.decoders.iterative.min_sum import KNOWN
from ldpc_codes import SMALL, payloads_of
from timeline import Timeline, packed


@pytest.mark.parametrize(("scale", "is_padding", "invalid"), [(1, 0, 0), (0, 0, 1), (1, 1, 1)])
def test_it_gives_the_llrs_with_which_the_model_starts(scale, is_padding, invalid):
    folding = payloads_of(f"{SMALL},shorten=2-3,puncture=8-11").folding
    code = folding.code
    llrs = scale * np.random.default_rng(1).integers(-15, 16, code.n)
    unit = Depuncturer(folding.input_steps(3), code.soft)
    timeline = Timeline(unit)
    timeline.give(0, unit.advance, 1)
    timeline.send(unit.i, [{"data": packed(beat, 5), "padding": is_padding} for beat in llrs.reshape(-1, 3)])
    steps = [step for _, step in timeline.run(40, collect=unit.o, where=unit.o.valid)][:18]

    posteriors = code.decoder.initial_posteriors(llrs[None], code.frame)[:, 0]
    assert [llr for step in steps for llr in step["llrs"]] == (
        np.where(posteriors == KNOWN, -16, posteriors) % 32
    ).tolist()
    assert [step["last"] for step in steps] == [0] * 17 + [1]
    assert steps[-1]["invalid"] == invalid
