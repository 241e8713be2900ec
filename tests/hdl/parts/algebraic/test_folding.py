from itertools import product

from fecgen.hdl.parts.algebraic.solvers.folding import Folding
from fecgen.model import Field


def test_a_folded_solver_has_all_its_cells_and_keeps_up_with_the_blocks():
    field = Field(256)
    for t, clocks, least_fold in product((1, 2, 8, 16), (1, 4, 13, 51, 204, 255, 4000), (1, 2, 4)):
        folding = Folding.fit(field, cells=3 * t, iterations=2 * t, clocks=clocks, least_fold=least_fold)
        assert folding.elements * folding.fold >= 3 * t
        # Besides its latency, a solver takes a clock to hand over and one to show that it is ready.
        assert folding.latency + 2 <= clocks * folding.copies
        assert not folding.digits or folding.digits * folding.digit_bits >= field.m
