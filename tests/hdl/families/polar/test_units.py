"""The units of the polar cores, each alone."""

import itertools

import numpy as np
import pytest
from amaranth.hdl import Module
from part_bench import responses, simulate

from fecgen.hdl.families.polar.operations import Kind, Leaf, OperationRom, Sequencer, clocks_of, operations
from fecgen.hdl.families.polar.pages import PagedRam
from fecgen.hdl.families.polar.paths import MetricSorter
from fecgen.hdl.families.polar.processing import ProcessingElement
from fecgen.hdl.families.polar.sizes import Sizes
from fecgen.hdl.families.polar.transform import PolarTransform
from fecgen.model import Polar
from fecgen.model.decoders.polar.batched import Arithmetic
from fecgen.model.decoders.polar.transform import polar_transform

SIZES = Sizes(levels=5, block_bits=16, lanes=4, paths=1, magnitude_bits=3, has_list=False)


def test_the_processing_element_on_every_input():
    unit = ProcessingElement(SIZES.llr)
    rows = list(itertools.product(range(16), range(16), (0, 1), (0, 1)))
    inputs = [unit.upper.as_value(), unit.lower.as_value(), unit.is_g, unit.left]
    upper, lower, is_g, left = np.array(rows).T
    upper, lower = (np.copysign(it & 7, 0.5 - (it >> 3)) for it in (upper, lower))
    wanted = np.where(is_g, Arithmetic(3).g(upper, lower, left), Arithmetic(3).f(upper, lower))
    assert responses(unit, inputs, rows, [unit.o]) == [[int(abs(it)) + 8 * np.signbit(it)] for it in wanted]


@pytest.mark.parametrize("paths", [2, 8])
def test_the_sorter_is_stable(paths):
    rng = np.random.default_rng(1)
    unit = MetricSorter(paths, 3)
    for _ in range(4):
        own = rng.integers(0, 4, paths)
        metrics = [*own.tolist(), *(own + rng.integers(0, 3, paths)).tolist()]
        outputs = [it[field] for it in unit.o for field in ("metric", "parent")]
        [found] = responses(unit, [it.metric for it in unit.i], [metrics], outputs, latency=unit.latency)
        assert found == [x for it in np.argsort(metrics, kind="stable")[:paths] for x in (metrics[it], it % paths)]


@pytest.mark.parametrize(("width", "words"), [(1, 32), (8, 4), (4, 1)])
def test_the_transform(width, words):
    unit = PolarTransform(width, words)
    u = np.random.default_rng(1).integers(0, 2, (2, words, width), np.uint8)

    def from_the_last(blocks):
        return (blocks[:, ::-1] @ (1 << np.arange(width))).ravel().tolist()

    rows = [(word, place % words) for place, word in enumerate(from_the_last(u))]
    found = responses(unit, [unit.i, unit.index], rows, [unit.o], latency=unit.latency)
    assert [word for [word] in found] == from_the_last(polar_transform(u.reshape(2, -1)).reshape(u.shape))


def test_the_walk_covers_every_information_bit_and_enters_no_plain_subtree():
    code = Polar(n=32, k=16).mother
    walk = operations(code, SIZES)
    leaves = [range(it.position, it.position + (1 << it.level)) for it in walk if it.leaf == Leaf.INFORMATION]
    assert tuple(itertools.chain(*leaves)) == code.information
    for entered in (it for it in walk if it.kind in (Kind.F, Kind.G) and it.leaf == Leaf.NONE):
        unfrozen = sum(0 <= it - entered.position < 1 << entered.level for it in code.information)
        assert unfrozen and (unfrozen < 1 << entered.level or entered.level > SIZES.lane_level)


def test_the_sequencer_takes_the_clocks_that_are_stated():
    walk = operations(Polar(n=32, k=16).mother, SIZES)
    rom, sequencer = OperationRom(walk, SIZES), Sequencer(SIZES)
    steps = []

    async def bench(ctx):
        ctx.set(sequencer.may_run, 1)
        for clock in range(2 * clocks_of(walk, SIZES)):
            ctx.set(sequencer.i.valid, ctx.get(rom.o.valid))
            ctx.set(sequencer.i.payload, ctx.get(rom.o.payload))
            ctx.set(rom.o.ready, ctx.get(sequencer.i.ready))
            if ctx.get(sequencer.o.valid):
                steps.append((clock, ctx.get(sequencer.o.kind), ctx.get(sequencer.o.level), ctx.get(sequencer.o.word)))
            await ctx.tick()

    both = Module()
    both.submodules += [rom, sequencer]
    simulate(both, bench)
    wanted = [(it.kind.value, it.level, word) for it in walk for word in range(SIZES.words(it.level))]
    assert [step[1:] for step in steps[: len(wanted)]] == wanted
    assert steps[len(wanted)][0] - steps[0][0] == clocks_of(walk, SIZES)


def test_a_paged_ram_keeps_two_blocks_apart():
    unit = PagedRam(4, 2, 4)
    write, read = unit.write, unit.read
    inputs = [write.enable, write.data, write.commit, write.block, read.release]
    rows = [(1, 5, 1, 1, 0), (1, 6, 1, 2, 0), (0, 0, 0, 0, 0), (0, 0, 0, 0, 1), *[(0, 0, 0, 0, 0)] * 2]
    seen = responses(unit, inputs, rows, [write.has_room, read.has_block, read.block, read.data])
    assert (seen[0][:2], seen[2], seen[5]) == ([1, 0], [0, 1, 1, 5], [1, 1, 2, 6])
