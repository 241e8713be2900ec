"""Generators and puncturing as books and MATLAB write them."""

import warnings

import numpy as np
import pytest

from fecgen.model import InputError, parse_code

MATLABS = "1+x^3+x^4+x^5+x^6/1+x+x^3+x^4+x^6"


def with_notes(text):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return parse_code(text), " ".join(str(it.message) for it in caught)


@pytest.mark.parametrize(
    ("text", "generators", "advice"),
    [
        ("conv:g=64/74", "64/74", "write g=15/17"),
        ("conv:g=554/744", "554/744", "write g=133/171"),
        ("conv:g=46/72", "46/72", "write g=23/35"),
        ("conv:g=54/64,feedback=54", "54/64", "write g=13/15,feedback=13"),
        (f"conv:g={MATLABS}", "117/155", "write g=171/133,terminated=false"),
        ("conv:g=1+x+x^3,feedback=1+x^2+x^3", "13/15", "write g=13,feedback=15,terminated=false"),
    ],
)
def test_the_code_stays_and_a_note_names_the_other(text, generators, advice):
    code, said = with_notes(text)
    assert code.settings()["g"] == generators and advice in said


@pytest.mark.parametrize("text", ["conv:g=171/133", "conv:g=1+D+D^2/1+D^2", "conv:g=4/7", "lte-turbo:k=40"])
def test_what_is_plain_gets_no_note(text):
    assert with_notes(text)[1] == ""


def test_a_call_of_poly2trellis_with_polynomials():
    call = "poly2trellis(7, {'1 + x^3 + x^4 + x^5 + x^6', '1 + x + x^3 + x^4 + x^6'})"
    assert parse_code(call) == parse_code("conv-k7")


@pytest.mark.filterwarnings("ignore::fecgen.model.FecgenWarning")
@pytest.mark.parametrize("spelling", ["{}", "[{spaces}]", "[{spaces}]'", "[{semicolons}]", "{commas}"])
@pytest.mark.parametrize(
    ("generators", "vector"),
    [*(("171/133", it) for it in ("111001", "110", "1", "11101", "1" * 40 + "0")), ("7/5/3", "10"), ("7/5/3", "1101")],
)
def test_a_puncture_vector_repeats_along_the_coded_bits(generators, vector, spelling):
    typed = spelling.format(vector, spaces=" ".join(vector), semicolons=";".join(vector), commas=",".join(vector))
    message = np.random.default_rng(1).integers(0, 2, 100)
    mother = parse_code(f"conv:g={generators}").encode(message)
    code = parse_code(f"conv:g={generators},puncture={typed}")
    assert np.array_equal(code.encode(message), mother[np.resize(list(vector), len(mother)) == "1"])
    assert parse_code(str(code)) == code


@pytest.mark.parametrize(
    ("vector", "cause"), [("11001", "step 2 has none"), ("1121", "0s and 1s"), ("1" * 1024 + "0", "limit is 1,024")]
)
def test_a_vector_that_makes_no_code_is_refused(vector, cause):
    with pytest.raises(InputError, match=cause):
        parse_code(f"conv:g=7/5,puncture={vector}")
