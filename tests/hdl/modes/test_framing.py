import pytest
from amaranth.hdl import Module
from amaranth.lib.data import StructLayout
from part_bench import responses, transfer

from fecgen.hdl.modes.configuration import Configuration
from fecgen.hdl.modes.framing import ModeSelector, ModeTagger, tag_layout
from fecgen.hdl.modes.lookup import ModeLookup
from fecgen.hdl.parts.streams import beat_layout

LENGTHS = [3, 1, 5]


def lookup_of(keys, rows, choice, numbers=None):
    config = Configuration(rows, {key: allowed[-1] for key, allowed in (numbers or {}).items()})
    return ModeLookup(StructLayout(choice), keys, numbers or {}, config, lambda pipe, fields: {})


@pytest.mark.parametrize("sizes", [[0, 1, 2], [3, 17, 100], list(range(4, 128, 3))], ids=["in a row", "few", "many"])
def test_the_lookup_finds_the_listed_values_and_no_others(sizes):
    rows = [{"double": 2 * size} for size in sizes]
    lookup = lookup_of([{"cfg_z": size} for size in sizes], rows, {"cfg_z": 7, "cfg_limit": 3}, {"limit": range(2, 6)})
    given = [(1, z, limit) for z in range(128) for limit in (1, 2, 5, 6)]
    inputs = [lookup.advance, lookup.choice.cfg_z, lookup.choice.cfg_limit]
    outputs = [lookup.is_mode, lookup.config.double, lookup.config.limit]
    found = responses(lookup, inputs, given, outputs, latency=lookup.latency)
    assert [it[1:] if it[0] else None for it in found] == [
        [2 * z, limit] if z in sizes and 2 <= limit <= 5 else None for _, z, limit in given
    ]


def through_selector_and_tagger(beats, *, pads):
    """Between the two, each beat's data gets the length of its mode added."""
    keys = [{"id": tid} for tid in range(len(LENGTHS))]
    lookup = lookup_of(keys, [{"beats": length} for length in LENGTHS], {"id": 2})
    configured = StructLayout({**beat_layout(8, padding=int(pads)).members, "config": lookup.config.shape()})
    m = Module()
    m.submodules.selector = selector = ModeSelector(beat_layout(8, id=2), configured, lookup, tag_layout(2))
    m.submodules.tagger = tagger = ModeTagger(beat_layout(8), beat_layout(8, id=2), tag_layout(2), blocks=4)
    m.d.comb += [tagger.tag.eq(selector.tag), tagger.writes_tag.eq(selector.writes_tag)]
    m.d.comb += [selector.has_room.eq(tagger.has_room), selector.o.ready.eq(tagger.i.ready)]
    m.d.comb += [tagger.i.valid.eq(selector.o.valid), tagger.i.payload.last.eq(selector.o.payload.last)]
    m.d.comb += tagger.i.payload.data.eq(selector.o.payload.data + selector.o.payload.config.beats)
    received, _ = transfer(m, selector.i, [dict(zip(("id", "data", "last"), it)) for it in beats], tagger.o)
    return [(it["id"], it["data"], it["last"]) for it in received]


def test_only_the_first_beat_chooses_and_a_block_ends_at_its_length():
    given = [(0, 10, 0), (2, 20, 0), (3, 30, 0), (1, 40, 0), (1, 50, 0)]
    expected = [(0, 13, 0), (0, 23, 0), (0, 33, 1), (1, 41, 1), (1, 51, 1)]
    assert through_selector_and_tagger(given, pads=False) == expected


@pytest.mark.parametrize(("pads", "cut_off"), [(False, [(0, 13, 1)]), (True, [(0, 13, 0), (0, 3, 0), (0, 3, 1)])])
def test_tlast_cuts_a_block_off(pads, cut_off):
    assert through_selector_and_tagger([(0, 10, 1), (1, 40, 0)], pads=pads) == [*cut_off, (1, 41, 1)]


@pytest.mark.parametrize("block", [[(3, 7, 1)], [(3, 7, 0)] * max(LENGTHS)], ids=["tlast", "longest"])
def test_a_block_without_a_mode_gives_one_beat_and_spares_its_neighbours(block):
    given = [(1, 40, 0), *block, (1, 50, 0)]
    assert through_selector_and_tagger(given, pads=True) == [(1, 41, 1), (3, 0, 1), (1, 51, 1)]
