"""The transmitters and receivers of links: against the model, on the recordings, and their rate and lock."""

import random
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from recordings import DVB, SATELLITES, frames_of, packets, symbols_of

from fecgen.hdl import build_core, generate
from fecgen.model import InputError, parse_code
from fecgen.sim.bench.compiled import play_compiled
from fecgen.sim.bench.packed_blocks import PackedBlocks
from fecgen.sim.bench.plan import Case, Scenario
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.stimuli.blocks import FAILURE, send
from fecgen.sim.stimuli.families.links import capture_case
from fecgen.sim.stimuli.frames import encoder_case
from support import check, need_icarus, recording, slow

MARKER, RS, CONV = "sync:word=0x1acffc1d", "rs:n=7,k=3", "conv:g=7/5,traceback=16"


@pytest.mark.sampled
@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    "text",
    [
        f"{RS} | ccsds-randomizer | {MARKER} | {CONV},soft=3",
        f"crc-8 | rs:n=12,k=8 | {MARKER},bit_order=lsb | g3ruh",
        "bch:n=15,t=2 | interleaver:rows=3,columns=5,m=1 | golay-23",
        f"{CONV},soft=3,rate=2/3 | interleaver:rows=3,columns=5,m=1",
        f"g3ruh | {RS},trust=1 | forney:branches=3,delay=1,m=3 | rs:n=15,k=13,trust=0",
        slow(f"{RS} | dsl-interleaver:length=7,depth=2,m=3 | rs:n=15,k=13,trust=0"),
        f"delays:lines=1/0/0/2,m=1 | secded:k=4 | {CONV}",
        f"rs:n=32,k=30 | ccsds-randomizer | {MARKER}",
        slow(f"{RS} | {MARKER} | nrzm | conv:g=15/13,traceback=16"),
        slow(f"{RS} | sync:word=0x034776c7272895b0 | conv:g=3/2,soft=5,traceback=16"),
        slow("crc-16 | hamming-7-4"),
        slow("rs:n=6,k=4,m=10 | rs:n=20,k=16,interleave=2"),
        slow(f"{RS} | interleaver:rows=2,columns=7,m=3 | {RS} | wifi-scrambler"),
        slow(f"g3ruh | {MARKER},length=16"),
        slow(f"{CONV} | {MARKER},length=40"),
        slow(f"{MARKER},length=16 | {CONV}"),
    ],
)
def test_a_small_link(text, role, tmp_path):
    check(build_core(text, role), tmp_path)


@pytest.mark.parametrize("role", ["encoder", "decoder"])
@pytest.mark.parametrize(
    "text",
    [
        *map(slow, (f"{RS} | {MARKER} | {CONV},soft=2,rate={rate}" for rate in ("2/3", "7/8"))),
        slow(f"{RS} | sync:word=0xeb90 | g3ruh | {CONV},invert=1"),
        slow("mpeg-ts | rs:n=192,k=188 | ts-sync:packet=192,group=1 | nrzm"),
        *map(slow, ("ccsds-tm:interleave=2,frame=60,nrzm=true", "dvb-s-ts:rate=3/4", "cd-audio", "fx25")),
    ],
)
def test_a_link_with_long_delays(text, role, tmp_path):
    check(build_core(text, role), tmp_path, simulator="verilator", blocks=8)


def test_a_receiver_with_strict_ports(tmp_path):
    check(build_core(f"{RS} | {MARKER} | {CONV},soft=2", "decoder", pad=True), tmp_path, blocks=8)


def run_once(core, cases, **manner):
    plan = make_plan(core, seed=1, cases=cases)
    rounds = [(Scenario("once", [], **manner), PackedBlocks.of_cases(cases, plan))]
    design = generate(core)
    assert play_compiled(plan, rounds, {"core.v": design.verilog}, design.name)[1] is None


def received(case):
    return bytes(beat["m_axis_tdata"] for beat in case.outputs)


@pytest.mark.parametrize("name", [name if "trisat" in name else slow(name) for name in SATELLITES])
def test_a_satellite_at_a_beat_in_every_clock(name):
    core = build_core(SATELLITES[name][0], "decoder")
    case = capture_case(core, name, symbols_of(name, core.code).tolist())
    assert received(case) == frames_of(name)
    assert_never_held_up(core, case, len(case.inputs))


def assert_never_held_up(core, case, clocks):
    """The bench would also time the first output, which here comes whenever the recording has a frame."""
    plan = replace(make_plan(core, seed=1, cases=[case]), latency=clocks + core.latency)
    rounds = [(Scenario("once", [], timed=True), PackedBlocks.of_cases([replace(case, clocks=clocks)], plan))]
    design = generate(core)
    assert play_compiled(plan, rounds, {"core.v": design.verilog}, design.name)[1] is None


@pytest.mark.parametrize("name", [name if "34_noisy" in name else slow(name) for name in DVB])
def test_dvb_s_at_a_step_in_every_clock(name):
    rate, numbers = DVB[name]
    core = build_core(f"dvb-s-ts:rate={rate}", "decoder")
    case = capture_case(core, name, symbols_of(name, core.code).tolist())
    assert received(case) == packets(numbers)
    assert_never_held_up(core, case, round(2 * len(case.inputs) / core.bits_per_clock) + 1)


