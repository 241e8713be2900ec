"""How the solver trades clocks for multipliers."""

from dataclasses import dataclass

from fecgen.model import Field
from fecgen.model.algebra.numbers import ceil_div

# Besides its iterations a solver spends a clock on showing that it is ready, one on loading, one on handing over.
_OVERHEAD = 3
#: From this fold on, a result has a clock to spare, so its two products may each have a register.
SPLIT_FOLD = 4


@dataclass(frozen=True)
class Folding:
    iterations: int
    #: Processing elements, each with two multipliers.
    elements: int
    #: The cells that one element updates in turn.
    fold: int
    #: If a lone element has time to spare: the bits of a factor that it takes in a clock, and how many times.
    digit_bits: int = 0
    digits: int = 0
    #: Solvers that take blocks in turn, where one is slower than a block.
    copies: int = 1

    @classmethod
    def fit(cls, field: Field, *, cells: int, iterations: int, clocks: int, least_fold: int) -> "Folding":
        """The least hardware that solves a block every `clocks` clocks.

        Only a folded solver has its factors in registers. Several take turns if one would have less than `least_fold`.
        """
        budget = (clocks - _OVERHEAD - 1) // iterations  # a folded solver needs a clock to prepare
        if 1 < least_fold <= cells and budget < least_fold:
            copies = ceil_div(least_fold * iterations + 1 + _OVERHEAD, clocks)
            return cls(iterations, ceil_div(cells, least_fold), least_fold, copies=copies)
        if budget < 2 or cells < 2:
            return cls(iterations, cells, 1, copies=ceil_div(iterations + _OVERHEAD, clocks))
        elements = ceil_div(cells, budget)
        passes = min(budget // cells - 2, field.m)
        if field.p != 2 or passes < 2:
            return cls(iterations, elements, ceil_div(cells, elements))
        bits = ceil_div(field.m, passes)
        return cls(iterations, 1, cells, bits, ceil_div(field.m, bits))

    @property
    def pace(self) -> int:
        """Clocks for one cell. Digits take one more to fetch the first, and one to pass the result on."""
        return self.digits + 2 if self.digits else 1

    @property
    def latency(self) -> int:
        return 1 + (self.fold > 1) + self.iterations * self.fold * self.pace

    @property
    def clocks(self) -> int:
        """From one block to the next that the same solver takes."""
        return self.latency - 1 + _OVERHEAD

    def __str__(self) -> str:
        digits = f", whose multipliers take {self.digit_bits} of the bits at a time" if self.digits else ""
        return (
            f"The solver takes {self.iterations} iterations of {self.fold * self.pace} clock{'s' * (self.fold > 1)} "
            f"on {self.elements} processing element{'s' * (self.elements > 1)}{digits}."
        )
