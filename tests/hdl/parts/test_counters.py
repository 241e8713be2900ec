import pytest
from part_bench import responses

from fecgen.hdl.parts.counters import BeatCounter, PhaseCounter, StepTimer


@pytest.mark.parametrize("length", [1, 2, 4, 5])
def test_a_beat_counter_ends_a_block_at_its_length_or_at_last(length):
    counter = BeatCounter(length)
    rows = [(clock % 4 != 3, clock % 9 == 8) for clock in range(50)]
    expected, index = [], 0
    for is_step, is_last in rows:
        ends = is_last or index == length - 1
        expected.append([index, index == length - 1, ends])
        if is_step:
            index = 0 if ends else index + 1
    assert (
        responses(counter, [counter.step, counter.last], rows, [counter.index, counter.full, counter.ends]) == expected
    )


def test_a_phase_counter_starts_again_after_a_rest():
    counter = PhaseCounter(3)
    rows = [(1, 0), (0, 0), (1, 0), (1, 0), (1, 1), (1, 0), (1, 0), (1, 0)]
    found = responses(counter, [counter.step, counter.clear], rows, [counter.index, counter.full])
    assert found[:4] == [[0, 0], [1, 0], [1, 0], [2, 1]]
    assert found[5:] == [[0, 0], [1, 0], [2, 1]]


@pytest.mark.parametrize("length", [1, 2, 3, 4, 7, 8, 239, 255, 256])
def test_a_step_timer_marks_only_its_last_step(length):
    timer = StepTimer(length)
    rows = [(1, 0), (0, 1), *[(1, 0), (0, 0)] * length]
    found = responses(timer, [timer.step, timer.clear], rows, [timer.full])
    assert found[2::2] == [[0]] * (length - 1) + [[1]]
