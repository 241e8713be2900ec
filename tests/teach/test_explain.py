"""What `explain` shows, against the textbook and the model's own steps."""

import io
import json
import os
import random
import subprocess
import sys

import pytest
from vcd.reader import TokenKind, tokenize

from fecgen.model import Poly, parse_code
from fecgen.model.algebra.shift_registers import Divider, Fibonacci, Galois, Multiplier
from fecgen.model.decoders.meggitt import Meggitt
from fecgen.teach import explain
from support import fecgen

ALPHA = "\N{GREEK SMALL LETTER ALPHA}"
GF8 = "cyclic:n=7,field=0xb,g=x^4+5x^3+5x^2+3x+2"
FILLING = "10000000 01000000 10100000 01010000 00101000 00010100 00001010"


def digits(symbols):
    return "".join(map(str, symbols))


def cells(steps):
    return " ".join(map(digits, steps["clocks"]["cells"][1:]))


def test_textbook_multiplier():
    steps = explain("poly:g=0x197", "multiplier", "101")
    assert cells(steps) == f"{FILLING} 00000101 00000010 00000001 00000000"
    assert digits(steps["clocks"]["output"][1:]) == digits(steps.results["product"]) == "11111001011"


def test_textbook_divider():
    steps = explain("poly:g=0x197", "divider", "1010000100001")
    assert cells(steps) == f"{FILLING} 10000101 10101011 10111100 01011110 00101111 01111110"
    assert (digits(steps.results["quotient"]), digits(steps.results["remainder"])) == ("11001", "01111110")
    as_encoder = explain("poly:g=0x13", "divider", "01100101000 0000")
    assert cells(as_encoder) == "0000 1000 1100 0110 0011 0101 1110 1111 1011 1001 1000 0100 0010 0001 1100"


@pytest.mark.parametrize(
    ("code", "message", "codeword"),
    [
        ("cyclic:n=15,g=0x13,systematic=false", "01100101000", "011011111111000"),
        ("cyclic:n=15,g=0x13", "01100101000", "011001010000011"),
        ("cyclic:n=7,g=0x1d,systematic=false", "101", "1101001"),
        ("bch:n=15,t=3", "10110", "101100100011110"),
    ],
)
def test_textbook_encoders(code, message, codeword):
    assert digits(explain(code, "encoder", message).results["codeword"]) == codeword


def test_textbook_meggitt_decoder():
    steps = explain("cyclic:n=15,g=0x13,systematic=false", "decoder", "001011111111000")
    assert steps.results["syndrome"] == [1, 1, 0, 1]
    assert steps["table"]["cells"] == [[1, 0, 0, 1]]
    assert steps["search"]["match"].index(True) == 1
    assert digits(steps["search"]["output"]) == "011011111111000"
    assert (digits(steps.results["message"]), steps.results["corrected"]) == ("01100101000", 1)


def test_textbook_crc():
    assert explain("crc:width=16,poly=0x8005", "engine", "0xad").results["crc"] == "0x83ed"


@pytest.mark.parametrize("algorithm", [None, "pgz", "euclid"])
def test_textbook_algebraic_decoders(algorithm):
    bch = explain("bch:n=15,t=3", "decoder", "10110", errors="x^11,x^3", algorithm=algorithm).results
    assert digits(bch["received"]) == "101000100010110"
    assert (bch["syndromes"], bch["locator"], bch["error_degrees"]) == ([6, 7, 2, 6, 6, 4], [9, 6, 1], [11, 3])
    rs = explain("rs:n=4,k=2,q=5", "decoder", [1, 2, 2, 3], algorithm=algorithm).results
    assert (rs["syndromes"], rs["locator"], rs["codeword"]) == ([3, 2], [1, 1], [1, 0, 2, 3])
    assert explain("rs:n=4,k=2,q=5", "decoder", "0043", algorithm=algorithm).results["codeword"] == [0, 1, 4, 3]


@pytest.mark.parametrize("name", ["poly:g=0x25,seed=9", "poly:g=2x^3+4x+3,q=5", "poly:g=5x^2+x+7,q=16"])
def test_simulated_registers_equal_the_models(name):
    code = parse_code(name)
    g, symbols = code.generator, random.Random(1).choices(range(code.field.q), k=12)
    for core, algorithm, register in [
        ("multiplier", None, Multiplier(g)),
        ("divider", None, Divider(g)),
        ("lfsr", "fibonacci", Fibonacci(g, code.seed)),
        ("lfsr", "galois", Galois(g, code.seed)),
    ]:
        serial = explain(code, core, symbols, algorithm=algorithm)
        clocks = register.run(symbols + [0] * g.degree * (core == "multiplier"))
        assert serial["clocks"].rows[1:] == [[i, c.symbol, list(c.cells), c.output] for i, c in enumerate(clocks, 1)]
        wide = explain(code, core, symbols, algorithm=algorithm, width=4 * code.field.bits)
        assert wide["clocks"]["cells"][:4] == serial["clocks"]["cells"][:13:4]
        assert wide.results == serial.results


