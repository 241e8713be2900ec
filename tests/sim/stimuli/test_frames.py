"""The public methods by which a frame core shapes its stimulus."""

import random

from fecgen.hdl import Options, build_core
from fecgen.hdl.families.interleaver.cores import ForneyDecoder
from fecgen.model import parse_code
from fecgen.sim.stimuli.frames import frame_cases


def test_the_methods_answer_for_the_family():
    core = build_core("gps-lnav", "decoder")
    assert all(length % 24 == 0 for length in core.corner_lengths(random.Random(1)))
    assert core.cut_off_beats(90) == [1, 24, 31, 89]
    assert build_core("dvb-s-ts", "encoder").message(random.Random(1), 376)[::188] == [0x47, 0x47]


def test_the_stimulus_follows_a_subclass_that_overrides_them():
    class Own(ForneyDecoder):
        def message(self, rng, length):
            return [0] * length

        def corner_lengths(self, rng):
            return [*super().corner_lengths(rng)[:2], 9]

        def cut_off_beats(self, beats):
            return [5]

    cases = frame_cases(Own(parse_code("forney:branches=2,delay=1"), Options()), random.Random(1))
    assert [len(case.inputs) for case in cases] == [3, 4, 11, 11, 5]
    assert {beat["s_axis_tdata"] for beat in cases[0].inputs} == {0}
