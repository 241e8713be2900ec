import numpy as np
from amaranth.lib.data import ArrayLayout

from fecgen.hdl.families.ldpc.sequenced.shifter import GapCloser
from timeline import Timeline


def test_a_rotation_of_all_lanes_becomes_one_of_the_ring():
    lanes, rings, lead = 20, [11, 13, 16, 20], 2
    unit = GapCloser(ArrayLayout(5, lanes), rings, lead=lead)
    timeline = Timeline(unit)
    clock = 0
    for ring in rings:
        timeline.give(clock, unit.ring, ring)
        word = np.r_[1 : ring + 1, [0] * (lanes - ring)].astype(int)
        for shift in range(ring):
            clock += 1
            timeline.give(clock, unit.shift, shift)
            timeline.give(clock + lead, unit.i, np.roll(word, -shift).tolist())
            timeline.expect(clock + lead + unit.latency, unit.o, [*np.roll(word[:ring], -shift), *word[ring:]])
        clock += lead + unit.latency + 1
    timeline.run()
