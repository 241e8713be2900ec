"""Triple modular redundancy: its units, where its voters go, and what synthesis leaves of it."""

import json
from itertools import product

import networkx
import pytest
from amaranth.hdl import Fragment, Module, Signal
from part_bench import responses
from small_cores import ONE_OF_EACH

from fecgen.boards.toolchain.synthesis import measure
from fecgen.boards.toolchain.tools import run_tool
from fecgen.hdl import build_core, generate
from fecgen.hdl.export.netlist import Port
from fecgen.hdl.hardening.feedback import voted_bits
from fecgen.hdl.hardening.fragments import registers_in
from fecgen.hdl.hardening.scrubbing import RomScrubber
from fecgen.hdl.hardening.tmr import DisagreementDetector
from fecgen.hdl.hardening.voting import Voter
from fecgen.hdl.parts.memory import ram
from fecgen.hdl.targets import TARGETS
from fecgen.sim import measure_upsets, prove
from support import check, slow
from timeline import Timeline


def test_a_voter_follows_two_of_three():
    unit = Voter(1)
    rows = list(product((0, 1), repeat=3))
    assert responses(unit, [unit.a, unit.b, unit.c], rows, [unit.majority]) == [[sum(row) > 1] for row in rows]


def test_beats_are_compared_only_while_they_are_valid():
    unit = DisagreementDetector(20, 3, is_clocked=True)
    line = Timeline(unit)
    rows = [([5] * 3, [1] * 3, 1, 0), ([5, 5, 1 << 19 | 5], [1] * 3, 0, 1), ([0] * 3, [1, 0, 1], 0, 0)]
    for clock, (control, beats, valid, upset) in enumerate([*rows, ([0] * 3, [1, 0, 1], 1, 1)]):
        for port, value in ((unit.control, control), (unit.beats, beats), (unit.valid, valid)):
            line.give(clock, port, value)
        line.expect(clock + unit.latency, unit.upset, upset)
    line.run()


def test_a_scrubber_writes_every_word_but_the_one_that_is_being_read():
    unit = RomScrubber(4, [9, 8, 7, 6])
    line = Timeline(unit)
    line.give(0, unit.read_address, 2)
    line.give(0, unit.read_enable, 1)
    line.give(16, unit.read_enable, 0)
    assert [word for _, word in line.run(32, collect=unit.word, where=unit.write_enable)] == [9, 8, 6, 9, 8, 7, 6]


def test_only_loops_get_voters_and_each_only_one():
    m = Module()
    given, result = Signal(4), Signal(4)
    flag = Signal()
    held, ring, before_ram = (Signal(4, reset_less=True, name=it) for it in ("held", "ring", "before_ram"))
    with m.If(given[0]):
        m.d.sync += [flag.eq(given[1]), held.eq(given), ring.eq(ring.rotate_left(1) ^ held)]
    word = ram(m, "words", 4, 4, write=(given[:2], before_ram, 1), read=(given[2:], 1))
    m.d.sync += before_ram.eq(word ^ ring)
    m.d.comb += result.eq(word ^ flag)
    fragment = Fragment.get(m, None)
    names = [signal.name for signal, _ in registers_in(fragment)]
    voted = voted_bits(fragment, [Port("given", "input", given), Port("result", "output", result)])
    assert sorted(names[it.register] for it in voted) == ["before_ram"] * 4 + ["flag", "ring"]


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("bch:n=15,t=2", {}),
        slow("dvb", {}),
        slow("conv:g=23/35", {}),
        slow("ldpc:base=0 1 2 0/2 0 -1 0,z=3,iterations=2", {}),
    ],
)
def test_yosys_finds_no_loop_in_a_copy_that_misses_the_voters(code, options, tmp_path):
    """The hold of a flip-flop is its enable there. A memory is left out, since Yosys sees it as one node."""
    (tmp_path / "core.v").write_text(generate(build_core(code, "decoder", tmr=True, **options), name="dut").verilog)
    script = "read_verilog -sv core.v; hierarchy -top dut_copy; proc; flatten; opt -nosdff; memory_collect; techmap"
    run_tool("yosys", "-q", "-p", f"{script}; opt -fast -nosdff; write_json core.json", cwd=tmp_path)
    copy = json.loads((tmp_path / "core.json").read_text())["modules"]["dut_copy"]
    graph = networkx.DiGraph()
    for cell in (it for it in copy["cells"].values() if not it["type"].startswith("$mem")):
        pins = [(bit, cell["port_directions"][port]) for port, bits in cell["connections"].items() for bit in bits]
        graph.add_edges_from(
            (a, b) for (a, one), (b, other) in product(pins, pins) if (one, other) == ("input", "output")
        )
    assert not networkx.is_directed_acyclic_graph(graph)
    graph.remove_nodes_from(copy["ports"]["state"]["bits"])
    assert networkx.is_directed_acyclic_graph(graph)


MORE = {
    "ram": ("secded-22-16", "ram", {"depth": 8}),
    "engine": ("crc-32", "engine", {"width": 16}),
    "tuned": ("rs:n=130,k=124", "decoder", {"target": "ecp5"}),
    "modes": ("bch:k=3..7,t={1,2},m=4", "decoder", {"big_endian": True}),
}


@pytest.mark.parametrize(
    ("code", "role", "options"),
    [(pytest.param if name == "crc" else slow)(*core, id=name) for name, core in (ONE_OF_EACH | MORE).items()],
)
def test_it_does_what_the_model_does_and_no_flip_shows(code, role, options, tmp_path):
    core = build_core(code, role, tmr=True, **options)
    check(core, tmp_path, blocks=8, compiled=core.latency > 100)
    if core.clocked:
        report = measure_upsets(core, 60 if core.latency > 1000 else 300)
        assert report.passed and report.flips == ()


def test_a_combinational_core_can_be_proved():
    assert prove(build_core("secded-13-8", "decoder", tmr=True)).proved


@pytest.mark.slow
@pytest.mark.parametrize("target", sorted({it.family for it in TARGETS.values() if it.is_fpga}))
def test_synthesis_keeps_three_of_every_flip_flop(target):
    designs = (generate(build_core("bch:n=63,t=3", "decoder", target=target, tmr=it)) for it in (False, True))
    plain, triple = (measure(it.verilog, it.name, target=target, seeds=0) for it in designs)
    assert triple.ff >= 3 * plain.ff
    assert triple.lut4 >= 3 * plain.lut4
    assert triple.bram == 3 * plain.bram


@pytest.mark.slow
@pytest.mark.parametrize("target", ["ecp5", "ice40"])
def test_no_flip_in_the_netlist_shows(target):
    plain, triple = (
        measure_upsets(build_core("bch:n=15,t=2", "decoder", tmr=it), 1000, stage="synth", target=target)
        for it in (False, True)
    )
    assert plain.flips and triple.passed and triple.reported
