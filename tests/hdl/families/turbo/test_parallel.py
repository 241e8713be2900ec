"""The units of the parallel turbo decoder."""

import numpy as np
import pytest
from part_bench import frames

from fecgen.hdl import Lanes
from fecgen.hdl.families.turbo.metrics import Metrics
from fecgen.hdl.families.turbo.parallel.buffers import BankedInputBuffer, BankedOutputBuffer
from fecgen.hdl.families.turbo.parallel.exchange import Crossbar, SegmentOverlap, SegmentStoppingRule
from fecgen.hdl.families.turbo.parallel.schedule import PassCounter, SegmentAddressGenerator
from fecgen.hdl.families.turbo.parallel.sisos import SisoArray
from fecgen.hdl.families.turbo.siso import WINDOWS_LATE
from fecgen.hdl.parts.streams import beat_layout, status_layout
from fecgen.model import parse_code
from fecgen.model.decoders.soft_output.max_log import max_log
from timeline import Timeline, packed

CODE = parse_code("lte-turbo:k=48,llr=4,window=8,parallel=3")
WINDOW, SEGMENT, LANES = 8, 16, 3
PHASES = ["before"] * WINDOW + ["in_segment"] * SEGMENT + ["after"] * WINDOW


def input_buffer():
    return BankedInputBuffer(CODE, beat_layout(8), Lanes(4, 2))


def test_each_segment_of_a_block_lies_in_its_own_bank():
    unit = input_buffer()
    llrs = np.random.default_rng(1).integers(8, size=CODE.n)
    rows = llrs[: 3 * 48].reshape(LANES, SEGMENT, 3).swapaxes(0, 1)
    line = Timeline(unit)
    line.send(unit.i, frames(unit.lanes.pack(llrs.tolist())))
    start = unit.clocks + 6
    line.expect(unit.clocks, unit.has_block, 0)
    line.expect(start, unit.block, {"truncated": 0, "tail": llrs[3 * 48 :].tolist()})
    for row, banks in enumerate(rows):
        line.give(start + row, unit.systematic_row, row)
        line.give(start + row, unit.parity_row, row)
        line.expect(start + row + unit.latency, unit.systematic, banks[:, 0].tolist())
        line.expect(start + row + unit.latency, unit.parities, banks[:, 1:].tolist())
    line.run()


def test_the_decisions_leave_one_segment_after_the_other():
    lanes = Lanes(1, 4)
    unit = BankedOutputBuffer(CODE, lanes, status_layout(3))
    bits = np.random.default_rng(1).integers(2, size=(LANES, SEGMENT))
    status = {"failed": 0, "corrected": 2}
    line = Timeline(unit)
    line.give(0, unit.o.ready, 1)
    for row in range(SEGMENT):
        line.pulse(row, unit.write, {"enable": 1, "row": row, "decisions": packed(bits[:, row])})
    line.pulse(20, unit.stop)
    line.pulse(20, unit.status, status)
    found = line.run(90, collect=unit.o.payload, where=unit.o.valid)
    assert [beat for _, beat in found] == frames(lanes.pack(bits.ravel().tolist()), status=status)


def test_a_pass_has_a_window_before_and_after_the_segment():
    unit = PassCounter(CODE)
    line = Timeline(unit)
    line.give(0, unit.running, 1)
    for step, phase in enumerate([*PHASES, None]):
        line.expect(step + unit.latency, unit.phase, {name: name == phase for name in dict.fromkeys(PHASES)})
    line.run()


@pytest.mark.parametrize("interleaves", [0, 1])
def test_all_lanes_want_the_same_row_of_different_banks(interleaves):
    unit = SegmentAddressGenerator(CODE)
    order = CODE.interleaver.order if interleaves else np.arange(48)
    line = Timeline(unit)
    line.give(0, unit.interleaves, interleaves)
    line.give(2, unit.running, 1)
    for step in range(WINDOW + SEGMENT):
        banks, rows = divmod(order[SEGMENT * np.arange(LANES) + step - WINDOW], SEGMENT)
        [row] = set(rows.tolist())
        assert len(set(banks.tolist())) == LANES
        line.expect(2 + step + unit.latency, unit.place, {"row": row, "banks": banks.tolist()})
    line.run()


