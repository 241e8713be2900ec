from fecgen.hdl.families.ldpc.layered.posterior_ram import PosteriorRam
from ldpc_codes import SMALL, payloads_of
from timeline import Timeline

FIRST, UPDATED, NEXT = [1, -2, 3, -4, 5, -6], [-9, 8, -7, 6, -5, 4], [11, 12, 13, -14, -15, 0]


def test_the_next_block_is_loaded_between_the_writes_of_this_one():
    payloads = payloads_of(f"{SMALL},puncture=30-35")
    unit = PosteriorRam(payloads)
    assert unit.latency == payloads.schedule.read_stages.shift
    timeline = Timeline(unit)
    timeline.send(
        unit.load, [{"llrs": FIRST, "word": 2, "last": 1}, {"llrs": NEXT, "word": 2, "last": 1, "invalid": 1}]
    )
    timeline.expect(1, unit.has_block, 1)
    timeline.expect(1, unit.block_invalid, 0)
    timeline.pulse(2, unit.start)
    timeline.pulse(2 + 1, unit.write, {"valid": 1, "word": 2})
    timeline.give(4, unit.i, UPDATED)
    timeline.expect(5, unit.block_invalid, 1)

    timeline.give(3, unit.read, {"word": 2})
    timeline.expect(3 + unit.latency, unit.o, FIRST)
    timeline.expect(6 + unit.latency, unit.o, UPDATED)
    timeline.pulse(7, unit.start)
    timeline.expect(8 + unit.latency, unit.o, NEXT)
    timeline.give(9, unit.read, {"word": 2, "not_loaded": 1})
    timeline.expect(9 + unit.latency, unit.o, [0] * 6)
    timeline.run()


def test_a_write_goes_before_a_load_and_one_bank_is_loaded_only_while_idle():
    two_banks = PosteriorRam(payloads_of())
    timeline = Timeline(two_banks)
    timeline.pulse(1, two_banks.write, {"valid": 1})
    assert [clock for clock, _ in timeline.run(4, collect=two_banks.has_block, where=two_banks.load.ready)] == [0, 1, 3]

    one_bank = PosteriorRam(payloads_of(parallel=3))
    timeline = Timeline(one_bank)
    timeline.pulse(1, one_bank.idle)
    assert [clock for clock, _ in timeline.run(4, collect=one_bank.has_block, where=one_bank.load.ready)] == [1]
