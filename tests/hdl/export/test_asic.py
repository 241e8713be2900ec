"""Cores for standard cells, and the asynchronous reset."""

import json
import re

import pytest
from small_cores import ONE_OF_EACH

from fecgen.boards.toolchain.tools import run_tool
from fecgen.hdl import build_core, generate
from fecgen.model import InputError
from fecgen.sim import verify
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.bench.verilog_text import module_bodies
from fecgen.sim.verification import play
from support import check, fecgen, lint, need_ghdl, need_icarus, slow, without_starting_values

MORE = [
    ("secded-22-16", "ram", {"depth": 8}),
    ("crc-32", "engine", {"width": 32}),
    ("rs:n=15,k=11", "encoder", {}),
    ("rs:n=31,k=25", "decoder", {"erasures": True, "width": 15}),
    ("conv:g=15/17,rate=3/4,soft=2,traceback=16", "decoder", {"parallel": 2}),
    ("bch:k=3..7,t={1,2},m=4", "decoder", {}),
    ("rs:n=7,k=3", "decoder", {"tmr": True, "recover": 3}),
]
CORES = [
    (pytest.param if family == "rs" else slow)(*core, id=family)
    for family, core in [*ONE_OF_EACH.items(), *((f"{code}-{role}", (code, role, more)) for code, role, more in MORE)]
]


def pessimistic(verilog, folder):
    """An `if` takes X for false, and hides it. Yosys turns each into `?:`, which passes the X on.

    Each module also gets a check that no register with a reset is ever X.
    """
    (folder / "rtl.v").write_text(verilog)
    run_tool("yosys", "-q", "-p", "read_verilog -sv rtl.v; proc -noopt; write_verilog -noattr gates.v", cwd=folder)
    text = (folder / "gates.v").read_text()
    checked = 0
    for name, body in module_bodies(verilog).items():
        resets = " ".join(re.findall(r"if \(rst\) (begin.*?\n *end|[^;]*;)", body, re.DOTALL))
        if registers := sorted(set(re.findall(r"(\w+)(?:\[\S*\])? <=", resets))):
            condition = f"rst === 1'b0 && ^{{{', '.join(registers)}}} === 1'bx"
            monitor = f'  always @(negedge clk) #1 if ({condition}) $fatal(1, "X in the control of %m");\n'
            text, count = re.subn(rf"(?s)(module {name}\(.*?)(?=endmodule)", rf"\1{monitor}", text, count=1)
            checked += count
    assert checked or "if (rst)" not in verilog
    return "`timescale 1ns/1ps\n" + text


@pytest.mark.parametrize(("code", "role", "options"), CORES)
def test_no_unknown_value_reaches_an_output_or_the_control(code, role, options, tmp_path):
    need_icarus()
    core = build_core(code, role, target="asic", **options)
    verilog = generate(core, name="dut").verilog
    assert lint(verilog, tmp_path) == ""
    assert not re.search(r"^ *initial\b", verilog, re.MULTILINE)
    assert set(re.findall(r"\(\* (\w+)", verilog)) == ({"keep_hierarchy"} if core.options.tmr else set())
    plan = make_plan(core, seed=1, blocks=4 if core.latency > 1000 else 12)
    assert plan.is_always_defined
    assert play(plan, {"core.v": pessimistic(verilog, tmp_path)}, "dut", simulator="icarus")[1] is None


def test_a_portable_core_fails_that_check(tmp_path):
    need_icarus()
    portable = generate(build_core("rs:n=7,k=3", "decoder"), name="dut").verilog
    plan = make_plan(build_core("rs:n=7,k=3", "decoder", target="asic"), seed=1, blocks=2)
    assert "is undefined" in play(plan, {"core.v": without_starting_values(portable)}, "dut")[1].problem


def test_the_files_list_each_ram_and_constrain_each_port(tmp_path):
    fecgen("generate", "rs:n=60,k=54", "decoder", "--width", 16, "--target", "asic", "--name", "rs", "-o", tmp_path)
    description = json.loads((tmp_path / "rs.json").read_text())
    rams = {ram["module"]: ram for ram in description["rams"]}
    bodies = module_bodies((tmp_path / "rs.v").read_text())
    assert rams.keys() == {name for name, body in bodies.items() if "words [0:" in body} != set()
    for name, ram in rams.items():
        assert f"[{ram['width'] - 1}:0] words [0:{ram['words'] - 1}]" in bodies[name]
        assert list(ram["ports"]) == re.findall(r"(?:input|output) .*?(\w+),?\n", bodies[name])
        assert f"{name}: {ram['instances']} of {ram['words']} words" in (tmp_path / "rs_rams.txt").read_text()
    assert all(port["name"] in (tmp_path / "rs.sdc").read_text() for port in description["ports"])


def test_each_copy_counts_its_rams():
    rams = generate(build_core("rs:n=15,k=11", "decoder", target="asic", tmr=True)).description["rams"]
    assert {ram["instances"] for ram in rams} == {3}


@pytest.mark.parametrize(
    ("code", "role", "options"),
    [
        ("rs:n=15,k=11", "encoder", {}),
        slow("rs:n=63,k=55", "decoder", {"target": "ecp5"}),
        slow("crc-32", "engine", {"width": 16, "target": "ice40"}),
        slow("crc-16", "checker", {"width": 16, "pipeline": True, "pad": True}),
        slow("ldpc:base=0 1 2 0/2 0 -1 0,z=3,iterations=2", "decoder", {"target": "asic"}),
        slow("conv:g=7/5", "decoder", {"tmr": True, "recover": 2}),
        slow("rs:n=7,k=5 | sync:word=0xeb90", "decoder", {}),
    ],
)
def test_an_asynchronous_reset(code, role, options, tmp_path):
    core = build_core(code, role, async_reset=True, **options)
    verilog = re.sub(r"//.*", "", generate(core).verilog)
    uses = set(re.findall(r"\S* ?\S*\brst_n\S*", re.sub(r"\.rst_n\(rst_n\)", "", verilog)))
    assert uses == {"wire rst_n,", "negedge rst_n)", "if (!rst_n)"}
    assert not re.search(r"\brst\b", verilog)
    check(core, tmp_path, blocks=16)


@pytest.mark.parametrize("options", [{"target": "asic", "async_reset": True}, slow({"tmr": True})], ids=str)
def test_in_vhdl(options):
    need_ghdl()
    core = build_core("rs:n=7,k=3", "decoder", **options)
    text = generate(core, language="vhdl").vhdl
    assert bool(re.search(r"^ *signal .*:=", text, re.MULTILINE)) == core.target.is_fpga
    assert ("keep_hierarchy of rtl" in text) == core.target.is_fpga
    assert verify(core, language="vhdl", blocks=12).passed


def test_a_combinational_core_has_no_reset():
    with pytest.raises(InputError, match="add --pipeline"):
        build_core("secded-22-16", "decoder", async_reset=True)
