"""The output is the block diagram of the source: a module for each component and each memory."""

import re
import subprocess

import pytest
from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, enum, wiring
from amaranth.lib.wiring import In, Out
from small_cores import ONE_OF_EACH

from fecgen.hdl import build_core, generate
from fecgen.hdl.export.hierarchy import lay_out
from fecgen.hdl.export.languages import LANGUAGES, VERILOG
from fecgen.hdl.export.netlist import Port
from fecgen.hdl.parts.memory import ram
from fecgen.sim.bench.plan import Case, Plan, Scenario
from fecgen.sim.verification import play
from support import fecgen, lint, need_ghdl, slow


class Phase(enum.Enum, shape=2):
    FILL = 0
    DRAIN = 2


class Adder(wiring.Component):
    terms: In(data.StructLayout({"left": 4, "right": 4, "ignored": 2}))
    total: Out(4)

    def elaborate(self, platform):
        m = Module()
        m.d.sync += self.total.eq(self.terms.left + self.terms.right)
        return m


class Sequencer(wiring.Component):
    start: In(1)
    busy: Out(1)
    phase: Out(Phase)

    def elaborate(self, platform):
        m = Module()
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(self.start):
                m.next = "RUN"
            with m.State("RUN"):
                m.d.sync += self.phase.eq(Phase.DRAIN)
                m.next = "IDLE"
        m.d.comb += self.busy.eq(fsm.ongoing("RUN"))
        return m


def example():
    """Three adders in a row, of which the last adds a constant; a sequencer; and a RAM that nobody reads."""
    m, x, y = Module(), Signal(4), Signal(7)
    value = x
    for number, right in enumerate((x, ~x, 3)):
        m.submodules[f"adder_{number}"] = adder = Adder()
        m.d.comb += [adder.terms.left.eq(value), adder.terms.right.eq(right), adder.terms.ignored.eq(x)]
        value = adder.total
    m.submodules.sequencer = sequencer = Sequencer()
    m.d.comb += [sequencer.start.eq(x[0]), y[:4].eq(value), y[4].eq(sequencer.busy), y[5:].eq(sequencer.phase)]
    ram(m, "forgotten", 4, 16, write=(x, x, 1), read=(x, 1))
    return {"design": m, "name": "top", "ports": [Port("x", "input", x), Port("y", "output", y)]}


def test_equal_instances_share_a_module_whose_ports_are_the_fields_that_it_uses():
    modules = VERILOG.modules(**example()).texts
    assert list(modules) == ["top_adder", "top_adder_2", "top_sequencer", "top"]
    assert re.findall(r"(\w+) (u_\w+) \(", modules["top"])[:3] == [
        ("top_adder", "u_adder_0"),
        ("top_adder", "u_adder_1"),
        ("top_adder_2", "u_adder_2"),
    ]
    ports = re.findall(r"put +(?:wire|reg) +(?:\S+ )?(\w+)", modules["top_adder"])
    assert ports == ["clk", "rst", "terms_left", "terms_right", "total"]


