import numpy as np
import pytest

from fecgen.hdl.families.turbo.metrics import Metrics
from fecgen.hdl.families.turbo.siso import WINDOWS_LATE, SisoDecoder
from fecgen.model import parse_code
from fecgen.model.decoders.soft_output.max_log import max_log
from timeline import Timeline

WINDOW = 8


@pytest.mark.parametrize("name", ["lte-turbo:k=40,llr=4", "turbo:k=30,g=5/4,feedback=7,llr=3"])
def test_the_posterior_llrs_of_a_pass_are_those_of_max_log_map(name):
    code = parse_code(f"{name},window={WINDOW}")
    decoder = code.decoder
    steps = code.size + code.trellis.memory
    rng = np.random.default_rng(1)
    systematic = rng.integers(-decoder.most - 1, decoder.most + 1, steps)
    parities = rng.integers(-decoder.form.most, decoder.form.most + 1, (steps, code.layout.parities))
    result = max_log(
        code.trellis, systematic[:, None], parities[..., None], window=WINDOW, idle_metrics=decoder.idle_metrics
    )

    unit = SisoDecoder(Metrics(decoder), 8)
    line = Timeline(unit)
    known_zeros = {"systematic": decoder.most, "parities": [decoder.form.most] * code.layout.parities}
    for clock in range(steps + 7 * WINDOW):
        step = clock - WINDOW
        in_pass = 0 <= step < steps
        line.give(clock, unit.time, {"step": clock % WINDOW, "window": clock // WINDOW % 4})
        line.give(clock, unit.idle, not in_pass)
        if not in_pass:
            line.give(clock, unit.llrs, known_zeros)
            continue
        line.give(clock, unit.llrs, {"systematic": int(systematic[step]), "parities": parities[step].tolist()})
        line.give(clock, unit.tag_i, step)
        due = (clock ^ WINDOW - 1) + WINDOWS_LATE * WINDOW + unit.latency
        line.expect(due, unit.tag_o, step)
        line.expect(due, unit.systematic, systematic[step])
        line.expect(due, unit.posterior, result.values[step, 0])
    line.run()
