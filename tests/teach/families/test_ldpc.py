import pytest

from fecgen.model import InputError, parse_code
from fecgen.teach import draw, explain
from ldpc_codes import SMALL


def test_the_square_takes_one_flip():
    steps = explain("square-9-4", "decoder", "110111011", algorithm="bit-flip")
    assert steps["steps"]["flips"] == [[4], []]
    assert steps["steps"]["syndromes"] == [[0, 1, 0, 0, 1, 0], [0] * 6]
    assert steps["steps"]["values"][-1] == steps.results["codeword"] == [1, 1, 0, 1, 0, 1, 0, 1, 1]


def test_min_sum_check_by_check():
    steps = explain("square-9-4", "decoder", "-6,-5,4,-7,-2,-3,6,-6,-5")["steps"]
    row = steps["check"].index(1)
    assert steps["at"][row] == [3, 4, 5]
    asked, answers = steps["asked"][row], steps["answers"][row]
    assert all(value < 0 for value in asked)
    assert answers == [min(map(abs, asked[:i] + asked[i + 1 :])) - 1 for i in range(3)]
    assert [int(total < 0) for total in steps["values"][-1]] == [1, 1, 0, 1, 0, 1, 0, 1, 1]


@pytest.mark.parametrize(
    "text", [SMALL, f"{SMALL},shorten=0-3", "ldpc:base=0+3 1 2 0/5 2+6 -1 0,z=8", "ft8", "ccsds-tc-128"]
)
@pytest.mark.parametrize("algorithm", ["min-sum", "sum-product", "bit-flip"])
def test_every_decoder_in_every_format(text, algorithm):
    steps = explain(text, "decoder", errors=[5], algorithm=algorithm)
    assert steps.results["outcome"] == "corrected" and steps.results["codeword"] == steps.results["sent"]
    assert all([steps.text(), steps.latex(), steps.json(), steps.html(), steps.vcd()])


def test_the_encoder_balances_every_check():
    table = explain(SMALL, "encoder")["steps"]
    assert table["sum"] == [sum(bits) % 2 for bits in table["found"]]


@pytest.mark.parametrize(("text", "nodes"), [("square-9-4", 15), ("wifi-648-1/2", 36)])
def test_the_tanner_graph(text, nodes):
    svg = draw(text, "decoder").svg
    assert svg.count('class="node"') == nodes
    assert svg.count("<polyline") == sum(map(len, parse_code(text).matrix.rows))


def test_values_out_of_range_are_refused():
    with pytest.raises(InputError, match="from -16 to 15, and not '-17'"):
        explain("square-9-4", "decoder", "1,2,3,4,5,6,7,8,-17")


@pytest.mark.parametrize("data", ["-7,-7,-7,7,7,7,7,-7,7,-7,-7,-7", "111000010111", "1,1,1,0,0,0,0,1,0,1,1,1"])
def test_a_trellis_takes_signed_values_or_bits(data):
    results = explain("conv:g=7/5,llr=4", "decoder", data).results
    assert (results["message"], results["received"][2:4]) == ([1, 0, 1, 1], [-7, 7])
