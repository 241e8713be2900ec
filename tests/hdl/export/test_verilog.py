"""The writers against Amaranth's own simulator, and the promises about generated files."""

import json
import os
import random
import re
import shlex
import subprocess
import sys
from collections import Counter

import pytest
from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator

from fecgen.boards.toolchain.synthesis import measure
from fecgen.hdl import build_core, generate
from fecgen.hdl.export.languages import LANGUAGES
from fecgen.hdl.export.netlist import Port
from fecgen.sim.bench.plan import Case, Plan, Scenario
from fecgen.sim.verification import play
from support import fecgen, lint, need_ghdl, need_icarus, slow, without_starting_values

OPERATIONS = [
    *(eval(f"lambda a, b: a {operator} b") for operator in "+ - * & | ^ == != < <= > >=".split()),
    lambda a, b: ~a,
    lambda a, b: -a,
    lambda a, b: Cat(a.any(), b.all(), a.xor(), b.bool()),
    lambda a, b: a << b.as_unsigned()[:2],
    lambda a, b: a >> b.as_unsigned()[:3],
    lambda a, b: a.as_unsigned() % 5 + b.as_unsigned() // 3,
    lambda a, b: Mux(a[0], a, b),
    lambda a, b: Cat(a[-1].replicate(3), b[::-1]),
    # Past the end of a bare expression, Amaranth's simulator can read stray sign bits. Cat clears them.
    lambda a, b: Cat(a).bit_select(b.as_unsigned()[:3], 3),
    lambda a, b: Const(0x6A, 8).bit_select(Cat(a[0], b[0], a[-1]), 1) ^ Const(1, 2).bit_select(b[0], 1),
    lambda a, b: Cat(a).word_select(b.as_unsigned()[:2], 3),
    lambda a, b: Array([a, b, 3, a ^ b])[Cat(a[0], b[0])],
    lambda a, b: Cat(a[0], b[0]).matches("1-", 0),
    lambda a, b: Cat(a.as_unsigned() >= 0, a | 0, b & -1),
]


def random_design(rng):
    m, source = Module(), Signal(16)
    values = [source[:7], source[7:12].as_signed(), source[12:]]

    def expression(depth=2):
        operands = (expression(depth - 1) if depth and rng.random() < 0.5 else rng.choice(values) for _ in "ab")
        return Value.cast(rng.choice(OPERATIONS)(*operands))

    for i in range(24):
        target = Signal(
            rng.choice([signed(5), 1, 6, 9]),
            name=rng.choice(["reg", "a b", "Signal", "A_B", "flag", f"s{i}"]),
            init=i % 2 * -1 % 2,
        )
        domain = m.d[rng.choice(["comb", "sync"])]
        with m.If(expression()[0]):
            domain += target.eq(expression())
        with m.Elif(~expression()[0]), m.Switch(Cat(expression()[0], source[:2])):
            with m.Case("1-0", 1):
                domain += target[:2].eq(expression())
            with m.Case("-10"):
                domain += target[-1].eq(expression())
            with m.Default():
                domain += target.eq(expression())
        values.append(target)
    m.submodules.table = table = Memory(shape=6, depth=8, init=[rng.randrange(64) for _ in range(8)])
    write, read = table.write_port(), table.read_port(domain="comb")
    m.d.comb += [write.addr.eq(source), write.data.eq(expression()), write.en.eq(source[5]), read.addr.eq(source[8:])]
    result = Signal(len(Cat(values, read.data)))
    m.d.comb += result.eq(Cat(values, read.data))
    return m, source, result


@pytest.mark.sampled
@pytest.mark.parametrize("language", ["verilog", "vhdl"])
@pytest.mark.parametrize("seed", range(6))
def test_random_designs_behave_as_in_amaranth(seed, language, tmp_path):
    rng = random.Random(seed)
    m, source, result = random_design(rng)
    inputs, outputs = [rng.getrandbits(16) for _ in range(200)], []

    async def record(context):
        for value in inputs:
            context.set(source, value)
            outputs.append({"y": context.get(result)})
            await context.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(record)
    simulator.run()

    writer = LANGUAGES[language]
    text = writer.convert(m, name="random_design", ports=[Port("x", "input", source), Port("y", "output", result)])
    case = Case("all", [{"x": value} for value in inputs], outputs)
    plan = Plan({"x": 16}, {"y": len(result)}, True, 0, 10, seed, [Scenario("run", [case])])
    if language == "vhdl":
        need_ghdl()
    else:
        assert lint(text, tmp_path, flags=["-Wno-CMPCONST", "-Wno-UNSIGNED"]) == ""
    assert play(plan, {f"design{writer.suffix}": text}, "random_design")[1] is None


def test_the_header_command_regenerates_the_file_byte_for_byte(tmp_path):
    fecgen("generate", "rs:n=31,k=25,basis=dual", "decoder", "--erasures", "--name", "mine", "-o", tmp_path / "first")
    text = (tmp_path / "first" / "mine.v").read_text()
    command = shlex.split(re.search(r"// Regenerate +fecgen (.*)", text)[1])
    environment = os.environ | {"PYTHONHASHSEED": "123"}
    subprocess.run([sys.executable, "-m", "fecgen.cli", *command], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "mine.v").read_text() == text
    assert not re.search(r"\.py|/(tmp|home|usr)", text)

    description = json.loads((tmp_path / "mine.json").read_text())
    header = text.partition("\nmodule ")[0]
    for fact in (
        description["code"],
        "g(x)",
        f"{description['latency']} clocks",
        *(p["name"] for p in description["ports"]),
    ):
        assert fact in header