@pytest.mark.parametrize("name", ["golay-24", "golay-12", "rs:n=15,k=9", "hamming-7-4", "golay-12:systematic=false"])
def test_encoders_hold_minus_the_remainder_so_far(name):
    code = parse_code(name)
    steps, g = explain(code, "encoder"), code.generator
    message = steps.results["message"]
    assert steps.results["codeword"] == code.encode(message)
    if getattr(code, "systematic", True):
        for clock, held in enumerate(steps["clocks"]["cells"][: code.k + 1]):
            assert Poly.rising(code.field, held) == -Poly(code.field, message[:clock]).shift(g.degree) % g


@pytest.mark.parametrize("name", ["crc-32", "crc-5/usb", "crc-12/umts", "crc-16/ibm-3740"])
def test_crc_registers_equal_the_models(name):
    code = parse_code(name)
    steps, running = explain(code, "encoder", b"123456789"), code.start()
    assert int(steps.results["crc"], 16) == code.check
    for bit, held in zip(steps["clocks"]["input"][1:], steps["clocks"]["cells"][1:]):
        assert int(digits(held[::-1]), 2) == running.update([bit]).register
    packet = "0x" + code.encode(b"12").hex()
    outcomes = [explain(code, "checker", packet, errors=errors).results["outcome"] for errors in ([], [3])]
    assert outcomes == ["no errors", "failed"]


@pytest.mark.parametrize(
    "name", ["golay-24", "qr-version", "golay-12", "golay-11:n=9", GF8, "cyclic:n=15,g=0x79,burst=3", "cyclic:n=5,g=3"]
)
def test_the_meggitt_circuit_takes_the_models_steps(name):
    code, rng = parse_code(name), random.Random(2)
    for weight in (code.t, code.t + 1):
        errors = {place: rng.randrange(1, code.field.q) for place in rng.sample(range(code.n), weight)}
        steps = explain(code, "decoder", errors=errors)
        search, shifts = steps["search"], Meggitt(code).shifts(steps.results["received"])
        totals = search["total"] if code.extended else [None] * code.n
        shown = [(*held, *[total] * code.extended) for held, total in zip(search["cells"], totals)]
        assert (shown, search["error"]) == ([shift.cells for shift in shifts], [shift.error for shift in shifts])
        assert steps.results["outcome"] == "failed" or search["output"] == steps.results["codeword"]


@pytest.mark.parametrize("name", ["rs:n=15,k=7,first_root=0", "rs:n=10,k=4,q=11", "rs:n=8,k=2,q=9", "ccsds:n=40,k=32"])
def test_the_stages_of_a_reed_solomon_decoder_equal_the_models(name):
    code, request = parse_code(name), {"errors": {1: 3, 5: 1, 6: 2}, "erasures": [5, 7]}
    steps = explain(code, "decoder", **request)
    trace = code.trace(steps.results["received"], erasures=[5, 7])
    locator = trace.locator.polynomial
    assert steps.results["outcome"] == "corrected"
    assert steps["solver"].rows[1:] == [
        [i, step.discrepancy, step.length, list(step.polynomial.coefficients)]
        for i, step in enumerate(trace.locator.steps, 3)
    ]
    assert steps["chien"]["sum"] == [locator(code.field.pow(code.run.beta, -i)) for i in range(code.n)]
    assert (steps["values"]["position"], steps["values"]["value"]) == ([7, 6, 5, 1], trace.values)
    assert explain(code, "syndrome", **request)["clocks"]["cells"][-1] == trace.syndromes


def test_a_long_search_keeps_its_roots():
    steps = explain("dvb", "decoder", errors="10,200:a^7")
    assert steps["chien"]["position"] == [203, 202, 201, 200, 10]
    assert steps["values"]["value"] == [128, 1]
    assert len(explain("dvb", "chien", errors=[10])["chien"].rows) == 204


@pytest.mark.parametrize(
    ("errors", "outcome"),
    [("", "no errors"), ("2", "corrected"), ("0,1", "failed"), ("0-2", "miscorrected"), ("3,5,6,7", "undetected")],
)
def test_outcomes(errors, outcome):
    assert explain("hamming-8-4", "decoder", "1001", errors=errors).results["outcome"] == outcome


