import pytest
from part_bench import frames, transfer

from fecgen.hdl.parts.buffers.transposer import Transposer

# A whole block of 2 rows and 3 columns, one that ends early, and a single symbol.
WRITTEN = [[1, 2, 3, 4, 5, 6], [7, 8, 9, 10], [11]]
BY_COLUMNS = [[1, 4, 2, 5, 3, 6], [7, 10, 8, 9], [11]]


@pytest.mark.parametrize(
    ("order", "given", "expected"),
    [
        ("columns", WRITTEN, BY_COLUMNS),
        ("rows", BY_COLUMNS, WRITTEN),
        ("codewords", WRITTEN[:2], [[3, 6], [2, 5], [1, 4], [7, 10], [9], [8]]),
    ],
)
def test_each_order(order, given, expected):
    transposer = Transposer(4, 2, 3, order)
    assert transfer(transposer, transposer.i, frames(*given * 3), transposer.o)[0] == frames(*expected * 3)


def test_its_latency_and_rate():
    transposer = Transposer(4, 2, 3, "columns")
    _, clocks = transfer(transposer, transposer.i, frames(*WRITTEN[:1] * 3), transposer.o, idle=0, stall=0)
    assert clocks == list(range(transposer.latency, transposer.latency + 18))
