from collections import Counter

import komm
import numpy as np
import pytest

from fecgen.model import parse_code
from fecgen.teach import explain


@pytest.mark.parametrize(
    "name", ["linear:g=10110/01011", "hamming:k=4,layout=positional", "secded:k=4", "hamming:q=3,k=2"]
)
def test_the_standard_array_has_every_word_once_in_the_row_of_its_syndrome(name):
    code, steps = parse_code(name), explain(name, "decoder", errors=[2])
    words = [(row[0], word) for row in steps["array"].rows for word in row[1:]]
    assert len({tuple(word) for _, word in words}) == len(words) == code.field.q**code.n
    assert all((code.check_matrix @ word % code.field.q).tolist() == syndrome for syndrome, word in words)
    [marked] = [row for row in steps["table"].rows if row[-1]]
    assert marked[:2] == [steps.results["syndrome"], np.eye(code.n)[2].tolist()]


def test_the_leaders_are_as_light_as_those_of_komm():
    steps = explain("bch:n=15,t=2", "decoder", width="word")
    theirs = komm.BlockCode(check_matrix=parse_code("bch:n=15,t=2").check_matrix).coset_leader_weight_distribution()
    assert Counter(map(sum, steps["table"]["leader"])) == {
        weight: count for weight, count in enumerate(theirs) if count
    }
    assert steps["table"]["action"].count("corrects") == 120


def test_the_syndrome_of_the_positional_code_is_the_number_of_the_bit():
    assert explain("hamming:k=11,layout=positional", "decoder", errors=[9]).results["syndrome"] == [1, 0, 1, 0]


def test_an_encoder_sums_rows():
    steps = explain("linear:g=1011/0112,q=3", "encoder", "21")
    assert steps["sums"]["sum"] == [[2, 0, 2, 2], steps.results["codeword"]]


@pytest.mark.parametrize("name", ["rm:r=2,m=4", "mariner", "simplex:m=4"])
def test_the_votes_elect_the_message_and_leave_the_error(name):
    code = parse_code(name)
    steps = explain(code, "decoder", errors=range(1, 1 + code.t))
    order = [place for layer in code.layers() for place in layer]
    assert steps["votes"]["coefficient"] == [steps.results["message"][place] for place in order]
    assert np.flatnonzero(steps["votes"]["rest"][-1]).tolist() == list(range(1, 1 + code.t))


def test_each_error_takes_two_off_the_peak():
    steps = explain("mariner", "decoder", "101101", errors=range(7), algorithm="hadamard")
    assert steps["peaks"].rows[0] == [0b01101, -18, [1, 0, 1, 1, 0, 1]]


def test_a_failure_shows_every_tie_and_disowns_its_message():
    steps = explain("rm:r=1,m=3", "decoder", "0101", errors=[1, 2], algorithm="hadamard")
    assert steps["peaks"]["place"] == [1, 2, 5, 6]
    assert "left as it came" in steps.notes[0]
    assert "left as it came" not in " ".join(explain("rm:r=1,m=3", "decoder", "0101", errors=[1]).notes)
