import json
from xml.etree import ElementTree

import pytest

from fecgen.model import InputError, parse_code
from fecgen.teach import draw, explain


def test_the_textbook_trellis():
    steps = explain("conv:g=7/5", "decoder", "111010010011")
    assert (steps.results["message"], steps.results["path_metric"]) == ([1, 0, 1, 1], 2)
    assert steps["clocks"]["state"] == ["10", "01", "10", "11", "01", "00"]
    assert steps["trellis"]["step_1"] == ["2", "", "[0]", ""]
    nodes = ElementTree.fromstring(steps.schematic.svg).findall(".//*[@class='node']")
    assert len(nodes) == 1 + 2 + 5 * 4


@pytest.mark.parametrize(
    "text",
    [
        *("conv:g=15/17,rate=3/4,soft=3", "conv:g=7/5/3,terminated=false,invert=2"),
        *("conv:g=15,feedback=13", "conv:g=7/5/3,tail_biting=true"),
    ],
)
def test_the_steps_are_those_of_the_model(text):
    code = parse_code(text)
    steps = explain(code, "decoder", "1011001", errors=[2, 5])
    assert steps.results["message"] == code.decode(steps.results["received"]).message
    sent = "".join(explain(code, "encoder", "1011001")["clocks"]["output"][1:]).replace("-", "")
    assert list(map(int, sent)) == code.encode([1, 0, 1, 1, 0, 0, 1])


@pytest.mark.parametrize("algorithm", ["patterson", "euclid"])
def test_the_textbook_goppa_word(algorithm):
    steps = explain("goppa-16", "decoder", "1000010011001011", algorithm=algorithm)
    assert steps.results["locator"] == [1, 7, 14, 8]
    assert [i for i, is_root in enumerate(steps["chien"]["is_root"]) if is_root] == [1, 2, 3]
    assert algorithm == "euclid" or steps["syndromes"]["polynomial"] == [[6, 3, 6], [3, 10, 5], [14, 10, 3]]


@pytest.mark.parametrize(
    ("code", "core"), [("conv:g=7/5", "encoder"), ("conv:g=7/5", "decoder"), ("goppa-16", "decoder")]
)
def test_every_format(code, core):
    steps = explain(code, core)
    assert json.loads(steps.json()) and "$enddefinitions" in steps.vcd() and "\\begin" in steps.latex()
    assert draw(code, core).svg in steps.html()


def test_interleaved_codewords_are_explained_one_at_a_time():
    with pytest.raises(InputError, match="leave out interleave"):
        explain("rs:n=7,k=3,interleave=2", "decoder")
