"""What `verify` sends to a core with modes, and the faults that this finds."""

import random
from itertools import pairwise

import pytest
from amaranth.hdl import Mux, Signal

from fecgen.hdl import build_core, generate
from fecgen.hdl.parts.streams import join_streams, stream_of
from fecgen.sim.bench.scenarios import make_plan
from fecgen.sim.stimuli.modes import modes_to_send
from fecgen.sim.verification import play
from support import fecgen, slow


def test_every_mode_is_sent_with_the_longest_next_to_the_shortest_and_values_that_are_none():
    plan = make_plan(build_core("rs:n={7,9,15},t=2,m=4", "encoder"), seed=1)
    cases = [case for scenario in plan.scenarios for case in scenario.cases]
    assert {case.inputs[0]["s_axis_tid"] for case in cases} == {0, 1, 2, 3}
    neighbours = {(len(a.outputs), len(b.outputs)) for it in plan.scenarios for a, b in pairwise(it.cases)}
    assert {(7, 15), (15, 7)} <= neighbours


def test_a_large_range_is_sampled_with_its_boundaries():
    core = build_core("bch:k=8..1000,t=2,m=11", "encoder")
    sent = [mode.values["k"] for mode in modes_to_send(core, random.Random(1))]
    assert {8, 1000} < set(sent) and 15 < len(sent) < 40
    assert sent == [mode.values["k"] for mode in modes_to_send(core, random.Random(1))]


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("scrambler:g={0xb,0x13}", "sent all 2 modes"),
        slow("scrambler:g=0x409,seed=1..1023", "the values of seed are too many to cover"),
    ],
)
def test_the_verdict_says_what_was_covered(code, said):
    assert said in fecgen("verify", code, "encoder", "--width", 8).output


@pytest.mark.parametrize(
    ("code", "role"),
    [
        ("scrambler:g={0xb,0x13}", "encoder"),
        slow("rs:n=15,t={1,2}", "decoder"),
        slow("bch:k=8..40,t={1,2},m=6", "encoder"),
        slow("crc-{8,16}", "checker"),
        slow("conv:g=7/5,rate={1/2,3/4}", "decoder"),
        slow("ldpc:base=0 1 2 0/2 0 -1 0,z={3,6},iterations=2", "decoder"),
        slow("ldpc:base=0 1 2 0/2 0 -1 0,z=3,iterations=1..3", "decoder"),
        slow("turbo:k=8,g=5,feedback=7,qpp=1/2,llr=3,iterations=1..2,window=8", "decoder"),
    ],
)
def test_a_configuration_that_is_sampled_one_block_late_is_caught(code, role, monkeypatch):
    """The first block after a reset is right, and so is `m_axis_tid`."""
    kind = type(build_core(code, role))
    sound = kind.data_path

    def late(self, pipe, blocks):
        m = pipe.m
        previous, has_previous = Signal(len(blocks.payload.config.as_value())), Signal()
        with m.If(blocks.valid & blocks.ready & blocks.payload.last):
            m.d.sync += [previous.eq(blocks.payload.config), has_previous.eq(1)]
        spoilt = stream_of(blocks.payload.shape(), "spoilt")
        join_streams(m, blocks, spoilt, config=Mux(has_previous, previous, blocks.payload.config))
        return sound(self, pipe, spoilt)

    plan = make_plan(build_core(code, role), seed=1)
    monkeypatch.setattr(kind, "data_path", late)
    design = generate(build_core(code, role))
    assert play(plan, design.sources(), design.name)[1] is not None
