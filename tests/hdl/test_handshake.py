"""The table of `tready` in docs/ports.md, against each core's netlist and a simulation of its resets."""

import random
import re
from itertools import product

import pytest
from amaranth.hdl import ClockDomain, Module
from amaranth.hdl import _nir as nir
from amaranth.sim import Simulator
from small_cores import ONE_OF_EACH

from fecgen.hdl import build_core
from fecgen.hdl.export.netlist import elaborate
from fecgen.hdl.export.netlist.block_rams import BlockRam
from fecgen.hdl.export.netlist.ports import ModulePort
from fecgen.hdl.export.netlist.simplify import Fence
from fecgen.hdl.registry import family_cores
from fecgen.hdl.stream_cores import StreamCore
from fecgen.model import InputError, parse_code
from support import ROOT, slow

#: Beside those of `ONE_OF_EACH`: codes whose cores are built in another way.
OTHER_CODES = {
    "rs": ["rs:n=14,k=10,m=4,interleave=2", "rs:q=7,n=6,k=2"],
    "conv": ["conv:g=7/5,puncture=11/10", "conv:g=7/5,tail_biting=true"],
    "cyclic": ["golay-23"],
    "scrambler": ["ccsds-randomizer"],
    "rm": ["rm:r=1,m=3,soft=3"],
    "ldpc": ["ldpc:base=0+1 1 2 0/2 0 -1 0,z=3,iterations=2,message=last"],
    "chain": ["dvb-s"],
    "link": [
        "hamming-7-4 | g3ruh",
        "crc-8 | conv:g=7/5,puncture=11/10",
        "g3ruh | rs:n=7,k=5",
        "ra:k=4,iterations=2 | sync:word=0x1acffc1d",
        "rs:n=7,k=5 | forney:branches=2,delay=1,m=3",
        "hamming-7-4 | interleaver:rows=2,columns=7,m=1",
        "conv:g=7/5 | g3ruh",
        "sync:word=1110010,length=8 | conv:g=7/5",
        "mpeg-ts | dvb | ts-sync:group=1",
    ],
}


def combinational_inputs(core):
    """For each output port, the input ports from which a path leads to it with no register on the way."""
    netlist = elaborate(core, name="core", ports=core.ports(), clocked=True, target=core.target).netlist
    owners = {start + bit: port for port, (start, width) in netlist.top.ports_i.items() for bit in range(width)}

    def sources(nets):
        seen, waiting = set(), list(nets)
        while waiting:
            net = waiting.pop()
            if net.is_const or net in seen:
                continue
            seen.add(net)
            cell = netlist.cells[net.cell]
            if isinstance(cell, Fence | ModulePort):
                waiting.append(cell.value[net.bit])
            elif not isinstance(cell, nir.Top | nir.FlipFlop | BlockRam):
                waiting += [source for source, _ in cell.comb_edges_to(net.bit)]
        return {owners[net.bit] for net in seen if net.cell == 0}

    return {port: sources(nets) for port, nets in netlist.top.ports_o.items()}


def levels_in_reset(core, *, resets=12):
    """The levels of `s_axis_tready` and `m_axis_tvalid` once a clock edge has seen `rst`, up to the edge that does not.

    Resets of one to three clocks cut into random traffic, and the inputs stay random during them.
    """
    m, rng = Module(), random.Random(1)
    m.domains.sync = domain = ClockDomain()
    m.submodules.core = core
    ready, valid = set(), set()

    async def bench(ctx):
        def shake(stalled):
            ctx.set(core.i.payload.as_value(), rng.getrandbits(len(core.i.payload.as_value())))
            ctx.set(core.i.valid, rng.random() < 0.8)
            ctx.set(core.o.ready, not stalled and rng.random() < 0.5)

        for number in range(resets):
            for _ in range(rng.randrange(30)):
                shake(stalled=number % 2)
                await ctx.tick()
            ctx.set(domain.rst, 1)
            for _ in range(1 + number % 3):
                await ctx.tick()
                shake(stalled=False)
                ready.add(ctx.get(core.i.ready))
                valid.add(ctx.get(core.o.valid))
            ctx.set(domain.rst, 0)

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return ready, valid


def documented():
    """By family and core: the level in reset, and the inputs without and with --pipeline."""
    section = (ROOT / "docs" / "ports.md").read_text().split("### `tready` and reset")[1].split("###")[0]
    table = {}
    for row in re.findall(r"^\| (`.*) \|$", section, re.MULTILINE):
        cells = row.split(" | ")
        families, roles, _, plain, pipelined = (re.findall("`(.*?)`", cell) for cell in cells)
        for key in product(families, roles):
            assert key not in table
            table[key] = {"High": 1, "Low": 0}[cells[2]], set(plain), None if cells[4] == "-" else set(pipelined)
    return table


def stream_cores(code, role, *, every_option):
    """With and without --pipeline. A family whose default is a word core needs a width or an algorithm."""
    takes = family_cores(code)[role]
    choices = [{}, {"width": 1}, {"algorithm": "hadamard"}] if code.family in ("hamming", "rm") else [{}]
    if every_option:
        choices += [{"width": width} for width in (2, 8, 16)] + [{"output": "codeword"}, {"target": "ecp5"}]
        choices += [{flag: True} for flag in ("erasures", "variable", "mark_frames", "pad")]
        choices += [{"algorithm": name} for name in ("bit-flip", "fibonacci")]
    for options, pipeline in product(choices, [False, True] if "pipeline" in takes else [False]):
        try:
            core = build_core(code, role, pipeline=pipeline, **options)
        except InputError:
            continue
        if isinstance(core, StreamCore):
            yield core


QUICK = ("crc", "sync", "smartmedia", "hamming", "rm")


@pytest.mark.parametrize(
    ("family", "every_option"), [*((it, False) for it in QUICK), *(slow(it, True) for it in ONE_OF_EACH)]
)
def test_the_table_is_true(family, every_option):
    found = {}
    for code in map(parse_code, [ONE_OF_EACH[family][0], *(OTHER_CODES.get(family, []) if every_option else [])]):
        for role in family_cores(code):
            for core in stream_cores(code, role, every_option=every_option):
                paths = combinational_inputs(core)
                levels, inputs = found.setdefault(role, (set(), {}))
                inputs.setdefault(core.options.pipeline, set()).update(paths.pop("s_axis_tready"))
                assert not any(paths.values())
                ready, valid = levels_in_reset(core)
                assert valid == {0}
                assert len(ready) == 1
                if not (family == "link" and core.options.width):
                    levels |= ready
    facts = {(family, role): (*levels, inputs[False], inputs.get(True)) for role, (levels, inputs) in found.items()}
    assert facts == {key: row for key, row in documented().items() if key[0] == family}


def test_every_stream_core_has_a_row():
    codes = {family: parse_code(text) for family, (text, _, _) in ONE_OF_EACH.items()}
    cores = {(family, role) for family, code in codes.items() for role in family_cores(code)}
    assert documented().keys() <= cores
    for family, role in cores - documented().keys():
        assert list(stream_cores(codes[family], role, every_option=False)) == []