@pytest.mark.parametrize(("to_banks", "moved"), [(True, [6, 7, 5]), (False, [7, 5, 6])])
def test_crossbar(to_banks, moved):
    unit = Crossbar(3, LANES, to_banks=to_banks)
    line = Timeline(unit)
    line.give(0, unit.banks, [2, 0, 1])
    line.give(0, unit.i, [5, 6, 7])
    line.expect(unit.latency, unit.o, moved)
    line.run()


def test_each_lane_runs_on_into_the_next_segment_and_the_last_into_the_tail():
    unit = SegmentOverlap(CODE, input_buffer().block.tail.shape())
    rng = np.random.default_rng(1)
    tail = rng.integers(8, size=12).tolist()
    known_zeros = [(CODE.decoder.most, 7)] * WINDOW
    steps = [*known_zeros, *rng.integers(8, size=(48, 2)).tolist(), *zip(tail[:6:2], tail[1:6:2]), *known_zeros]
    llrs = [{"systematic": systematic, "parities": [parity]} for systematic, parity in steps]
    line = Timeline(unit)
    line.give(0, unit.tail, tail)
    for step, phase in enumerate(PHASES):
        wanted = llrs[step::SEGMENT][:LANES]
        line.give(step, unit.phase, {phase: 1})
        line.give(step, unit.i, {"before": [{}, *wanted[1:]], "in_segment": wanted, "after": [{}] * LANES}[phase])
        line.expect(step + unit.latency, unit.o, wanted)
    line.run()


@pytest.mark.parametrize("wrong", [[], [0], [20], [47]])
def test_one_register_checks_the_crc_of_all_segments(wrong):
    code = parse_code(f"{CODE},crc=crc-8/autosar")
    bits = np.array(code.crc.code.encode([1, 0, 1, 1, 0] * 8))
    bits[wrong] ^= 1
    unit = SegmentStoppingRule(code, 6)
    line = Timeline(unit)
    line.pulse(0, unit.half)
    for clock, row in enumerate(bits.reshape(LANES, SEGMENT).T, 1):
        line.pulse(clock, unit.checks)
        line.give(clock, unit.read_decisions, packed(row))
    line.expect(SEGMENT + unit.latency, unit.converged, not wrong)
    line.run()


def test_each_siso_decoder_starts_from_equal_metrics():
    code = parse_code("turbo:k=32,g=5,feedback=7,qpp=1/2,llr=3,window=8,parallel=2")
    decoder = code.decoder
    systematic, parities = np.random.default_rng(1).integers(-3, 4, (2, decoder.segment_steps, 2))
    settings = {"window": WINDOW, "idle_metrics": decoder.idle_metrics, "starts_equal": True}
    values = max_log(code.trellis, systematic, parities[:, None], **settings).values
    unit = SisoArray(Metrics(decoder), 1)
    line = Timeline(unit)
    for clock in range(decoder.segment_steps + 6 * WINDOW):
        step = clock - WINDOW
        line.give(clock, unit.time, {"step": clock % WINDOW, "window": clock // WINDOW % 4})
        line.give(clock, unit.idle, not 0 <= step < decoder.segment_steps)
        if 0 <= step < decoder.segment_steps:
            lanes = zip(systematic[step].tolist(), parities[step].tolist())
            line.give(clock, unit.llrs, [{"systematic": bit, "parities": [parity]} for bit, parity in lanes])
        if WINDOW <= step < WINDOW + SEGMENT:
            due = (clock ^ WINDOW - 1) + WINDOWS_LATE * WINDOW + unit.latency
            line.expect(due, unit.posteriors, values[step].tolist())
    line.run()
