"""The loader, the sequencer, the issue unit and the unloader, each alone, in two modes of one decoder."""

from functools import cache

import numpy as np
import pytest

from fecgen.hdl import build_core
from fecgen.hdl.families.ldpc.sequenced.decoder import SequencedDecoder
from fecgen.hdl.families.ldpc.sequenced.issue import IssueUnit, Scoreboard
from ldpc_codes import SMALL
from timeline import Timeline, packed

MODES = SMALL.replace("z=6,iterations=3", "z={6,8},iterations=1,llr=4")

pytestmark = pytest.mark.parametrize("tid", [0, 1])


@cache
def core():
    return build_core(MODES, "decoder", parallel=4)


def mode(tid):
    """A fresh decoder, and the lifting and the configuration of a mode."""
    plan = core().plan
    fields = {name: plan.config.rows[tid][name] for name, _ in plan.config.layout}
    return SequencedDecoder(plan, core().lanes_i), plan.liftings[tid], fields


def words_of(lifting, values):
    columns = enumerate(np.reshape(values, (-1, lifting.z)))
    return {lifting.word(it, fold): row[fold :: lifting.folds] for it, row in columns for fold in range(lifting.folds)}


def test_the_loader_gathers_every_word(tid):
    decoder, lifting, fields = mode(tid)
    loader = decoder.loader
    llrs = np.random.default_rng(1).integers(1, 8, lifting.code.n)
    timeline = Timeline(loader)
    timeline.give(0, loader.may_load, 1)
    ends = np.arange(len(llrs)) == len(llrs) - 1
    timeline.send(loader.i, [{"data": int(llr), "last": int(last), "config": fields} for llr, last in zip(llrs, ends)])
    clocks = len(llrs) + loader.clocks(lifting, lifting.code.matrix.columns) + loader.latency
    loaded = timeline.run(clocks, collect=loader.data[: 4 * lifting.nodes], where=loader.valid)
    assert [word for _, word in loaded] == [packed(it, 4) for _, it in sorted(words_of(lifting, llrs).items())]


def test_the_sequencer_visits_the_checks_of_the_model(tid):
    decoder, lifting, fields = mode(tid)
    unit = decoder.sequencer
    timeline = Timeline(unit)
    timeline.give(0, unit.config, {name: fields[name] for name, _ in unit.config.shape()})
    timeline.give(0, unit.idle, 1)
    timeline.give(0, unit.may_step, 1)
    timeline.give(5, unit.idle, 0)
    variables = words_of(lifting, np.arange(lifting.code.n))
    passes, edges = {0: [], 1: []}, []
    for _, edge in timeline.run(120, collect=unit.o, where=unit.valid):
        edges.append(np.roll(variables[edge["word"]], -edge["shift"]))
        if edge["last"]:
            passes[edge["syndrome_only"]] += map(sorted, np.transpose(edges).tolist())
            edges = []
    checks = sorted(sorted(map(int, check)) for check in lifting.code.matrix.graph.checks)
    assert sorted(passes[0]) == sorted(passes[1]) == checks


def test_the_scoreboard_stamps_an_edge_with_the_last_that_used_its_word(tid):
    plan = core().plan
    unit = Scoreboard(plan.layouts, plan.stamp_bits)
    words = [[3, 3, 5, 3, 4, 5], [1, 2, 1, 1, 2, 2]][tid]
    timeline = Timeline(unit)
    for clock, word in enumerate(words):
        timeline.pulse(clock, unit.i_valid)
        timeline.give(clock, unit.i.word, word)
        earlier = [number for number, other in enumerate(words[:clock], 1) if other == word]
        timeline.expect(clock + unit.latency, unit.o.stamp, max(earlier, default=0))
    timeline.run()


def test_an_edge_is_read_only_after_the_write_that_it_waits_for(tid):
    plan = core().plan
    unit = IssueUnit(plan.layouts, plan.stamp_bits, 3)
    stamp = 3 * tid
    edges = [{"word": word, "position": 2 - word, "last_position": 2, "last": word == 2} for word in range(3)]
    timeline = Timeline(unit)
    timeline.send(unit.i, [*edges, {"word": 2, "position": 2, "last_position": 2, "stamp": stamp}])
    reads = timeline.run(50, collect=unit.read.word, where=~unit.read.skip & unit.read.word.any())
    assert [word for _, word in reads] == [1, 2, 2]
    wait = reads[2][0] - reads[1][0]
    assert wait > plan.layouts.sizes.read_stages.minima + 3 if stamp else wait == 1


def test_the_unloader_sends_the_message_from_shifted_words(tid):
    decoder, lifting, fields = mode(tid)
    unit = decoder.unloader
    message = np.random.default_rng(2).integers(0, 2, lifting.code.k)
    timeline = Timeline(unit)
    timeline.give(0, unit.o.ready, 1)
    timeline.give(0, unit.config, fields)
    for word, bits in words_of(lifting, message).items():
        shift = word % lifting.ring
        timeline.pulse(
            word, unit.write, {"valid": 1, "word": word, "shift": shift, "bits": packed(np.roll(bits, -shift))}
        )
    timeline.pulse(10, unit.commit)
    sent = timeline.run(10 + unit.clocks(len(message)), collect=unit.o.payload.data, where=unit.o.valid)
    assert [bit for _, bit in sent] == message.tolist()
