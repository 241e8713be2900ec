"""The steps and the picture of a polar code."""

import numpy as np
import pytest

from fecgen.model import InputError, parse_code
from fecgen.teach import draw, explain


@pytest.mark.parametrize("algorithm", ["min-sum", "min-sum-float", "sum-product"])
def test_the_decisions_are_the_models(algorithm):
    code = parse_code("polar:n=16,k=9")
    for row in np.random.default_rng(1).integers(-15, 16, (12, 16)):
        steps = explain(code, "decoder", ",".join(map(str, row)), algorithm=algorithm)
        decided = [int(it) for it in steps["steps"]["decision"] if it in ("0", "1")]
        assert decided == steps.results["message"] == list(code.decode(row, algorithm=algorithm).message)


def test_a_list_is_explained_as_sc_and_says_so():
    steps = explain("polar:n=64,k=20,list=4,crc=crc-6/nr", "decoder", errors=[3])
    assert steps.results["outcome"] == "corrected"
    assert any("not of a list of 4" in note for note in steps.notes)


def test_the_encoder_goes_from_u_to_the_codeword():
    bits = explain("polar:n=8,k=4", "encoder", "1110")["steps"]["bits"]
    assert (bits[0], bits[-1]) == ([0, 0, 0, 1, 0, 1, 1, 0], [1, 0, 0, 1, 0, 1, 1, 0])


def test_the_network_has_an_adder_for_each_butterfly():
    assert draw("polar:n=16,k=8", "encoder").svg.count('class="adder"') == 4 * 8
    assert "10 levels of 512 butterflies" in draw("polar:n=1024,k=512", "decoder").svg


def test_a_long_code_is_refused():
    with pytest.raises(InputError, match="limit of 1,024"):
        explain("polar:n=2048,k=8", "decoder")
