"""Each stage alone, under pauses and stalls, against the function of the model that it stands for."""

import numpy as np
import pytest
from amaranth.lib.data import StructLayout
from part_bench import transfer

from fecgen.hdl.families.channels.stages.blocks import Concatenator, Segmenter, block_layout
from fecgen.hdl.families.channels.stages.checks import CrcChecker, ErasureCounter, ParityAttacher
from fecgen.hdl.families.channels.stages.interleavers import ColumnInterleaver, OfdmInterleaver, transposition
from fecgen.hdl.families.channels.stages.rate_matching import RateMatcher, RateRecovery
from fecgen.hdl.modes.configuration import Configuration
from fecgen.hdl.parts.lanes import Lanes
from fecgen.model import parse_code
from fecgen.model.codes.soft import Llr
from fecgen.model.families.channels.permutations import by_columns, circular, combined, ofdm_symbol
from timeline import Timeline

STATUS = StructLayout({"failed": 1, "iterations": 3})
RNG = np.random.default_rng(1)


def beats_of(lanes, symbols, config, row, **others):
    fields = {name: row[name] for name, _ in config.layout}
    data = lanes.pack(list(symbols))
    return [{"data": it, "last": number == len(data), "config": fields, **others} for number, it in enumerate(data, 1)]


def through(stage, config, lanes_i, blocks):
    """The data of each block that comes out. Each row of the configuration belongs to a block."""
    given = [beat for row, block in zip(config.rows, blocks) for beat in beats_of(lanes_i, block, config, row)]
    return blocks_in(transfer(stage, stage.i, given, stage.o, patience=400)[0])


def blocks_in(beats, field="data"):
    ends = [number for number, beat in enumerate(beats, 1) if beat["last"]]
    return [[beat[field] for beat in beats[start:end]] for start, end in zip([0, *ends], ends)]


@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("is_inverse", [False, True])
def test_the_column_interleaver(count, is_inverse):
    """The RAM has room for one of the longest blocks only."""
    shapes = [(12, 3, False), (30, 3, True), (4, 2, False), (60, 5, False), (56, 1, False), (24, 4, True)]
    config = Configuration(
        [transposition(size, columns, count, is_inverse=is_inverse, is_reversed=it) for size, columns, it in shapes]
    )
    lanes = Lanes(6, count)
    stage = ColumnInterleaver(config, lanes, lanes, longest=60, capacity=60)
    orders = [by_columns(size, columns, is_reversed=it) for size, columns, it in shapes]
    expected = [lanes.pack(np.argsort(order) if is_inverse else order) for order in orders]
    assert through(stage, config, lanes, [range(len(order)) for order in orders]) == expected


def test_the_ofdm_interleaver():
    config = Configuration([{"symbol_bits": 192, "first_row": 24}, {"symbol_bits": 48, "first_row": 0}])
    stage = OfdmInterleaver(config, Lanes(8), Lanes(8, 2), [1, 4], is_inverse=False)
    assert through(stage, config, Lanes(8), [range(192), range(48)]) == [
        Lanes(8, 2).pack(ofdm_symbol(it)) for it in (4, 1)
    ]


BUFFERS = [(21, 20, 50), (40, 7, 16), (33, 0, 66), (9, 4, 40)]


@pytest.mark.parametrize("count", [1, 2])
def test_the_rate_matcher(count):
    config = Configuration([dict(zip(("buffer_length", "start", "length"), it)) for it in BUFFERS])
    lanes = Lanes(6, count)
    stage = RateMatcher(config, lanes, lanes, longest=40)
    assert through(stage, config, lanes, [range(40)] * len(BUFFERS)) == [lanes.pack(circular(*it)) for it in BUFFERS]


def recovered(llrs, sources, size):
    form = Llr(4)
    return form.symbols(combined(form.values(llrs)[None], sources, size)[0])


