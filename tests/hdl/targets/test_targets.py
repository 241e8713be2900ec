"""Cores that are built for a device."""

import json
import random
import re

import pytest
from amaranth.back import rtlil
from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth_boards.ulx3s import ULX3S_25F_Platform

from fecgen.boards.platforms import BOARDS, find_platform, target_of
from fecgen.boards.toolchain import netlists
from fecgen.boards.toolchain.synthesis import measure
from fecgen.boards.toolchain.tools import run_tool
from fecgen.hdl import VerilogCore, build_core, generate
from fecgen.hdl.targets import TARGETS, ecp5, find_target
from fecgen.sim import verify
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.verification import play
from support import check, fecgen, need_icarus, slow


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("code", "role", "options", "cells"),
    [
        ("rs:n=130,k=124", "decoder", {}, 3),
        ("bch:n=127,t=3", "decoder", {}, 2),
        ("conv:g=23/35,soft=2,traceback=16", "decoder", {}, 2),
        *(("interleaver:rows=9,columns=9,m=" + str(bits), "decoder", {}, 1) for bits in (2, 3, 16)),
        ("forney:branches=5,delay=7", "decoder", {}, 1),
        slow("bch:n=63,t=5,extended=true", "decoder", {"width": 8}, 1),
        slow("rs:n=40,k=32,interleave=2", "decoder", {"erasures": True}, 4),
        # Its ten block RAMs lie in modules that have several instances.
        slow("rs:n=60,k=54", "decoder", {"width": 64}, 3),
        slow("rs:n=255,k=251", "decoder", {}, 3),
        slow("rs:n=15,k=9", "solver", {}, 0),
        slow("conv-k7:rate=3/4", "decoder", {}, 6),
        slow("conv:g=561/753,traceback=16", "decoder", {}, 16),
        slow("rs:n=40,k=36 | sync:word=0x1acffc1d", "decoder", {}, 4),
    ],
)
def test_for_the_ecp5(code, role, options, cells, tmp_path):
    core = build_core(code, role, target="ecp5", **options)
    assert generate(core, name="dut").verilog.count("dut_ram #(.") == cells
    check(core, tmp_path, blocks=12)


@pytest.mark.sampled
@pytest.mark.parametrize("target", ["xc7", slow("cyclone-v"), slow("gowin"), slow("ice40")])
@pytest.mark.parametrize(
    ("code", "role", "options"),
    [
        ("rs:n=63,k=55", "decoder", {}),
        slow("rs:n=127,k=121,basis=dual", "decoder", {"erasures": True}),
        slow("rs:n=255,k=251", "decoder", {"variable": True}),
        slow("bch:n=255,t=5", "decoder", {"width": 4}),
        ("crc-32", "checker", {"width": 64, "pipeline": True}),
        ("secded-72-64", "decoder", {}),
    ],
)
def test_for_the_others_with_the_same_ports(code, role, options, target, tmp_path):
    core, portable = (build_core(code, role, target=it, **options) for it in (target, None))
    assert generate(core).description["ports"] == generate(portable).description["ports"]
    check(core, tmp_path, blocks=12)


def test_a_portable_core_has_no_vendors_cell_whatever_was_built_before():
    before = generate(build_core("dvb", "decoder")).verilog
    tuned = build_core("dvb", "decoder", target="ecp5")
    assert "DP16KD" in generate(tuned).verilog and "DP16KD" not in before
    assert generate(build_core("dvb", "decoder")).verilog == before


def test_the_netlist_runs_through_the_model():
    printed = fecgen("verify", *"rs:n=127,k=125,field=0x83 decoder --tuned --stage synth --blocks 1".split()).stdout
    assert "PASS" in printed and "own model of DP16KD" in printed


def test_a_stall_that_misses_the_output_register_is_seen(tmp_path):
    need_icarus()
    core = build_core("interleaver:rows=9,columns=9", "decoder", target="ecp5")
    (tmp_path / "a.v").write_text(generate(core).verilog.replace(".OCEB(read)", ".OCEB(1'b1)"))
    verdict = verify(core, verilog=tmp_path / "a.v")
    assert not verdict.passed and "--tuned" in verdict.replay


@pytest.mark.parametrize("bits", [8, *map(slow, (1, 2, 4, 16))])
def test_the_model_runs_the_block_ram_that_yosys_infers(bits, tmp_path):
    """So its pins mean to the model what they mean to Yosys."""
    core = build_core(f"interleaver:rows=64,columns={128 // bits},m={bits}", "decoder")
    (tmp_path / "core.v").write_text(generate(core, name="dut").verilog)
    assert "DP16KD" in netlists._synthesize(tmp_path, "dut", find_target("ecp5").synthesis, lambda *_: None)
    netlist = (tmp_path / "netlist.v").read_text()
    sources = {"netlist.v": netlist, "ram.v": ecp5.model_for(netlist, "verilog")}
    made = netlists._with_models(tmp_path, "dut", sources, "ecp5", [])
    assert play(make_plan(core, seed=1, blocks=1), made.sources, "dut", defines=made.defines)[1] is None


