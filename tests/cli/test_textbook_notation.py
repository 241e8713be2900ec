# ruff: noqa: RUF001
"""What a student types from a book, Greek letters included."""

import json
import shlex

import pytest

from support import fecgen


def run(command, status=0):
    return fecgen(*shlex.split(command), status=status)


@pytest.mark.parametrize(
    ("command", "printed"),
    [
        ("decode rs:q=5,n=4,k=2 3,2,2,1 --output codeword --ascending", "3, 2, 0, 1"),
        ("decode rs:q=5,n=4,k=2 3,0,0,1 --output codeword --ascending --erasures 1,2", "3, 2, 0, 1"),
        ("decode BCH(7,4) 1,1,0,0,0,0,0 --output codeword --ascending", "1101000"),
        ("encode BCH(7,4) 10001011 --ascending", "1101000\n1001011"),
        ("encode BCH(7,4) 1+x^2+x^3 --ascending", "1001011"),
        ("encode crc:poly=x^3+x+1 1011 --ascending", "1001011"),
        ("encode grs:q=17,k=2,points=0/1/2/3/4/5,message=last 5,3", "0, 3, 5, 1, 5, 3"),
        ("decode grs:q=11,k=2,points=1/2/3/4/5/6,message=last 10,8,10,2,4,1", "4, 7"),
        ("decode linear:h=10100/11010/01001 1,0,0,1,1 --output codeword --algorithm coset-leader", "01011"),
        ("encode qr-format:invert=0x5412 00001", "101000100100101"),
        ("decode qr-format:invert=101010000010010 001000100100111", "00001"),
        ("encode RM(3,3) 10000001", "11111110"),
        ("encode CRC-8-CCITT --text 123456789", "31 32 33 34 35 36 37 38 39 f4"),
        ("encode 'linear:g=1 0 α/0 1 1,field=x^3+x^2+1' 4,0", "4, 0, 5"),
        ("encode 'linear:g=1 0 -1/0 1 1,q=3' 1,0", "1, 0, 2"),
        ("encode 'linear:g=1 0 α+1/0 1 alpha^2,q=4' 0,1", "0, 1, 3"),
        ("encode rs:q=5,n=4,k=2 -- -1,2", "4, 2, 1, 3"),
        ("encode rs:n=7,k=3 'α + 1,1,0'", "3, 1, 0, 5, 2, 4, 7"),
        ("encode rs:n=7,k=3,field=α^3+α+1 (α+1)z^2+α+1", "3, 0, 3, 4, 0, 7, 7"),
        ("encode cyclic:n=7,g=χ^3+χ+1 z³+1", "1001110"),
        ("encode grs:q=4,k=1,points=0/1/α/α+1 1", "1 1 1 1"),
        ("encode grs:q=5,k=1,points=0/1/-1 1 --to decimal", "1, 2, 2"),
    ],
)
def test_a_word(command, printed):
    assert run(command).stdout.strip() == printed


def test_a_matrix_file_may_have_signs_and_powers(tmp_path):
    (tmp_path / "g.tex").write_text("G = \\begin{pmatrix} 1 & 0 & -1 \\\\ 0 & 1 & \\alpha^{2}+1 \\end{pmatrix}")
    assert json.loads(run(f"info linear:q=9,g={tmp_path}/g.tex --json").stdout)["G"] == ["102", "018"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("encode linear:g=10/01/11/10 10", "add transpose=true"),
        ("encode 'linear:g=1 0 -1/0 1 1' 10", "name their field"),
        ("encode hamming-7-4 -- 1,0,-1,1", "cannot read '-1'"),
        ("encode mariner 100000 --ascending", "listed by position"),
        ("encode hamming-7-4 0x9 --ascending", "hexadecimal"),
        ("encode crc-16 --text a --ascending", "typed or printed"),
        ("encode qr-format:invert=0x1ffff 00001", "does not fit"),
        ("explain hamming-7-4 decoder --received 1001", "a word of 7"),
        ("explain hamming-7-4 encoder --received 1001", "needs a decoder"),
        ("draw golay-23 --state-diagram", "convolutional"),
    ],
)
def test_what_is_refused(command, cause):
    assert cause in run(command, status=2).stderr