@pytest.mark.parametrize("count", [1, 2])
def test_the_rate_recovery(count):
    rows = [dict(zip(("buffer_length", "start", "length"), it)) for it in BUFFERS]
    config = Configuration([it | {"laps": -(-it["length"] // it["buffer_length"]), "positions": 41} for it in rows])
    lanes = Lanes(4, count)
    llrs = [RNG.integers(0, 16, it["length"]) for it in rows]
    expected = [lanes.pack(recovered(block, circular(*it), 41)) for block, it in zip(llrs, BUFFERS)]
    assert through(RateRecovery(config, lanes, lanes, longest=66), config, lanes, llrs) == expected


def lte_blocks():
    """One for each number of dummy bits."""
    codes = [parse_code(f"lte-sch:a={16 + 8 * rv},g={100 + 70 * rv},rv={rv}") for rv in range(4)]
    rows = [{"steps": it.steps, "buffer_length": it.reach, "start": it.start, "length": it.n} for it in codes]
    return codes, Configuration([row | {"laps": 2, "positions": row["buffer_length"]} for row in rows])


def test_the_rate_matcher_with_sub_block_interleavers():
    codes, config = lte_blocks()
    stage = RateMatcher(config, Lanes(8), Lanes(8), longest=codes[-1].reach)
    found = through(stage, config, Lanes(8), [range(code.reach) for code in codes])
    assert found == [code.sources(code.n).tolist() for code in codes]


def test_the_rate_recovery_with_sub_block_interleavers():
    codes, config = lte_blocks()
    llrs = [RNG.integers(0, 16, code.n) for code in codes]
    found = through(RateRecovery(config, Lanes(4), Lanes(4), longest=codes[-1].n), config, Lanes(4), llrs)
    assert found == [recovered(it, code.sources(code.n), code.reach).tolist() for it, code in zip(llrs, codes)]


def test_the_segmenter_makes_the_later_blocks_longer():
    rows = [
        {"block_beats": 2, "long_block_beats": 3, "short_blocks": 1},
        {"block_beats": 4, "long_block_beats": 4, "short_blocks": 2},
    ]
    config = Configuration(rows, {"block_beats": 4})
    stage = Segmenter(4, config)
    given = [beat for row in rows for beat in beats_of(Lanes(4), range(8), config, row)]
    beats, _ = transfer(stage, stage.i, given, stage.o)
    assert blocks_in(beats) == [[0, 1], [2, 3, 4], [5, 6, 7], [0, 1, 2, 3], [4, 5, 6, 7]]
    assert [it[-1] for it in blocks_in(beats, "final")] == [0, 0, 1, 0, 1]


def test_the_concatenator_keeps_the_worst_status_of_a_packet():
    stage = Concatenator(block_layout(4, Configuration([{}]), STATUS))
    blocks = [(0, 1, 2), (1, 0, 5), (0, 0, 3), (0, 0, 4), (1, 0, 1)]
    given = [
        {"last": 1, "final": final, "status": {"failed": failed, "iterations": count}}
        for final, failed, count in blocks
    ]
    beats, _ = transfer(stage, stage.i, given, stage.o)
    assert [(len(it), it[-1]) for it in blocks_in(beats, "status")] == [(2, 5 << 1 | 1), (3, 4 << 1)]


CRCS = [None, parse_code("crc-24/lte-a"), parse_code("crc-16/xmodem")]
GENERATORS = [crc.generator if crc else 1 for crc in CRCS]


def with_crcs(count):
    """Messages, the same with their CRCs, and the configuration."""
    choices = [1, 0, 2, 1, 0]
    messages = [RNG.integers(0, 2, 8 * size).tolist() for size in (1, 3, 2, 4, 1)]
    blocks = [CRCS[it].encode(message) if it else message for it, message in zip(choices, messages)]
    return (
        messages,
        blocks,
        Configuration([{"crc": it, "size": len(bits) // count} for it, bits in zip(choices, messages)]),
    )


@pytest.mark.parametrize("count", [1, 2])
def test_the_parity_attacher(count):
    messages, blocks, config = with_crcs(count)
    lanes = Lanes(1, count)
    assert through(ParityAttacher(config, lanes, "crc", GENERATORS), config, lanes, messages) == list(
        map(lanes.pack, blocks)
    )


@pytest.mark.parametrize("overrules", [False, True])
def test_the_crc_checker(overrules):
    messages, blocks, config = with_crcs(2)
    blocks[2][-1] ^= 1
    messages[4] = blocks[4] = [0] * 8
    lanes = Lanes(1, 2)
    stage = CrcChecker(config, lanes, "crc", GENERATORS, STATUS, length="size", overrules=overrules)
    statuses = [{"failed": failed} for failed in (0, 0, 0, 1, 1)]
    given = [
        it
        for row, bits, status in zip(config.rows, blocks, statuses)
        for it in beats_of(lanes, bits, config, row, status=status)
    ]
    beats, _ = transfer(stage, stage.i, given, stage.o)
    assert blocks_in(beats) == list(map(lanes.pack, messages))
    assert [it[-1] for it in blocks_in(beats, "status")] == [0, 0, 1, not overrules, 1]


def test_the_erasure_counter_wants_as_many_llrs_as_the_message_has_bits():
    unit = ErasureCounter(Lanes(3, 2), 2)
    line = Timeline(unit)
    blocks = [
        ([0o00, 0o40, 0o01], 3, True),
        ([0o70, 0o00, 0o12], 3, False),
        ([0o11] * 9, 3, False),
        ([0, 0, 0], 1, True),
    ]
    clock = 0
    for number, (beats, needed, too_few) in enumerate(blocks):
        for place, beat in enumerate(beats, 1):
            for port, value in (
                (unit.step, 1),
                (unit.llrs, beat),
                (unit.last, place == len(beats)),
                (unit.needed, needed),
            ):
                line.pulse(clock, port, value)
            clock += 1
        line.expect(30 + 2 * number, unit.too_few, too_few)
        line.pulse(30 + 2 * number, unit.leaves)
    line.run()
