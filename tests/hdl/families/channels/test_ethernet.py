"""The units and the cores of the BASE-R FEC."""

import numpy as np
import pytest
from channel_vectors import channel_vectors, message_of
from part_bench import frames, transfer

from fecgen.hdl import Lanes, build_core
from fecgen.hdl.families.channels.ethernet import LINE, PCS, BlockSynchroniser, Gearbox, HeaderReconstructor, Transcoder
from fecgen.hdl.parts.streams import status_layout
from fecgen.hdl.targets import PORTABLE
from fecgen.model import parse_code
from fecgen.model.families.channels.ethernet import BLOCK_BITS, transcoded
from fecgen.sim.bench.plan import Case
from fecgen.sim.stimuli.blocks import expect, send
from fecgen.sim.stimuli.families.ethernet import decoder_case
from support import check, slow
from timeline import Timeline, packed

CODE = parse_code("ethernet-base-r-fec")
BLOCKS = CODE.random_message(np.random.default_rng(1), 2).reshape(2, 32, 66)


def on_the_line(blocks):
    return LINE.pack(transcoded(blocks).ravel().tolist())


def test_the_transcoder_packs_32_blocks_into_33_beats():
    unit = Transcoder()
    found, _ = transfer(unit, unit.i, frames(*(PCS.pack(it.ravel().tolist()) for it in BLOCKS)), unit.o)
    assert found == frames(*map(on_the_line, BLOCKS))


def test_the_gearbox_unpacks_them():
    unit = Gearbox(status_layout(1))
    found, _ = transfer(unit, unit.i, frames(*map(on_the_line, BLOCKS)), unit.o)
    assert found == frames(*([packed(row) for row in transcoded(it)] for it in BLOCKS), user=0)


@pytest.mark.parametrize("failed", [0, 1])
def test_the_headers_come_back_unless_they_are_marked(failed):
    unit = HeaderReconstructor((0, 31), status_layout(1))
    given = frames([packed(row) for row in transcoded(BLOCKS[0])], user={"failed": failed})
    found, _ = transfer(unit, unit.i, given, unit.o)
    wanted = BLOCKS[0].copy()
    wanted[[0, 31], :2] |= failed
    assert found == frames(PCS.pack(wanted.ravel().tolist()), user=failed)


def test_the_synchroniser_slips_to_the_blocks_and_locks_after_four():
    blocks = CODE.encode(CODE.random_message(np.random.default_rng(2), 7))
    line = np.concatenate([[1], blocks, [0] * 63])
    unit = BlockSynchroniser(CODE, PORTABLE)
    timeline = Timeline(unit)
    timeline.give(0, unit.o.ready, 1)
    timeline.send(unit.i, [{"data": beat} for beat in LINE.pack(line.tolist())])
    timeline.expect(6 * 33, unit.locked, 0)
    timeline.expect(6 * 33 + 15, unit.locked, 1)
    found = timeline.run(7 * 33 + 10, collect=unit.o.payload.data, where=unit.o.valid)
    assert [beat for _, beat in found[2 * 33 :]] == LINE.pack(blocks[2 * BLOCK_BITS :].tolist())


@pytest.mark.parametrize(
    ("keys", "role", "target"),
    [
        ("", "encoder", None),
        slow("", "decoder", None),
        slow("", "encoder", "ecp5"),
        slow(":marking=all", "decoder", "ecp5"),
        slow(":marking=none", "decoder", "ice40"),
    ],
)
def test_core(keys, role, target, tmp_path):
    check(build_core(f"ethernet-base-r-fec{keys}", role, target=target), tmp_path, blocks=12)


@pytest.mark.parametrize("role", [slow("encoder"), "decoder"])
@pytest.mark.parametrize("vector", channel_vectors("ethernet", lambda _: True))
def test_the_example_of_annex_74a(vector, role, tmp_path):
    core = build_core(CODE, role)
    coded = np.unpackbits(np.frombuffer(bytes.fromhex(vector["coded"]), np.uint8))
    if role == "encoder":
        case = Case("74A", send(PCS, message_of(vector)), expect(LINE, coded.tolist()), 33)
    else:
        coded[1000:1011] ^= 1
        case = Case("74A", send(LINE, coded.tolist()), expect(PCS, message_of(vector), 11 << 1), 33)
    check(core, tmp_path, cases=[case])


@pytest.mark.slow
def test_the_receiver_slips_through_more_than_two_beats(tmp_path):
    core = build_core(CODE, "decoder")
    rng = np.random.default_rng(3)
    message = CODE.random_message(rng, 280)
    case = decoder_case(core, "late", np.concatenate([rng.integers(0, 2, 131, np.uint8), CODE.encode(message)]))
    last = [beat["m_axis_tdata"] for beat in case.outputs if "m_axis_tdata" in beat][-32:]
    assert last == Lanes(1, 66).pack(message[-BLOCK_BITS:].tolist())
    check(core, tmp_path, cases=[case], compiled=True)
