"""`fecgen board`, as far as it goes without a board. Programmers and vendor tools are scripts that stand in."""

import json
import re
import subprocess
import sys

import pytest
from amaranth.build import Clock, Pins, Resource
from amaranth_boards.icestick import ICEStickPlatform
from amaranth_boards.icesugar_pro import ICESugarProPlatform
from amaranth_boards.resources import RGBLEDResource

from fecgen.boards import build_bitstream
from fecgen.boards.demo.codec import build_codec
from fecgen.boards.demo.design import Demonstration
from fecgen.boards.platforms import BOARDS, OnBoard, find_platform
from fecgen.hdl import build_core, generate
from fecgen.model import CheckError, ToolError
from support import fecgen

#: The suffix of each family's bitstream, and the word that a device synchronises on.
FORMATS = {
    "ice40": (".bin", b"\x7e\xaa\x99\x7e"),
    "ecp5": (".bit", b"\xff\xff\xbd\xb3"),
    "gowin": (".fs", b"1010010111000011"),
}


def stand_in(folder, name, script):
    path = folder / name
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("name", BOARDS)
def test_the_smallest_code_builds_for_every_board(name, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))  # only the wheels
    folder = tmp_path / "ma carte é"
    report = json.loads(fecgen("board", "rs:n=7,k=5", "--board", name, "-o", folder, "--json").stdout)
    [file], board = folder.iterdir(), BOARDS[name]
    suffix, preamble = FORMATS[board.family]
    assert (report["file"], file.suffix) == (str(file), suffix)
    assert preamble in file.read_bytes()[:1000]
    assert report["fmax_mhz"] > report["clock_mhz"]
    assert (
        300 < report["usage"]["logic cells"]["used"] < report["usage"]["logic cells"]["available"] == board.logic_cells
    )
    assert report["usage"]["block RAMs"]["available"] == board.block_rams


def test_the_board_carries_the_verilog_that_users_get():
    design = Demonstration(build_codec("rs:n=7,k=3", erasures=True), hertz=12e6, divisor=104)
    cores = build_core("rs:n=7,k=3", "encoder"), build_core("rs:n=7,k=3", "decoder", erasures=True)
    assert list(design.sources.values()) == [generate(core).verilog for core in cores]


@pytest.mark.parametrize(
    "name, leds",
    [
        ("ICESugarPlatform", 3),
        ("icebreaker.ICEBreakerPlatform", 2),
        ("amaranth_boards.ulx3s:ULX3S_12F_Platform", 8),
        ("Colorlight_5A75B_R70Platform", 0),  # its one LED shares a pin with the serial port
    ],
)
def test_a_platform_by_its_class(name, leds):
    platform = find_platform(name)
    assert name.endswith(type(platform).__name__)
    platform.prepare(OnBoard(Demonstration(build_codec("crc-8"), hertz=12e6, divisor=104)))
    ports = [port for port, _, _ in platform.iter_port_constraints_bits()]
    assert (sum("uart" in port for port in ports), sum("led" in port for port in ports)) == (2, leds)


def led_pins(board):
    """Each LED's pin and attributes, as they go into the constraints file."""
    platform = find_platform(board)
    platform.prepare(OnBoard(Demonstration(build_codec("crc-8"), hertz=12e6, divisor=104)))
    return {port: (pin, attrs) for port, pin, attrs in platform.iter_port_constraints_bits() if "led" in port}


class Rewired(ICESugarProPlatform):
    resources = (
        *(resource for resource in ICESugarProPlatform.resources if resource.name != "rgb_led"),
        RGBLEDResource(0, r="A2", g="A3", b="A4"),
    )


@pytest.mark.parametrize(
    "board, pins", [("icesugar-pro", "B11 A11 A12"), (ICESugarProPlatform, "B11 A11 A12"), (Rewired, "A2 A3 A4")]
)
def test_the_colours_of_the_icesugar_pro(board, pins):
    leds = led_pins(board)
    assert [leds[f"rgb_led_0__{colour}__io"][0] for colour in "rgb"] == pins.split()


@pytest.mark.parametrize("board", ["ulx3s-25f", "ulx3s-85f", "ULX3S_12F_Platform"])
def test_wifi_gpio0_of_every_version_of_the_ulx3s_is_pulled_up(board):
    platform = find_platform(board)
    platform.prepare(OnBoard(Demonstration(build_codec("crc-8"), hertz=25e6, divisor=217)))
    pulls = {pin: attrs.get("PULLMODE") for _, pin, attrs in platform.iter_port_constraints_bits()}
    assert (pulls["L2"], pulls["F1"]) == ("UP", "UP")