def test_explain_says_whether_it_took_a_message_or_a_word():
    as_message = run("explain rs:q=5,n=4,k=2 decoder --input 4x+3").stdout
    assert "taken for a message" in as_message and "--received" in as_message
    for given in ("--received 4x+3", "--input 4x+3 --received"):
        results = json.loads(run(f"explain rs:q=5,n=4,k=2 decoder {given} --json").stdout)["results"]
        assert (results["received"], results["codeword"]) == ([0, 0, 4, 3], [0, 1, 4, 3])


def test_explain_and_info_list_the_lowest_power_first():
    results = json.loads(run("explain hamming-7-4 decoder --input 1000 --errors 3 --ascending --json").stdout)[
        "results"
    ]
    assert [results[key] for key in ("received", "message", "syndrome")] == [
        [1, 1, 0, 0, 0, 0, 0],
        [1, 0, 0, 0],
        [1, 1, 0],
    ]
    assert json.loads(run("info hamming-7-4 --ascending --json").stdout)["G"] == [
        "1101000",
        "0110100",
        "1110010",
        "1010001",
    ]


def test_a_short_sequence_gets_its_shortest_lfsr():
    assert "length 3 and the connection polynomial 1 + z + z^2" in run("identify 0011011").stdout
    assert "It takes 9 bits to confirm that" in run("identify 00010", status=1).stdout


def test_mariner_is_drawn_with_majority_gates():
    svg = run("draw mariner --algorithm majority -o -").stdout
    assert svg.count(">Majority<") == 6 and "r₀, r₁₆" in svg


def test_a_grs_code_shows_its_checks_and_its_steps():
    code = "grs:q=11,k=2,points=1/2/3/4/5/6"
    assert json.loads(run(f"info {code} --json").stdout)["H"][:3] == ["1 1 1 1 1 1", "1 2 3 4 5 6", "1 4 9 5 3 3"]
    values = json.loads(run(f"explain {code} decoder --input 10,8,10,2,4,1 --json").stdout)["tables"]["values"]
    assert [(row["position"], row["value"]) for row in values] == [(1, 8), (5, 5)]


@pytest.mark.parametrize(("code", "is_exact"), [("goppa-16", True), ("bch:n=23,k=12", False)])
def test_known_weights_say_whether_the_designed_distance_is_exact(code, is_exact):
    assert json.loads(run(f"info {code} --json").stdout)["distance_is_exact"] is is_exact


@pytest.mark.parametrize(
    ("sizes", "name"),
    [
        ("23 12 -d 7", "Golay"),
        ("11 6 -d 5 -q 3", "Golay"),
        ("30 15 -d 7", "BCH"),
        ("32 16 -d 8", "Reed-Muller"),
        ("9 4 -d 6 -q 8", "Reed-Solomon"),
    ],
)
def test_the_bounds_know_the_classical_codes(sizes, name):
    found = json.loads(run(f"bounds {sizes} --json").stdout)
    assert found["exists"] == "yes" and name in found["reached_by"]


def test_a_convolutional_frame_that_lacks_a_bit_gets_a_note():
    assert "11 symbols are no whole steps" in fecgen("decode", "conv:g=7/5", "11100010111").stderr
    assert "whole steps" not in fecgen("decode", "conv:g=7/5", "111000010111").stderr
    assert "whole steps" not in fecgen("decode", "conv:g=7/5,puncture=11/10", "11100").stderr


def test_ascending_erasures_are_reported_as_they_were_typed():
    result = fecgen("explain", "rs:n=7,k=3", "decoder", "--input", "3,2,1", "--erasures", "0", "--ascending")
    assert "erased positions 0 " in " ".join(result.stdout.split())


def test_a_comma_in_a_nested_code_gets_a_hint():
    assert "joined by ;" in fecgen("info", "dual:code=bch:n=15,t=2", status=2).stderr