def run(*arguments):
    return fecgen("explain", "rs:n=7,k=3", "encoder", "--input", "1,2,3", *arguments).stdout


def test_formats_and_elements():
    assert f"1 1 1 {ALPHA}^3 {ALPHA} 1 {ALPHA}^3 1" in " ".join(run().split())
    assert "1 001 001 011 010 001 011 001" in " ".join(run("--elements", "bits").split())
    assert "| 1 | 1 | 1 | 3 2 1 3 | 1 |" in run("--elements", "integer", "--format", "markdown")
    assert r"1 & $1$ & $1$ & $\alpha^{3}\ \alpha\ 1\ \alpha^{3}$ & $1$ \\" in run("--format", "latex")
    row = {"clock": 1, "input": 1, "feedback": 1, "cells": [3, 2, 1, 3], "output": 1}
    assert json.loads(run("--json"))["tables"]["clocks"][1] == row


def test_a_title_stays_text_in_every_format():
    steps = explain("poly:g=7", "divider", name="<b>&</b> 100% $x_1$ | \\end")
    assert "<b>" not in steps._repr_html_() + steps.html() + steps.schematic.svg
    assert steps.markdown().startswith(r"## \<b\>\&\</b\> 100% \$x\_1\$ \| \\end")
    assert r"100\% \$x\_1\$ \textbar{} \textbackslash{}end" in steps.latex()


def test_a_terminal_without_greek_gets_names():
    command = [sys.executable, "-m", "fecgen.cli", "explain", "bch:n=15,t=2", "decoder", "--errors", "3"]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert b"Lambda(x)" in done.stdout and b"alpha^11" in done.stdout


def test_the_waveform_has_the_cells_of_each_clock(tmp_path):
    run("--vcd", tmp_path / "trace.vcd")
    names, now, history = {}, {}, []
    for token in tokenize(io.BytesIO((tmp_path / "trace.vcd").read_bytes())):
        if token.kind is TokenKind.VAR:
            names[token.var.id_code] = token.var.reference
        elif token.kind is TokenKind.CHANGE_VECTOR:
            now[names[token.vector_change.id_code]] = token.vector_change.value
        elif token.kind is TokenKind.CHANGE_TIME and token.time_change and token.time_change % 10 == 0:
            history.append([now[f"cells_{i}"] for i in range(4)])
    assert history == explain("rs:n=7,k=3", "encoder", [1, 2, 3])["clocks"]["cells"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("golay-23 decoder --input 101", "message of 12 or a word of 23"),
        ("golay-23 encoder --input 101", "12 symbols, not 3"),
        ("golay-23 decoder --errors 23", "outside the word, 0 to 22"),
        ("golay-23 decoder --errors 1,1", "twice"),
        ("golay-23 decoder --errors 1:2", "from 1 to 1"),
        ("golay-23 decoder --errors one", "cannot read the error"),
        ("golay-23 encoder --errors 1", "takes no --errors"),
        ("golay-23 decoder --erasures 1", "does not take --erasures"),
        ("golay-23 decoder --width 4", "one symbol per clock"),
        ("golay-23 decoder --algorithm pgz", "meggitt"),
        ("golay-23 decodr", "did you mean decoder"),
        ("bch:n=255,t=4 decoder --algorithm meggitt", "limit for a trace"),
        ("dvb decoder --algorithm meggitt", "berlekamp-massey, pgz, euclid"),
        ("ccsds:interleave=2 decoder", "leave out interleave"),
        ("dvb-s2-1/2 decoder", "limit of 16,384"),
        ("prbs7 lfsr --clocks 0", "from 1"),
        ("poly:g=7 divider --clocks 3", "for an lfsr"),
        ("poly:g=7 divider --input ,", "empty"),
        ("poly:g=7 divider --input xyz", "cannot read"),
        ("crc-32 engine --input 0x123", "whole bytes"),
        ("crc-32 checker --input 1010", "at least 32 bits"),
        ("gps-lnav decoder", "it covers bch, "),
        ("secded:k=8 ram", "covers the encoder and the decoder"),
        ("secded:k=512 decoder", "limit of 300"),
        ("rm:r=2,m=4 decoder --algorithm hadamard", "for r=1"),
        ("poly:g=7 divider --vcd .", "cannot write"),
    ],
)
def test_bad_input_names_the_cause_and_writes_nothing(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cause in fecgen("explain", *arguments.split(), "--html", "page.html", status=2).stderr
    assert list(tmp_path.iterdir()) == []
