"""The self-test of a CRC."""

import random
from operator import xor

from fecgen.hdl import Core
from fecgen.hdl.families.crc.checker import CrcChecker
from fecgen.model import Field
from fecgen.model.algebra.numbers import ceil_div

from ..selftest_plan import MOST_PATTERNS, Pattern, SelfTestPlan, test_plan

_PACKET_BYTES = 16


@test_plan.register
def _packet_test_plan(checker: CrcChecker, encoder: Core) -> SelfTestPlan:
    """For a CRC: packets whose message is whole beats, of which every other has a wrong bit."""
    code = checker.code
    beats = checker.beats
    rng = random.Random(0)
    length = ceil_div(8 * _PACKET_BYTES, beats.width)
    packet = code.encode([0] * length * beats.width)
    patterns = []
    for place in [0, len(packet) - 1, *rng.sample(range(len(packet)), MOST_PATTERNS // 4 - 2)]:
        for wrong in (None, place):
            errors = [int(i == wrong) for i in range(len(packet))]
            failed = code.decode(list(map(xor, packet, errors))).failed
            added = beats.bits.pack(errors)
            patterns.append(Pattern(added, [0] * len(added), int(failed)))
    return SelfTestPlan(Field(2), [(1 << beats.width) - 1] * length, patterns)
