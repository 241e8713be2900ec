"""The real host code against the whole board design, through a pseudo-terminal."""

import json
import re
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from fecgen.boards import build_bitstream
from fecgen.boards.demo.codec import build_codec
from fecgen.boards.demo.protocol import FLAG, Command, frame
from fecgen.boards.serial_link import open_link
from fecgen.boards.toolchain.netlists import recovered
from fecgen.boards.toolchain.tools import run_tool
from fecgen.model import CheckError
from fecgen.model.formats.files import write_files
from fecgen.sim.board.check import check_link
from fecgen.sim.board.virtual import Pins, design_netlist, virtual_board
from support import fecgen, need_icarus, slow

CODE = "rs:n=7,k=5"
PATIENT = 120


@pytest.mark.parametrize(
    "arguments",
    [
        "rs:n=7,k=3 --erasures --width 6",
        slow("rs:n=7,k=3|sync:word=0x1acffc1d|conv:g=7/5,soft=2,traceback=16"),
        slow("bch:n=15,t=2|golay-23"),
        slow("crc-8|conv:g=7/5,rate=3/4,traceback=16"),
        slow("secded-13-8"),
        slow("ccsds-tc-128:iterations=4 --parallel 4"),
        slow("square-9-4:llr=1"),
        slow("crc-8 --width 16"),
        slow("rs:n=6,k=2,q=7"),
        slow("rs:n=12,k=8,m=10 --pipeline"),
        slow("bch:n=31,t=3 --width 8"),
        slow("bluetooth-fec"),
        slow("cyclic:n=7,g=0xb,systematic=false"),
        slow("golay-11"),
        slow("hamming-7-4 --pipeline"),
        slow("parity --sim verilator"),
        slow("goppa-16"),
        slow("product:rows=hamming-7-4,columns=parity:k=2"),
        slow("smartmedia"),
        slow("rm:r=1,m=3"),
        slow("rs:n=7,k=5,interleave=2"),
        slow("interleaver:rows=2,columns=3"),
        slow("crc-5/usb --width 3 --pipeline"),
    ],
)
def test_a_sound_board_passes(arguments):
    verdict = json.loads(fecgen("board", *arguments.split(), "--simulate", "--blocks", 6, "--json").stdout)["test"]
    assert verdict.pop("self_test_blocks") >= 16
    faultless = {"self_test_faults": 0, "rejected_frames": 0, "retries": 0, "problem": None}
    assert verdict == {"passed": True, "simulated": True, "seed": 1, "blocks": 6, **faultless}


@pytest.mark.parametrize(
    "setup",
    ["sys.modules['pty'] = None", "import os, pty; pty.openpty = lambda: os.open('no such device', os.O_RDWR)"],
    ids=["no module", "no device"],
)
def test_a_system_without_pseudo_terminals_is_told_so(setup, tmp_path):
    script = f"import sys; {setup}; from fecgen.cli import main; main(['board', 'crc-8', '--simulate'])"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 3 and "needs a pseudo-terminal" in done.stderr and "Traceback" not in done.stderr


class BadLine:
    """A serial port that damages the first request, or the first answer, at one place."""

    def __init__(self, port, direction, place, instead):
        self.inner, self.direction, self.place, self.instead = port, direction, place, instead

    def __getattr__(self, name):
        return getattr(self.inner, name)

    def write(self, data):
        self.inner.write(self.damage(data) if self.direction == "request" else data)

    def read(self, size):
        data = self.inner.read(size)
        return self.damage(data) if self.direction == "answer" else data

    def damage(self, data):
        place, self.place = self.place, self.place - len(data)
        return data[:place] + self.instead + data[place + 1 :] if 0 <= place < len(data) else data


@pytest.mark.slow
def test_the_link_recovers():
    codec = build_codec(CODE)
    message = [1, 2, 3, 4, 5]
    beats = [{"s_axis_tdata": symbol} for symbol in message]
    with virtual_board(design_netlist(codec)) as board, open_link(board.port, codec, timeout=0.7) as link:
        port = link.port

        def encode():
            return [beat["m_axis_tdata"] for beat in link.send(codec.encoder, beats)]

        for damage in [("request", 3, b""), ("request", 4, b"\x07"), ("answer", 3, b""), ("answer", 4, b"\x07")]:
            link.port, link.retries = BadLine(port, *damage), 0
            assert encode() == codec.encoder.code.encode(message)
            assert link.retries >= 1
        link.port, link.timeout = port, PATIENT
        assert link.status().rejected == 2

        # Half a frame, plain noise, and a block that never ends.
        for nonsense in [frame(b"\x01abc")[:4], bytes([FLAG, *range(100)]), frame(bytes([Command.DECODE, 1, 2]))]:
            port.write(nonsense)
            assert encode() == codec.encoder.code.encode(message)
        assert check_link(link, blocks=1).passed
        assert board.leds == "01"

        link.codec = build_codec("rs:n=7,k=5,first_root=0")
        with pytest.raises(CheckError, match="holds the design of another code"):
            check_link(link, blocks=1)


