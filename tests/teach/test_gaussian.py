import json
import os
from math import log10

import pytest

from fecgen.hdl.families.ldpc.layered import check_node_unit
from fecgen.model import CheckError, parse_code
from fecgen.teach import error_rates
from fecgen.teach.channel import Channel
from fecgen.teach.rates import theory
from ldpc_codes import SMALL
from support import fecgen, shared_path, slow


@pytest.mark.parametrize("text", ["golay-23", "rs:n=15,k=11"])
def test_hard_decisions_agree_with_theory(text):
    code = parse_code(text)
    [point] = error_rates(code, ebn0=4, blocks=20000).points
    p = Channel.named("bpsk", "awgn").uncoded(4 + 10 * log10(code.k / code.n))
    assert point.block_low < theory(code, p)[0] < point.block_high
    assert point.uncoded == pytest.approx(0.0125, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "text", "algorithm", "ebn0", "column", "blocks"),
    [
        ("wifi-648-324", "wifi-648-1/2:iterations=20", "sum-product", 1.5, 1, 600),
        ("conv (171,133), 2048 bits and tail", "conv-k7:llr=6", None, 2.5, 2, 400),
    ],
)
def test_against_published_curves(name, text, algorithm, ebn0, column, blocks):
    [point] = error_rates(text, ebn0=ebn0, algorithm=algorithm, blocks=blocks).points
    assert 0.6 < (point.block_rate if column == 1 else point.bit_rate) / published(name, ebn0)[column] < 1.6


@pytest.mark.slow
def test_repeat_accumulate_against_a_published_curve():
    """That decoder is plain min-sum too, but each of its 20 iterations goes both ways along the accumulator."""

    def ours(iterations):
        text = f"ra:k=1024,repeat=4,offset=0,llr=7,iterations={iterations}"
        return error_rates(text, ebn0=1.2, blocks=400).points[0].block_rate

    assert ours(40) < published("repeat-accumulate (4096,1024)", 1.2)[1] < ours(20)


def published(name, ebn0):
    """Eb/N0, and the rates of frames and of bits."""
    path = shared_path("vectors/curves.json")
    curve = next(it for it in json.loads(path.read_text())["curves"] if it["code"] == name)
    return next(point for point in curve["points"] if point[0] == ebn0)


@pytest.mark.parametrize(
    ("text", "bad", "good"),
    [
        ("ccsds-tm:frame=40", -1, 6),
        ("ccsds-tm:code=ar4ja-1/2", 0, 3.5),
        ("rs:n=40,k=32 | conv-k7:soft=3", 0, 6),
        ("crc-16 | ccsds-tc-128", 1, 7),
        slow("dvb-s-ts:rate=3/4", 1, 5),
        slow("cd-audio", 2, 9),
    ],
)
def test_links(text, bad, good):
    first, second = error_rates(text, ebn0=[bad, good], blocks=20).points
    assert first.block_rate > 0.7 and first.failures > 10 and second.block_rate == 0


def test_soft_decisions_gain_about_two_decibels():
    soft, hard = (
        error_rates("ccsds-tc-128", ebn0=db, hard=flag, blocks=4000).points[0] for db, flag in ((3, False), (5, True))
    )
    assert 0.3 < hard.block_rate / soft.block_rate < 3
    assert (round(soft.shannon_limit, 1), round(hard.shannon_limit, 1)) == (0.2, 1.8)


def test_the_number_of_cores_changes_nothing(monkeypatch):
    points = error_rates("ccsds-tc-128", ebn0=3.5).points
    monkeypatch.setattr(os, "cpu_count", lambda: 5)
    assert error_rates("ccsds-tc-128", ebn0=3.5).points == points


@pytest.mark.parametrize(
    "text", [SMALL, slow("hamming-7-4"), slow("rs:n=15,k=11"), slow("conv:g=7/5,soft=3"), slow("ccsds-tm:frame=20")]
)
def test_the_verilog_gives_the_same_curve(text):
    settings = {"ebn0": [1, 4], "blocks": 60}
    assert error_rates(text, hardware=True, **settings).points == error_rates(text, **settings).points


@pytest.mark.slow
def test_a_wrong_core_gives_no_curve(monkeypatch):
    magnitude = check_node_unit.offset_magnitude
    monkeypatch.setattr(
        check_node_unit, "offset_magnitude", lambda value, sign, bits, _: magnitude(value, sign, bits, 0)
    )
    with pytest.raises(CheckError, match="differs from the model"):
        error_rates(SMALL, ebn0=1, blocks=100, hardware=True)


def test_the_command(tmp_path):
    done = fecgen("ber", SMALL, "hamming-7-4", "--ebn0", "1:2:5", "--blocks", 200, "-o", tmp_path / "a.svg")
    assert done.stdout.count("hamming-7-4") == 4 and "Iterations" in done.stdout
    assert "Shannon" in (tmp_path / "a.svg").read_text()
    rows = json.loads(fecgen("ber", "square-9-4", "--blocks", 300, "--json").stdout)
    assert rows[0]["ebn0"] <= rows[0]["shannon_limit"] and rows[-1]["failures"] + rows[-1]["miscorrections"] < 10


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("ft8 -p 0.1", "give ebn0"),
        ("golay-23 -p 0.1 --ebn0 3", "p is for the binary symmetric channel"),
        ("ft8 --ebn0 1:3:0.5", "first:step:last"),
        ("ft8 --ebn0 nan", "first:step:last"),
        ("ft8 --ebn0 50", "from -10 to 30"),
        ("ft8 --parallel 1", "needs --hardware"),
        ("ft8 --ebn0 1 --hardware --algorithm sum-product", "only the model has it"),
        ("crc-32 --ebn0 1", "codes that correct errors"),
    ],
)
def test_refusals(arguments, cause):
    assert cause in fecgen("ber", *arguments.split(), status=2).output
