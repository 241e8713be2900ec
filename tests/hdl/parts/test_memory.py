import random

import pytest
from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl.parts.memory import delayed, ram, rom


def test_a_ram_reads_a_clock_later_and_holds_its_word_while_disabled():
    m, write, read = Module(), (Signal(2), Signal(8), Signal()), (Signal(2), Signal())
    word = ram(m, "ram", 8, 4, write=write, read=read)
    rows = [(1, 11, 1, 0, 0), (2, 22, 1, 1, 1), (1, 99, 0, 2, 1), (0, 0, 0, 1, 0), (0, 0, 0, 1, 1)]
    assert responses(m, [*write, *read], rows, [word], latency=1)[1:] == [[11], [22], [22], [11]]


@pytest.mark.parametrize(("enable", "latency"), [(None, 0), (1, 1)])
def test_a_rom_is_zero_past_its_end(enable, latency):
    m, address = Module(), Signal(2)
    word = rom(m, "rom", 4, [5, 6, 7], address, enable=enable)
    assert responses(m, [address], [[2], [3], [0], [1]], [word], latency=latency) == [[7], [0], [5], [6]]


@pytest.mark.parametrize("steps", [3, 4, 5, 6, 9, 10])
def test_a_delay_line_counts_steps_and_not_clocks(steps):
    rng, m, value, step = random.Random(1), Module(), Signal(8), Signal()
    rows = [(rng.randrange(256), rng.random() < 0.7) for _ in range(60)]
    found = responses(m, [value, step], rows, [delayed(m, "late", value, steps, step=step)])
    given, late = zip(*((word, out) for (word, is_step), [out] in zip(rows, found) if is_step))
    assert late[steps:] == given[:-steps]
