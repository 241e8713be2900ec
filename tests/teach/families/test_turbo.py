import json

import numpy as np
import pytest

from fecgen.model import InputError, parse_code
from fecgen.teach import draw, explain

SMALL = "turbo:k=8,g=5,feedback=7,qpp=1/2"


@pytest.mark.parametrize(
    "text", [SMALL, "turbo:k=9,g=33/25,feedback=23,tail=ccsds,puncture=10/01/00/11/10,crc=crc-3/gsm"]
)
def test_the_encoders_send_the_codeword(text):
    steps = explain(text, "encoder")
    sent = "".join(steps["clocks"]["output"][1:]).replace("-", "")
    assert list(map(int, sent)) == parse_code(text).encode(steps.results["message"])
    assert not any(steps["clocks"]["cells"][-1] + steps["clocks"]["others"][-1])


@pytest.mark.parametrize("algorithm", ["max-log", "bcjr", "sova"])
def test_the_values_firm_up(algorithm):
    steps = explain("lte-turbo:k=40", "decoder", errors=range(0, 132, 11), algorithm=algorithm)
    passes = steps["passes"]
    assert steps.results["outcome"] == "corrected"
    assert len(passes["pass"]) == 2 * steps.results["iterations"] + 2
    assert passes["wrong"][0] == 4 and passes["wrong"][-1] == 0
    assert passes["bits"][-2] == steps.results["message"]
    assert passes["mean"][-1] > 2 * passes["mean"][0]
    assert steps["backward"]["value"][::-1][:40] == passes["values"][1]


def test_a_new_value_follows_from_the_metrics_that_are_shown():
    trellis, steps = parse_code(SMALL).trellis, explain(SMALL, "decoder", "10110001", errors=[3, 10])
    forward, backward = steps["forward"], steps["backward"]
    for step in range(10):
        alpha, beta = (np.array(it.split(), int) for it in (forward["metrics"][step], backward["metrics"][9 - step]))
        gamma = trellis.inputs.astype(int) * forward["input"][step] + trellis.outputs @ np.array(
            forward["parities"][step]
        )
        costs = np.tile(alpha, 2) + gamma + np.repeat(beta, 2)
        assert costs[trellis.inputs == 1].min() - costs[trellis.inputs == 0].min() == backward["value"][9 - step]


@pytest.mark.parametrize("core", ["encoder", "decoder"])
@pytest.mark.parametrize("text", [SMALL, "lte-turbo:k=72"])
def test_every_format(text, core):
    steps = explain(text, core)
    assert json.loads(steps.json()) and "$enddefinitions" in steps.vcd() and "\\begin" in steps.latex()
    assert draw(text, core).svg in steps.html()


def test_a_wrong_length_is_refused():
    with pytest.raises(InputError, match="a message of 8"):
        explain(SMALL, "encoder", "101")