def broken(codec, core, port, change):
    """The design, with one output of a core's Verilog changed."""
    netlist, file = design_netlist(codec), f"{codec.designs[core].name}.v"
    text, count = re.subn(rf"(assign {port} = )([^;]*);", rf"\g<1>{change};", netlist.sources[file])
    assert count == 1
    return replace(netlist, sources={**netlist.sources, file: text})


@pytest.mark.parametrize(
    "role, port, change, complaint",
    [
        ("decoder", "m_axis_tdata", r"(\2) | 3'd1", "m_axis_tdata is"),
        slow("decoder", "m_axis_tuser", r"(\2) & 2'd1", "m_axis_tuser is"),
        slow("decoder", "m_axis_tvalid", "1'b0", "the core hangs"),
        slow("decoder", "m_axis_tuser", r"(\2) & 2'd2", "m_axis_tuser is"),
        slow("encoder", "m_axis_tdata", r"(\2) ^ m_axis_tlast", "to the encoder"),
    ],
)
def test_the_self_test_and_the_host_each_find_a_fault(role, port, change, complaint):
    codec = build_codec("rs:n=5,k=3,m=3")
    with virtual_board(broken(codec, getattr(codec, role), port, change)) as board:
        with open_link(board.port, codec, timeout=0.4 if "hangs" in complaint else PATIENT) as link:
            verdict = check_link(link, blocks=40)
        assert board.leds == "10"
    assert not verdict.passed and complaint in verdict.problem
    assert verdict.self_test_faults > 0


@pytest.mark.parametrize("code", [CODE, "secded-13-8"])
def test_the_self_test_runs_at_full_rate_and_blinks(code, tmp_path):
    """Five seconds of a very slow clock, with no host. The decoder takes a beat in all but the first few."""
    need_icarus()
    codec = build_codec(code)
    sources = design_netlist(codec, hertz=1400).sources | {
        "watch.v": r"""
            module watch;
              reg clk = 0;
              integer beats = 0, blinks = 0;
              always @(posedge board.led_pass) blinks = blinks + 1;
              board board(.clk(clk), .rx(1'b1));
              initial begin
                repeat (7000) begin
                  #1 beats = beats + (board.\design .decoder.i__valid && board.\design .decoder.i__ready);
                  clk = 1;
                  #1 clk = 0;
                end
                $display("%0d %0d", beats, blinks);
              end
            endmodule
        """
    }
    write_files({tmp_path / name: text for name, text in sources.items()})
    run_tool("iverilog", "-o", "watch", *sources, cwd=tmp_path)
    beats, blinks = map(int, run_tool("vvp", "watch", cwd=tmp_path).split())
    assert beats >= 6995 and 5 <= blinks <= 11


@pytest.fixture(scope="module")
def icestick():
    return build_bitstream(CODE, "icestick", baud=3_000_000)


def run_bitstream(data, pins):
    """Wait, with no host, until an LED lights. Then ask over the serial port as well."""
    wiring = Pins("clk12_0__io", "uart_0__rx__io", "uart_0__tx__io", ("led_0__io", "led_4__io"), startup=200)
    with virtual_board(recovered(data, pins, "tq144"), wiring) as board:
        deadline = time.monotonic() + PATIENT
        while "1" not in board.leds and time.monotonic() < deadline:
            time.sleep(0.05)
        leds = board.leds
        with open_link(board.port, build_codec(CODE), timeout=PATIENT) as link:
            return leds, check_link(link, blocks=2)


def test_the_bitstream_passes_its_self_test(icestick):
    leds, verdict = run_bitstream(icestick.data, icestick._files["top.pcf"].decode())
    assert leds == "01"
    assert verdict.passed and verdict.self_test_blocks >= 32


@pytest.mark.slow
def test_the_bitstream_fails_with_one_lut_of_the_decoder_inverted(icestick, tmp_path):
    (tmp_path / "sound.asc").write_bytes(icestick._files["top.asc"])
    named = run_tool("icebox_vlog", "-L", "sound.asc", cwd=tmp_path)
    net = re.search(r"wire \\_design\.decoder\.core\.u_corrector\.correction\[0\] = (n\d+);", named)[1]
    x, y, cell = re.search(rf"/\* FF +(\d+) +(\d+) +(\d+) \*/ always[^;]* {net} <=", named).groups()

    # A logic cell has two rows of its tile, and eight bits of its truth table in each.
    lines = (tmp_path / "sound.asc").read_text().splitlines()
    first = lines.index(f".logic_tile {x} {y}") + 1 + 2 * int(cell)
    for row in (first, first + 1):
        lines[row] = lines[row][:36] + lines[row][36:44].translate(str.maketrans("01", "10")) + lines[row][44:]
    (tmp_path / "faulty.asc").write_text("\n".join(lines) + "\n")
    run_tool("icepack", "faulty.asc", "faulty.bin", cwd=tmp_path)

    leds, verdict = run_bitstream((tmp_path / "faulty.bin").read_bytes(), icestick._files["top.pcf"].decode())
    assert leds == "10"
    assert not verdict.passed and verdict.self_test_faults > 0


def test_a_board_chooses_no_parity():
    assert "--variable" in fecgen("board", CODE, "--variable", "--simulate", status=2).stderr