@pytest.mark.parametrize(("width", "depth"), [(36, 512), slow(9, 2048), (4, 4096), slow(2, 8192), slow(1, 16384)])
def test_a_rom_has_the_contents_that_yosys_gives_it(tmp_path, width, depth):
    words = random.Random(1).choices(range(1 << width), k=depth)
    rom = " ".join(f"rom[{i}] = {word};" for i, word in enumerate(words))
    (tmp_path / "a.v").write_text(
        f"module a(input c, input [{depth.bit_length() - 2}:0] i, output reg [{width - 1}:0] o); "
        f"reg [{width - 1}:0] rom [0:{depth - 1}]; initial begin {rom} end "
        "always @(posedge c) o <= rom[i]; endmodule"
    )
    run_tool("yosys", "-q", "-p", "read_verilog a.v; synth_ecp5 -top a -json a.json", cwd=tmp_path)
    [cell] = (
        it
        for it in json.loads((tmp_path / "a.json").read_text())["modules"]["a"]["cells"].values()
        if it["type"] == "DP16KD"
    )
    [tile] = ecp5.tiles(width, depth, words)
    rows = {key: int(value, 16) for key, value in tile.parameters.items() if key != "WIDTH"}
    assert len(rows) == 64 and rows == {key: int(cell["parameters"][key], 2) for key in rows}


@pytest.mark.parametrize("target", ["xc7", "cyclone-v", slow("gowin")])
def test_synth_finds_the_memory_and_has_a_clock_only_where_it_places(target):
    arguments = ["synth", "interleaver:rows=32,columns=32", "decoder", "--target", target, "--tuned", "--seeds", 1]
    figures = json.loads(fecgen(*arguments, "--json").stdout)
    assert figures["bram"] in (1, 2) and 20 < figures["lut4"] < 250 and 20 < figures["ff"] < 200
    assert (figures["mhz"] is None, figures["lut_inputs"]) == ((False, 4) if target == "gowin" else (True, 6))


def test_each_vendor_gets_its_own_attributes():
    texts = {target: generate(build_core("dvb", "decoder", target=target)).verilog for target in ("xc7", "cyclone-v")}
    assert 'ram_style = "block"' in texts["xc7"] and not re.search(r"\bramstyle", texts["xc7"])
    assert 'ramstyle = "no_rw_check, M10K"' in texts["cyclone-v"] and 'romstyle = "M10K"' in texts["cyclone-v"]


def test_every_board_has_a_target():
    assert {target_of(find_platform(name)) for name in BOARDS} == {"ecp5-25k", "ice40-hx8k", "gowin"} <= set(TARGETS)


def test_the_verilog_as_a_component():
    core = build_core("rs:n=130,k=126", "decoder", target="ecp5")
    m, platform = Module(), ULX3S_25F_Platform()
    m.submodules.decoder = decoder = VerilogCore(core)
    assert decoder.signature == core.signature
    data, failed = Signal(8), Signal()
    m.d.comb += [decoder.i.payload.data.eq(data), failed.eq(decoder.o.payload.user.failed)]
    text = rtlil.convert(m, platform=platform, ports=[data, failed])
    assert platform.extra_files == {"rs_130_126_decoder.v": generate(core).verilog}
    assert "cell \\rs_130_126_decoder" in text and "connect \\s_axis_tdata" in text


@pytest.mark.parametrize(("code", "role"), [("rs:n=7,k=3", "decoder"), ("secded-13-8", "decoder")])
def test_that_component_is_wired_right(code, role, tmp_path):
    """Through Amaranth's own back end, with the ports of the core around it."""
    core, outer = build_core(code, role), build_core(code, role)
    m = Module()
    m.submodules.inner = inner = VerilogCore(core, name="inner")
    wiring.connect(m, wiring.flipped(outer), inner)
    ports = [Signal(port.width, name=port.name) for port in outer.ports()]
    for signal, port in zip(ports, outer.ports()):
        m.d.comb += port.value.eq(signal) if port.direction == "input" else signal.eq(port.value)
    (tmp_path / "top.il").write_text(rtlil.convert(m, name="top", ports=ports))
    run_tool("yosys", "-q", "-p", "read_rtlil top.il; proc; write_verilog top.v", cwd=tmp_path)
    sources = {"top.v": (tmp_path / "top.v").read_text(), "inner.v": inner.design.verilog}
    assert play(make_plan(core, seed=1, blocks=8), sources, "top")[1] is None


@pytest.mark.parametrize("language", ["verilog", slow("vhdl")])
@pytest.mark.parametrize(("target", "rom"), [(None, "block_rom"), slow("ice40", "EBR"), slow("gowin", "block_rom")])
def test_the_attributes_for_synplify(target, rom, language):
    source = generate(build_core("rs:n=255,k=253", "decoder", target=target), language=language).source
    values = set(re.findall(r'(syn_r[ao]mstyle) (?:=|of .* is) "(.*?)"', source))
    assert values == {("syn_ramstyle", "no_rw_check"), ("syn_romstyle", rom)}


@pytest.mark.slow
@pytest.mark.parametrize("code", ["dvb", "conv:g=7/5"])
@pytest.mark.parametrize(
    ("built_for", "target"),
    [*((None, it) for it in ("ecp5", "ice40", "gowin", "xc7", "cyclone-v")), *((it, it) for it in ("ice40", "gowin"))],
)
def test_the_attributes_for_synplify_change_nothing_for_yosys(code, built_for, target):
    marked = generate(build_core(code, "decoder", target=built_for), name="dut").verilog
    plain = re.sub(r', syn_r[ao]mstyle = "\w+"', "", marked)
    assert "syn_" in marked and "syn_" not in plain
    assert measure(marked, "dut", target=target, seeds=0) == measure(plain, "dut", target=target, seeds=0)
