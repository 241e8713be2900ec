"""`explain` and `draw` for the codes that courses add to the usual ones."""

from xml.etree import ElementTree

import pytest

from fecgen.teach import draw, explain
from fecgen.teach.sheets.bounds import all_bounds
from fecgen.teach.sheets.known_codes import best_known


@pytest.mark.parametrize(
    ("code", "errors", "algorithm"),
    [
        ("bch:q=4,n=15,t=2", {1: 3, 8: 2}, None),
        ("bch:q=3,n=8,t=2", {1: 2}, "meggitt"),
        ("goppa:q=3,m=2,g=x^2+x+2", {0: 2}, None),
        ("goppa:m=4,g=z^6", [0, 3, 9], None),
        ("grs:q=7,k=3,points=0/1/2/3/4/5/6", {0: 2, 4: 1}, None),
        ("justesen:m=3,outer_k=3", [0, 9, 30], None),
        ("extended:code=hamming-7-4", [2], None),
        ("bch:n=15,t=3", [2], "coset-leader"),
        ("ira:k=12,degrees=3/4,combine=3", [2], None),
        ("galileo-k15", [2, 9], None),
        ("conv:g=7/5", [2], "fano"),
        ("conv:g=7/5,llr=4", [2], "bcjr"),
        ("conv:g=7/5,soft=3,terminated=false", [2], "sova"),
        ("qr-symbol", [300, 440], None),
    ],
)
def test_both_ends_have_steps_and_the_errors_are_corrected(code, errors, algorithm):
    steps = explain(code, "decoder", errors=errors, algorithm=algorithm)
    assert steps.results["outcome"] == "corrected"
    for each in (steps, explain(code, "encoder")):
        assert all(table.rows for table in each.tables)
        assert all(getattr(each, form)() for form in ("text", "markdown", "latex", "json", "html", "vcd"))


def test_a_tie_between_coset_leaders_is_the_outcome():
    steps = explain("linear:h=10100/11010/01001", "decoder", "10011", algorithm="coset-leader")
    assert (steps.results["codeword"], steps.results["outcome"]) == ([0, 1, 0, 1, 1], "tie")
    assert len({tuple(word) for row in steps["array"].rows for word in row[1:]}) == 32


def test_fano_backs_out_of_a_wrong_branch():
    table = explain("conv:g=7/5", "decoder", "101101", errors=[0, 1], algorithm="fano")["moves"]
    assert {"back", "lower the threshold"} < set(table["action"])
    assert all(metric >= threshold for metric, threshold in zip(table["metric"], table["threshold"]))


def test_gsm_counts_the_errors_by_class():
    results = explain("gsm-efr", "decoder", errors="0-113").results
    assert results["protected_errors"] + results["bare_errors"] == 57


def test_a_deinterleaver_spreads_a_burst():
    wrong = explain("dsl-interleaver:length=5,depth=2", "decoder", errors=[6, 7]).results["wrong"]
    assert wrong == [3, 6]


def test_the_state_diagram_has_every_branch():
    svg = ElementTree.fromstring(draw("conv:g=7/5", "encoder", state_diagram=True).svg)
    labels = sorted(it.text for it in svg.findall(".//{*}text") if "/" in (it.text or "") and len(it.text) == 4)
    table = explain("conv:g=7/5", "encoder")["states"]
    assert labels == sorted(map("{}/{}".format, table["input"], table["output"]))
    assert table.rows[2:4] == [["01", "0", "00", "11"], ["01", "1", "10", "00"]]


@pytest.mark.parametrize("q", [2, 3, 4])
def test_no_known_code_is_better_than_an_upper_bound(q):
    for n in range(1, 34):
        for k in range(1, n + 1):
            assert best_known(n, k, q)[0] <= min(it.distance for it in all_bounds(n, k, q) if it.is_upper)