def test_a_scratched_cd():
    core = build_core("cd-audio", "decoder")
    frames, rng = bytearray(recording("cd_frames.f2")), random.Random(1)
    frames[32 * 120 : 32 * 135] = rng.randbytes(32 * 15)
    assert received(capture_case(core, "a scratch", list(frames))) == recording("cd_audio.pcm")
    frames[32 * 300 : 32 * 320] = rng.randbytes(32 * 20)
    case = capture_case(core, "two scratches", list(frames))
    assert 0 < sum(beat["m_axis_tuser"].value >> 1 for beat in case.outputs) < len(case.outputs) // 2
    assert_never_held_up(core, case, len(case.inputs) + 4)


@pytest.mark.slow
@pytest.mark.parametrize("text", ["ccsds-tm:interleave=4", "dvb-s-ts:rate=7/8", "dvb-s", "cd-audio", "cd-circ"])
def test_a_transmitter_keeps_its_stated_rate(text):
    """Only the time to fill and to flush its stages comes on top."""
    core = build_core(text, "encoder")
    case = encoder_case(core, "long", core.message(random.Random(1), 60_000 // core.long_frame * core.long_frame))
    wire_bits = len(case.outputs) * core.lanes_o.width
    run_once(core, [replace(case, clocks=round(wire_bits / core.bits_per_clock) + 64)], timed=True)


def test_a_block_that_cannot_be_short_is_filled_up_and_fails(tmp_path):
    core = build_core("g3ruh | golay-23", "decoder")
    whole = capture_case(core, "whole", core.code.encode([1, 0] * 6))
    check(core, tmp_path, cases=[Case("short", send(core.lanes_i, [0] * 9), [FAILURE], loose=True), whole] * 3)


def test_a_frame_that_makes_no_whole_blocks_is_refused():
    with pytest.raises(InputError, match="whole blocks only"):
        build_core(f"rs:n=7,k=3 | golay-23 | {MARKER}", "encoder")


BENCH = """
module bench;
  reg clk = 0, rst = 1, was = 0;
  reg [7:0] beats [0:{count} - 1];
  integer i = 0;
  wire ready, locked;
  dut core (.clk(clk), .rst(rst), .s_axis_tdata(beats[i][{width} - 1:0]), .s_axis_tvalid(1'b1), .s_axis_tready(ready),
            .s_axis_tlast(1'b0), .m_axis_tready(1'b1), .locked_o(locked));
  initial $readmemh("beats.hex", beats);
  always #1 clk = ~clk;
  always @(posedge clk) begin
    rst <= 0;
    if (!rst && ready) i <= i + 1;
    if (!rst && locked !== was) $display("%0d", i);
    if (!rst) was <= locked;
    if (i == {count} - 1) $finish(0);
  end
endmodule
"""


@pytest.mark.parametrize(
    ("text", "frames", "rises", "falls"),
    [
        (f"{MARKER},length=64", 3, (32, 42), (32, 44)),
        (f"{RS} | {MARKER} | {CONV},soft=3", 3, (32, 56), (32, 60)),
        slow(
            "mpeg-ts | rs:n=190,k=188 | ts-sync:packet=190,group=1",
            9,
            (7 * 1520, 7 * 1520 + 20),
            (10 * 1520, 10 * 1520 + 20),
        ),
    ],
)
def test_lock_comes_with_the_signal_and_goes_with_it(text, frames, rises, falls, tmp_path):
    """Twice: silence, then some frames. The bounds are beats after their start, and after their end."""
    need_icarus()
    core, code = build_core(text, "decoder"), parse_code(text)
    sent = np.array(code.encode(core.message(random.Random(1), frames * core.long_frame))) * (code.received.q - 1)
    burst, silence = core.lanes_i.pack(sent.tolist()), [0] * (falls[1] + 50)
    beats = (silence + burst) * 2 + silence
    (tmp_path / "beats.hex").write_text("\n".join(f"{beat:x}" for beat in beats))
    bench = BENCH.format(count=len(beats), width=core.lanes_i.width)
    (tmp_path / "all.v").write_text(generate(core, name="dut").verilog + bench)
    subprocess.run(["iverilog", "-o", "all", "all.v"], cwd=tmp_path, check=True)
    changes = subprocess.run(["vvp", "all"], cwd=tmp_path, check=True, capture_output=True).stdout.split()
    period = len(silence) + len(burst)
    edges = [(len(silence), rises), (period, falls), (period + len(silence), rises), (2 * period, falls)]
    assert len(changes) == 4
    assert [low <= int(change) - edge <= high for change, (edge, (low, high)) in zip(changes, edges)] == [True] * 4


@pytest.mark.parametrize(
    "text",
    [
        "square-9-4:llr=1 | sync:word=0b11101011100100001",
        slow("square-9-4 | sync:word=0x034776c7272895b0fc,tolerance=16,half_tolerance=9"),
        slow(f"{CONV},soft=3 | sync:word=0xeb,length=40"),
        slow(f"{CONV},llr=3 | ccsds-randomizer | {MARKER},length=100"),
        slow(f"turbo:k=17,iterations=1,window=8 | {MARKER}"),
    ],
)
def test_a_receiver_that_resolves_phase_rotations(text, tmp_path):
    check(build_core(text, "decoder"), tmp_path)