def test_registers_keep_their_names():
    modules = generate(build_core("ccsds", "decoder", erasures=True), name="rs").modules
    registers = {it: " ".join(re.findall(r"(?m)^  reg .*", text)) for it, text in modules.items()}
    for module, register in (("syndrome_calculator", "syndrome_31"), ("chien_cells_locator", "term_16")):
        assert register in registers[f"rs_{module}"]
    assert re.findall("signal|register", " ".join(registers.values())) == []


@pytest.mark.parametrize("standard", ["-g2005", "-g2012"])
def test_two_cores_in_one_design_show_no_x(standard, tmp_path):
    need_icarus()
    for role in ("encoder", "decoder"):
        generate(build_core("rs:n=15,k=11", role), name=role).write(tmp_path)
    (tmp_path / "top.v").write_text("""
        module top;
          reg clk = 0, rst = 1; reg [3:0] sent = 0, wanted = 0; integer count = 0;
          wire [3:0] coded, data; wire [2:0] user; wire taken, valid, ready, last, out, out_last;
          encoder e(clk, rst, sent, !rst, taken, 1'b0, coded, valid, ready, last);
          decoder d(clk, rst, coded ^ {3'd0, last}, valid, ready, last, data, out, 1'b1, out_last, user);
          always #1 clk = !clk;
          always @(posedge clk) begin
            rst <= 0;
            if (!rst && taken) sent <= sent + 1;
            if (!rst && out !== 0) begin
              if (data !== wanted || ^{out, out_last, user} === 1'bx || out_last && user !== 2) $display("wrong");
              wanted <= wanted + 1; count = count + 1;
            end
          end
          initial begin #400 $display("%0d", count > 100); $finish; end
        endmodule
    """)
    subprocess.run(["iverilog", standard, "top.v", "encoder.v", "decoder.v"], cwd=tmp_path, check=True)
    printed = subprocess.run(["vvp", "a.out"], cwd=tmp_path, capture_output=True, text=True).stdout
    assert printed.split()[0] == "1"


SAMPLES = [
    ("crc-32", "checker", {"width": 128, "pipeline": True}),
    ("rs:n=15,k=11", "decoder", {"width": 32, "erasures": True, "pipeline": True}),
    ("rs:n=10,k=6,q=11,interleave=2", "decoder", {}),
    ("golay-24", "decoder", {"width": "word"}),
    ("conv:g=7/5,rate=3/4", "decoder", {}),
    ("goppa-16", "decoder", {}),
    ("cd-circ", "encoder", {}),
]


@pytest.mark.parametrize(("code", "role", "options"), SAMPLES)
def test_no_expression_stands_twice_in_a_module(code, role, options):
    """But for one gate on two names, which is as short as a name for it."""
    found = 0
    for text in generate(build_core(code, role, **options)).modules.values():
        logic = " ".join(re.sub(r"//.*", "", text).split())
        sides = re.findall(r"(?:assign \w+ =|[\w\]] <=|\.i\()([^;]*?)(?:;|\), \.o)", logic)
        expressions = Counter(side.strip() for side in sides if re.search(r"[&|^?+=<>*-]", side))
        repeated = (expression for expression, count in expressions.items() if count > 1)
        assert [it for it in repeated if not re.fullmatch(r"[\w\[\]]+ [&|] [\w\[\]]+", it)] == []
        found += len(expressions)
    assert found > 20


@pytest.mark.parametrize("order", [("core.v", "timed.v"), ("timed.v", "core.v")])
def test_verilator_takes_a_core_beside_a_file_with_a_timescale(order, tmp_path):
    files = {
        "core.v": generate(build_core("secded-39-32", "encoder"), name="core").verilog,
        "timed.v": "`timescale 1ns/1ps\nmodule timed(input [31:0] a, output [38:0] y); core c(a, y); endmodule\n",
    }
    assert "core_fence" in files["core.v"]
    (tmp_path / order[0]).write_text(files[order[0]])
    assert lint(files[order[1]], tmp_path, flags=[order[0], "--timescale", "1ns/1ps", "-Wno-DECLFILENAME"]) == ""


def test_attributes_are_in_the_form_that_each_vendor_documents():
    text = generate(build_core("dvb", "decoder", width=16)).verilog
    attributes = '(* no_rw_check = 1, ramstyle = "no_rw_check", syn_ramstyle = "no_rw_check" *)'
    assert text.count(attributes) == len(re.findall(r" \[0:\d+\];", text)) > 0
    assert '(* keep_hierarchy = "yes" *)' in text


@pytest.mark.parametrize("target", ["ecp5-25k", slow("ice40-hx8k")])
def test_a_rom_needs_no_initial_block_to_land_in_block_ram(target):
    text = without_starting_values(generate(build_core("rs:n=255,k=253", "chien"), name="search").verilog)
    assert measure(text, "search", target=target, seeds=0).bram == 1


def test_a_synchronous_clear_stands_outside_the_branch_that_it_overrides():
    """Inside it, each bit of the counter would take one more LUT."""
    verilog = generate(build_core("smartmedia", "encoder")).verilog
    assert re.search(r"^    if \(step && full\) begin\n      full <= 1'b0;\n      index <= 9'd0;", verilog, re.M)