@pytest.mark.slow
def test_the_pull_ups_of_the_ulx3s_reach_the_bitstream():
    """Nothing reads those inputs, so a tool might drop them."""
    files = build_bitstream("hamming-7-4", "ulx3s-25f")._files
    tiles = files["top.config"].decode().split(".tile ")
    pulled = [(tile, pio) for tile in tiles for pio in re.findall(r"(PIO\w)\.PULLMODE UP", tile)]
    assert len(pulled) == 2 and all(f"{pio}.BASE_TYPE INPUT_LVCMOS33" in tile for tile, pio in pulled)


def test_the_leds_of_the_tang_nano_are_on_1_8_volts():
    leds = led_pins("tang-nano-9k").values()
    assert [(pin, attrs["IO_TYPE"]) for pin, attrs in leds] == [
        (pin, "LVCMOS18") for pin in "10 11 13 14 15 16".split()
    ]


def test_program_calls_the_programmer_with_the_bitstream(tmp_path, monkeypatch):
    monkeypatch.setenv("ICEPROG", str(stand_in(tmp_path, "iceprog", f'echo chatter; cp "$1" "{tmp_path}/loaded"')))
    command = [sys.executable, "-m", "fecgen.cli", "board", "parity", "--board", "icestick", "--program", "--json"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    report = json.loads(done.stdout)
    assert report["programmed"] and "chatter" in done.stderr
    assert (tmp_path / "loaded").read_bytes() == (tmp_path / report["file"]).read_bytes()


@pytest.fixture
def arty(tmp_path, monkeypatch):
    """A board whose vendor's tool makes a bitstream of the Verilog that it finds."""
    monkeypatch.setenv("VIVADO", str(stand_in(tmp_path, "vivado", "cat *.v > top.bit")))
    return build_bitstream("parity", "ArtyA7_35Platform")


def test_a_vendor_tool_gets_the_whole_design(arty):
    assert (arty.name, arty.fmax_mhz, arty.clock_mhz) == ("parity_artya7_35platform.bit", None, 100)
    assert b"module top" in arty.data and b"module parity_decoder" in arty.data


def test_a_programmer_that_is_missing_or_fails(arty, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match="is missing; install it"):
        arty.program()
    for name in ("xc3sprog", "openFPGALoader"):
        stand_in(tmp_path, name, "exit 2")
    with pytest.raises(ToolError, match="failed with status 2; is the board plugged in"):
        arty.program()


def test_a_missing_vendor_tool(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "needs the Vivado tools" in fecgen("board", "parity", "--board", "ArtyA7_35Platform", status=3).stderr


@pytest.mark.slow
def test_a_design_that_does_not_fit(tmp_path):
    printed = fecgen("board", "rs:n=15,k=9", "--erasures", "--board", "icestick", "-o", tmp_path, status=1).stderr
    assert "does not fit the icestick" in printed and "of 1,280 logic cells" in printed
    assert "it would fit icebreaker" in printed and "no --erasures" in printed
    assert list(tmp_path.iterdir()) == []


class Hurried(ICEStickPlatform):
    resources = (Resource("clk12", 0, Pins("21", dir="i"), Clock(400e6)), *ICEStickPlatform.resources[1:])


@pytest.mark.slow
def test_a_design_that_misses_the_clock():
    with pytest.raises(CheckError, match=r"reaches \d+\.\d MHz on the Hurried, whose clock is 400 MHz") as caught:
        build_bitstream("parity", Hurried)
    assert "--pipeline" in str(caught.value) and "icebreaker (12 MHz)" in str(caught.value)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("crc-8", "name a board with --board"),
        ("crc-8 --board icebraker", "did you mean icebreaker"),
        ("crc-8 --board icebraker --simulate", "did you mean icebreaker"),
        ("crc-8 --board no_such_module.Platform", "cannot import the board"),
        ("crc-8 --board Resource", "is not the Amaranth platform of a board"),
        ("crc-8 --board TinyFPGABXPlatform", "has no serial port"),
        ("crc-8 --board icestick --baud 5000000", "the nearest is --baud 3000000"),
        ("crc-8 --board icestick --baud 0", "at least 300"),
        ("crc-8 --board icestick --erasures", "does not take --erasures"),
        ("crc-8 --board icestick --blocks 3", "--blocks is for --test"),
        ("crc-8 --simulate --blocks 0", "number of blocks"),
        ("crc-8 --simulate --program", "neither --program nor --test"),
        ("dvb --board icestick --output codeword", "does not take --output"),
        ("conv-k7 --board icestick", "has cores of another kind"),
        ("crc-8 --board icestick --sim icarus", "--sim is for --simulate"),
        ("prbs7 --board icestick", "needs the encoder and decoder of a block code, a CRC or a link"),
    ],
)
def test_bad_input(arguments, cause, tmp_path):
    assert cause in fecgen("board", *arguments.split(), "-o", tmp_path, status=2).stderr
    assert list(tmp_path.iterdir()) == []