@pytest.mark.parametrize("language", LANGUAGES)
def test_states_are_named_constants(language):
    text = LANGUAGES[language].modules(**example()).texts["top_sequencer"]
    for assignment in ("fsm_state <= STATE_RUN", "fsm_state <= STATE_IDLE", "phase(_reg)? <= PHASE_DRAIN"):
        assert re.search(assignment, text)
    assert re.search("fsm_state ==? STATE_IDLE", text)


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_modules_together_do_what_the_source_says(language):
    if language == "vhdl":
        need_ghdl()
    inputs, outputs = [(5 * clock + clock // 3) % 16 for clock in range(40)], []
    totals, busy, phase = (0, 0, 0), 0, 0
    for x in inputs:
        outputs.append({"y": totals[2] | busy << 4 | phase << 5})
        totals = (2 * x % 16, (totals[0] + ~x) % 16, (totals[1] + 3) % 16)
        busy, phase = x & 1 & ~busy, 2 if busy else phase
    plan = Plan(
        {"x": 4}, {"y": 7}, True, 0, 10, 1, [Scenario("run", [Case("all", [{"x": x} for x in inputs], outputs)])]
    )
    writer = LANGUAGES[language]
    assert play(plan, {f"top{writer.suffix}": writer.convert(**example())}, "top")[1] is None


@pytest.mark.parametrize(
    ("code", "boxes"),
    [
        ("rs:n=15,k=11", "syndrome_calculator key_equation_solver chien_search forney_evaluator delay_fifo"),
        ("cyclic:n=15,g=0x1d1", "syndrome_register pattern_detector buffer_register"),
        (
            "conv:g=7/5,puncture=11/10",
            "depuncturer branch_metric_unit add_compare_select_array survivor_memory traceback",
        ),
        (
            "lte-turbo:k=40",
            "input_buffer qpp_address_generator siso_decoder forward_metric_unit backward_metric_unit llr_unit "
            "controller",
        ),
        (
            "wifi-648-1/2",
            "input_buffer posterior_ram cyclic_shifter check_node_unit message_ram schedule_rom controller "
            "output_buffer",
        ),
    ],
)
def test_a_decoder_has_a_short_module_for_each_box_of_its_block_diagram(code, boxes):
    modules = generate(build_core(code, "decoder"), name="top").modules
    assert {f"top_{box}" for box in boxes.split()} <= set(modules)
    lines = [text.count("\n") for text in modules.values()]
    assert max(lines) < 400 and sum(lines) < 2000


@pytest.mark.parametrize("family", [name if name in ("crc", "rs") else slow(name) for name in ONE_OF_EACH])
def test_few_signals_are_anonymous(family):
    """Those are the ones that the source has no name for."""
    code, role, options = ONE_OF_EACH[family]
    core = build_core(code, role, **options)
    wires = []

    def collect(circuit):
        wires.extend({*circuit.ports, *circuit.declared})
        return str(len(wires))

    settings = {"ports": core.ports(), "clocked": core.clocked, "target": core.target, "reset": "rst"}
    lay_out(core, name="top", reserved=(), spell=collect, **settings)
    anonymous = [wire.name for wire in wires if wire.is_anonymous]
    assert len(anonymous) <= 0.05 * len(wires), anonymous


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_named_signal_may_have_bits_that_nothing_reads(language):
    m, x, y, both = Module(), Signal(4), Signal(2), Signal(2, name="both")
    m.d.comb += [both.eq(Cat(x[0] ^ x[1], x[2] & x[3])), y.eq(Cat(both[0] & x[2], both[0] | x[3]))]
    text = LANGUAGES[language].convert(m, name="top", ports=[Port("x", "input", x), Port("y", "output", y)])
    assert len(re.findall(r"\^| xor ", text)) == 1


def lanes():
    m, x, y = Module(), Signal(12), Signal(12)
    for lane in range(3):
        m.submodules[f"lane[{lane}]"] = adder = Adder()
        m.d.comb += [adder.terms.left.eq(x.word_select(lane, 4)), adder.terms.right.eq(x[:4])]
        m.d.comb += y.word_select(lane, 4).eq(adder.total)
    return {"design": m, "name": "top", "ports": [Port("x", "input", x), Port("y", "output", y)]}


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_array_of_instances_is_a_loop(language):
    if language == "vhdl":
        need_ghdl()
    writer = LANGUAGES[language]
    assert writer.modules(**lanes()).texts["top"].count("u_lane") == 1
    case = Case("all", [{"x": 0x731}, {"x": 0x052}, {"x": 0}], [{"y": 0}, {"y": 0x842}, {"y": 0x274}])
    plan = Plan({"x": 12}, {"y": 12}, True, 0, 10, 1, [Scenario("run", [case])])
    assert play(plan, {f"top{writer.suffix}": writer.convert(**lanes())}, "top")[1] is None


def test_a_module_has_one_clocked_statement_with_nested_branches_and_the_reset_last():
    m, x, y = Module(), Signal(2), Signal(2)
    low = Signal()
    high = Signal(reset_less=True)
    with m.If(x[0]):
        m.d.sync += low.eq(x[1])
    with m.Else():
        m.d.sync += [low.eq(high), high.eq(x[1])]
    m.d.comb += y.eq(Cat(low, high))
    text = VERILOG.modules(m, name="top", ports=[Port("x", "input", x), Port("y", "output", y)]).texts["top"]
    assert text.count("always") == 1
    assert re.search(r"(?s)if \(x\[0\]\) begin.*end else begin.*if \(rst\) low <= 1'b0;\n  end", text)


def test_a_memory_is_a_module_that_states_its_read_latency():
    portable, tuned = (generate(build_core("dvb", "decoder", target=it), name="rs").modules for it in (None, "ecp5"))
    assert [name for name in portable if not name.startswith("rs")] == []
    for modules, latency in ((portable, "one clock"), (tuned, "two enabled clocks")):
        memories = [text for text in modules.values() if text.startswith("// A RAM")]
        assert memories and all(latency in text and " [7:0] read_data" in text for text in memories[:1])


@pytest.mark.parametrize("family", [name if name in ("link", "rs") else slow(name) for name in ONE_OF_EACH])
def test_every_module_says_what_it_does_and_ghdl_has_no_warning(family, tmp_path):
    code, role, options = ONE_OF_EACH[family]
    design = generate(build_core(code, role, **options), language="vhdl")
    assert [name for name, text in design.modules.items() if not re.match(r"-- [A-Z]\w* ", text)] == []
    need_ghdl()
    design.write(tmp_path)
    warnings = ["-Wunused", "-Whide", "-Wothers", "-Wpure", "-Wport", "-Wlibrary", "-Wspecs", "-Wbody"]
    done = subprocess.run(["ghdl", "-a", *warnings, f"{design.name}.vhd"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_split_files_pass_lint_with_no_waiver(tmp_path):
    core = "bch:n=127,t=3", "decoder", "--target", "ecp5", "--name", "bch"
    fecgen("generate", *core, "--split", "--fusesoc", "-o", tmp_path)
    listed = (tmp_path / "bch.f").read_text().split()
    assert sorted([*listed, "DP16KD.v"]) == sorted(path.name for path in tmp_path.glob("*.v"))
    for name in (*listed, "DP16KD.v"):
        text = (tmp_path / name).read_text()
        assert re.findall(r"^module (\w+)", text, re.MULTILINE) == [name.removesuffix(".v")]
        assert "lint_off" not in text and f'"{name}"' in (tmp_path / "bch.core").read_text()
    assert lint("", tmp_path, flags=["-f", "bch.f", "DP16KD.v", "--top-module", "bch"]) == ""
    assert set(re.findall(r"lint_off (\w+)", fecgen("generate", *core, "-o", "-").stdout)) == {"DECLFILENAME"}


@pytest.mark.parametrize("language", LANGUAGES)
def test_verify_takes_the_file_list(language, tmp_path):
    if language == "vhdl":
        need_ghdl()
    fecgen("generate", "rs:n=7,k=5", "decoder", "--name", "rs", "--split", "--language", language, "-o", tmp_path)
    assert "PASS" in fecgen("verify", "rs:n=7,k=5", "decoder", f"--{language}", tmp_path / "rs.f", "--blocks", 2).stdout


def test_split_needs_a_folder():
    assert "makes several files" in fecgen("generate", "crc-8", "engine", "--split", "-o", "-", status=2).output
