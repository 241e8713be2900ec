"""Error rates against exact figures worked out here."""

import csv
import itertools
import json
from fractions import Fraction
from math import comb

import numpy as np
import pytest

from fecgen.model import parse_code
from fecgen.teach import error_rates
from fecgen.teach.drawing import plots
from fecgen.teach.rate_point import wilson
from fecgen.teach.rates import theory
from support import fecgen


def exact(code, p):
    """The chances of a failure, a miscorrection and a wrong message bit, over every pattern of flips."""
    bits = np.array(list(itertools.product((0, 1), repeat=code.n * code.field.bits)), np.uint8)
    chances = p ** bits.sum(axis=1) * (1 - p) ** (bits == 0).sum(axis=1)
    result = code.decode(bits.reshape(len(bits), code.n, -1) @ (1 << np.arange(code.field.bits)))
    miscorrected = ~result.failed & result.codeword.any(axis=1)
    wrong = np.bitwise_count(result.message).sum(axis=1) / (code.k * code.field.bits)
    return chances @ result.failed, chances @ miscorrected, chances @ wrong


@pytest.mark.parametrize(
    "name", ["hamming-8-4", "rs:n=5,k=3,m=3", "cyclic:n=15,g=0x79,burst=3", "rs:n=3,k=1,interleave=2"]
)
def test_simulation_and_theory_agree_with_every_pattern_counted(name):
    failures, miscorrections, bit_rate = exact(parse_code(name), 0.08)
    [point] = error_rates(name, 0.08, blocks=40000).points
    assert point.block_theory == pytest.approx(failures + miscorrections)
    for seen, chance in ((point.failures, failures), (point.miscorrections, miscorrections)):
        assert abs(seen - 40000 * chance) < 4 * (40000 * chance) ** 0.5
    assert abs(point.bit_rate - bit_rate) < point.bit_high - point.bit_low


def test_the_intervals_hold_the_truth_19_times_in_20():
    failures, miscorrections, bit_rate = exact(parse_code("hamming-7-4"), 0.1)
    points = [error_rates("hamming-7-4", 0.1, blocks=500, seed=seed).points[0] for seed in range(300)]
    assert 272 <= sum(it.block_low <= failures + miscorrections <= it.block_high for it in points) <= 296
    assert 272 <= sum(it.bit_low <= bit_rate <= it.bit_high for it in points) <= 296


def test_no_errors_seen_gives_an_upper_bound():
    assert wilson(0, 1000) == (0, pytest.approx(0.00383, rel=0.01))
    [point] = error_rates("golay-23", 1e-9, blocks=1000).points
    assert (point.block_rate, point.block_high, point.bit_high) == (0, *[wilson(0, 1000)[1]] * 2)


@pytest.mark.parametrize("p", [1e-7, 0.003, 0.2])
def test_theory_keeps_its_digits_in_the_far_tail(p):
    wrong = 1 - (1 - Fraction(p)) ** 8
    tail = 1 - sum(comb(204, i) * wrong**i * (1 - wrong) ** (204 - i) for i in range(9))
    assert theory(parse_code("dvb"), p)[0] == pytest.approx(float(tail), rel=1e-6, abs=0)


def test_the_default_range_spans_the_fall():
    points = error_rates("bch:n=63,t=3", blocks=1).points
    assert points[0].block_theory < 1e-3 and points[-1].block_theory > 0.6


def test_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arguments = ["ber", "golay-24", "bch:n=15,t=2", "-p", "0.001,0.1", "--blocks", 500]
    fecgen(*arguments, "--csv", "rates.csv", "-o", "rates.svg")
    rows = list(csv.DictReader((tmp_path / "rates.csv").read_text().splitlines()))
    points = json.loads(fecgen(*arguments, "--json").stdout)
    assert rows == [{key: str(value) for key, value in point.items()} for point in points]
    assert [(point["code"], point["p"]) for point in points[1:3]] == [("golay-24", 0.1), ("bch:n=15,t=2", 0.001)]
    assert all(label in (tmp_path / "rates.svg").read_text() for label in ("golay-24", "miscorrections", "theory"))


def test_without_matplotlib_the_numbers_still_come(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plots, "available", lambda: False)
    assert "Miscorrected" in fecgen("ber", "golay-23", "-p", 0.1).stdout
    assert "pip install matplotlib" in fecgen("ber", "golay-23", "-o", "a.png", status=3).stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("golay-11", "over GF(3)"),
        ("crc-32", "is not one"),
        ("golay-23 -p 0.7", "to 0.5"),
        ("golay-23 -p nan", "to 0.5"),
        ("golay-23 -p often", "write numbers"),
        ("golay-23 --blocks 0", "at least 1"),
        ("golay-23 --seed -1", "negative"),
        ("golay-23 -o plot.txt", ".svg, .png or .pdf"),
        ("cyclic:n=255,g=0x1ee5b42fd", "Meggitt table"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    assert cause in fecgen("ber", *arguments.split(), status=2).stderr
