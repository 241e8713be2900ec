"""The cores of 5G's control channels, and the units that work out the code of a block."""

import hashlib
import json
import random

import numpy as np
import pytest
from channel_vectors import channel_vectors, message_of
from part_bench import responses, simulate, transfer

from fecgen.hdl import build_core
from fecgen.hdl.families.polar.nr.frozen_set import FrozenSetBuilder
from fecgen.hdl.families.polar.nr.interleavers import ChannelOrder
from fecgen.hdl.families.polar.nr.walker import TreeWalker
from fecgen.hdl.families.polar.operations import Leaf, operations
from fecgen.model import InputError, parse_code, quantize
from fecgen.model.families.polar.rate_matching import triangle_side, triangular_order
from fecgen.model.modes.mode_set import find_mode
from fecgen.sim.stimuli.families.channels import decoder_case, encoder_case
from fecgen.sim.stimuli.modes import in_mode
from support import check, shared_path, slow

DCI = "nr-dci:a=12..140,e=36..8192,rnti=0..65535"
UCI = "nr-uci:a=12..1706,e=18..16385"


def leaves_of(mother):
    kinds = dict.fromkeys(mother.information, Leaf.INFORMATION) | dict.fromkeys(mother.parity_checks, Leaf.PARITY_CHECK)
    return [kinds.get(position, Leaf.FROZEN).value for position in range(mother.size)]


@pytest.mark.parametrize("modes", [DCI, UCI, slow("nr-uci:a=12..19,e=20..31"), slow("nr-dci:a=20..30,e=40..600")])
def test_the_calculated_configuration_is_the_models(modes):
    core = build_core(modes, "decoder")
    unit = core._calculator
    ranges = core.code.ranges
    rng = random.Random(1)
    edges = [(19, 27), (19, 28), (19, 214), (19, 215), (359, 1088), (360, 1087), (361, 1089), (1012, 8193)]
    pairs = [(a, e) for a, e in edges if a in ranges["a"] and e in ranges["e"]]
    pairs += [[it[rng.randrange(len(it)) >> rng.randrange(7)] for it in (ranges["a"], ranges["e"])] for _ in range(60)]

    async def bench(ctx):
        for a, e in pairs:
            ctx.set(unit.given, {"a": a, "e": e})
            ctx.set(unit.is_listed, 1)
            await ctx.tick().repeat(unit.latency)
            try:
                row = core._row(parse_code(f"{core.code.first.family}:a={a},e={e}"))
            except InputError:
                assert not ctx.get(unit.is_mode), (a, e)
                continue
            unused = ("long_block_beats", "long_has_spare") if not row.get("is_first_of_two") else ()
            names = [name for name, _ in unit.config.shape() if name not in unused]
            assert ctx.get(unit.is_mode)
            assert {name: ctx.get(unit.config[name]) for name in names} == {name: row[name] for name in names}

    simulate(unit, bench)


@pytest.mark.parametrize("code", ["nr-uci:a=12,e=50", "nr-dci:a=20,e=54", slow("nr-uci:a=15,e=230")])
def test_the_frozen_set(code):
    core = build_core(code, "encoder")
    unit = FrozenSetBuilder(core.config)
    port = unit.leaves
    rows = [(1, 1)] * (unit.size + unit.latency)
    seen = responses(unit, [unit.i.valid, port.has_room], rows, [port.enable, port.address, port.data, port.commit])
    written = {address: leaf for enable, address, leaf, _ in seen if enable}
    assert [written[position] for position in range(unit.size)] == leaves_of(core.code.mother)
    assert [commit for *_, commit in seen] == [0] * (len(seen) - 1) + [1]


def test_the_walker_gives_the_operations_of_each_frozen_set():
    sizes = build_core("nr-uci:a=12..30,e=20..64", "decoder").sizes
    mothers = [parse_code(f"nr-uci:a={a},e={e}").mother for a, e in ((12, 24), (12, 60), (30, 50))]
    beats = [
        {"position": place, "leaf": leaf, "last": place == it.size - 1, "extra_levels": it.levels - 5}
        for it in mothers
        for place, leaf in enumerate(leaves_of(it))
        if leaf != Leaf.FROZEN.value or place == it.size - 1
    ]
    unit = TreeWalker(sizes)
    found, _ = transfer(unit, unit.i, beats, unit.o)
    wanted = [(step.kind.value, step.level, step.leaf.value) for it in mothers for step in operations(it, sizes)]
    assert [(it["kind"], it["level"], it["leaf"]) for it in found] == wanted


@pytest.mark.parametrize("sent", [21, 22, 27, 29])
def test_the_channel_interleaver(sent):
    unit = ChannelOrder(40, is_triangular=True)
    rows = [(sent, 1, 1)] * (sent + triangle_side(sent) + 2)
    seen = responses(unit, [unit.sent, unit.start, unit.step], rows, [unit.is_ready, unit.index])
    assert [index for is_ready, index in seen if is_ready] == triangular_order(sent).tolist()


@pytest.mark.parametrize(
    ("modes", "role"),
    [
        ("nr-dci:a=12,e={40,70},rnti=0..65535", "encoder"),
        slow("nr-uci:a={19,361},e={400,1089}", "encoder"),
        slow("nr-uci:a={19,361},e={400,1089},list=1", "decoder"),
        slow("nr-dci:a={39,41},e={108,216,432,864,1728},rnti=0..65535", "decoder"),
        *(slow(modes, role) for modes in (DCI, UCI, "nr-bch") for role in ("encoder", "decoder")),
    ],
)
def test_a_core_is_the_model(modes, role, tmp_path):
    is_quick = "e={40,70}" in modes
    check(build_core(modes, role), tmp_path, compiled=not is_quick, blocks=16 if is_quick else None)


@pytest.mark.slow
@pytest.mark.parametrize("modes", [DCI, UCI, "nr-bch"])
def test_every_outside_vector_holds_in_the_transmitter(modes, tmp_path):
    shared_path("vectors/channels/polar.json")
    core = build_core(modes, "encoder")
    cases = []
    for vector in (it.values[0] for it in channel_vectors("polar", lambda it: it["code"][:6] == modes[:6])):
        code = parse_code(vector["code"])
        case = encoder_case(core, code, vector["code"], np.array(message_of(vector)))
        sent = "".join(str(beat["m_axis_tdata"]) for beat in case.outputs)
        assert hashlib.sha256(sent.encode()).hexdigest() == vector["sha256"]
        values = {key: int(str(code.settings()[key]), 0) for key in core.table.modes.ranges}
        cases.append(in_mode(core, find_mode(core.table.modes, 0, values), case, random.Random(1)))
    assert cases
    check(core, tmp_path, cases=cases, compiled=True)


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 8])
def test_the_captures_decode_in_the_receiver(size, tmp_path):
    captures = json.loads(shared_path("vectors/channels/captures-nr.json").read_text())["vectors"]
    code = parse_code(f"nr-bch:list={size}")
    core = build_core(code, "decoder")
    cases = []
    for capture in (it for it in captures if it["code"] == "nr-bch"):
        cases.append(decoder_case(core, code, "a capture", quantize(code, np.array(capture["soft"]) / 40)))
        assert np.packbits([it["m_axis_tdata"] for it in cases[-1].outputs]).tobytes().hex() == capture["message"]
    assert cases
    check(core, tmp_path, cases=cases, compiled=True)
