from itertools import product
from operator import add

from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl.parts.logic import at_most, enable, gated, reaches, tree

NIBBLES = [[value] for value in range(16)]


def test_at_most_is_a_comparison_with_any_bound():
    value, bounds = Signal(4), range(-1, 18)
    found = responses(Module(), [value], NIBBLES, [at_most(value, bound) for bound in bounds])
    assert found == [[value <= bound for bound in bounds] for value in range(16)]


def test_a_counter_first_reaches_a_number_at_that_number():
    counter = Signal(4)
    found = responses(Module(), [counter], NIBBLES, [reaches(counter, number) for number in range(16)])
    assert [column.index(1) for column in zip(*found)] == list(range(16))


def test_gated_is_a_multiplexer():
    inputs = Signal(), Signal(2), Signal(2)
    rows = list(product(range(2), range(4), range(4)))
    assert responses(Module(), inputs, rows, [gated(*inputs)]) == [[a if select else b] for select, a, b in rows]


def test_an_enable_powers_up_low_and_follows_a_clock_later():
    m, upcoming = Module(), Signal()
    assert responses(m, [upcoming], [[1], [0], [1], [1]], [enable(m, "enable", upcoming)]) == [[0], [1], [0], [1]]


def test_a_tree_keeps_the_order_and_has_logarithmic_depth():
    assert tree(add, "abcdefg") == "abcdefg"
    assert tree(lambda a, b: max(a, b) + 1, [0] * 512) == 9
