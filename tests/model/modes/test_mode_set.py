import json
import subprocess
import time

import pytest

from fecgen.model import InputError, ModeSet, parse_code
from fecgen.model.modes.mode_set import tabulated
from support import fecgen

WIFI = "wifi-{648,1296,1944}-{1/2,2/3,3/4,5/6}"


@pytest.mark.parametrize("text", [WIFI, "{crc-16,crc-32}", "crc-{{16,32},8}", "bch:k={64,128},t={1..3},m=8"])
def test_the_members_are_in_the_order_of_a_shell(text):
    expanded = subprocess.run(["bash", "-c", f"echo {text}"], capture_output=True, text=True, check=True).stdout
    assert list(parse_code(text).members) == expanded.split()


def test_each_mode_is_the_code_of_its_own_string():
    modes = parse_code("bch:k=16..64,t={1,2},m=7")
    assert modes.ranges == {"k": range(16, 65)}
    assert modes.mode(1, k=64) == parse_code("bch:k=64,t=2,m=7")
    assert parse_code(WIFI).mode(7) == parse_code("wifi-1296-5/6")


def test_a_value_whose_digits_look_like_bits_stays_a_number():
    assert parse_code("wifi-scrambler:seed=1..127").mode(seed=101) == parse_code("wifi-scrambler:seed=0x65")


def test_5g_has_51_lifting_sizes_for_each_base_graph():
    listed = tabulated(parse_code("nr-ldpc:bg=2,z=2..384"))
    sizes = {factor << shift for factor in (2, 3, 5, 7, 9, 11, 13, 15) for shift in range(8)}
    assert [mode.values["z"] for mode in listed] == sorted(size for size in sizes if size <= 384)
    assert len(listed) == 51


@pytest.mark.parametrize("text", ["linear:g={{1,0,1},{0,1,1}}", "cyclic:n=15,g=x^{4}+x+1"])
def test_braces_that_name_a_single_code_make_no_set(text):
    assert not isinstance(parse_code(text), ModeSet)


def test_spaces_and_capitals_change_no_mode():
    typed = parse_code(" BCH: K = 16 .. 64, t={1, 2}, m=7 ")
    assert typed.mode(1, k=20) == parse_code("bch:k=20,t=2,m=7")


@pytest.mark.parametrize(
    ("tid", "values", "cause"),
    [
        (2, {"k": 16}, "tid=2 is no mode; the set has 0 to 1"),
        (0, {"k": 65}, "k=65 is no mode; the range is 16..64"),
        (0, {}, "a value for each range, and those are: k"),
    ],
)
def test_values_that_are_no_mode_are_refused(tid, values, cause):
    with pytest.raises(InputError, match=cause):
        parse_code("bch:k=16..64,t={1,2},m=7").mode(tid, **values)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bch:k=64,t=9..2", "the range t=9..2 is empty; write t=2..9"),
        ("bch:k=64,m=8,t={2,400}", "bch:k=64,m=8,t=400, a mode of this set: t=400 is outside"),
        ("lte-turbo:k=41..47", "LTE has no k=41"),
        ("{crc-16,crc-61}", "crc-61, a mode of this set: unknown code"),
        ("rs:m=8,t=2,n={20..30,40}", "n must be a whole number|differ in their ranges"),
        ("rs:m=8,n=255,k={1..200},first_root={0..200}", "limit of 256 modes"),
        (f"crc:width=8,poly=7,init=0..{1 << 130}", "limit of 128 bits"),
    ],
)
def test_a_set_with_a_fault_is_refused_quickly(text, cause):
    start = time.process_time()
    with pytest.raises(InputError, match=cause):
        parse_code(text)
    assert time.process_time() - start < 5


@pytest.mark.parametrize(
    "command", [["encode", "01"], ["decode", "01"], ["explain", "encoder"], ["draw", "encoder"], ["ber"]], ids=str
)
def test_a_command_for_a_single_code_names_the_first_member(command):
    output = fecgen(command[0], "bch:k=16..64,t={1,2},m=7", *command[1:], status=2).output
    assert "is a set of modes, and this takes a single code, such as its first member bch:k=16,t=1,m=7" in output


def test_info_lists_the_modes():
    facts = json.loads(fecgen("info", "wifi-648-{1/2,5/6}", "--json").stdout)
    assert [(it["tid"], it["code"], it["k"]) for it in facts["modes"]] == [
        (0, "wifi-648-1/2", 324),
        (1, "wifi-648-5/6", 540),
    ]
    facts = json.loads(fecgen("info", "wifi-648-1/2:iterations=1..50", "--json").stdout)
    assert facts["ranges"] == {"iterations": {"port": "cfg_iterations", "lowest": 1, "highest": 50}}
    assert "on the port cfg_iterations" in fecgen("info", "wifi-648-1/2:iterations=1..50").stdout


def test_a_hole_in_a_range_is_named_with_its_reason():
    assert "bch:k=200,t=2,m=7 is none: " in parse_code("bch:k=8..200,t=2,m=7").hole
    assert parse_code("bch:k=8..113,t=2,m=7").hole == ""


@pytest.mark.parametrize(
    ("text", "title"),
    [("wifi-ofdm:mbps={6,9}", "Wi-Fi OFDM"), ("crc-{16,32}", "CRC"), ("dvb-s2-fec:modcod=1..2", "DVB-S2")],
)
def test_the_title_is_that_of_the_family(text, title):
    assert parse_code(text).title == f"Multi-mode {title}"


def test_braces_that_the_shell_has_expanded_get_a_hint():
    assert "needs quotes" in fecgen("generate", "crc-16", "crc-32", "encoder", status=2).stderr
